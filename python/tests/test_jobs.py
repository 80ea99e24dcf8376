"""Whole jobs, from a file and from a dict."""

import datetime
import os
from pathlib import Path

import pytest

import linchpin

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
HARBOUR = EXAMPLES / "harbour.csv"


@pytest.fixture
def connection():
    """To the throwaway Neo4j, which is emptied."""
    if "LINCHPIN_TEST_NEO4J" not in os.environ:
        pytest.skip("LINCHPIN_TEST_NEO4J is not set")
    login = dict(line.split("=") for line in Path(os.environ["LINCHPIN_TEST_NEO4J"], "credentials").read_text().split())
    connection = {name: login[f"NEO4J_{name.upper()}"] for name in ["uri", "username", "password"]}
    linchpin.run({"step": [{"cypher": "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS"}]}, **connection)
    return connection


def test_each_step_gives_all_its_rows():
    steps = [
        {"name": "groups", "command": "cluster", "min_size": 2},
        {"name": "scores", "metric": "closeness"},
        {"name": "vectors", "command": "embed", "dimensions": 8},
        {"from": "vectors", "command": "similar", "vector": "embedding", "top_per_node": 1},
    ]
    run = linchpin.run({"file": HARBOUR, "step": steps})
    assert list(run) == ["groups", "scores", "vectors", "step 4"]
    assert run["groups"]["cluster"].to_dict() == linchpin.cluster(HARBOUR).to_dict()
    closeness = linchpin.rank(HARBOUR).to_dict("closeness")
    assert run["scores"]["closeness"].to_dict() == pytest.approx(closeness)
    embeddings = linchpin.embed(HARBOUR, 8).to_dict()
    assert all((vector == embeddings[node]).all() for node, vector in run["vectors"]["embedding"].items())
    assert list(run["step 4"]) == ["source", "target", "similarity"] and len(run["step 4"]) == len(closeness)
    assert run.record["steps"][1]["state"] == "done"
    assert linchpin.run({"file": HARBOUR, "metric": "closeness"})["step 1"].equals(run["scores"])
    with pytest.raises(ValueError, match='step 2: unknown key "metrik"'):
        linchpin.run({"file": HARBOUR, "step": [{}, {"metrik": "degree"}]})


def test_a_job_file_runs_on_neo4j(connection):
    def cypher(text, **params):
        return linchpin.run({"step": [{"cypher": text}]}, params=params, **connection)["step 1"]

    cypher((EXAMPLES / "nights/fraud.cypher").read_text())
    job = EXAMPLES / "nights/fraud.toml"
    assert not linchpin.run(job, dry_run=True, **connection)
    assert cypher("MATCH (r:Ring) RETURN r").empty
    run = linchpin.run(job, params={"drift": 0.5}, **connection)
    assert run["news"]["size"].tolist() == [8, 6, 5, 3]
    assert run["rings"]["cluster"].isna().sum() == 98
    stored = cypher("MATCH (c:Client) WHERE c.brokerage >= 0 RETURN toString(c.id) AS node, c.brokerage AS score")
    assert dict(stored.values) == run["key people"]["betweenness"].to_dict()
    assert cypher("RETURN date($day) AS day", day=datetime.date(2027, 1, 2))["day"].tolist() == ["2027-01-02"]

    cypher("MATCH (c:Client) WHERE c.id > 9 DETACH DELETE c")
    with pytest.raises(ValueError, match="step 1 .* fallen from 120 to 10 .* nothing was written"):
        linchpin.run(job, **connection)
    flat = {"name": "degrees", "label": ["Client", "Identifier"], "metric": "degree", "write": True}
    linchpin.run(flat, **connection)
    cypher("MATCH (i:Identifier) WHERE NOT (i)--() DELETE i")
    with pytest.warns(linchpin.Notice, match="the nodes have fallen"):
        linchpin.run(flat, **connection)
