"""Parallel edges, loops, triangles and the Graphalytics kernels beside igraph and the reference outputs."""

import collections
import csv
import random
import warnings

import igraph
import pytest

RULES = [("count", "keep"), ("count", "drop"), ("merge", "keep")]


def multigraph(linchpin, seed, directed, nodes=25, edges=90):
    """Written as g.csv, with a ring that makes it connected."""
    generator = random.Random(seed)
    pairs = [(generator.randrange(nodes), generator.randrange(nodes)) for _ in range(edges)]
    pairs += [(node, (node + 1) % nodes) for node in range(nodes)] + pairs[:20] + [(3, 3), (3, 3), (7, 7)]
    graph = igraph.Graph(pairs, directed=directed)
    graph.es["w"] = [generator.uniform(0.5, 4) for _ in pairs]
    rows = "".join(f"{a},{b},{weight!r}\n" for (a, b), weight in zip(pairs, graph.es["w"], strict=True))
    (linchpin.folder / "g.csv").write_text("source,target,w\n" + rows)
    return graph


def flags_for(directed, weighted, parallel_edges, loops):
    return [
        "--parallel-edges",
        parallel_edges,
        "--loops",
        loops,
        *["--directed"] * directed,
        *["--weight", "w"] * weighted,
    ]


def by_number(column):
    return [column[str(node)] for node in range(len(column))]


@pytest.mark.parametrize("parallel_edges, loops", RULES)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_measures_and_modularity(linchpin, directed, weighted, parallel_edges, loops):
    flags, weights = flags_for(directed, weighted, parallel_edges, loops), "w" if weighted else None
    for seed in range(3):
        graph = multigraph(linchpin, seed, directed)
        simple = graph.copy().simplify(combine_edges="min")
        plain = simple.as_undirected()
        graph.simplify(multiple=parallel_edges == "merge", loops=loops == "drop", combine_edges="sum")
        expected = {
            "degree": graph.strength(weights=weights),
            "pagerank": graph.pagerank(weights=weights),
            "eigenvector": graph.eigenvector_centrality(weights=weights),
            "core": graph.coreness(),
            "betweenness": simple.betweenness(weights=weights),
            "closeness": simple.closeness(mode="in", weights=weights),
            "triangles": [sum(node in corners for corners in plain.list_triangles()) for node in range(25)],
        }
        if not directed:
            expected["clustering"] = plain.transitivity_local_undirected(mode="zero")
        found = linchpin.columns("rank", "g.csv", "--metric", ",".join(expected), *flags)
        for metric, values in expected.items():
            assert by_number(found[metric]) == pytest.approx(values, rel=1e-7), metric

        if parallel_edges == "count" or weighted or not directed:
            for clusterer in ["louvain", "leiden", "paris", "greedy-modularity", "label-propagation"]:
                found = linchpin.columns("cluster", "g.csv", "--clusterer", clusterer, *flags, "--record", "r.json")
                membership = [int(label) for label in by_number(found["cluster"])]
                theirs = graph.modularity(membership, weights, directed=False)
                assert linchpin.read_json("r.json")["clusters"]["modularity"] == pytest.approx(theirs, abs=1e-12)


@pytest.mark.parametrize("directed", [False, True])
def test_a_repeated_edge_is_no_bridge(linchpin, directed):
    for seed in range(5):
        generator = random.Random(seed)
        pairs = [(node, generator.randrange(node + 1))[:: generator.choice([1, -1])] for node in range(40)]
        pairs += [pair[:: generator.choice([1, -1])] for pair in generator.sample(pairs, 12)] + [(5, 30)]
        (linchpin.folder / "g.txt").write_text("".join(f"{a} {b}\n" for a, b in pairs))
        edges = linchpin.json("rank", "g.txt", "--edges", *flags_for(directed, False, "count", "keep"))["edges"]
        ours = {frozenset(map(int, [edge["source"], edge["target"]])) for edge in edges if edge["bridge"]}
        assert ours == {frozenset(pairs[edge]) for edge in igraph.Graph(pairs).bridges()}


@pytest.mark.parametrize("directed", [False, True])
def test_long_graphs_and_weak_components_with_loops(linchpin, directed):
    """These take the sweeps of PageRank, and the elimination and the spreading of eigenvector centrality."""
    ring = [(node, (node + 1) % 400) for node in range(400)] + [(node, node) for node in range(0, 400, 50)] + [(0, 0)]
    chain = [(0, 0)] * 3 + [(node, node + 1) for node in range(8)] + [(2, 2), (5, 5), (5, 5)]
    for pairs in [ring, chain]:
        (linchpin.folder / "g.txt").write_text("".join(f"{a} {b}\n" for a, b in pairs))
        graph = igraph.Graph(pairs, directed=directed)
        flags = flags_for(directed, False, "count", "keep")
        found = linchpin.columns("rank", "g.txt", "--metric", "pagerank,eigenvector", *flags)
        assert by_number(found["pagerank"]) == pytest.approx(graph.pagerank(), rel=1e-7)
        with warnings.catch_warnings(action="ignore"):
            assert by_number(found["eigenvector"]) == pytest.approx(graph.eigenvector_centrality(), abs=1e-7)


def test_greedy_modularity_takes_loops_as_igraph_does(linchpin):
    for seed in range(4):
        graph = multigraph(linchpin, seed, False).simplify(loops=False, combine_edges="sum")
        flags = ["--clusterer", "greedy-modularity", *flags_for(False, True, "count", "keep")]
        parts = linchpin.json("cluster", "g.csv", *flags).values()
        theirs = graph.community_fastgreedy("w").as_clustering()
        assert sorted(sorted(map(int, part)) for part in parts) == sorted(theirs)


def groups(labels):
    members = collections.defaultdict(set)
    for node, label in labels.items():
        members[label].add(node)
    return {frozenset(group) for group in members.values()}


@pytest.mark.parametrize("kernel", ["BFS", "SSSP", "PR", "LCC", "WCC", "CDLP"])
@pytest.mark.parametrize("direction, origin", [("directed", 1), ("undirected", 2)])
def test_graphalytics_reference_outputs(linchpin, data, direction, origin, kernel):
    example = data.parent / "graphalytics" / f"example-{direction}"
    command, *flags = {
        "BFS": ["rank", "--metric", "distance", "--origin", origin],
        "SSSP": ["rank", "--metric", "distance", "--origin", origin, "--weight", 3],
        "PR": ["rank", "--metric", "pagerank", "--iterations", 2],
        "LCC": ["rank", "--metric", "clustering"],
        "WCC": ["cluster", "--clusterer", "components"],
        "CDLP": ["cluster", "--clusterer", "label-propagation", "--iterations", 2],
    }[kernel]
    table = linchpin(command, f"{example}.e", "--nodes", f"{example}.v", f"--{direction}", *flags, "--format", "csv")
    ours = {node: float(value or "inf") for node, value in list(csv.reader(table.splitlines()))[1:]}
    rows = map(str.split, example.with_name(f"{example.name}-{kernel}").read_text().splitlines())
    reference = {node: float("inf" if value == str(2**63 - 1) else value) for node, value in rows}
    if command == "cluster":
        assert groups(ours) == groups(reference)
    else:
        assert ours == pytest.approx(reference, rel=1e-12)
