"""Weighted graphs and awkward shapes beside igraph, which is timed on a sample of sources and scaled."""

import random
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from .centrality import SOCIAL, Edges
from .harness import Bench, read_edges, report, timed

SOURCES = 250


def igraph_seconds(metric: str, edges: Edges, directed: bool, lengths: list[float] | None = None) -> float:
    import igraph

    graph = igraph.Graph(edges, directed=directed)
    sources = random.Random(1).sample(range(graph.vcount()), SOURCES)
    calls = {
        "betweenness": lambda: graph.betweenness(sources=sources, weights=lengths),
        "closeness": lambda: graph.closeness(sources, mode="in", weights=lengths),
        "harmonic": lambda: graph.harmonic_centrality(sources, mode="in", weights=lengths),
    }
    return timed(calls[metric], patience=1)[0] * graph.vcount() / SOURCES


def saved(bench: Bench, edges: Edges, lengths: list[float] | None = None) -> Path:
    path = bench.scratch / "edges.txt"
    columns = [f" {length}" for length in lengths] if lengths else [""] * len(edges)
    path.write_text("".join(f"{a} {b}{rest}\n" for (a, b), rest in zip(edges, columns, strict=True)))
    return path


def weighted(bench: Bench) -> None:
    draws: dict[str, Callable[[random.Random], float]] = {
        "lengths from 1 to 100": lambda generator: generator.uniform(1, 100),
        "whole lengths from 1 to 5": lambda generator: generator.randint(1, 5),
    }
    for metric in ["betweenness", "closeness"]:
        ratios = []
        for name in SOCIAL:
            edges = read_edges(bench.data / name)
            for kind, draw in draws.items():
                if bench.wants(case := f"{name}, {kind}, {metric}"):
                    generator = random.Random(1)
                    lengths = [draw(generator) for _ in edges]
                    ours = bench.ours("rank", saved(bench, edges, lengths), "--weight", 3, "--metric", metric)
                    theirs = igraph_seconds(metric, edges, False, lengths)
                    report(case, ours, {"igraph": theirs})
                    ratios.append(theirs / ours.seconds)
        if ratios:
            print(f"{metric}: geometric mean {geometric_mean(ratios):.1f} times")


def many_sinks(generator: random.Random) -> Edges:
    return [(node, generator.randrange(60_000)) for node in range(15_000) for _ in range(10)]


def citations(generator: random.Random) -> Edges:
    """Each paper cites ten earlier ones: recent ones, or those that others cite."""
    edges = [(1, 0)]
    for paper in range(2, 30_000):
        recent = [generator.randrange(max(0, paper - 2000), paper) for _ in range(5)]
        edges += [(paper, cited) for cited in recent + [generator.choice(edges)[1] for _ in range(5)]]
    return edges


def two_mode(generator: random.Random) -> Edges:
    """30,000 people in up to three of 3,000 groups, whose sizes follow Zipf's law."""
    groups = generator.choices(range(3000), [1 / rank for rank in range(1, 3001)], k=90_000)
    return [(at // 3, 30_000 + group) for at, group in enumerate(groups)]


def geometric(generator: random.Random) -> Edges:
    import igraph

    igraph.set_random_number_generator(generator)
    return list(igraph.Graph.GRG(30_000, 0.01).get_edgelist())


def shapes(bench: Bench) -> None:
    """Shapes on which searching from many sources at once helps least."""
    graphs: list[tuple[str, bool, Callable[[random.Random], Edges]]] = [
        ("many sinks", True, many_sinks),
        ("citations", True, citations),
        ("wiki-Vote", True, lambda _: read_edges(bench.data / "wiki-Vote.txt", directed=True)),
        ("two-mode with hubs", False, two_mode),
        ("random geometric", False, geometric),
        ("power-bcspwr10", False, lambda _: read_edges(bench.data / "power-bcspwr10.mtx")),
        ("luxembourg_osm", False, lambda _: read_edges(bench.data / "luxembourg_osm.mtx")),
    ]
    for name, directed, make in graphs:
        if metrics := [own for own in ["betweenness", "closeness", "harmonic"] if bench.wants(f"{name} {own}")]:
            edges = read_edges(saved(bench, make(random.Random(1))), directed)
            flags = [saved(bench, edges), "--directed" if directed else "--undirected", "--size-line", "no"]
            for metric in metrics:
                ours = bench.ours("rank", *flags, "--metric", metric, "--output", bench.scratch / "all.csv")
                report(f"{name} {metric}", ours, {"igraph": igraph_seconds(metric, edges, directed)})
