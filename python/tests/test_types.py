"""The annotations. scripts/test-wheel checks them on one Python only."""

import doctest
import subprocess
import sys

import pytest
from documented import blocks


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    directory = tmp_path_factory.mktemp("types")
    (directory / "mypy.ini").write_text("[mypy]\nignore_missing_imports = true\n")
    return directory


def test_the_documented_lines_have_types(directory):
    sessions = [doctest.DocTestParser().get_examples(text) for _, text in blocks("docs/python.md", "pycon")]
    (directory / "manual.py").write_text("".join(example.source for session in sessions for example in session))
    (directory / "readme.py").write_text("\n".join(text for _, text in blocks("README.md", "python")))
    subprocess.run([sys.executable, "-m", "mypy", "manual.py", "readme.py"], cwd=directory, check=True)


def test_the_stubs_match_the_native_module(directory):
    command = [sys.executable, "-m", "mypy.stubtest", "--mypy-config-file", "mypy.ini", "linchpin._native"]
    subprocess.run(command, cwd=directory, check=True)
