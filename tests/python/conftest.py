import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import neo4j
import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]


class Linchpin:
    """The debug binary, run in a test's own folder with none of the user's settings."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = {}
        self.binary = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug/linchpin"

    def __call__(self, *arguments):
        command = [self.binary, *map(str, arguments), "--quiet"]
        return subprocess.check_output(command, cwd=self.folder, env=self.environment, text=True)

    def json(self, *arguments):
        return json.loads(self(*arguments, "--format", "json"))

    def read_json(self, name):
        return json.loads((self.folder / name).read_text())

    def columns(self, *arguments):
        """Each column of the CSV as a mapping from node to number."""
        rows = list(csv.DictReader(self(*arguments, "--format", "csv").splitlines()))
        return {name: {row["node"]: float(row[name]) for row in rows} for name in rows[0] if name != "node"}


@pytest.fixture
def linchpin(tmp_path):
    return Linchpin(tmp_path)


@pytest.fixture
def data():
    if "LINCHPIN_TEST_DATA" not in os.environ:
        pytest.skip("LINCHPIN_TEST_DATA is not set")
    return Path(os.environ["LINCHPIN_TEST_DATA"]).resolve() / "data"


@pytest.fixture
def login():
    """The connection settings of the throwaway Neo4j."""
    if "LINCHPIN_TEST_NEO4J" not in os.environ:
        pytest.skip("LINCHPIN_TEST_NEO4J is not set")
    lines = Path(os.environ["LINCHPIN_TEST_NEO4J"], "credentials").read_text().splitlines()
    return dict(line.split("=") for line in lines)


@pytest.fixture
def query(login):
    with neo4j.GraphDatabase.driver(login["NEO4J_URI"], auth=("neo4j", login["NEO4J_PASSWORD"])) as driver:
        driver.execute_query("MATCH (n) DETACH DELETE n")
        yield driver.execute_query


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page()
