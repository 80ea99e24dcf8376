import itertools
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import networkx
import pytest
from packaging.version import Version

pytestmark = pytest.mark.filterwarnings("error:Note. conversions to backend graphs")

IS_BEFORE_3_6 = Version(networkx.__version__) < Version("3.6")
SUITES = [
    "centrality.tests.test_betweenness_centrality",
    "centrality.tests.test_betweenness_centrality_subset",
    "centrality.tests.test_closeness_centrality",
    "centrality.tests.test_harmonic_centrality",
    "link_analysis.tests.test_pagerank",
    "community.tests.test_louvain",
]


def test_the_tests_of_networkx_itself(tmp_path, capsys):
    settings = {"NETWORKX_TEST_BACKEND": "linchpin", "NETWORKX_FALLBACK_TO_NX": "True"}
    command = [sys.executable, "-m", "pytest", "-q", "-rxf", "-p", "networkx_plugin", "-p", "no:cacheprovider"]
    run = subprocess.run(
        [*command, "--pyargs", *(f"networkx.algorithms.{suite}" for suite in SUITES)],
        env={**os.environ, **settings, "PYTHONPATH": str(Path(__file__).parent)},
        cwd=tmp_path,
        text=True,
        capture_output=True,
    )
    with capsys.disabled():
        print(run.stdout)
    assert run.returncode == 0, run.stderr
    assert int(re.search(r"computed in (\d+) tests", run.stdout)[1]) > 50


def is_scaled_otherwise(function, options, size):
    if function is networkx.betweenness_centrality:
        return options.get("k") not in (None, size)
    return options.get("k") is not None or ("targets" in options and options["normalized"])


@pytest.mark.parametrize("kind", [networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph])
@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("size", [0, 1, 2, 3, 40])
def test_scores_follow_its_conventions(kind, weight, size):
    generator = random.Random(size)
    graph = kind()
    nodes = [("node", number) for number in range(size)]
    graph.add_nodes_from(nodes)
    for _ in range(3 * size // 2 if size > 1 else 0):
        graph.add_edge(*generator.sample(nodes, 2), **generator.choice([{}, {"weight": generator.randint(1, 4)}]))
    calls = [
        *((networkx.betweenness_centrality, {"weight": weight, "normalized": own}) for own in [True, False]),
        *((networkx.closeness_centrality, {"distance": weight, "wf_improved": own}) for own in [True, False]),
        (networkx.harmonic_centrality, {"distance": weight}),
        *(
            (networkx.pagerank, {"weight": weight, "tol": 1e-10, "max_iter": 1000, "personalization": own})
            for own in [None, dict.fromkeys(nodes[:2], 3) or None]
        ),
    ]
    for normalized, k in itertools.product([True, False], {None, min(size, 2) or None, size // 2 or None}):
        drawn = {"weight": weight, "normalized": normalized, "k": k, "seed": 1}
        calls += [(networkx.betweenness_centrality, {**drawn, "endpoints": own}) for own in [True, False]]
        calls += [(networkx.edge_betweenness_centrality, drawn)] * (not graph.is_multigraph())
        subsets = {"weight": weight, "normalized": normalized, "sources": nodes[::2] + nodes[:1]}
        calls += [(networkx.betweenness_centrality_subset, {**subsets, "targets": nodes[::3]})] * (size > 0)
        if size and not graph.is_multigraph():
            calls += [(networkx.edge_betweenness_centrality_subset, {**subsets, "targets": nodes})]
    calls += [(networkx.harmonic_centrality, {"distance": weight, "sources": nodes[::2], "nbunch": nodes[::3]})]
    if not graph.is_multigraph():
        calls += [(networkx.edge_betweenness_centrality, {"weight": weight, "normalized": n}) for n in [True, False]]
    for function, options in calls:
        tolerance = 1e-7 if function is networkx.pagerank else 1e-9
        expected = pytest.approx(function(graph, **options), abs=tolerance, nan_ok=True)
        if IS_BEFORE_3_6 and is_scaled_otherwise(function, options, size):
            with pytest.raises(NotImplementedError):
                function(graph, **options, backend="linchpin")
        else:
            assert function(graph, **options, backend="linchpin") == expected, (function, options)


def test_edges_between_subsets_share_paths_equally():
    """Two of the three shortest paths into 5 come over 3, though NetworkX's own code gives each edge half."""
    graph = networkx.DiGraph([(0, 1), (0, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5), (5, 6)])
    scores = networkx.edge_betweenness_centrality_subset(graph, [0], [6], backend="linchpin")
    assert (scores[3, 5], scores[4, 5]) == pytest.approx((2 / 3, 1 / 3))


def test_one_variable_turns_it_on_and_networkx_runs_what_it_declines():
    program = """
import logging, networkx
logging.basicConfig()
logging.getLogger("linchpin.networkx").setLevel("DEBUG")
path = networkx.path_graph(3)
for weight in [None, lambda *_: 1]:
    print(networkx.betweenness_centrality(path, normalized=False, weight=weight)[1])
"""
    environment = {**os.environ, "NETWORKX_BACKEND_PRIORITY": "linchpin"}
    run = subprocess.run([sys.executable, "-c", program], env=environment, text=True, capture_output=True, check=True)
    assert run.stdout.split() == ["1.0", "1.0"]
    assert "accepted" in run.stderr and "declined" in run.stderr


@pytest.mark.parametrize("kind", [networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph])
@pytest.mark.parametrize("weight", [None, "w"])
def test_pagerank_takes_loops_as_networkx_does(kind, weight):
    graph = kind()
    graph.add_weighted_edges_from([(0, 1, 2), (1, 2, 1), (2, 0, 3), (2, 3, 1), (3, 3, 5), (3, 3, 2), (4, 4, 1)], "w")
    theirs = networkx.pagerank(graph, weight=weight, tol=1e-13, max_iter=1000)
    assert networkx.pagerank(graph, weight=weight, backend="linchpin") == pytest.approx(theirs)


def test_louvain_takes_loops():
    graph = networkx.Graph()
    graph.add_weighted_edges_from([(node, node, 20) for node in "abcd"] + [("a", "b", 3), ("c", "d", 3), ("b", "c", 1)])
    assert len(networkx.community.louvain_communities(graph, backend="linchpin")) == 4
