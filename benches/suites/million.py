"""Graphs of a million nodes: guaranteed betweenness beside KADABRA, and the linear measures."""

import dataclasses
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .harness import Bench, report, timed
from .nights import phase_seconds


def lfr(bench: Bench, exponent: float = 2) -> tuple[Path, Any]:
    """Degrees of mean 10 and up to 500, communities of 20 to 1,000 nodes, and a fifth of the edges between them."""
    import networkit

    path = bench.scratch / f"lfr-{exponent}.txt"
    if not path.exists():
        networkit.setSeed(1, False)
        generator = networkit.generators.LFRGenerator(1_000_000)
        generator.generatePowerlawDegreeSequence(10, 500, -exponent)
        generator.generatePowerlawCommunitySizeSequence(20, 1000, -1)
        generator.setMu(0.2)
        networkit.writeGraph(generator.generate(), str(path), networkit.Format.EdgeListSpaceZero)
    return path, networkit.readGraph(str(path), networkit.Format.EdgeListSpaceZero)


def bounded(bench: Bench) -> None:
    import networkit

    path, graph = lfr(bench)
    ours = bench.ours("rank", path, "--method", "bounded", "--error", 0.002, "--confidence", 0.9)
    theirs, _ = timed(lambda: networkit.centrality.KadabraBetweenness(graph, 0.002, 0.1).run())
    report("LFR, error 0.002 at confidence 0.9", ours, {"KADABRA": theirs})


def relative(bench: Bench) -> None:
    path, _ = lfr(bench)
    ours, record = bench.recorded("rank", path, "--method", "bounded", "--top", 10, "--relative-error", 0.1)
    scores = [row["betweenness"] for row in record["top"]]
    remark = f"{record['pairs']} pairs, scores from {scores[-1]:.5f} to {scores[0]:.5f}"
    report("LFR, top ten to 10%", ours, {}, f"{remark}, {record['bounds']['top']['undecided_count']} undecided")


def weighted_pairs(bench: Bench) -> None:
    """The pairs a second that `bounded` draws with lengths from 1 to 100, and the baseline's."""
    plain, _ = lfr(bench)
    path = bench.scratch / "lfr-lengths.txt"
    generator = random.Random(1)
    path.write_text("".join(f"{line.strip()} {generator.uniform(1, 100):.2f}\n" for line in plain.open()))
    for binary in filter(None, [bench.binary, bench.baseline]):
        own = dataclasses.replace(bench, binary=binary)
        ours, record = own.recorded("rank", path, "--weight", 3, "--method", "bounded", "--error", 0.01)
        report(binary, ours, {}, f"{record['pairs'] / phase_seconds(record, 'score'):.0f} pairs a second")


def sampled_top(bench: Bench) -> None:
    """The steeper the degrees fall, the further apart the best nodes stand, and the easier they are to find."""

    def top(own: Bench, path: Path, seconds: int, seed: int) -> set[str]:
        flags = ["--metric", "betweenness", "--time-limit", f"{seconds}s", "--seed", seed, "--top", 100]
        return {row["node"] for row in own.rows("rank", path, "--method", "sampled", *flags)}

    for exponent in [2, 3]:
        path, _ = lfr(bench, exponent)
        best = top(bench, path, 90, 2)
        for binary in filter(None, [bench.binary, bench.baseline]):
            found = best & top(dataclasses.replace(bench, binary=binary), path, 10, 1)
            print(f"exponent {exponent}, {binary}: 10 s find {len(found)} of the top 100 of 90 s", flush=True)


def measures(bench: Bench) -> None:
    """Our scoring phase beside the peers' calls, at tolerances that give our accuracy."""
    import igraph
    from networkit import centrality, components

    path, graph = lfr(bench)
    other = igraph.Graph.Read_Edgelist(str(path), directed=False)
    cases: dict[str, tuple[Callable[[], Any], Callable[[], Any] | None]] = {
        "pagerank": (other.pagerank, lambda: centrality.PageRank(graph, 0.85, 1e-12).run()),
        "eigenvector": (other.eigenvector_centrality, lambda: centrality.EigenvectorCentrality(graph, 1e-9).run()),
        "degree": (other.degree, lambda: centrality.DegreeCentrality(graph).run()),
        "core": (other.coreness, lambda: centrality.CoreDecomposition(graph).run()),
        "stranded": (other.articulation_points, None),
        "components": (other.connected_components, lambda: components.ConnectedComponents(graph).run()),
    }
    for name, calls in cases.items():
        if bench.wants(name):
            command = ["cluster", "--clusterer"] if name == "components" else ["rank", "--metric"]
            ours, record = bench.recorded(*command, name, path)
            remark = f"whole process {ours.seconds:.2f} s"
            ours.seconds = phase_seconds(record, "cluster" if name == "components" else "score")
            peers = {peer: timed(call)[0] for peer, call in zip(["igraph", "NetworKit"], calls, strict=True) if call}
            report(name, ours, peers, remark)


def louvain_threads(bench: Bench) -> None:
    path, _ = lfr(bench)
    for threads in [1, bench.threads]:
        _, record = bench.recorded("cluster", path, "--threads", threads)
        seconds, modularity = phase_seconds(record, "cluster"), record["clusters"]["modularity"]
        print(f"Louvain on {threads} threads: {seconds:.2f} s, modularity {modularity:.5f}", flush=True)
