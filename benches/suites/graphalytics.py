"""The six kernels of LDBC Graphalytics: their outputs checked, and their times beside GDS and the libraries."""

import csv
import dataclasses
import math
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

from .harness import Bench, Run, report, timed
from .million import lfr
from .neo4j import server
from .nights import phase_seconds

ITERATIONS = 10
Values = NDArray[numpy.float64]
Peers = dict[str, Callable[[], Any]]


def commands(origin: int, iterations: int) -> dict[str, list[object]]:
    return {
        "BFS": ["rank", "--metric", "distance", "--origin", origin],
        "SSSP": ["rank", "--metric", "distance", "--origin", origin, "--weight", 3],
        "PR": ["rank", "--metric", "pagerank", "--iterations", iterations],
        "LCC": ["rank", "--metric", "clustering"],
        "WCC": ["cluster", "--clusterer", "components"],
        "CDLP": ["cluster", "--clusterer", "label-propagation", "--iterations", iterations],
    }


def output(bench: Bench, *arguments: object) -> Values:
    """The values in the order of the nodes' numbers, infinite in a gap."""
    rows = list(csv.reader(bench.once(*arguments, "--format", "csv").output.splitlines()))[1:]
    return numpy.array([float(value or "inf") for _, value in sorted(rows, key=lambda row: int(row[0]))])


def check(kernel: str, ours: Values, reference: Any) -> None:
    """Clusters must have the same members, whatever their ids."""
    if kernel in ("WCC", "CDLP"):
        is_right = len(set(zip(ours, reference, strict=True))) == len(set(ours)) == len(set(reference))
    else:
        is_right = numpy.allclose(ours, reference, rtol=1e-9, atol=0)
    if not is_right:
        raise SystemExit(f"{kernel} differs from its reference")


def examples(bench: Bench) -> None:
    folder = next(
        (path for path in [bench.data, bench.data.parent / "graphalytics"] if any(path.glob("example-*.e"))), None
    )
    if folder is None:
        print("the examples of Graphalytics are not in the data folder or in graphalytics beside it: not checked")
        return
    for direction, origin in [("directed", 1), ("undirected", 2)]:
        example = folder / f"example-{direction}"
        for kernel, command in commands(origin, 2).items():
            rows = sorted((int(node), value) for node, value in map(str.split, Path(f"{example}-{kernel}").open()))
            reference = [math.inf if value == str(2**63 - 1) else float(value) for _, value in rows]
            check(
                kernel, output(bench, *command, f"{example}.e", "--nodes", f"{example}.v", f"--{direction}"), reference
            )
        print(f"example-{direction}: all six outputs are those of the reference", flush=True)


def computing(bench: Bench, command: list[object], path: Path) -> tuple[Run, str, Any]:
    """The best time of the phase that computes, a remark on the whole process, and the record."""
    records = [bench.recorded(*command, path) for _ in range(2)]
    seconds = min(phase_seconds(record, "cluster" if command[0] == "cluster" else "score") for _, record in records)
    run, record = records[0]
    return dataclasses.replace(run, seconds=seconds), f"whole process {run.seconds:.2f} s", record


def plain_pagerank(matrix: Any) -> Values:
    """For a graph in which every node has an edge."""
    size, degrees = matrix.shape[0], matrix.getnnz(axis=1)
    scores = numpy.full(size, 1 / size)
    for _ in range(ITERATIONS):
        scores = 0.15 / size + 0.85 * (matrix @ (scores / degrees))
    return scores


