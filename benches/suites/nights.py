"""Cluster ids over ten nights of small changes, and what a night costs."""

import random
from collections import defaultdict
from pathlib import Path
from typing import Any

from .centrality import SOCIAL
from .harness import Bench, read_edges

NIGHTS = 10
DRIFT = 0.005


def drift(edges: list[tuple[int, int]], generator: random.Random, share: float = DRIFT) -> list[tuple[int, int]]:
    """Drops some edges, and adds as many between nodes two steps apart."""
    kept = generator.sample(edges, round((1 - share) * len(edges)))
    neighbours = defaultdict(list)
    for a, b in kept:
        neighbours[a].append(b)
        neighbours[b].append(a)
    nodes, known = list(neighbours), set(kept)
    while len(known) < len(edges):
        start = generator.choice(nodes)
        end = generator.choice(neighbours[generator.choice(neighbours[start])])
        if start != end:
            known.add((min(start, end), max(start, end)))
    return sorted(known)


def phase_seconds(record: Any, name: str) -> float:
    return float(sum(phase["seconds"] for phase in record["phases"] if phase["name"] == name))


def ten_nights(bench: Bench, path: Path, clusterer: str) -> None:
    edges, generator = list(read_edges(path)), random.Random(1)
    graph, shares = bench.scratch / "tonight.txt", []
    command = ["cluster", graph, "--clusterer", clusterer, "--size-line", "no"]
    for night in range(NIGHTS + 1):
        graph.write_text("".join(f"{a} {b}\n" for a, b in edges))
        previous = ["--previous", bench.scratch / f"night-{night - 1}.csv"] if night else []
        _, warm = bench.recorded(*command, *previous, "--output", bench.scratch / f"night-{night}.csv")
        if movement := warm.get("movement"):
            shares.append(movement["kept_nodes"] / (movement["kept_nodes"] + movement["moved_nodes"]))
        edges = drift(edges, generator)
    _, cold = bench.recorded(*command)
    print(
        f"{path.name} {clusterer}: {min(shares):.2%} keep their id on the worst night; "
        f"modularity {warm['clusters']['modularity']:.4f}, fresh {cold['clusters']['modularity']:.4f}; "
        f"clustering {phase_seconds(warm, 'cluster'):.4f} s, fresh {phase_seconds(cold, 'cluster'):.4f} s",
        flush=True,
    )


def nights(bench: Bench) -> None:
    for name in filter(bench.wants, [*SOCIAL, "fb-pages-food.edges", "fb-pages-politician.edges"]):
        for clusterer in ["louvain", "leiden"]:
            ten_nights(bench, bench.data / name, clusterer)
