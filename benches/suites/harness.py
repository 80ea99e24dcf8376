"""Running and timing, for Linchpin and for its peers alike."""

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

# Both sides get their best of up to this many runs, within this many seconds.
RUNS = 7
PATIENCE = float(os.environ.get("LINCHPIN_BENCH_PATIENCE", 5))

# A child's peak memory starts at its parent's, so a small launcher stands between us and Linchpin.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str
    succeeded: bool = True

    def __str__(self) -> str:
        return f"{self.seconds:.3f} s, {self.megabytes:.0f} MB"


@dataclass
class Bench:
    data: Path
    scratch: Path
    graphs: list[str]
    peers: list[str]
    threads: int
    binary: str
    baseline: str

    def wants(self, case: str) -> bool:
        return any(part in case for part in self.graphs)

    def once(self, *arguments: object, may_fail: bool = False) -> Run:
        """One run of Linchpin, from the start of the process to its end."""
        command = [sys.executable, "-S", "-c", LAUNCHER, self.binary, *map(str, arguments), "--quiet"]
        environment = {**os.environ, "LINCHPIN_THREADS": str(self.threads)}
        errors = subprocess.DEVNULL if may_fail else None
        ended = subprocess.run(
            command, env=environment, check=not may_fail, text=True, stdout=subprocess.PIPE, stderr=errors
        )
        *output, last = ended.stdout.splitlines()
        seconds, peak = map(float, last.split())
        return Run(seconds, peak / 1e6, "\n".join(output), ended.returncode == 0)

    def ours(self, *arguments: object, prepare: Callable[[], object] = lambda: None) -> Run:
        """The best run. `prepare` goes before each, untimed."""
        runs: list[Run] = []
        while not runs or (len(runs) < RUNS and sum(run.seconds for run in runs) < PATIENCE):
            prepare()
            runs.append(self.once(*arguments))
        return min(runs, key=lambda run: run.seconds)

    def recorded(self, *arguments: object) -> tuple[Run, Any]:
        """The best run, and the record of the last."""
        path = self.scratch / "record.json"
        return self.ours(*arguments, "--record", path), json.loads(path.read_text())

    def rows(self, *arguments: object) -> list[dict[str, str]]:
        return list(csv.DictReader(self.once(*arguments, "--format", "csv").output.splitlines()))

    def generate(self, *arguments: object) -> Path:
        path = self.scratch / ("_".join(map(str, arguments)) + ".txt")
        if not path.exists():
            self.once("generate", *arguments, "--output", path)
        return path

    def planted(self, nodes: int, degree: float = 10) -> Path:
        """Groups of about a thousand nodes, with a fifth of the edges between groups."""
        return self.generate("planted-partition", "--nodes", nodes, "--groups", nodes // 1000, "--degree", degree)


def timed(
    call: Callable[[], Any], patience: float = PATIENCE, prepare: Callable[[], object] = lambda: None
) -> tuple[float, Any]:
    """The best time of a peer's call, and its last result."""
    times: list[float] = []
    while not times or (len(times) < RUNS and sum(times) < patience):
        prepare()
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def report(case: str, ours: Run, peers: dict[str, float], remark: str = "") -> None:
    beside = "".join(f"; {peer} {seconds:.3f} s" for peer, seconds in peers.items())
    ratio = f"; {min(peers.values()) / ours.seconds:.1f} times the fastest" if peers else ""
    print(f"{case}: {ours}{beside}{ratio}{'; ' if remark else ''}{remark}", flush=True)


def read_edges(path: Path, directed: bool = False) -> Sequence[tuple[int, int]]:
    """The distinct edges of a file of numbered nodes, renumbered from 0."""
    rows = [line.replace(",", " ").split() for line in path.open() if line.lstrip()[:1].isdigit()]
    numbers: dict[str, int] = {}
    pairs = (
        (numbers.setdefault(row[0], len(numbers)), numbers.setdefault(row[1], len(numbers)))
        for row in rows[path.suffix == ".mtx" :]
    )
    return sorted({pair if directed else (min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})
