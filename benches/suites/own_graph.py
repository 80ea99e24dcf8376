"""A team's own graph over Bolt: whole jobs beside GDS and an earlier release, and what an application feels."""

import dataclasses
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .harness import Bench, Run, read_edges, report, timed
from .neo4j import server
from .nights import phase_seconds

LINK = """UNWIND $rows AS row MATCH (a:{0} {{id: row[0]}}), (b:{1} {{id: row[1]}}) CREATE (a)-[:{2}]->(b)"""


def create_nodes(driver: Any, label: str, count: int) -> None:
    driver.execute_query(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.id IS UNIQUE")
    for first in range(0, count, 100_000):
        ends = {"first": first, "last": min(first + 100_000, count) - 1}
        driver.execute_query(f"UNWIND range($first, $last) AS id CREATE (:{label} {{id: id}})", ends)


def create_links(driver: Any, kinds: tuple[str, str, str], pairs: Any) -> None:
    for first in range(0, len(pairs), 50_000):
        driver.execute_query(LINK.format(*kinds), rows=pairs[first : first + 50_000])


def create(bench: Bench, driver: Any, label: str, nodes: int) -> list[object]:
    """A planted partition with four relationships a node. Returns the flags that choose it."""
    create_nodes(driver, label, nodes)
    create_links(driver, (label, label, label.upper()), read_edges(bench.planted(nodes, 8)))
    return ["--label", label, "--relationship", label.upper(), "--key", "id"]


def forget(driver: Any) -> None:
    """Removes the results, so that every run finds the same store and writes every node."""
    driver.execute_query("MATCH (n:Large|Small) REMOVE n.cluster, n.pagerank, n.components, n.louvain")


def in_turns(benches: list[Bench], rounds: int, once: Callable[[Bench], Run]) -> list[Run]:
    """The best run of each binary."""
    turns = [[once(bench) for bench in benches] for _ in range(rounds)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)]


def writing(driver: Any, benches: list[Bench], *arguments: object) -> list[Run]:
    def once(bench: Bench) -> Run:
        forget(driver)
        return bench.once(*arguments, "--write")

    return in_turns(benches, 3, once)


def gds_seconds(driver: Any) -> dict[str, float]:
    """The projection's time, and that of each algorithm's `.write` at its best concurrency."""

    def project() -> None:
        driver.execute_query("CALL gds.graph.drop('g', false) YIELD graphName RETURN graphName")
        driver.execute_query("CALL gds.graph.project('g', 'Large', {LARGE: {orientation: 'UNDIRECTED'}})")

    def write(algorithm: str, concurrency: int) -> float:
        forget(driver)
        options = {"writeProperty": "cluster", "concurrency": concurrency}
        return timed(lambda: driver.execute_query(f"CALL gds.{algorithm}.write('g', $own)", own=options), 0)[0]

    seconds = {"projection": timed(project)[0]}
    for algorithm in ["wcc", "pageRank", "louvain"]:
        times = {level: write(algorithm, level) for level in [4, 2, 1]}
        best = min(times, key=times.__getitem__)
        seconds[algorithm] = min(times[best], write(algorithm, best))
        print(f"GDS {algorithm}: {seconds[algorithm]:.2f} s at concurrency {best}", flush=True)
    return seconds


def whole_jobs(bench: Bench) -> None:
    with server(bench) as driver:
        small, large = create(bench, driver, "Small", 30_000), create(bench, driver, "Large", 300_000)
        earlier = [dataclasses.replace(bench, binary=bench.baseline)] if bench.baseline else []
        ours, *others = in_turns([bench, *earlier], 4, lambda own: own.once("cluster", *large))
        report("300,000 nodes, cluster", ours, {"baseline": others[0].seconds} if others else {})
        ours, *others = writing(driver, [bench, *earlier], "cluster", *large)
        report("300,000 nodes, cluster --write", ours, {"baseline": others[0].seconds} if others else {})
        report("30,000 nodes, cluster --write", writing(driver, [bench], "cluster", *small)[0], {})
        (three,) = writing(
            driver, [bench], "rank", *large, "--metric", "pagerank", "--clusterers", "components,louvain"
        )
        night = ["cluster", *large, "--write", "--if-changed"]
        bench.once(*night)
        unchanged, record = bench.recorded(*night)
        report("an unchanged night", unchanged, {}, f"reading {phase_seconds(record, 'read'):.2f} s")
        gds = gds_seconds(driver)
        report("300,000 nodes, cluster --write", ours, {"GDS": gds["projection"] + gds["louvain"]})
        report("three results", three, {"GDS": sum(gds.values())})


@contextmanager
def application(driver: Any, label: str, nodes: int) -> Iterator[list[float]]:
    """Writes one node every 20 ms, and lists how long each write took."""
    waits: list[float] = []
    is_over = threading.Event()

    def work() -> None:
        while not is_over.wait(0.02):
            start = time.perf_counter()
            driver.execute_query(f"MATCH (n:{label} {{id: $id}}) SET n.seen = timestamp()", id=random.randrange(nodes))
            waits.append(time.perf_counter() - start)

    thread = threading.Thread(target=work)
    thread.start()
    try:
        yield waits
    finally:
        is_over.set()
        thread.join()


def guest(bench: Bench) -> None:
    with server(bench) as driver:
        flags = create(bench, driver, "Busy", 200_000)
        for number, batch in enumerate([["--write-batch", 5000], [], ["--write-batch", 5000]]):
            with application(driver, "Busy", 200_000) as waits:
                ours = bench.once("cluster", *flags, "--write", "--write-as", f"cluster=run{number}", *batch)
            report(f"batch {batch[1:]}" if number else "warm-up", ours, {}, f"longest wait {max(waits):.2f} s")
        arguments = ["rank", *flags, "--method", "sampled", "--time-limit", "15s"]
        computing = threading.Thread(target=bench.once, args=arguments)
        computing.start()
        time.sleep(6)
        index = "CREATE INDEX IF NOT EXISTS FOR (n:Busy) ON (n.seen)"
        seconds, _ = timed(lambda: (driver.execute_query(index), driver.execute_query("CALL db.awaitIndexes()")), 0)
        print(f"an index took {seconds:.2f} s; Linchpin was still computing: {computing.is_alive()}", flush=True)
        computing.join()
