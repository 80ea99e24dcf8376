"""Betweenness and closeness beside igraph, NetworKit and rustworkx."""

import json
import os
import random
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from .harness import Bench, read_edges, report, timed

SOCIAL = ["facebook_combined.txt", "deezer_europe_edges.csv", "HU_edges.csv"]
SEEDS = range(5)
# graph-tool is not on PyPI, so it runs in a Python of its own.
GRAPH_TOOL = """
import json, sys, timeit, graph_tool, graph_tool.centrality
given = json.load(sys.stdin)
graph = graph_tool.Graph(given["edges"], directed=False)
call = lambda: graph_tool.centrality.betweenness(graph, pivots=given["sources"])
print(min(timeit.repeat(call, number=1, repeat=2)))
"""
Edges = Sequence[tuple[int, int]]


def networkit_graph(edges: Edges, directed: bool = False, lengths: list[float] | None = None) -> Any:
    import networkit

    graph = networkit.Graph(max(map(max, edges)) + 1, weighted=lengths is not None, directed=directed)
    for at, (source, target) in enumerate(edges):
        graph.addEdge(source, target, lengths[at] if lengths else 1.0)
    return graph


def peer_call(peer: str, metric: str, edges: Edges, directed: bool, lengths: list[float] | None) -> Callable[[], Any]:
    """The peer's algorithm call alone, with its graph already built."""
    if peer == "igraph":
        import igraph

        graph = igraph.Graph(edges, directed=directed)
        return lambda: getattr(graph, metric)(weights=lengths)
    if peer == "networkit":
        from networkit import centrality

        graph = networkit_graph(edges, directed, lengths)
        if metric == "betweenness":
            return lambda: centrality.Betweenness(graph).run()
        return lambda: centrality.Closeness(graph, True, centrality.ClosenessVariant.GENERALIZED).run()
    import rustworkx

    graph = rustworkx.PyDiGraph() if directed else rustworkx.PyGraph()
    graph.extend_from_edge_list(edges)
    return lambda: getattr(rustworkx, f"{metric}_centrality")(graph)


def peer_times(
    bench: Bench, metric: str, edges: Edges, directed: bool = False, lengths: list[float] | None = None
) -> dict[str, float]:
    # rustworkx has no weighted betweenness.
    peers = [peer for peer in bench.peers if peer and not (lengths and peer == "rustworkx")]
    return {peer: timed(peer_call(peer, metric, edges, directed, lengths))[0] for peer in peers}


def igraph_clustered(edges: Edges, metrics: list[str]) -> float:
    import igraph

    graph = igraph.Graph(edges)

    def steps() -> None:
        random.seed(42)
        for cluster in graph.community_multilevel().subgraphs():
            for metric in metrics:
                getattr(cluster, metric)()

    return timed(steps)[0]


def sampling(bench: Bench, name: str, limit: float) -> None:
    path = bench.data / name
    truth = bench.rows("rank", path)
    samples = min(4096, len(truth) // 4)
    runs = [bench.rows("rank", path, "--method", "sampled", "--samples", samples, "--seed", seed) for seed in SEEDS]
    remarks = []
    for metric in ["betweenness", "closeness"]:
        scores = {row["node"]: float(row[metric]) for row in truth}
        top = set(sorted(scores, key=scores.__getitem__)[-100:])
        found, covered = [], []
        for rows in runs:
            estimates = {row["node"]: float(row[metric]) for row in rows}
            found.append(len(top.intersection(sorted(estimates, key=estimates.__getitem__)[-100:])))
            errors = {row["node"]: float(row[f"{metric}_error"]) for row in rows}
            covered.append(sum(abs(estimates[node] - scores[node]) <= 2 * errors[node] for node in top))
        remarks.append(f"{metric} finds {mean(found):.1f} of the top 100, two errors cover {mean(covered):.1f}")
    ours = bench.ours("rank", path, "--method", "sampled", "--samples", samples)
    report(f"{name} sampled ({samples})", ours, {"igraph clustered": limit}, "; ".join(remarks))


def social(bench: Bench) -> None:
    for name in SOCIAL:
        path = bench.data / name
        for metric in ["betweenness", "closeness"]:
            if bench.wants(f"{name} {metric}"):
                peers = peer_times(bench, metric, read_edges(path))
                report(f"{name} {metric}", bench.ours("rank", path, "--metric", metric), peers)
        if bench.wants(f"{name} clustered"):
            theirs = igraph_clustered(read_edges(path), ["betweenness", "closeness"])
            report(f"{name} clustered", bench.ours("rank", path, "--method", "clustered"), {"igraph": theirs})
            report(f"{name} exact, both metrics", bench.ours("rank", path), {"igraph clustered": theirs})
            sampling(bench, name, theirs)


def beside_scaled_peers(bench: Bench, path: Path, samples: int = 500) -> None:
    """Exact betweenness beside the peers that can search from a sample of sources."""
    import igraph
    import networkit

    edges = read_edges(path)
    graph, other = igraph.Graph(edges), networkit_graph(edges)
    sources = random.Random(1).sample(range(graph.vcount()), samples)
    calls: dict[str, Callable[[], Any]] = {
        "igraph": lambda: graph.betweenness(sources=sources),
        "networkit": lambda: networkit.centrality.EstimateBetweenness(other, samples, False, True).run(),
    }
    peers = {peer: timed(call)[0] * graph.vcount() / samples for peer, call in calls.items()}
    if python := os.environ.get("GRAPH_TOOL_PYTHON"):
        question = json.dumps({"edges": edges, "sources": sources})
        printed = subprocess.check_output([python, "-c", GRAPH_TOOL], input=question, text=True)
        peers["graph-tool"] = float(printed) * graph.vcount() / samples
    ours = bench.ours("rank", path, "--metric", "betweenness")
    report(path.name, ours, peers, f"peers scaled from {samples} sources")


def scaled(bench: Bench) -> None:
    for name in filter(bench.wants, SOCIAL):
        beside_scaled_peers(bench, bench.data / name)


def top_closeness(bench: Bench) -> None:
    """The top 10 by pruning, beside our own full pass."""
    hubs = bench.generate("barabasi-albert", "--nodes", 100_000)
    for path in [bench.data / "deezer_europe_edges.csv", bench.data / "luxembourg_osm.mtx", hubs]:
        if bench.wants(path.name):
            full = bench.ours("rank", path, "--metric", "closeness", "--output", bench.scratch / "all.csv")
            report(path.name, bench.ours("rank", path, "--metric", "closeness", "--top", 10), {"all": full.seconds})
