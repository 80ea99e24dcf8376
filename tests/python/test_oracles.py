"""Our figures beside those of igraph, NetworkX, SciPy and scikit-learn."""

import json
import random
from statistics import mean

import igraph
import networkx
import numpy
import pytest
from scipy import stats
from scipy.cluster import hierarchy
from sklearn.metrics import normalized_mutual_info_score


def groups(clusters):
    return {frozenset(members) for members in clusters}


@pytest.mark.parametrize("name", ["karate", "dolphins", "football"])
@pytest.mark.parametrize("method", ["girvan-newman", "greedy-modularity"])
def test_hierarchies_agree_with_igraph_where_no_tie_decides(linchpin, data, name, method):
    graph = igraph.Graph.Read_GML(str(data / f"{name}.gml")).simplify()
    edges = [tuple(str(int(graph.vs[end]["id"])) for end in edge) for edge in graph.get_edgelist()]
    trees = []
    for seed in range(12):
        shuffled = igraph.Graph.TupleList(random.Random(seed).sample(edges, len(edges)))
        tree = shuffled.community_edge_betweenness() if method == "girvan-newman" else shuffled.community_fastgreedy()
        trees.append((shuffled.vs["name"], tree))
    for count in [None, 2, 3, 4, 5, 6]:
        # Where igraph's own answer depends on the order of the edges, a tie decides.
        answers = [groups([names[n] for n in part] for part in tree.as_clustering(count)) for names, tree in trees]
        flags = ["--count", count] if count else []
        ours = groups(linchpin.json("cluster", data / f"{name}.gml", "--clusterer", method, *flags).values())
        is_tied = any(answer != answers[0] for answer in answers)
        assert ours in answers or (is_tied and method == "greedy-modularity")


def test_quality_and_dendrogram(linchpin, tmp_path):
    graph = networkx.Graph(networkx.planted_partition_graph(5, 30, 0.3, 0.04, seed=1).edges)
    networkx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 4 for edge in graph.edges}, "weight")
    networkx.write_graphml(graph, tmp_path / "graph")
    (tmp_path / "truth").write_text("".join(f"{node} {node // 25}\n" for node in graph))
    flags = ["--weight", "weight", "--truth", "truth", "--record", "record", "--dendrogram", "tree"]
    found = linchpin.json("cluster", "graph", "--clusterer", "paris", *flags)
    parts = [set(map(int, members)) for members in found.values()]
    quality = json.loads((tmp_path / "record").read_text())["clusters"]
    label = {node: at for at, part in enumerate(parts) for node in part}
    expected = [
        networkx.community.modularity(graph, parts),
        *networkx.community.partition_quality(graph, parts),
        mean(networkx.density(graph.subgraph(part)) for part in parts if len(part) > 1),
        normalized_mutual_info_score([node // 25 for node in graph], [label[node] for node in graph]),
    ]
    assert [quality[key] for key in ["modularity", "coverage", "performance", "density", "nmi"]] == pytest.approx(
        expected
    )

    tree = json.loads((tmp_path / "tree").read_text())
    linkage = numpy.array(tree["linkage"])
    assert hierarchy.is_valid_linkage(linkage) and hierarchy.is_monotonic(linkage)
    cut = hierarchy.fcluster(linkage, len(parts), "maxclust")
    assert groups(numpy.array(tree["labels"])[cut == number] for number in set(cut)) == groups(found.values())


def test_networkx_files_go_both_ways(linchpin, tmp_path):
    graph = networkx.gnp_random_graph(60, 0.08, seed=2, directed=True)
    expected = {str(node): score for node, score in networkx.betweenness_centrality(graph, normalized=False).items()}
    networkx.write_gexf(graph, tmp_path / "a")
    networkx.write_gml(graph, tmp_path / "b")
    (tmp_path / "c").write_text(json.dumps(networkx.node_link_data(graph)))
    for file in "abc":
        linchpin("rank", file, "--output", "scores.graphml")
        assert dict(networkx.read_graphml(tmp_path / "scores.graphml").nodes("betweenness")) == pytest.approx(expected)


def test_accuracy_measures(linchpin):
    linchpin("generate", "forest-fire", "--nodes", 900, "--output", "graph")
    exact, clustered = linchpin.columns("rank", "graph"), linchpin.columns("rank", "graph", "--method", "clustered")
    for accuracy in linchpin.json("compare", "graph", "--runs", 1)["comparison"]["variants"][2]["accuracy"]:
        metric = accuracy["metric"]
        truth, own = (numpy.round([scores[metric][n] for n in exact[metric]], 7) for scores in [exact, clustered])
        assert accuracy["kendall_tau"] == pytest.approx(stats.kendalltau(truth, own).statistic, abs=1e-6)
        assert accuracy["sum_ratio"] == pytest.approx(numpy.sort(own)[-100:].sum() / numpy.sort(truth)[-100:].sum())

        def places(scores, count):
            first, last = stats.rankdata(-scores, "min"), stats.rankdata(-scores, "max")
            return numpy.clip((count - first + 1) / (last - first + 1), 0, 1)

        curve = [numpy.minimum(places(truth, n), places(own, n)).sum() / n for n in range(1, 101)]
        assert accuracy["overlap_curve"] == pytest.approx(curve)


def test_the_paired_t_test(linchpin, tmp_path):
    table = linchpin.json("reproduce", ".", "--papers", "almulhim", "--quick")[1]
    row = next(row for row in table["rows"] if (row["model"], row["count"]) == ("erdos-renyi", 5))

    def modularity(seed, distance):
        linchpin("generate", "erdos-renyi", "--nodes", 200, "--degree", 6, "--seed", seed, "--output", "g.graphml")
        flags = ["--count", 5, "--restarts", 100, "--distance", distance, "--seed", seed, "--record", "record"]
        linchpin("cluster", "g.graphml", "--clusterer", "btd-kmeans", *flags)
        return json.loads((tmp_path / "record").read_text())["clusters"]["modularity"]

    test = stats.ttest_rel(
        *([modularity(seed, kind) for seed in range(5)] for kind in ["breaking-ties", "shortest-path"])
    )
    assert [row["t"], row["p"]] == pytest.approx([test.statistic, test.pvalue])


def test_saved_distances_give_scipys_linkage(linchpin, tmp_path):
    linchpin("generate", "watts-strogatz", "--nodes", 40, "--output", "g.csv")
    linchpin("cluster", "g.csv", "--clusterer", "btd-linkage", "--distances", "d.csv", "--dendrogram", "tree")
    table = numpy.loadtxt(tmp_path / "d.csv", delimiter=",", skiprows=1)[:, 1:]
    heights = numpy.array(json.loads((tmp_path / "tree").read_text())["linkage"])[:, 2]
    assert heights[-5:] == pytest.approx(hierarchy.complete(table[numpy.triu_indices(40, 1)])[-5:, 2])


def test_the_quick_experiments_run_and_are_drawn(linchpin, data, tmp_path):
    tables = linchpin.json("reproduce", data, "--quick", "--report", "page.html")
    rows = [row for table in tables for row in table["rows"]]
    assert len({table["title"].partition(":")[0] for table in tables}) == 5
    assert any("545 nodes and 5706 edges" in table["title"] for table in tables)
    food = next(row for row in rows if row.get("graph") == "fb-pages-food.edges" and row["variant"] == "exact")
    assert food["top_five"] == "265 (0.35), 31 (0.16), 518 (0.14), 618 (0.09), 35 (0.09)"
    page = (tmp_path / "page.html").read_text()
    assert page.count('class="plot"') > 20 and page.count('class="picture"') > 10
