"""Generated graphs of millions of edges."""

import dataclasses
import functools
import json
import random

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


def parquet(bench: Bench) -> None:
    import pyarrow.csv
    import pyarrow.parquet

    text = bench.generate("erdos-renyi", "--nodes", 1_000_000, "--degree", 20)
    names, blanks = pyarrow.csv.ReadOptions(column_names=["source", "target"]), pyarrow.csv.ParseOptions(delimiter=" ")
    table = pyarrow.csv.read_csv(text, names, blanks)
    pyarrow.csv.write_csv(table, bench.scratch / "edges.csv")
    pyarrow.parquet.write_table(table, bench.scratch / "edges.parquet")
    plain = bench.ours("inspect", bench.scratch / "edges.csv")
    report("10 million edges, Parquet", bench.ours("inspect", bench.scratch / "edges.parquet"), {"CSV": plain.seconds})


def via(bench: Bench) -> None:
    """A million memberships of 500,000 members, in groups of one size."""
    path = bench.scratch / "memberships.csv"
    members = random.Random(1).sample(range(1_000_000), 1_000_000)
    for size in [5, 20, 80]:
        path.write_text("person,group\n" + "".join(f"{own // 2},{at // size}\n" for at, own in enumerate(members)))
        ours = bench.ours("inspect", path, "--via", "group", "--header", "yes", "--format", "json")
        edges = json.loads(ours.output)["edges"]
        report(f"groups of {size}, {edges} edges", ours, {}, f"{1e9 * ours.seconds / edges:.0f} ns an edge")


def against_baseline(bench: Bench) -> None:
    """The same commands by an earlier release, which --baseline names."""
    earlier = dataclasses.replace(bench, binary=bench.baseline)
    commands = [["inspect", bench.generate("erdos-renyi", "--nodes", 1_000_000, "--degree", 20)]]
    for name in ["facebook_combined.txt", "deezer_europe_edges.csv"]:
        commands += [["rank", bench.data / name, "--method", method] for method in ["exact", "clustered"]]
    for command in commands:
        report(" ".join(map(str, command)), bench.ours(*command), {"baseline": earlier.ours(*command).seconds})
