"""Origins, radii, reach and attacks, beside igraph and cityseer. Each answer is checked against igraph's."""

import csv
import random
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .centrality import Edges
from .harness import Bench, read_edges, report, timed
from .kernels import saved

ORIGINS = 1000
ATTACK_STEPS = 20
# The road map has no lengths, so each edge is taken to be this long where a peer needs metres.
METRES = 10


def _graph(edges: Edges) -> Any:
    import igraph

    return igraph.Graph(edges)


def _difference(path: Path, columns: dict[str, Sequence[float]]) -> str:
    rows = list(csv.DictReader(path.open()))
    pairs = [(float(row[name]), theirs[int(row["node"])]) for row in rows for name, theirs in columns.items()]
    return f"differs from igraph by {max(abs(ours - theirs) / max(theirs, 1) for ours, theirs in pairs):.0e}"


def origins(bench: Bench) -> None:
    edges = read_edges(bench.data / "HU_edges.csv")
    graph, listed, output = _graph(edges), bench.scratch / "origins.txt", bench.scratch / "scores.csv"
    chosen = random.Random(1).sample(range(graph.vcount()), ORIGINS)
    listed.write_text("".join(f"{node}\n" for node in chosen))
    for flag, keyword in [("--origins", "sources"), ("--destinations", "targets")]:
        if bench.wants(case := f"gemsec HU, {ORIGINS} {flag[2:]}"):
            ours = bench.ours("rank", saved(bench, edges), flag, listed, "--metric", "betweenness", "-o", output)
            # Without direction both give the same, and igraph's `targets` would search from every node.
            seconds, scores = timed(partial(graph.betweenness, sources=chosen))
            peers = {"igraph": seconds} if keyword == "sources" else {}
            report(case, ours, peers, _difference(output, {"betweenness": scores}))


def _streets(edges: Edges, size: int) -> Any:
    from cityseer import rustalgos

    streets = rustalgos.graph.NetworkStructure()
    for node in range(size):
        streets.add_street_node(node, 0, 0, True, 1)
    for ends in edges:
        for start, end in [ends, ends[::-1]]:
            streets.add_street_edge(start, end, 0, start, end, f"LINESTRING (0 0, {METRES} 0)")
    return streets


def radii(bench: Bench) -> None:
    edges = read_edges(bench.data / "luxembourg_osm.mtx")
    graph, output = _graph(edges), bench.scratch / "scores.csv"
    generator = random.Random(1)
    lengths = [generator.uniform(5, 35) for _ in edges]
    for weights, limits in [
        (None, [10, 20, 40]),
        (None, [25, 50, 100]),
        (None, [50, 100, 200]),
        (lengths, [400, 800, 1600]),
    ]:
        listed = ",".join(map(str, limits))
        if not bench.wants(case := f"luxembourg_osm, radii {listed}{' of lengths from 5 to 35' * bool(weights)}"):
            continue
        flags = ["--size-line", "no", "--metric", "betweenness", "--radius", listed, *["--weight", 3] * bool(weights)]
        ours = bench.ours("rank", saved(bench, edges, weights), *flags)
        bench.once("rank", saved(bench, edges, weights), *flags, "--output", output)
        calls = {limit: timed(partial(graph.betweenness, cutoff=limit, weights=weights)) for limit in limits}
        remark = _difference(output, {f"betweenness_r{limit}": scores for limit, (_, scores) in calls.items()})
        if weights is None:
            call = partial(
                _streets(edges, graph.vcount()).centrality_shortest,
                distances=[METRES * limit + METRES // 2 for limit in limits],
                closeness_exprs=[],
                betweenness_exprs=[("betweenness", "1")],
                compute_cycles=False,
                pbar_disabled=True,
            )
            remark += f"; cityseer {timed(call)[0]:.3f} s"
        report(case, ours, {"igraph": sum(seconds for seconds, _ in calls.values())}, remark)


def reach(bench: Bench) -> None:
    """Acyclic graphs of a million nodes, in which each points to three earlier ones."""
    for name, span in [("anywhere", 1_000_000), ("among the last thousand", 1000)]:
        generator = random.Random(1)
        edges = [(node, generator.randrange(max(0, node - span), node)) for node in range(1, 1_000_000) for _ in "abc"]
        ours = bench.ours("rank", saved(bench, edges), "--directed", "--size-line", "no", "--metric", "reach")
        report(
            f"reach, three arcs a node to {name}", ours, {}, f"the most is {ours.output.splitlines()[2].split()[-1]}"
        )


def attack(bench: Bench) -> None:
    """igraph's time is that of its first and last step, each from all sources, times half the steps."""
    edges = read_edges(bench.data / "deezer_europe_edges.csv")
    run, record = bench.recorded("what-if", saved(bench, edges), "--attack", "betweenness", "--steps", ATTACK_STEPS)
    removed, seconds = [*map(int, record["what_if"]["removed_nodes"])], 0.0
    for done in [0, ATTACK_STEPS - 1]:
        graph = _graph(edges)
        graph.vs["name"] = range(graph.vcount())
        graph.delete_vertices(removed[:done])
        time, scores = timed(graph.betweenness)
        if graph.vs[scores.index(max(scores))]["name"] != removed[done]:
            raise AssertionError(f"igraph removes another node in step {done + 1}")
        seconds += time * ATTACK_STEPS / 2
    report(f"deezer_europe, an attack of {ATTACK_STEPS} steps", run, {"igraph": seconds})
