"""Origins, destinations, radii and attacks beside igraph, over the shapes that the planner tells apart."""

import random

import igraph
import pytest

Graph = igraph.Graph
SHAPES = {
    "path": lambda: Graph.Ring(90, circular=False),
    "ring": lambda: Graph.Ring(150),
    "star": lambda: Graph.Star(120),
    "hub with arms": lambda: Graph([(node, 0 if node % 5 == 1 else node - 1) for node in range(1, 200)]),
    "tree": lambda: Graph.Tree_Game(200),
    "citations": lambda: Graph.Barabasi(400, 2),
    "layers": lambda: Graph([(node, node // 40 * 40 + 40 + random.randrange(40)) for node in list(range(200)) * 3]),
    "grid": lambda: Graph.Lattice([14, 15], circular=False),
    "roads": lambda: Graph.Ring(500, circular=False) | Graph.Erdos_Renyi(500, m=45),
    "random": lambda: Graph.Erdos_Renyi(400, m=1400),
    "cliques": lambda: Graph.Ring(120) | Graph.Full(6) * 20,
    "scattered": lambda: Graph.Erdos_Renyi(300, m=160),
}


def by_node(rows, column):
    return [row[column] for row in sorted(rows, key=lambda row: int(row["node"][1:]))]


def by_edge(graph, rows, column):
    scores = {graph.get_eid(int(row["source"][1:]), int(row["target"][1:])): row[column] for row in rows}
    return [scores[edge] for edge in range(graph.ecount())]


def close(values):
    return pytest.approx([0 if value != value else value for value in values], rel=1e-9, abs=0)


@pytest.mark.parametrize("lengths", [None, [1, 2, 2.5, 4]])
@pytest.mark.parametrize("direction", [None, "acyclic", "random"])
@pytest.mark.parametrize("shape", SHAPES)
def test_sources_targets_and_cutoff(linchpin, shape, direction, lengths):
    random.seed(1)
    graph = SHAPES[shape]().simplify()
    if direction:
        graph.to_directed(direction)
    graph.es["w"] = random.choices(lengths or [1], k=graph.ecount())
    graph.write_graphml(str(linchpin.folder / "g.graphml"))
    weights, job = ("w", ["rank", "g.graphml", "--weight", "w"]) if lengths else (None, ["rank", "g.graphml"])

    counts = random.choice([(5, 80), (80, 30), (70, 85)])
    sources, targets = (random.sample(range(graph.vcount()), count) for count in counts)
    for name, nodes in [("origins", sources), ("destinations", targets)]:
        (linchpin.folder / name).write_text("".join(f"n{node}\n" for node in nodes))
    places = ["--origins", "origins", "--destinations", "destinations"]
    subsets = {"sources": sources, "targets": targets, "weights": weights}
    assert by_node(linchpin.json(*job, *places)["nodes"], "betweenness") == close(graph.betweenness(**subsets))
    edges = linchpin.json(*job, *places, "--edges")["edges"]
    assert by_edge(graph, edges, "betweenness") == close(graph.edge_betweenness(**subsets))

    nodes = linchpin.json(*job, "--radius", "2,5,12.5", "--metric", "betweenness,closeness,harmonic")["nodes"]
    edges = linchpin.json(*job, "--radius", "2,5,12.5", "--edges")["edges"]
    for radius in [2, 5, 12.5]:
        near = {"cutoff": radius, "weights": weights}
        assert by_node(nodes, f"betweenness_r{radius}") == close(graph.betweenness(**near))
        assert by_node(nodes, f"closeness_r{radius}") == close(graph.closeness(mode="in", **near))
        assert by_node(nodes, f"harmonic_r{radius}") == close(graph.harmonic_centrality(mode="in", **near))
        assert by_edge(graph, edges, f"betweenness_r{radius}") == close(graph.edge_betweenness(**near))


@pytest.mark.parametrize("directed", [False, True])
def test_an_attack_is_deleting_the_best_node_again_and_again(linchpin, directed):
    random.seed(1)
    graph = Graph.Erdos_Renyi(200, m=330, directed=directed)
    graph.write_graphml(str(linchpin.folder / "g.graphml"))
    graph.vs["name"] = [f"n{node}" for node in range(200)]
    core = set(graph.components("weak").giant().vs["name"])
    for row in linchpin.json("what-if", "g.graphml", "--attack", "betweenness", "--steps", 25)["steps"][1:]:
        scores = graph.betweenness()
        assert scores[graph.vs.find(row["removed"]).index] == pytest.approx(max(scores), rel=1e-9)
        graph.delete_vertices(row["removed"])
        parts = graph.components("weak")
        largest = set(parts.giant().vs["name"])
        cut_off = core.intersection(graph.vs["name"]) - largest
        assert [row["components"], row["largest"], row["cut_off"]] == [len(parts), len(largest), len(cut_off)]
