"""Linchpin beside GDS on one throwaway server, and the worker's own costs."""

import contextlib
import json
import os
import subprocess
import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from .harness import ROOT, Bench, Run, report, timed

PROJECT = "CALL gds.graph.project('bench', 'LinchpinNode', {LINCHPIN_EDGE: {orientation: 'UNDIRECTED'}})"
FORGET = """MATCH (n:LinchpinNode)
REMOVE n.cluster, n.betweenness, n.betweenness_in_cluster, n.closeness, n.closeness_in_cluster,
       n.gds_betweenness, n.gds_closeness, n.gds_louvain"""


@contextlib.contextmanager
def server(bench: Bench) -> Iterator[Any]:
    from neo4j import GraphDatabase

    script, place = str(ROOT / "scripts/neo4j"), ["--dir", str(bench.scratch / "neo4j")]
    try:
        printed = subprocess.run([script, "start", *place], check=True, text=True, stdout=subprocess.PIPE).stdout
        login = dict(line.removeprefix("export ").split("=") for line in printed.splitlines())
        for name in [name for name in os.environ if name.startswith(("NEO4J_", "LINCHPIN_")) and "BINARY" not in name]:
            del os.environ[name]
        os.environ.update(login)
        auth = ("neo4j", login["NEO4J_PASSWORD"])
        with GraphDatabase.driver(login["NEO4J_URI"], auth=auth, notifications_min_severity="OFF") as driver:
            yield driver
    finally:
        subprocess.run([script, "stop", *place], check=True)


def gds(bench: Bench) -> None:
    """Reading, computing and writing back, against projecting and `.write`."""
    with server(bench) as driver:

        def forget() -> None:
            """Linchpin writes only what differs, so every run starts without results."""
            driver.execute_query(FORGET)
            driver.execute_query("MATCH (n:LinchpinResult|LinchpinReceipt) DELETE n")

        def ours(*arguments: object) -> Run:
            return bench.ours(*arguments, "--dataset", "bench", "--write", prepare=forget)

        def write(algorithm: str, concurrency: int) -> float:
            def steps() -> None:
                driver.execute_query(PROJECT)
                options = f"{{writeProperty: 'gds_{algorithm}', concurrency: {concurrency}}}"
                driver.execute_query(f"CALL gds.{algorithm}.write('bench', {options})")
                driver.execute_query("CALL gds.graph.drop('bench') YIELD graphName RETURN graphName")

            return timed(steps, prepare=forget)[0]

        # The small graph warms the server up, and shows which concurrency suits the slow call.
        bench.once("import", bench.data / "facebook_combined.txt", "--dataset", "bench")
        warm = {level: min(write("betweenness", level) for _ in range(2)) for level in [1, 2, 4]}
        print(f"GDS betweenness on facebook_combined by concurrency: {warm}")
        write("closeness", 2)
        bench.once("import", bench.data / "deezer_europe_edges.csv", "--dataset", "bench", "--replace")
        for algorithm, arguments, levels in [
            ("closeness", ["rank", "--metric", "closeness"], [1, 2, 4]),
            ("louvain", ["cluster"], [1, 2, 4]),
            ("betweenness", ["rank", "--metric", "betweenness"], [min(warm, key=warm.__getitem__)]),
        ]:
            theirs = {f"GDS at {level}": write(algorithm, level) for level in levels}
            report(f"deezer_europe {algorithm}", ours(*arguments), theirs)
        clustered = ["rank", "--method", "clustered", "--engine"]
        theirs = {f"GDS at {level}": ours(*clustered, "gds", "--gds-concurrency", level).seconds for level in [1, 2]}
        report("deezer_europe clustered", ours(*clustered, "memory"), theirs)


def rates(bench: Bench) -> None:
    with server(bench):
        for name, nodes in [("warm-up", 20_000), ("small", 20_000), ("large", 200_000)]:
            imported = bench.once("import", bench.planted(nodes), "--dataset", name)
            read = bench.ours("inspect", "--dataset", name)
            print(f"{name}, {5 * nodes} relationships: import {imported}; read {read}", flush=True)
        if bench.wants("million"):
            bench.once("import", bench.generate("grid", "--nodes", 1_000_000, "--width", 1), "--dataset", "million")
            options = ["--method", "clustered", "--engine", "memory", "--write"]
            ours, record = bench.recorded("rank", "--dataset", "million", *options)
            report("three properties on a million nodes in one transaction", ours, {}, str(record["phases"]))


def worker(bench: Bench) -> None:
    with server(bench):
        bench.once("import", ROOT / "examples/harbour.csv", "--dataset", "bench")
        submit = [bench.binary, "rank", "--dataset", "bench", "--write", "--queue"]
        command = [bench.binary, "worker", "--quiet", "--listen", "127.0.0.1:0", "--checkpoints", str(bench.scratch)]
        with subprocess.Popen(command) as process:
            try:
                for _ in range(20):
                    subprocess.run([*submit, "--wait"], check=True, stdout=subprocess.DEVNULL)
                    time.sleep(0.13)
                jobs = json.loads(bench.once("job", "list", "--format", "json").output)
                waits = [datetime.fromisoformat(j["started"]) - datetime.fromisoformat(j["submitted"]) for j in jobs]
                print(f"submit to start over 20 jobs: median {sorted(waits)[10]}, longest {max(waits)}")
                for done in range(1, 1001):
                    is_mark = done % 200 == 0
                    subprocess.run(submit + ["--wait"] * is_mark, check=True, stdout=subprocess.DEVNULL)
                    if is_mark:
                        kilobytes = subprocess.check_output(["ps", "-o", "rss=", "-p", str(process.pid)], text=True)
                        print(f"after {done} jobs: {int(kilobytes) / 1000:.1f} MB", flush=True)
            finally:
                process.terminate()
