"""The documented examples run, and print what the page shows."""

import doctest
import shutil
import subprocess
import sys
import warnings

import pytest
from documented import ROOT, blocks


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_lines_of_the_readme_run():
    assert (found := blocks("README.md", "python"))
    subprocess.run([sys.executable, "-c", "\n".join(text for _, text in found)], check=True)


def test_the_manual_shows_real_output():
    page = "docs/python.md"
    assert (found := blocks(page, "pycon")) and not blocks(page, "python")
    runner, names = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), {}
    with warnings.catch_warnings():
        # The page shows every warning that its reader gets, without the file and line.
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.showwarning = lambda message, category, *_: print(f"{category.__name__}: {message}")
        for line, text in found:
            session = doctest.DocTestParser().get_doctest(text, names, page, page, line)
            assert runner.run(session, clear_globs=False).attempted
            names = session.globs
    assert runner.failures == 0
