"""Records what a released binary prints and stores: record.py BINARY FOLDER.

NEO4J_URI and NEO4J_PASSWORD must name an empty, throwaway server.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from neo4j import GraphDatabase

HERE = Path(__file__).resolve().parent
BINARY, FOLDER = Path(sys.argv[1]).resolve(), Path(sys.argv[2])
CLUSTERERS = "louvain leiden markov paris girvan-newman gn-ppn greedy-modularity hybrid btd-linkage btd-kmeans"
CALLS = [
    "rank harbour.csv --format csv",
    "rank harbour.csv --format json --metric harmonic,betweenness --normalize --weight minutes --directed",
    "rank harbour.csv --format csv --method clustered --clusters clusters.json --wasserman-faust",
    "rank harbour.csv --format csv --method sampled --samples 100",
    "rank harbour.csv --format json --method clustered --top 3",
    "cluster harbour.csv --format json",
    "inspect harbour.csv --format json",
    "compare harbour.csv --runs 1 --format json",
    "shard merge shards.toml shard-0 shard-1",
    *(f"cluster harbour.csv --format csv --clusterer {name}" for name in CLUSTERERS.split()),
]
CALLS_SINCE_0_1_1 = [
    "rank harbour.csv --format csv --metric pagerank,eigenvector,degree,core,stranded --directed --damping 0.7",
    "rank harbour.csv --format json --metric degree --clusterers components,strong-components,leiden",
    "rank harbour.csv --format json --edges --weight minutes",
    "rank harbour.csv --format json --method bounded --top 3",
    "cluster harbour.csv --format csv --previous clusters.json --resolution 2",
]
INTERRUPTED = [
    ("barabasi-albert --nodes 2500", "rank graph.txt --metric betweenness"),
    ("barabasi-albert --nodes 150", "cluster graph.txt --clusterer girvan-newman"),
    ("barabasi-albert --nodes 100", "cluster graph.txt --clusterer markov --inflation 1.1"),
]
INTERRUPTED_SINCE_0_1_1 = [
    ("barabasi-albert --nodes 2500", "rank graph.txt --metric closeness,harmonic --directed"),
    ("barabasi-albert --nodes 150", "rank graph.txt --metric degree --clusterers girvan-newman"),
]
CLIQUES = """UNWIND $groups AS group UNWIND range(0, 2 + group) AS member
CREATE (:Client {id: 100 * group + member, name: 'client ' + group + '.' + member})
WITH DISTINCT group MATCH (a:Client), (b:Client)
WHERE a.id / 100 = group AND (b.id / 100 = group AND a.id < b.id OR a.id = 100 * group AND b.id = 101 AND group > 1)
CREATE (a)-[:PAID]->(b)"""
CLIENTS = 'label = "Client"\nrelationship = "PAID"\nkey = "id"\nwrite = true\n'
JOB = """file = "harbour.csv"
method = "clustered"
clusters = "clusters.json"
metric = "closeness, betweenness"
wasserman_faust = true
output = "scores.csv"
"""


def run(line: str) -> str:
    words = [word.replace("~", " ") for word in line.split()]
    return subprocess.check_output([BINARY, *words], cwd=FOLDER, text=True)


def flags(command: str = "") -> dict[str, list[str]]:
    """Each command's flags, from its help."""
    text = run(f"{command} --help")
    found = {command: sorted(set(re.findall(r"(?m)^ {2,6}(?:-\w, )?(--[a-z-]+)", text)))}
    for section in re.findall(r"(?ms)^(?:Commands|Models):\n(.*?)\n\n", text):
        for name in re.findall(r"(?m)^  ([a-z-]+)", section):
            if name != "help":
                found |= flags(f"{command} {name}".strip())
    return found


def interrupt(model: str, line: str, folder: str) -> dict[str, str]:
    """Kills a run as soon as it has saved progress."""
    run(f"generate {model} --output graph.txt")
    command = [str(BINARY), *line.split(), "--checkpoint", folder, "--threads", "1"]
    environment = {**os.environ, "LINCHPIN_CHECKPOINT_INTERVAL": "1ms"}
    with subprocess.Popen(command, cwd=FOLDER, env=environment) as process:
        while not list((FOLDER / folder).glob("*.checkpoint")):
            assert process.poll() is None, f"{line} ended before it saved"
            time.sleep(0.0002)
        process.kill()
    for leftover in [FOLDER / "graph.txt", *(FOLDER / folder).glob(".*")]:
        leftover.unlink()
    return {"model": model, "call": line, "folder": folder}


