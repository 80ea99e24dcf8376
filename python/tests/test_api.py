import _thread
import csv
import signal
import subprocess
import sys
import threading
from pathlib import Path

import igraph
import networkx
import numpy
import pandas
import pytest

import linchpin

ROOT = Path(__file__).resolve().parents[2]
HARBOUR = ROOT / "examples/harbour.csv"
COMMAND = Path(sys.executable).with_name("linchpin")


@pytest.mark.parametrize("directed", [False, True])
def test_every_source_gives_the_same_scores(directed, tmp_path):
    graph = networkx.gnm_random_graph(30, 120, seed=1, directed=directed)
    networkx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 3 for edge in graph.edges}, "km")
    frame = networkx.to_pandas_edgelist(graph)
    frame.to_csv(tmp_path / "edges.csv", index=False)
    sources = [
        (graph, "km"),
        (frame, "km"),
        (tmp_path / "edges.csv", "km"),
        (igraph.Graph.from_networkx(graph), "km"),
        (networkx.to_scipy_sparse_array(graph, weight="km"), True),
        (frame[["source", "target"]].to_numpy(), frame["km"]),
        (list(graph.edges), frame["km"]),
    ]
    betweenness = networkx.betweenness_centrality(graph, weight="km", normalized=False)
    pagerank = networkx.pagerank(graph, weight="km", tol=1e-12)
    for source, weight in sources:
        scores = linchpin.rank(source, ["pagerank", "betweenness"], weight=weight, directed=directed)
        assert list(scores.to_pandas()) == ["pagerank", "betweenness"]
        for name, expected in [("betweenness", betweenness), ("pagerank", pagerank)]:
            assert {int(node): own for node, own in scores.to_dict(name).items()} == pytest.approx(expected)


def test_results_hold_the_callers_nodes():
    graph = networkx.barbell_graph(4, 1)
    names = {node: (node, frozenset([node])) for node in graph}
    graph = networkx.relabel_nodes(graph, names)
    assert linchpin.rank(graph).top(1) == [(names[4], 16)]
    assert linchpin.rank(graph).to_pandas().index[0] is names[0]
    assert linchpin.rank_edges(graph).top(1)[0][1] == 20
    found = linchpin.cluster(graph, "paris", count=2)
    assert sorted(map(len, found.to_sets())) == [4, 5]
    assert found.quality["modularity"] == pytest.approx(networkx.community.modularity(graph, found.to_sets()))
    assert linchpin.cluster(graph, "paris", count=2, truth=found.to_dict()).quality["nmi"] == 1
    assert linchpin.rank(graph, "pagerank", personalize=[names[0]]).top(1)[0][0] == names[0]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "clustered", "clusterer": "markov", "inflation": 1.6},
        {"method": "sampled", "samples": 8, "seed": 3},
        {"method": "bounded", "error": 0.1},
        {"method": "bounded", "relative_error": 0.1, "top": 19},
        {"metric": "degree,core,stranded"},
    ],
)
def test_keywords_mean_what_the_flags_do(options):
    flags = [str(part) for name, value in options.items() for part in ("--" + name.replace("_", "-"), value)]
    printed = subprocess.check_output([COMMAND, "rank", HARBOUR, *flags, "--format", "csv", "--quiet"], text=True)
    rows = list(csv.DictReader(printed.splitlines()))
    scores = linchpin.rank(HARBOUR, **options)
    for name in scores.columns:
        column = name if name in rows[0] else f"{name}_in_cluster"
        assert scores.to_dict(name) == pytest.approx({row["node"]: float(row[column]) for row in rows})


@pytest.mark.parametrize(
    ("call", "kind", "said"),
    [
        (lambda: linchpin.rank("missing.csv"), FileNotFoundError, "missing.csv"),
        (lambda: linchpin.rank(HARBOUR, "fame"), ValueError, "fame"),
        (lambda: linchpin.rank(HARBOUR, samples=3), ValueError, "samples"),
        (lambda: linchpin.rank(linchpin.Graph(HARBOUR, colour=1)), TypeError, "colour"),
        (lambda: linchpin.cluster(HARBOUR, resolutoin=1), TypeError, "resolutoin"),
        (lambda: linchpin.cluster(HARBOUR, count=3), ValueError, "count"),
        (lambda: linchpin.rank([("a", "b")], weight=[-1]), ValueError, "from 'a' to 'b'"),
        (lambda: linchpin.rank(networkx.path_graph(3), weight="km"), ValueError, "missing"),
        (lambda: linchpin.rank(pandas.DataFrame({"a": [1, None], "b": [2, 3]})), ValueError, "row 1"),
        (lambda: linchpin.rank(pandas.DataFrame(numpy.eye(3))), ValueError, "source_column"),
        (lambda: linchpin.rank(numpy.eye(3)), ValueError, "two columns"),
    ],
)
def test_errors_are_ordinary(call, kind, said):
    with pytest.raises(kind, match=said):
        call()


def test_other_threads_run_meanwhile_and_ctrl_c_stops_the_kernel():
    # A shell starts its background jobs with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Far more work than fits between two reports of progress.
    edges = numpy.random.default_rng(1).integers(0, 100_000, (300_000, 2))
    has_begun = threading.Event()
    threading.Thread(target=lambda: has_begun.wait() and _thread.interrupt_main(), daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        linchpin.rank(edges, "betweenness", threads=2, progress=lambda step, share: has_begun.set())


def test_the_command_keeps_its_exit_status():
    assert subprocess.run([COMMAND, "rank", "missing.csv"], capture_output=True).returncode == 1
    assert subprocess.run([COMMAND, "rank", "--no-such"], capture_output=True).returncode == 2


def test_repeats_loops_and_the_numbers_of_gds(tmp_path):
    edges = ["ab", "ab", "bc", "ca", "cc"]
    (tmp_path / "g.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in edges))
    for source in [edges, tmp_path / "g.csv"]:
        scores = linchpin.rank(source, "degree,triangles,clustering", parallel_edges="count", loops="keep")
        assert [scores[name].tolist() for name in ["degree", "triangles", "clustering"]] == [
            [3, 3, 4],
            [1] * 3,
            [1] * 3,
        ]
    scores = linchpin.rank(["ab", "bc"], "pagerank", directed=True, pagerank_scale="gds", iterations=2)
    assert scores["pagerank"] == pytest.approx([0.15, 0.2775, 0.2775])
    assert linchpin.cluster(["ab", "bc"], "label-propagation", iterations=1).to_sets() == [{"a", "c"}, {"b"}]
    bought = [("a", "x"), ("a", "x"), ("b", "x")]
    assert linchpin.similar(bought, via="target", parallel_edges="count").similarities.tolist() == [0.5, 0.5]
    with pytest.raises(ValueError, match="`loops`: unknown variant"):
        linchpin.rank(edges, loops="count")
    with pytest.raises(ValueError, match="`iterations` applies only"):
        linchpin.rank(edges, iterations=2)
