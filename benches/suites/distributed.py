"""What Spark adds to a job, and what a shard costs on a graph of Pokec's size."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from .harness import ROOT, Bench, report

POKEC_NODES, POKEC_EDGES = 1_632_803, 30_622_564


def write_job(bench: Bench, graph: Path, **settings: object) -> Path:
    path = bench.scratch / "job.json"
    path.write_text(json.dumps({"file": str(graph), "output": str(bench.scratch / "scores.csv"), **settings}))
    return path


def submit(bench: Bench, job: Path) -> float:
    """The seconds of a whole `spark-submit`, with one executor process on loopback for each thread."""
    import pyspark

    # Executors keep their work under SPARK_HOME.
    home = bench.scratch / "spark"
    if not home.exists():
        home.mkdir()
        (home / "RELEASE").touch()
        for name in ["bin", "jars", "python"]:
            (home / name).symlink_to(Path(pyspark.__file__).parent / name)
    environment = {
        **os.environ,
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_SCALA_VERSION": "2.13",
        "PYSPARK_PYTHON": sys.executable,
    }
    command = [str(home / "bin/spark-submit"), "--master", f"local-cluster[{bench.threads},1,1024]"]
    command += ["--conf", "spark.ui.enabled=false", str(ROOT / "deploy/spark/linchpin_spark.py")]
    start = time.perf_counter()
    subprocess.run([*command, str(job), "--binary", bench.binary], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def spark(bench: Bench) -> None:
    for graph in [ROOT / "examples/harbour.csv", bench.planted(100_000)]:
        if bench.wants(graph.name):
            alone = bench.ours("rank", graph, "--output", bench.scratch / "scores.csv")
            report(graph.name, alone, {}, f"on Spark {submit(bench, write_job(bench, graph)):.1f} s")


def pokec(bench: Bench) -> None:
    """Two shards of different sizes give the fixed cost of a shard and, by their difference, that of the whole job."""
    graph = bench.planted(POKEC_NODES, 2 * POKEC_EDGES / POKEC_NODES)
    packed, shard = bench.scratch / "packed", bench.scratch / "shard"
    packing = bench.once("shard", "pack", write_job(bench, graph), packed)
    report("pack", packing, {}, f"{sum(file.stat().st_size for file in packed.iterdir()) / 1e6:.0f} MB of files")
    os.chdir(packed)
    report("read the packed graph", bench.once("inspect", json.loads(Path("job.json").read_text())["file"]), {})
    os.chdir(ROOT)
    for metric, few, many in [("betweenness", 1600, 6400), ("closeness", 100, 400)]:
        if not bench.wants(metric):
            continue
        job = write_job(bench, graph, metric=[metric])
        runs = [bench.once("shard", "run", job, "--index", 0, "--of", of, "--output", shard) for of in [few, many]]
        whole = (runs[0].seconds - runs[1].seconds) / (1 / few - 1 / many)
        fixed, size = runs[0].seconds - whole / few, shard.stat().st_size / 1e6
        report(f"{metric}, 1 of {few}", runs[0], {}, f"all {whole:.0f} s; fixed {fixed:.1f} s; file {size:.0f} MB")
