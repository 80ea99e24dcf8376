"""The links of the manual, and that the runner of its examples can fail."""

import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))

from manual import page, runner  # noqa: E402

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        return target.exists() and (not anchor or anchor in page.anchors(target.read_text()))

    assert [link for link in page.links(path.read_text()) if not leads_somewhere(link)] == []


def test_the_table_of_contents_has_every_page():
    listed = {ROOT / link.partition("#")[0] for link in page.links(PAGES[0].read_text().partition("## Manual")[2])}
    assert set(PAGES[1:]) <= listed


@pytest.mark.parametrize(
    ("example", "passes"),
    [
        ("```console\n$ a=1\n$ echo $a\n1\n```", True),
        ("```console\n$ echo 1.5\n1.6\n```", False),
        ("```console\n$ echo 1\n```", False),
        ("```console\n$ seq 4\n1\n...\n4\n```", True),
        ("```console\n$ seq 4\n...\n3\n```", False),
        ("```console\n$ echo read 0.7 ms\nread 2.10 s\n```", True),
        ("```console\n$ false\n[exit 1]\n```", True),
        ("```console\n$ false\n...\n```", False),
        ("```console\n$ false | cat\n```", False),
        ("```csv file=a.csv\nx\n```\n```console\n$ cat a.csv\nx\n```", True),
        ("```toml from=examples/shipping.toml\nno = 1\n```", False),
        ("```sh needs=root\nlinchpin worker --once\n```", True),
        ("```sh needs=root\nlinchpin worker --twice\n```", False),
        ("```sh needs=root\nA=1 linchpin worker --twice\n```", False),
        ("```console needs=root\n$ linchpin status\n```", False),
        ("```console\n$ exit 3\n...\n```", False),
        ("```sh\nlinchpin status\n```", False),
        ("\n    linchpin status", False),
    ],
)
def test_the_runner_tells_right_from_wrong(linchpin, tmp_path, example, passes):
    (tmp_path / "page.md").write_text(example + "\n")
    assert (not runner.run(tmp_path / "page.md", linchpin.binary, update=False).faults) == passes
