"""Hierarchies beside graspologic-native: their time, and what ten nights leave of them."""

import csv
import random
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .centrality import SOCIAL
from .harness import Bench, read_edges, report, timed
from .nights import NIGHTS, drift, phase_seconds

FLAGS = ["--clusterer", "leiden", "--hierarchy", "--size-line", "no"]
# graspologic divides a cluster of this size too, so it is our --max-size of 10.
THEIR_MAX_SIZE = 11

Edges = Sequence[tuple[int, int]]


def theirs(edges: Edges) -> tuple[float, Any]:
    import graspologic_native

    named = [(str(a), str(b), 1.0) for a, b in edges]
    return timed(lambda: graspologic_native.hierarchical_leiden(named, max_cluster_size=THEIR_MAX_SIZE, seed=42))


def member_sets(rows: Any) -> set[frozenset[str]]:
    members = defaultdict(set)
    for row in rows:
        members[row.cluster].add(row.node)
    return set(map(frozenset, members.values()))


def share_inside(edges: Edges, leaves: dict[str, Any]) -> float:
    return sum(leaves[str(a)] == leaves[str(b)] for a, b in edges) / len(edges)


def speed(bench: Bench) -> None:
    paths = [bench.data / name for name in filter(bench.wants, SOCIAL)]
    for path in paths + ([bench.planted(1_000_000)] if bench.wants("million") else []):
        output = bench.scratch / "hierarchy.csv"
        ours = bench.ours("cluster", path, *FLAGS, "--output", output)
        report(path.name, ours, {"graspologic-native": theirs(read_edges(path))[0]})


def ten_nights(bench: Bench, path: Path, share: float) -> None:
    edges, generator = list(read_edges(path)), random.Random(1)
    graph, output, summary = (bench.scratch / f"{path.stem}-{share}{end}" for end in [".txt", ".csv", "-summary.csv"])
    command = ["cluster", graph, *FLAGS]
    kept, first_sets = [], member_sets(theirs(edges)[1])
    for night in range(NIGHTS + 1):
        edges = drift(edges, generator, share) if night else edges
        graph.write_text("".join(f"{a} {b}\n" for a, b in edges))
        run = bench.once(*command, "--previous", output, "--output", output, "--summary", summary)
        statuses = [row["status"] for row in csv.DictReader(summary.open())]
        kept.append(statuses.count("same") / (len(statuses) - min(statuses.count("gone"), statuses.count("new"))))
        if night == 1:
            second_sets = member_sets(theirs(edges)[1])
    leaves = {row[0]: [*filter(None, row)][-1] for row in csv.reader(output.open())}
    their_leaves = {row.node: row.cluster for row in theirs(edges)[1] if row.is_final_cluster}
    _, warm = bench.recorded("cluster", graph, "--size-line", "no", "--clusters", output)
    _, cold = bench.recorded(*command)
    print(
        f"{path.name}, {share:.1%} dropped and added: {min(kept[1:]):.1%} the same on the worst night, "
        f"graspologic {len(first_sets & second_sets) / len(second_sets):.1%} on the first; "
        f"inside leaves {share_inside(edges, leaves):.3f}, graspologic {share_inside(edges, their_leaves):.3f}; "
        f"modularity {warm['clusters']['modularity']:.4f}, fresh {cold['clusters']['modularity']:.4f}; "
        f"the last night {run}, fresh clustering {phase_seconds(cold, 'cluster'):.2f} s",
        flush=True,
    )


def nights(bench: Bench) -> None:
    for name in filter(bench.wants, SOCIAL):
        for share in [0.005, 0.01]:
            ten_nights(bench, bench.data / name, share)
