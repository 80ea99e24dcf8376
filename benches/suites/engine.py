"""The planner on many shapes: the time beside igraph's, and the dry run's forecasts beside what then happens."""

import dataclasses
import json
import multiprocessing
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from statistics import geometric_mean

from . import kernels
from .centrality import SOCIAL, Edges
from .harness import Bench, read_edges, report, timed
from .nights import phase_seconds

METRICS = ["betweenness", "closeness", "harmonic"]
# A sample of sources overstates igraph's time where they reach little, so a full run gets this long first.
FULL_RUN_SECONDS = 6


def random_tree(generator: random.Random) -> Edges:
    return [(node, generator.randrange(node)) for node in range(1, 80_000)]


def citing(size: int, each: int) -> Callable[[random.Random], Edges]:
    """Each node cites earlier ones in proportion to their citations plus one."""

    def make(generator: random.Random) -> Edges:
        urn, edges = [0], []
        for node in range(1, size):
            cited = {generator.choice(urn) for _ in range(each)}
            edges += [(node, other) for other in cited]
            urn += [node, *cited]
        return edges

    return make


def layers(count: int, width: int) -> Callable[[random.Random], Edges]:
    """Each node uses three of the layer below."""
    return lambda generator: [
        (node, (node // width - 1) * width + other)
        for node in range(width, count * width)
        for other in generator.sample(range(width), 3)
    ]


def grid(_: random.Random) -> Edges:
    across = [(node, node + 1) for node in range(22_500) if node % 150 < 149]
    return across + [(node, node + 150) for node in range(22_350)]


def ladder(_: random.Random) -> Edges:
    return [(node, node + 2) for node in range(19_998)] + [(node, node + 1) for node in range(0, 20_000, 2)]


def uniform(size: int, edges: int) -> Callable[[random.Random], Edges]:
    return lambda generator: [(generator.randrange(size), generator.randrange(size)) for _ in range(edges)]


def cliques(_: random.Random) -> Edges:
    """A ring of cliques of ten."""
    inner = [(node, other) for node in range(20_000) for other in range(node // 10 * 10, node)]
    return inner + [(node, (node + 11) % 20_000) for node in range(0, 20_000, 10)]


SHAPES: dict[str, Callable[[random.Random], Edges]] = {
    "tree": random_tree,
    "star": lambda _: [(node, 0) for node in range(1, 80_000)],
    "hub with arms": lambda _: [(node, 0 if node % 2 else node - 1) for node in range(1, 200_001)],
    "path": lambda _: [(node, node + 1) for node in range(30_000)],
    "ring": lambda _: [(node, (node + 1) % 20_000) for node in range(20_000)],
    "ladder": ladder,
    "grid": grid,
    "cliques": cliques,
    "sparse random": uniform(40_000, 44_000),
    "random": uniform(15_000, 75_000),
    "dense random": uniform(2000, 400_000),
    "two citations": citing(160_000, 2),
    "five citations": citing(60_000, 5),
    "four layers": layers(4, 10_000),
    "forty layers": layers(40, 500),
}
# Without their directions these take minutes, and tell no more than the random graphs.
ONLY_DIRECTED = ["two citations", "five citations", "four layers"]


@dataclass
class Case:
    name: str
    metric: str
    edges: Edges
    directed: bool
    lengths: list[float] | None
    command: list[object]


def cases(bench: Bench) -> Iterator[Case]:
    for shape, make in SHAPES.items():
        for directed in [True] if shape in ONLY_DIRECTED else [True, False]:
            for weighted in [False, True]:
                name = f"{shape}, {'directed' if directed else 'undirected'}, {'lengths' if weighted else 'plain'}"
                if metrics := [metric for metric in METRICS if bench.wants(f"{name}, {metric}".replace(",", ""))]:
                    generator = random.Random(1)
                    edges = read_edges(kernels.saved(bench, make(generator)), directed)
                    lengths = [round(generator.uniform(1, 100), 3) for _ in edges] if weighted else None
                    command: list[object] = ["rank", kernels.saved(bench, edges, lengths), "--size-line", "no"]
                    command += ["--directed" if directed else "--undirected", *(["--weight", 3] if weighted else [])]
                    for metric in metrics:
                        flags = ["--metric", metric, "--output", bench.scratch / "all.csv"]
                        yield Case(f"{name}, {metric}", metric, edges, directed, lengths, command + flags)


def igraph_in_full(case: Case) -> float:
    import igraph

    graph = igraph.Graph(case.edges, directed=case.directed)
    calls = {
        "betweenness": lambda: graph.betweenness(weights=case.lengths),
        "closeness": lambda: graph.closeness(mode="in", weights=case.lengths),
        "harmonic": lambda: graph.harmonic_centrality(mode="in", weights=case.lengths),
    }
    return timed(calls[case.metric], patience=0.5)[0]


def igraph_seconds(case: Case) -> float:
    if case.directed:
        with multiprocessing.get_context("fork").Pool(1) as pool, suppress(multiprocessing.TimeoutError):
            return pool.apply_async(igraph_in_full, [case]).get(FULL_RUN_SECONDS)
    return kernels.igraph_seconds(case.metric, case.edges, case.directed, case.lengths)


def shapes(bench: Bench) -> None:
    """Marks each case that takes over half a second and is behind igraph, or under ten times ahead of its 5 s."""
    for case in cases(bench):
        ours, record = bench.recorded(*case.command)
        theirs = igraph_seconds(case)
        is_slow = ours.seconds > 0.5 and theirs < ours.seconds * (10 if theirs > 5 else 1)
        remark = " + ".join(record["plan"][0]["kernels"]) or "no search"
        report(case.name, ours, {"igraph": theirs}, remark + "; SLOW" * is_slow)


def forecasts(bench: Bench) -> None:
    """Each ratio is the forecast over what was measured."""
    ratios: dict[str, list[float]] = {"time": [], "memory": []}
    for case in cases(bench):
        forecast = json.loads(bench.once(*case.command, "--dry-run", "--format", "json").output)
        ours, record = bench.recorded(*case.command)
        ratios["time"].append(forecast["estimated_seconds"] / phase_seconds(record, "score"))
        ratios["memory"].append(forecast["estimated_memory_bytes"] / 1e6 / ours.megabytes)
        report(case.name, ours, {}, ", ".join(f"{kind} {values[-1]:.2f}" for kind, values in ratios.items()))
    for kind, values in ratios.items():
        print(f"{kind}: from {min(values):.2f} to {max(values):.2f} in {len(values)} cases")


def social_against_baseline(bench: Bench) -> None:
    """Exact betweenness beside the earlier release that --baseline names. They take turns, since machines drift."""
    earlier = dataclasses.replace(bench, binary=bench.baseline)
    ratios = []
    for name in filter(bench.wants, SOCIAL):
        command = ["rank", bench.data / name, "--metric", "betweenness"]
        turns = [(bench.ours(*command), earlier.ours(*command)) for _ in range(4)]
        ours, theirs = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
        report(name, ours, {"baseline": theirs.seconds})
        ratios.append(theirs.seconds / ours.seconds)
    print(f"geometric mean {geometric_mean(ratios):.2f} times")
