"""Runs a Linchpin job on Spark: spark-submit linchpin_spark.py JOB [--shards N] [--binary PATH].

The driver packs the job's graph. Spark ships it with the binary, runs one task a shard, and repeats
tasks that fail. The driver merges the shards and writes the job's outputs, to files or to Neo4j.
"""

# Spark clusters often have Python 3.9.
from __future__ import annotations

import argparse
import functools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pyspark import Broadcast, SparkContext, SparkFiles, StorageLevel

ANOTHER_ROUND = 3


def run_shard(index: int, count: int, threads: str, state: Broadcast[bytes]) -> tuple[int, bytes]:
    """Runs on an executor, and returns the content of the shard's file."""
    binary = SparkFiles.get("linchpin")
    if not os.access(binary, os.X_OK):
        os.chmod(binary, 0o755)
    with tempfile.TemporaryDirectory() as scratch:
        output, state_file = Path(scratch, "shard"), Path(scratch, "state")
        if state.value:
            state_file.write_bytes(state.value)
        command = [binary, "shard", "run", "job.json", "--index", str(index), "--of", str(count), "--quiet"]
        command += ["--threads", threads, "--state", str(state_file), "--output", str(output)]
        done = subprocess.run(command, cwd=Path(binary).parent, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise RuntimeError(f"shard {index} ended with {done.returncode}: {done.stderr}")
        return index, output.read_bytes()


def default_shards(spark: SparkContext, threads: int) -> int:
    # Cores count only once their executors have joined, which a first job waits for.
    spark.parallelize([0], 1).count()
    return 2 * max(1, spark.defaultParallelism // threads)


def distribute(spark: SparkContext, binary: str, job: str, shards: int | None, scratch: Path) -> int:
    """Returns the exit code of the last merge."""
    shutil.copy(binary, scratch / "packed/linchpin")
    for file in (scratch / "packed").iterdir():
        spark.addFile(str(file))
    threads = spark.getConf().get("spark.task.cpus", "1")
    count = shards or default_shards(spark, int(threads))
    state_file, code = scratch / "state", ANOTHER_ROUND
    while code == ANOTHER_ROUND:
        start = time.monotonic()
        state = spark.broadcast(state_file.read_bytes() if state_file.exists() else b"")
        task = functools.partial(run_shard, count=count, threads=threads, state=state)
        # The shards wait on the executors' disks and come one by one; together they could overflow the driver.
        computed = spark.parallelize(range(count), count).map(task).persist(StorageLevel.DISK_ONLY)
        computed.count()
        for index, content in computed.toLocalIterator():
            (scratch / f"{index}.shard").write_bytes(content)
        computed.unpersist()
        state.destroy()
        print(f"linchpin: {count} shards took {time.monotonic() - start:.1f} s", file=sys.stderr)
        files = [str(scratch / f"{index}.shard") for index in range(count)]
        code = subprocess.call([binary, "shard", "merge", job, *files, "--state", str(state_file)])
    return code


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", help="a job file, in TOML or JSON")
    parser.add_argument("--shards", type=int, help="default: two for each task that the cluster can run at once")
    parser.add_argument("--binary", default="linchpin", help="a build that the executors can run too")
    arguments = parser.parse_args()
    binary = shutil.which(arguments.binary)
    if binary is None:
        parser.error(f"{arguments.binary} was not found; give its path with --binary")
    if arguments.shards is not None and arguments.shards < 1:
        parser.error("--shards must be at least 1")
    with tempfile.TemporaryDirectory() as scratch:
        code = subprocess.call([binary, "shard", "pack", arguments.job, str(Path(scratch, "packed"))])
        if code != 0:
            return code
        with SparkContext(appName="linchpin") as spark:
            return distribute(spark, binary, arguments.job, arguments.shards, Path(scratch))


if __name__ == "__main__":
    sys.exit(main())
