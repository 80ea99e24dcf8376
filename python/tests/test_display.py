"""Results as short tables."""

import html
import re
from xml.etree import ElementTree

import networkx
import pytest

import linchpin

MARKUP = '<b>&"bold"</b>'
RESULTS = {
    "scores": linchpin.rank,
    "edges": linchpin.rank_edges,
    "clusters": linchpin.cluster,
    "pairs": linchpin.similar,
    "embeddings": linchpin.embed,
    "failures": lambda graph: linchpin.what_if(graph, list(graph)[:30]),
    "hierarchy": linchpin.hierarchical_leiden,
}


def cells_of(result):
    rows = ElementTree.fromstring(result._repr_html_()).iter("tr")
    return [[cell.text or "" for cell in row] for row in rows]


@pytest.mark.parametrize("analyse", RESULTS.values(), ids=RESULTS)
def test_every_result_is_a_short_table_with_its_names_escaped(analyse):
    graph = networkx.relabel_nodes(networkx.ring_of_cliques(60, 4), lambda node: f"{MARKUP}\n\x1b{node}" + "x" * 999)
    result = analyse(graph)
    lines = str(result).splitlines()
    assert len(lines) == 13 and max(map(len, lines)) < 150 and re.fullmatch(r"\([\d,]+ more rows\)", lines[-1])
    assert MARKUP + r"\n\x1b" in str(result) and "\x1b" not in str(result)
    assert html.escape(MARKUP) in result._repr_html_() and "<b>" not in result._repr_html_()
    assert [" ".join(row).split() for row in cells_of(result)] == [line.split() for line in lines[1:-1]]


@pytest.mark.parametrize("name", ["scores", "edges", "clusters", "pairs", "embeddings"])
def test_an_empty_result_has_its_header(name):
    result = RESULTS[name](networkx.Graph())
    assert len(cells_of(result)) == 1 and len(repr(result).splitlines()) == 2


def test_scores_show_the_best_first_and_leave_gaps_empty():
    graph = networkx.Graph([("far", "東京"), ("東京", "start"), ("apart", 1.5)])
    assert repr(linchpin.rank(graph, "distance,harmonic", origin="start")).splitlines() == [
        "Scores of 5 nodes, the best by distance first",
        "node   distance  harmonic",
        "start         0         0",
        "東京          1         1",
        "far           2       0.5",
        "apart                   0",
        "1.5                     0",
    ]
    assert repr(linchpin.rank(graph, "reach", radius=range(1, 10))).endswith("\n(2 more columns)")


def test_clusters_show_the_largest_and_count_the_nodes_without_one():
    found = linchpin.cluster(["ab", "bc", "cd", "ef", "fg", "xy"], "components", min_size=3)
    assert repr(found).startswith("Clusters: 2 clusters of 7 nodes, 2 without a cluster")
    assert cells_of(found)[1:] == [["0", "4", "a, b, c, ..."], ["1", "3", "e, f, g"]]


def test_a_run_lists_its_steps(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\nb,c\n")
    steps = [{"name": "degrees", "metric": "degree"}, {"command": "similar"}]
    run = linchpin.run({"file": tmp_path / "edges.csv", "step": steps})
    assert cells_of(run)[1:] == [["degrees", "3", "node, degree"], ["step 2", "2", "source, target, similarity"]]


def test_a_removed_node_is_a_name_and_is_not_rounded():
    loss = linchpin.what_if([(1, 1234567.5), (1234567.5, 2)], 1234567.5)
    assert [row[1] for row in cells_of(loss)] == ["removed", "", "1234567.5"]
