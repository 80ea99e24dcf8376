"""Generated graphs of millions of edges."""

import functools

from .harness import Bench, report, timed


def loading(bench: Bench) -> None:
    import igraph

    for edges in [1_000_000, 10_000_000]:
        path = bench.generate("erdos-renyi", "--nodes", edges // 10, "--degree", 20)
        shuffled = bench.scratch / "shuffled.txt"
        # Sorted rows would flatter any reader's caches.
        shuffled.write_text("".join(sorted(path.open(), key=hash)))
        ours = bench.ours("inspect", shuffled)
        theirs, _ = timed(functools.partial(igraph.Graph.Read_Edgelist, str(shuffled), directed=False))
        report(f"{edges} edges", ours, {"igraph": theirs}, f"{ours.megabytes * 1e6 / edges:.1f} bytes an edge")


def large_graphs(bench: Bench) -> None:
    """The size of the papers' largest graph, and ten times that."""
    nodes, degree = 211_187, 2 * 1_506_896 / 211_187
    cases = [(1, "rank", "--method", method) for method in ["sampled", "clustered", "exact"]]
    for times, *arguments in [*cases, (10, "rank", "--method", "sampled"), (10, "cluster", "--clusterer", "louvain")]:
        case = f"{times * nodes} nodes {arguments[-1]}"
        if bench.wants(case):
            report(case, bench.once(arguments[0], bench.planted(times * nodes, degree), *arguments[1:]), {})
