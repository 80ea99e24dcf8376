"""The clustering methods beside the best-known implementation of each."""

import random
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .centrality import networkit_graph
from .harness import Bench, read_edges, report, timed
from .kernels import saved

Peer = tuple[Callable[[], Any], Callable[[Any], list[int]]]


def contest(bench: Bench, path: Path, graph: Any, options: list[object], peers: dict[str, Peer]) -> None:
    """Each peer is its call, and the way from the call's result to a label for each node."""
    ours, record = bench.recorded("cluster", path, "--clusterer", *options)
    times, qualities = {}, [f"modularity {record['clusters']['modularity']:.4f}"]
    for name, (call, labels) in peers.items():
        times[name], result = timed(call)
        qualities.append(f"{name} {graph.modularity(labels(result)):.4f}")
    phase = next(phase["seconds"] for phase in record["phases"] if phase["name"] == "cluster")
    report(f"{path.name} {options[0]}", ours, times, f"clustering alone {phase:.3f} s; " + ", ".join(qualities))


def labels_of(clusters: Any) -> list[int]:
    labels = {int(node): label for label, members in enumerate(clusters) for node in members}
    return [labels[node] for node in range(len(labels))]


def local_moves(bench: Bench) -> None:
    import igraph
    from networkit import community

    path = bench.planted(1_000_000)
    edges = read_edges(path)
    graph, other = igraph.Graph(edges), networkit_graph(edges)
    for method, call, algorithm in [
        ("louvain", graph.community_multilevel, community.PLM),
        ("leiden", lambda: graph.community_leiden(objective_function="modularity"), community.ParallelLeiden),
    ]:

        def networkit_call(algorithm: Any = algorithm) -> Any:
            return algorithm(other).run().getPartition()

        both: dict[str, Peer] = {"igraph": (call, labels_of), "networkit": (networkit_call, lambda p: p.getVector())}
        contest(bench, path, graph, [method], both)


def markov(bench: Bench) -> None:
    import igraph
    import markov_clustering

    path, pairs = bench.data / "facebook_combined.txt", bench.scratch / "pairs.abc"
    graph = igraph.Graph(read_edges(path))
    matrix = graph.get_adjacency_sparse().astype(float)
    pairs.write_text("".join(f"{a}\t{b}\n" for a, b in graph.get_edgelist()))
    rivals: dict[str, Peer] = {
        "markov-clustering": (
            lambda: markov_clustering.run_mcl(matrix, inflation=1.8),
            lambda flow: labels_of(markov_clustering.get_clusters(flow)),
        )
    }
    if shutil.which("mcl"):
        command = ["mcl", str(pairs), "--abc", "-I", "1.8", "-te", str(bench.threads), "-o", "-"]
        rivals["mcl"] = (
            lambda: subprocess.run(command, check=True, text=True, capture_output=True).stdout,
            lambda text: labels_of(line.split() for line in text.splitlines()),
        )
    else:
        print("mcl is not installed, so it is left out")
    contest(bench, path, graph, ["markov", "--inflation", 1.8], rivals)


def paris(bench: Bench) -> None:
    import igraph
    from sknetwork.hierarchy import Paris, cut_straight

    for name, count in [("facebook_combined.txt", 10), ("HU_edges.csv", 20)]:
        graph = igraph.Graph(read_edges(bench.data / name))
        matrix = graph.get_adjacency_sparse()

        def call(matrix: Any = matrix, count: int = count) -> Any:
            return cut_straight(Paris().fit_predict(matrix), count)

        contest(bench, bench.data / name, graph, ["paris", "--count", count], {"scikit-network": (call, list)})


def girvan_newman(bench: Bench) -> None:
    import igraph

    path = bench.data / "jazz.net"
    graph = igraph.Graph(read_edges(path))
    rival: Peer = (graph.community_edge_betweenness, lambda tree: tree.as_clustering().membership)
    contest(bench, path, graph, ["girvan-newman"], {"igraph": rival})
    generator = random.Random(1)
    strengths = [generator.uniform(1, 10) for _ in graph.es]
    ours = bench.ours(
        "cluster", saved(bench, graph.get_edgelist(), strengths), "--weight", 3, "--clusterer", "girvan-newman"
    )
    report(
        "jazz with strengths", ours, {"igraph": timed(lambda: graph.community_edge_betweenness(weights=strengths))[0]}
    )


def peers(bench: Bench) -> None:
    for name, case in [("louvain", local_moves), ("markov", markov), ("paris", paris), ("girvan", girvan_newman)]:
        if bench.wants(name):
            case(bench)


def paper_runs(bench: Bench) -> None:
    """Markov clustering at the parameters that Marjai et al. chose for their larger graphs."""
    for name, inflation, expansion in [("HU_edges.csv", 1.2, 2), ("deezer_europe_edges.csv", 1.5, 3)]:
        if bench.wants(name):
            options = ["--clusterer", "markov", "--inflation", inflation, "--expansion", expansion]
            ours, record = bench.recorded("cluster", bench.data / name, *options)
            report(f"{name} markov", ours, {}, str(record["clusters"]))
