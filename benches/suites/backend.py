"""The NetworkX back end beside NetworkX itself. It needs the wheel; see docs/benchmarks.md."""

from .harness import Bench, read_edges, timed


def networkx_backend(bench: Bench) -> None:
    import networkx

    graph = networkx.Graph(read_edges(bench.data / "fb-pages-politician.edges"))
    networkx.config.cache_converted_graphs = False
    ours, found = timed(lambda: networkx.betweenness_centrality(graph, backend="linchpin"))
    theirs, expected = timed(lambda: networkx.betweenness_centrality(graph))
    error = max(abs(found[node] - score) / (score or 1) for node, score in expected.items())
    print(f"{ours:.3f} s; NetworkX {theirs:.1f} s; {theirs / ours:.0f} times; relative difference {error:.1e}")
