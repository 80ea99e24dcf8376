"""Every public Python item of 0.1.1, used as a program of that time did. It passes on that release."""

from pathlib import Path

import networkx
import numpy
import pandas
import pytest

import linchpin

TRIANGLES = [tuple(pair) for pair in ["ab", "ac", "bc", "cd", "de", "df", "ef"]]
SIDES = dict(zip("abcdef", "xxxyyy", strict=True))


def test_graphs_come_from_files_and_frames():
    with pytest.warns(linchpin.Notice, match="minutes"):
        assert len(linchpin.Graph(Path(__file__).with_name("harbour.csv")).nodes) == 19
    frame = pandas.DataFrame({"to": ["b", "c"], "from": ["a", "b"], "km": [2.0, 3.0]})
    graph = linchpin.Graph(frame, weight="km", directed=True, source_column="from", target_column="to")
    assert linchpin.rank(graph, "closeness", weight_as="length").to_dict() == {"a": 0, "b": 0.5, "c": 0.25}
    assert isinstance(linchpin.__version__, str)


def test_nodes_and_edges_are_ranked():
    scores = linchpin.rank(TRIANGLES, normalize=True, wasserman_faust=True, seed=1, threads=1, progress=False)
    assert isinstance(scores, linchpin.Scores)
    assert list(scores.columns) == list(scores.to_pandas()) == ["betweenness", "closeness"]
    assert scores["betweenness"] == pytest.approx([0, 0, 0.6, 0.6, 0, 0])
    assert scores.top(count=1, column="closeness") == [("c", pytest.approx(5 / 7))]
    assert list(scores.nodes) == list(scores.to_dict(column="closeness")) == list("abcdef")
    assert linchpin.rank(TRIANGLES, metric=["pagerank"], damping=0.0, personalize=["e"]).top(1) == [("e", 1)]
    edges = linchpin.rank_edges(TRIANGLES, weight=numpy.ones(7), weight_as="length", directed=False, threads=1)
    assert edges.top(1) == [(("c", "d"), 9)]


@pytest.mark.parametrize(
    ("options", "columns", "of_c"),
    [
        ({"method": "sampled", "samples": 6}, ["betweenness", "betweenness_error"], 6),
        ({"method": "sampled", "time_limit": 60}, ["betweenness", "betweenness_error"], 6),
        (
            {"method": "bounded", "error": 0.1, "confidence": 0.9},
            ["betweenness", "betweenness_low", "betweenness_high"],
            0.6,
        ),
        ({"method": "clustered", "clusters": SIDES}, ["betweenness"], 0),
        ({"method": "clustered", "clusterer": "components"}, ["betweenness"], 6),
    ],
)
def test_each_method_gives_its_columns(options, columns, of_c):
    scores = linchpin.rank(TRIANGLES, "betweenness", **options)
    assert (list(scores.columns), scores.to_dict()["c"]) == (columns, pytest.approx(of_c))


def test_clusters_are_found_and_judged():
    found = linchpin.cluster(TRIANGLES, clusterer="paris", count=2, truth=SIDES, seed=1, progress=lambda *_: None)
    assert isinstance(found, linchpin.Clusters)
    assert found.to_sets() == [set("abc"), set("def")]
    assert found.labels.tolist() == found.to_pandas()["cluster"].tolist() == [0, 0, 0, 1, 1, 1]
    assert list(found.to_dict()) == list(found.nodes)
    assert (found.quality["modularity"], found.quality["nmi"]) == pytest.approx((5 / 14, 1))


@pytest.mark.parametrize(
    "call",
    [
        networkx.betweenness_centrality,
        networkx.closeness_centrality,
        networkx.edge_betweenness_centrality,
        networkx.harmonic_centrality,
        networkx.pagerank,
    ],
)
def test_the_networkx_back_end_answers(call):
    graph = networkx.Graph(TRIANGLES)
    assert call(graph, backend="linchpin") == pytest.approx(call(graph), abs=1e-5)
    assert len(networkx.community.louvain_communities(graph, seed=1, backend="linchpin")) == 2
