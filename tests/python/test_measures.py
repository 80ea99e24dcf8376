"""Every measure beside igraph, on generated graphs and on the public ones."""

import random
import warnings

import igraph
import pytest

PUBLIC = ["karate.gml", "lesmis.gml", "celegansneural.gml", "fb-pages-food.edges", "email-Eu-core.txt", "wiki-Vote.txt"]
GENERATED = {
    "social": lambda directed: igraph.Graph.Forest_Fire(400, 0.3, directed=directed),
    "sparse": lambda directed: igraph.Graph.Erdos_Renyi(300, m=400, directed=directed),
    "dense": lambda directed: igraph.Graph.Erdos_Renyi(120, m=1500, directed=directed),
    "grid": lambda directed: igraph.Graph.Lattice([12, 15], circular=False, directed=directed, mutual=directed),
}


def check(linchpin, graph, weighted):
    graph.simplify()
    generator = random.Random(1)
    graph.es["w"] = [generator.choice([1, 2, 2.5, 4]) for _ in graph.es]
    graph.write_graphml(str(linchpin.folder / "g.graphml"))
    weights, flags = ("w", ["--weight", "w"]) if weighted else (None, [])
    expected = {
        "betweenness": (graph.betweenness(weights=weights), 1e-9),
        "closeness": ([0 if own != own else own for own in graph.closeness(mode="in", weights=weights)], 1e-9),
        "harmonic": (graph.harmonic_centrality(mode="in", weights=weights), 1e-9),
        "pagerank": (graph.pagerank(weights=weights), 1e-7),
        "degree": (graph.strength(weights=weights), 1e-9),
        "core": (graph.coreness(), 0),
    }
    if graph.is_connected():
        with warnings.catch_warnings(action="ignore"):
            expected["eigenvector"] = (graph.eigenvector_centrality(weights=weights), 1e-6)
    found = linchpin.columns("rank", "g.graphml", "--metric", ",".join(expected), *flags)
    for metric, (values, tolerance) in expected.items():
        ours = [found[metric][f"n{node}"] for node in range(graph.vcount())]
        assert ours == pytest.approx(values, rel=tolerance, abs=tolerance * max(values)), metric
    edges = linchpin.json("rank", "g.graphml", "--edges", *flags)["edges"]
    ours = {graph.get_eid(int(edge["source"][1:]), int(edge["target"][1:])): edge["betweenness"] for edge in edges}
    assert ours == pytest.approx(dict(enumerate(graph.edge_betweenness(weights=weights))), rel=1e-9)
    for clusterer, mode in [("components", "weak"), ("strong-components", "strong")]:
        parts = linchpin.json("cluster", "g.graphml", "--clusterer", clusterer).values()
        assert sorted(sorted(int(node[1:]) for node in part) for part in parts) == sorted(graph.components(mode))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", GENERATED)
def test_generated_graphs(linchpin, model, directed, weighted):
    random.seed(1)
    check(linchpin, GENERATED[model](directed), weighted)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("name", PUBLIC)
def test_public_graphs(linchpin, data, name, weighted):
    read = linchpin.json("rank", data / name, "--edges")
    edges = [(edge["source"], edge["target"]) for edge in read["edges"]]
    graph = igraph.Graph.TupleList(edges, directed=read["run"]["directed"])
    check(linchpin, graph if graph.vcount() < 2000 else graph.components().giant(), weighted)


@pytest.mark.parametrize("seed", range(5))
def test_weighted_girvan_newman(linchpin, seed):
    random.seed(seed)
    graph = igraph.Graph.Erdos_Renyi(40, m=130)
    # Real-valued strengths leave no ties.
    graph.es["w"] = [random.uniform(1, 9) for _ in graph.es]
    graph.write_graphml(str(linchpin.folder / "g.graphml"))
    tree = graph.community_edge_betweenness(weights="w")
    for count in [None, 3, 8]:
        flags = ["--clusterer", "girvan-newman", "--weight", "w", *(["--count", count] if count else [])]
        parts = linchpin.json("cluster", "g.graphml", *flags).values()
        assert sorted(sorted(int(node[1:]) for node in part) for part in parts) == sorted(tree.as_clustering(count))
