"""Times Linchpin's whole process beside other tools' algorithm calls, on the same number of threads."""

import argparse
import os
import tempfile
from pathlib import Path

from . import (
    backend,
    centrality,
    clustering,
    distributed,
    engine,
    graphalytics,
    hierarchy,
    kernels,
    memory,
    million,
    neo4j,
    nights,
    own_graph,
    questions,
    scale,
    similarity,
    status,
    whole_nights,
)
from .harness import Bench

SUITES = {
    "centrality": centrality.social,
    "scaled": centrality.scaled,
    "weighted": kernels.weighted,
    "shapes": kernels.shapes,
    "origins": questions.origins,
    "radii": questions.radii,
    "reach": questions.reach,
    "attack": questions.attack,
    "engine": engine.shapes,
    "forecasts": engine.forecasts,
    "social": engine.social_against_baseline,
    "nights": nights.nights,
    "hierarchy": hierarchy.speed,
    "hierarchy-nights": hierarchy.nights,
    "similar": similarity.sets,
    "vectors": similarity.vectors,
    "similar-nights": similarity.nights,
    "embeddings": similarity.embeddings,
    "top": centrality.top_closeness,
    "clustering": clustering.peers,
    "papers": clustering.paper_runs,
    "loading": scale.loading,
    "parquet": scale.parquet,
    "via": scale.via,
    "memory": memory.estimates,
    "baseline": scale.against_baseline,
    "scale": scale.large_graphs,
    "bounded": million.bounded,
    "relative": million.relative,
    "weighted-pairs": million.weighted_pairs,
    "sampled": million.sampled_top,
    "measures": million.measures,
    "graphalytics": graphalytics.kernels,
    "triangles": graphalytics.triangles_and_labels,
    "threads": million.louvain_threads,
    "bolt": own_graph.whole_jobs,
    "guest": own_graph.guest,
    "networkx": backend.networkx_backend,
    "spark": distributed.spark,
    "pokec": distributed.pokec,
    "gds": neo4j.gds,
    "whole-nights": whole_nights.whole_nights,
    "import": neo4j.rates,
    "worker": neo4j.worker,
    "status": status.status,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--data", type=Path, default=Path("."), help="the folder of the public graphs")
    parser.add_argument("--graphs", default="", help="only the cases whose names hold one of these, comma-separated")
    parser.add_argument("--peers", default="igraph,networkit,rustworkx", help="the centrality peers, comma-separated")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--baseline", default="", help="the binary of an earlier release, to time beside this one")
    arguments = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = str(arguments.threads)
    with tempfile.TemporaryDirectory() as scratch:
        graphs, peers = arguments.graphs.split(","), arguments.peers.split(",")
        binaries = os.environ["LINCHPIN_BINARY"], arguments.baseline
        bench = Bench(arguments.data.resolve(), Path(scratch), graphs, peers, arguments.threads, *binaries)
        for suite in arguments.suites:
            print(f"\n# {suite}", flush=True)
            SUITES[suite](bench)


main()