def database() -> dict[str, Any]:
    """A data set with scores, a finished job, a queued one and a schedule."""
    run("import harbour.csv --dataset harbour --weight minutes")
    run("rank --dataset harbour --write --queue")
    run("worker --once")
    run("cluster --dataset harbour --write")
    run("cluster --dataset harbour --write --write-as cluster=team --queue")
    run(f"schedule add nightly {HERE.parents[1]}/examples/nightly.toml --cron 30~2~*~*~*")
    return dump()


def nights() -> dict[str, Any]:
    """A team's own graph after two nights of two schedules. Between them clusters came and went, and nodes left."""
    cypher("MATCH (n) WHERE NOT n:LinchpinMigration DETACH DELETE n")
    cypher(CLIQUES, groups=[1, 2, 3, 4, 5])
    for name, command in [("segments", "cluster"), ("brokers", "rank")]:
        (FOLDER / "night.toml").write_text(f'command = "{command}"\n{CLIENTS}')
        run(f"schedule add {name} night.toml --cron 30~2~*~*~*")
    (FOLDER / "night.toml").unlink()
    for is_second in [False, True]:
        if is_second:
            cypher(CLIQUES, groups=[6])
            cypher("MATCH (n:Client) WHERE n.id / 100 = 2 DETACH DELETE n")
            cypher("MATCH (n:Client) WHERE n.id IN [403, 503] REMOVE n:Client SET n:Former")
        cypher("MATCH (schedule:LinchpinSchedule) SET schedule.nextRun = 0")
        run("worker --once")
    return dump()


def cypher(query: str, **parameters: Any) -> list[dict[str, Any]]:
    login = ("neo4j", os.environ["NEO4J_PASSWORD"])
    with GraphDatabase.driver(os.environ["NEO4J_URI"], auth=login, notifications_min_severity="OFF") as driver:
        return [record.data() for record in driver.execute_query(query, parameters).records]


def dump() -> dict[str, Any]:
    """Every node and relationship, without the name of this machine."""
    cypher("MATCH (job:LinchpinJob) WHERE job.worker IS NOT NULL SET job.worker = 'worker'")
    cypher("MATCH (result:LinchpinResult) SET result.writtenBy = split(result.writtenBy, ' on ')[0] + ' on worker'")
    nodes = cypher("MATCH (n) RETURN id(n) AS id, labels(n)[0] AS label, properties(n) AS properties")
    edges = "MATCH (a)-[r]->(b) RETURN id(a) AS source, id(b) AS target, type(r) AS type, properties(r) AS properties"
    return {"nodes": nodes, "relationships": cypher(edges)}


FOLDER.mkdir(parents=True)
shutil.copy(HERE.parents[1] / "examples/harbour.csv", FOLDER)
version = run("--version").split()[1]
if version != "0.1.0":
    CALLS += CALLS_SINCE_0_1_1
    INTERRUPTED += INTERRUPTED_SINCE_0_1_1
    run("rank harbour.csv --if-changed --output kept.csv")
(FOLDER / "job.toml").write_text(JOB)
(FOLDER / "shards.toml").write_text('file = "harbour.csv"\nformat = "csv"\n')
run("cluster harbour.csv --output clusters.json")
for index in range(2):
    run(f"shard run shards.toml --index {index} --of 2 --output shard-{index}")
(FOLDER / "settings.toml").write_text("unknown = 1\n")
refusal = subprocess.run([BINARY, "man", "--config", "settings.toml"], cwd=FOLDER, text=True, capture_output=True)
(FOLDER / "settings.toml").unlink()
release = {
    "version": version,
    "flags": flags(),
    "settings": refusal.stderr.strip().split("the settings are ")[1].split(", "),
    "calls": {line: run(line) for line in CALLS},
    "checkpoints": [interrupt(*case, f"checkpoints-{number}") for number, case in enumerate(INTERRUPTED)],
    "database": database(),
    "listings": {line: json.loads(run(f"{line} list --format json"))[0] for line in ["dataset", "job", "schedule"]},
    "nights": nights(),
}
for name, value in release.items():
    (FOLDER / f"{name}.json").write_text(json.dumps(value, separators=(",", ":"), default=str) + "\n")
