"""The Spark application on real executor processes, on loopback."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import neo4j
import pyspark
import pytest
from conftest import ROOT

pytestmark = pytest.mark.skipif(shutil.which("java") is None, reason="java is not on PATH")

ON_FILES = {"file": "graph", "output": "out.csv"}


@pytest.fixture
def submit(linchpin, tmp_path):
    # Executors keep their work under SPARK_HOME, so each test gets its own.
    home, installed = tmp_path / "spark", Path(pyspark.__file__).parent
    home.mkdir()
    for name in ["bin", "jars", "python"]:
        (home / name).symlink_to(installed / name)
    (home / "RELEASE").touch()
    environment = {
        **{name: os.environ[name] for name in ["PATH", "HOME", "JAVA_HOME"] if name in os.environ},
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_SCALA_VERSION": "2.13",
        "PYSPARK_PYTHON": sys.executable,
    }
    started = []

    def start(job, *flags):
        (tmp_path / "job.json").write_text(json.dumps(job))
        command = [home / "bin/spark-submit", "--master", "local-cluster[2,1,1024]", "--conf", "spark.ui.enabled=false"]
        command += [ROOT / "deploy/spark/linchpin_spark.py", "job.json", "--binary", linchpin.binary, *flags]
        with (tmp_path / "log").open("w") as log:
            variables = environment | linchpin.environment
            started.append(subprocess.Popen(command, cwd=tmp_path, env=variables, stdout=log, stderr=log))
        return started[-1]

    yield start
    for process in started:
        process.terminate()


def assert_equals_one_machine(linchpin, process, *arguments):
    assert process.wait(600) == 0, (linchpin.folder / "log").read_text()[-4000:]
    rows = list(csv.DictReader((linchpin.folder / "out.csv").open()))
    for name, expected in linchpin.columns(*arguments).items():
        assert {row["node"]: float(row[name]) for row in rows} == pytest.approx(expected, rel=1e-9)


def busy_executor(driver):
    """An executor under this driver that is running a shard now."""
    listing = subprocess.check_output(["ps", "-eww", "-o", "pid=,ppid=,args="], text=True)
    processes = {
        int(pid): (int(parent), args) for pid, parent, args in (p.split(None, 2) for p in listing.splitlines())
    }
    for pid in [pid for pid, (_, args) in processes.items() if "linchpin shard run" in args]:
        line = [pid]
        while line[-1] in processes:
            line.append(processes[line[-1]][0])
        if driver in line:
            return next(pid for pid in line if "CoarseGrainedExecutorBackend" in processes[pid][1])
    return None


def test_exact_scores_survive_a_killed_executor(linchpin, submit, tmp_path):
    linchpin("generate", "barabasi-albert", "--nodes", 20_000, "--output", "graph")
    process = submit(ON_FILES, "--shards", "4")
    while (executor := busy_executor(process.pid)) is None:
        assert process.poll() is None, (tmp_path / "log").read_text()[-4000:]
        time.sleep(0.05)
    os.kill(executor, signal.SIGKILL)
    assert_equals_one_machine(linchpin, process, "rank", "graph")
    assert "Lost executor" in (tmp_path / "log").read_text()


def test_hybrid_rounds_then_scores_by_cluster(linchpin, submit):
    linchpin("generate", "planted-partition", "--nodes", 900, "--degree", 24, "--groups", 15, "--output", "graph")
    process = submit({**ON_FILES, "method": "clustered", "clusterer": "hybrid", "similarity-threshold": 0.1})
    flags = ["--method", "clustered", "--clusterer", "hybrid", "--similarity-threshold", 0.1]
    assert_equals_one_machine(linchpin, process, "rank", "graph", *flags)


def test_scores_go_back_to_neo4j(linchpin, submit, login):
    linchpin.environment = login
    linchpin("generate", "barabasi-albert", "--nodes", 1500, "--output", "graph")
    linchpin("import", "graph", "--dataset", "spark", "--replace")
    assert submit({"dataset": "spark", "write": True}).wait(600) == 0, (linchpin.folder / "log").read_text()[-4000:]
    query = """MATCH (d:LinchpinDataset {name: 'spark'})
        MATCH (n:LinchpinNode) WHERE n.linchpinId STARTS WITH d.generation RETURN n"""
    with neo4j.GraphDatabase.driver(login["NEO4J_URI"], auth=("neo4j", login["NEO4J_PASSWORD"])) as driver:
        nodes = [record["n"] for record in driver.execute_query(query).records]
    for name, expected in linchpin.columns("rank", "graph").items():
        assert {node["linchpinKey"]: node[name] for node in nodes} == pytest.approx(expected, rel=1e-9)