def plain_labels(matrix: Any) -> NDArray[numpy.int64]:
    size, arcs = matrix.shape[0], matrix.tocoo()
    labels = numpy.arange(size)
    for _ in range(ITERATIONS):
        ballots, votes = numpy.unique(arcs.row.astype(numpy.int64) * size + labels[arcs.col], return_counts=True)
        # By node, then by votes, then by label.
        ballots = ballots[numpy.lexsort((-votes, ballots // size))]
        nodes, firsts = numpy.unique(ballots // size, return_index=True)
        labels[nodes] = ballots[firsts] % size
    return labels


def gds_seconds(bench: Bench, ends: NDArray[Any], lengths: Values) -> dict[str, float]:
    """GDS's own time of computing, warm and at its best concurrency, on a projection that is there already."""
    calls: dict[str, tuple[str, dict[str, object]]] = {
        "BFS": ("bfs", {"sourceNode": 0}),
        "SSSP": ("allShortestPaths.delta", {"sourceNode": 0, "relationshipWeightProperty": "length"}),
        # Its first iteration only hands out the scores.
        "PR": ("pageRank", {"maxIterations": ITERATIONS + 1, "tolerance": 0}),
        "LCC": ("localClusteringCoefficient", {}),
        "WCC": ("wcc", {}),
        "CDLP": ("labelPropagation", {"maxIterations": ITERATIONS}),
    }
    with server(bench) as driver:
        driver.execute_query(
            """UNWIND range(0, size($lengths) - 1) AS at
            RETURN gds.graph.project('bench', $sources[at], $targets[at],
              {relationshipProperties: {length: $lengths[at]}}, {undirectedRelationshipTypes: ['*']}).graphName""",
            sources=ends[:, 0].tolist(),
            targets=ends[:, 1].tolist(),
            lengths=lengths.tolist(),
        )

        def seconds(procedure: str, settings: dict[str, object], concurrency: int) -> float:
            query = f"CALL gds.{procedure}.stats('bench', $settings) YIELD computeMillis RETURN computeMillis"
            return (
                float(driver.execute_query(query, settings=settings | {"concurrency": concurrency}).records[0][0])
                / 1000
            )

        return {kernel: min(seconds(*call, level) for level in [1, 2, 4] * 2) for kernel, call in calls.items()}


def with_degree_order(ends: NDArray[Any]) -> Any:
    import graph_mate

    graph = graph_mate.Graph.from_numpy(ends.astype(numpy.uint32), layout=graph_mate.Layout.Deduplicated)
    graph.make_degree_ordered()
    return graph


def kernels(bench: Bench) -> None:
    import graph_mate
    import igraph
    import networkit
    import scipy.sparse
    from networkit import centrality, community, components, distance

    examples(bench)
    if not bench.wants("million"):
        return
    unweighted, _ = lfr(bench)
    # Without the nodes that have no edges.
    ends = numpy.unique(numpy.loadtxt(unweighted, numpy.int64), return_inverse=True)[1].reshape(-1, 2)
    lengths = numpy.random.default_rng(1).integers(1, 1000, len(ends)) / 100
    path = bench.scratch / "graphalytics.txt"
    numpy.savetxt(path, numpy.column_stack([ends, lengths]), "%d %d %.2f")
    in_gds = gds_seconds(bench, ends, lengths)

    size, columns = int(ends.max()) + 1, tuple(numpy.ascontiguousarray(ends.T))
    graph, weighted = networkit.GraphFromCoo(columns, size), networkit.GraphFromCoo((lengths, columns), size, True)
    other, both_ways = igraph.Graph(size, ends), numpy.vstack([ends, ends[:, ::-1]])
    mate = graph_mate.DiGraph.from_numpy(both_ways.astype(numpy.uint32), layout=graph_mate.Layout.Sorted)
    matrix = scipy.sparse.csr_matrix((numpy.ones(len(both_ways)), tuple(both_ways.T)))
    walk, weights = centrality.PageRank(graph, 0.85, 0), lengths.tolist()
    walk.maxIterations = ITERATIONS
    cases: dict[str, tuple[Callable[[], Any], Peers]] = {
        "BFS": (
            lambda: other.distances(0)[0],
            {"NetworKit": distance.BFS(graph, 0, False).run, "igraph": lambda: other.distances(0)},
        ),
        "SSSP": (
            lambda: other.distances(0, weights=weights)[0],
            {
                "NetworKit": distance.Dijkstra(weighted, 0, False).run,
                "igraph": lambda: other.distances(0, weights=weights),
            },
        ),
        "PR": (
            lambda: plain_pagerank(matrix),
            {"NetworKit": walk.run, "graph-mate": lambda: mate.page_rank(max_iterations=ITERATIONS, tolerance=0.0)},
        ),
        "LCC": (
            lambda: other.transitivity_local_undirected(mode="zero"),
            {
                "NetworKit": centrality.LocalClusteringCoefficient(graph, True).run,
                "igraph": other.transitivity_local_undirected,
            },
        ),
        "WCC": (
            lambda: other.connected_components().membership,
            {"NetworKit": components.ConnectedComponents(graph).run, "graph-mate": mate.wcc},
        ),
        "CDLP": (
            lambda: plain_labels(matrix),
            {"NetworKit": lambda: community.PLP(graph, 0, ITERATIONS).run()},
        ),
    }
    for kernel, command in commands(0, ITERATIONS).items():
        reference, peers = cases[kernel]
        check(kernel, output(bench, *command, path), reference())
        ours, remark, _ = computing(bench, command, path)
        times = {peer: timed(call)[0] for peer, call in peers.items()}
        report(
            f"{kernel}, {size} nodes, {len(ends)} edges", ours, {"GDS": in_gds[kernel], **times}, f"{remark}; checked"
        )


def with_hubs(bench: Bench, hubs: int, neighbours: int = 100_000) -> Path:
    """The LFR graph with so many more nodes, each joined to that many others."""
    plain, graph = lfr(bench)
    path, size, generator = bench.scratch / f"hubs-{hubs}.txt", graph.numberOfNodes(), random.Random(1)
    arms = (f"{hub} {near}\n" for hub in range(size, size + hubs) for near in generator.sample(range(hub), neighbours))
    path.write_text(plain.read_text() + "".join(arms))
    return path


def triangles_and_labels(bench: Bench) -> None:
    """graph-mate counts only the whole graph's triangles, and its sorting by degree is not timed."""
    import networkit
    from networkit import centrality, community

    def beside_peers(case: str, path: Path) -> None:
        graph = networkit.readGraph(str(path), networkit.Format.EdgeListSpaceZero)
        coefficients, local = timed(lambda: centrality.LocalClusteringCoefficient(graph, True).run())
        counting, found = timed(with_degree_order(numpy.loadtxt(path, numpy.int64)).global_triangle_count)
        has_edges = [graph.degree(node) > 0 for node in graph.iterNodes()]
        check("LCC", output(bench, "rank", "--metric", "clustering", path), numpy.array(local.scores())[has_edges])
        check("triangles", output(bench, "rank", "--metric", "triangles", path).sum(), 3 * found.triangles)
        for metric in ["triangles", "clustering"]:
            ours, remark, _ = computing(bench, ["rank", "--metric", metric], path)
            report(f"{case}, {metric}", ours, {"NetworKit": coefficients, "graph-mate": counting}, remark)
        seconds, labels = timed(lambda: community.PLP(graph).run())
        theirs = community.Modularity().getQuality(labels.getPartition(), graph)
        ours, remark, record = computing(bench, ["cluster", "--clusterer", "label-propagation"], path)
        remark += f"; modularity {record['clusters']['modularity']:.3f} against {theirs:.3f}"
        report(f"{case}, label propagation", ours, {"NetworKit": seconds}, remark)

    for case, hubs in [("LFR", 0), ("LFR with 20 hubs", 20)]:
        if bench.wants(case):
            beside_peers(case, with_hubs(bench, hubs))
