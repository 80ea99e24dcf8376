import csv
import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


class Linchpin:
    """The debug binary, run in a test's own folder with none of the user's settings."""

    def __init__(self, folder):
        self.folder = folder
        self.binary = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug/linchpin"

    def __call__(self, *arguments):
        command = [self.binary, *map(str, arguments), "--quiet"]
        return subprocess.run(command, cwd=self.folder, env={}, check=True, text=True, stdout=subprocess.PIPE).stdout

    def json(self, *arguments):
        return json.loads(self(*arguments, "--format", "json"))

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
