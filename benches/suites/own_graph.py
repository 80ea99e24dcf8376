"""A team's own graph over Bolt: whole jobs beside GDS and an earlier release, and what an application feels."""

import dataclasses
import json
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .harness import Bench, Run, read_edges, report, timed
from .neo4j import server
from .nights import phase_seconds

LARGE = 300_000
ROUNDS = 4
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
    """Removes the results and their ledgers, so that every run computes afresh and writes every node."""
    driver.execute_query("MATCH (n:LinchpinResult|LinchpinReceipt) DELETE n")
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


def project(driver: Any) -> float:
    driver.execute_query("CALL gds.graph.drop('g', false) YIELD graphName RETURN graphName")
    call = "CALL gds.graph.project('g', 'Large', {LARGE: {orientation: 'UNDIRECTED'}})"
    return timed(lambda: driver.execute_query(call), 0)[0]


def gds_write(driver: Any, algorithm: str, concurrency: int) -> float:
    forget(driver)
    options = {"writeProperty": "cluster", "concurrency": concurrency}
    return timed(lambda: driver.execute_query(f"CALL gds.{algorithm}.write('g', $options)", options=options), 0)[0]


def best_concurrency(driver: Any, algorithm: str) -> int:
    times = {level: gds_write(driver, algorithm, level) for level in [4, 2, 1]}
    print(f"GDS {algorithm}:", ", ".join(f"{seconds:.2f} s at {level}" for level, seconds in times.items()), flush=True)
    return min(times, key=times.__getitem__)


def beside_gds(bench: Bench, driver: Any, algorithms: list[str], levels: dict[str, int], *arguments: object) -> None:
    """Linchpin's whole job and GDS's projection and writes take turns, and each keeps its best."""
    ours, theirs = [], []
    for _ in range(ROUNDS):
        theirs.append(project(driver) + sum(gds_write(driver, name, levels[name]) for name in algorithms))
        forget(driver)
        ours.append(bench.once(*arguments, "--write", "--record", bench.scratch / "record.json"))
        write = phase_seconds(json.loads((bench.scratch / "record.json").read_text()), "write")
        print(f"  Linchpin {ours[-1].seconds:.2f} s (writing {write:.2f} s), GDS {theirs[-1]:.2f} s", flush=True)
    report(f"{', '.join(algorithms)}, written", min(ours, key=lambda run: run.seconds), {"GDS": min(theirs)})


def ledger(bench: Bench, driver: Any, large: list[object]) -> None:
    """The room that a ledger takes, and how much of it a night with ten changed values rewrites."""
    parts = "MATCH (r:LinchpinReceipt) RETURN r.part AS part, r.entries AS words"
    degree = ["rank", *large, "--metric", "degree", "--write-as", "degree=pagerank"]
    for name, job in [
        ("cluster", ["cluster", *large]),
        ("pagerank", ["rank", *large, "--metric", "pagerank"]),
        ("degree", degree),
    ]:
        forget(driver)
        bench.once(*job, "--write")
        before = dict(map(tuple, driver.execute_query(parts).records))
        sizes = [8 * len(words) for words in before.values()]
        print(
            f"ledger of {name}: {sum(sizes) / LARGE:.2f} bytes a node; largest part {max(sizes) / 1000:.0f} kB",
            flush=True,
        )
    create_links(
        driver,
        ("Large", "Large", "LARGE"),
        [(first, first + LARGE // 2) for first in range(7, LARGE // 2, LARGE // 10)],
    )
    night = bench.once(*degree, "--write", "--record", bench.scratch / "record.json")
    changed = json.loads((bench.scratch / "record.json").read_text())["changed"]
    rewritten = sum(before.get(part) != words for part, words in driver.execute_query(parts).records)
    report(f"a night that changes {changed} values", night, {}, f"{rewritten} of {len(before)} parts rewritten")


def whole_jobs(bench: Bench) -> None:
    with server(bench) as driver:
        small, large = create(bench, driver, "Small", LARGE // 10), create(bench, driver, "Large", LARGE)
        earlier = [dataclasses.replace(bench, binary=bench.baseline)] if bench.baseline else []
        ours, *others = in_turns([bench, *earlier], 4, lambda binary: binary.once("cluster", *large))
        report("300,000 nodes, cluster", ours, {"baseline": others[0].seconds} if others else {})
        ours, *others = writing(driver, [bench, *earlier], "cluster", *large)
        report("300,000 nodes, cluster --write", ours, {"baseline": others[0].seconds} if others else {})
        report("30,000 nodes, cluster --write", writing(driver, [bench], "cluster", *small)[0], {})
        night = ["cluster", *large, "--write", "--if-changed"]
        bench.once(*night)
        unchanged, record = bench.recorded(*night)
        report("an unchanged night", unchanged, {}, f"reading {phase_seconds(record, 'read'):.2f} s")
        project(driver)
        levels = {algorithm: best_concurrency(driver, algorithm) for algorithm in ["wcc", "pageRank", "louvain"]}
        beside_gds(bench, driver, ["louvain"], levels, "cluster", *large)
        three = ["--metric", "pagerank", "--clusterers", "components,louvain"]
        beside_gds(bench, driver, list(levels), levels, "rank", *large, *three)
        ledger(bench, driver, large)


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
