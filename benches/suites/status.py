"""How long `status` and the worker's page take with many schedules and jobs."""

import json
import statistics
import subprocess
import time
import urllib.request
from collections.abc import Callable

from .harness import ROOT, Bench
from .neo4j import server

SCHEDULES, JOBS, REPEATS = 300, 10_000, 10

# Copies of one real job with its record, a night apart for each schedule.
COPY = """
MATCH (real:LinchpinJob)
UNWIND range(1, $jobs - 1) AS number
WITH real, number, (1 + number / $schedules) * 80000000 AS age
CREATE (job:LinchpinJob) SET job = real {.*, id: 'copy' + number, schedule: 'job' + number % $schedules,
  submittedAt: real.submittedAt - age, startedAt: real.startedAt - age, finishedAt: real.finishedAt - age}
WITH job MATCH (schedule:LinchpinSchedule {name: job.schedule}) SET schedule.lastJob = job.id
"""


def measure(name: str, action: Callable[[], object]) -> None:
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - start)
    later = seconds[1:]
    print(f"{name}: first {seconds[0]:.2f} s, then median {statistics.median(later):.2f} s, longest {max(later):.2f} s")


def status(bench: Bench) -> None:
    with server(bench) as driver:
        folder, log = bench.scratch / "schedules", bench.scratch / "worker.log"
        folder.mkdir()
        for number in range(SCHEDULES):
            job = f"dataset = 'bench'\nwrite = true\ncron = '0 0 1 1 *'\nwrite-as.betweenness = 'b{number}'"
            (folder / f"job{number}.toml").write_text(job)
        bench.once("import", ROOT / "examples/harbour.csv", "--dataset", "bench")
        print(f"schedule apply, {SCHEDULES} new files: {bench.once('schedule', 'apply', folder)}")
        bench.once("schedule", "run", "job0")
        bench.once("worker", "--once", "--checkpoints", bench.scratch)
        driver.execute_query(COPY, jobs=JOBS, schedules=SCHEDULES)
        command = [bench.binary, "worker", "--listen", "127.0.0.1:0", "--log-format", "json", "--retention", "1year"]
        command += ["--checkpoints", str(bench.scratch)]
        with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as worker:
            try:
                while worker.poll() is None and "taking jobs" not in log.read_text():
                    time.sleep(0.1)
                address = f"http://{json.loads(log.read_text().splitlines()[0])['address']}/"
                browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                measure("status", lambda: bench.once("status"))
                measure("the overview", lambda: browser.open(address).read())
                measure("a schedule's page", lambda: browser.open(f"{address}?schedule=job7").read())
                print(driver.execute_query("MATCH (job:LinchpinJob) RETURN count(job)").records[0][0], "jobs")
            finally:
                worker.terminate()
