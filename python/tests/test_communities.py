import math

import graspologic_native
import networkx
import numpy
import pytest

import linchpin


def caves():
    """Forty cliques of six on a ring, under names that are no numbers."""
    return networkx.relabel_nodes(networkx.connected_caveman_graph(40, 6), lambda node: f"n{node}")


def members_by_cluster(rows):
    members = {}
    for row in rows:
        members.setdefault(row.cluster, set()).add(row.node)
    return members


def test_the_rows_follow_the_rules_of_graspologic():
    edges = [(source, target, 1.0) for source, target in caves().edges]
    theirs = graspologic_native.hierarchical_leiden(edges, max_cluster_size=10, seed=1)
    ours = linchpin.hierarchical_leiden(edges, max_cluster_size=10, seed=1)
    leaves = []
    for rows in [theirs, ours]:
        members = members_by_cluster(rows)
        parents = {row.parent_cluster for row in rows}
        for row in rows:
            assert (row.parent_cluster is None) == (row.level == 0)
            assert row.is_final_cluster == (row.cluster not in parents) == (len(members[row.cluster]) < 10)
            assert row.level == 0 or members[row.cluster] < members[row.parent_cluster]
        leaves.append({frozenset(members[row.cluster]) for row in rows if row.is_final_cluster})
    assert leaves[0] == leaves[1] and len(leaves[1]) == 40
    assert ours.final_level_hierarchical_clustering().keys() == set(caves())
    assert ours == linchpin.hierarchical_leiden(caves(), 10, random_seed=1)
    by_matrix = linchpin.hierarchical_leiden(networkx.to_numpy_array(caves()), 10)
    assert len(set(by_matrix.final_level_hierarchical_clustering().values())) == 40
    moved_over = members_by_cluster(linchpin.hierarchical_leiden(edges, 10, previous=theirs))
    assert all(moved_over[row.cluster] == members_by_cluster(theirs)[row.cluster] for row in theirs[-20:])


def test_a_second_night_keeps_the_ids_and_tells_what_changed():
    graph = caves()
    first = linchpin.cluster(graph, "leiden", hierarchy=True)
    host, path = next((node, path) for node, path in first.to_paths().items() if len(path) == 2)
    friends = [node for node in graph[host] if first.to_paths()[node] == path]
    graph.add_edges_from(("newcomer", friend) for friend in friends)
    second = linchpin.cluster(graph, "leiden", hierarchy=True, previous=first, summary=True)
    assert second.to_paths() == first.to_paths() | {"newcomer": path}
    news = [(row["cluster"], row["status"], row["joined"]) for row in second.summary if row["status"] != "same"]
    assert news == [(label, "changed", 1) for label in path]
    assert all(row["leader"] in graph for row in second.summary)
    assert list(second.to_pandas().columns) == ["cluster", "cluster_1"]
    with pytest.raises(ValueError, match="leiden or louvain"):
        linchpin.cluster(graph, "paris", hierarchy=True)


def test_small_clusters_sizes_and_ranks():
    graph = networkx.Graph(["ha", "hb", "hc", "ab", "xy"])
    found = linchpin.cluster(graph, "components", min_size=3, sizes=True, top_per_cluster=2)
    assert found.to_sets() == [set("habc")] and found.quality["count"] == 1
    frame = found.to_pandas()
    assert frame.loc["h"].tolist() == [0, 4, 1] and frame.loc["x"].isna().all()
    assert frame["rank_in_cluster"].dropna().to_dict() == {"h": 1, "a": 2}
    for method in ["exact", "clustered"]:
        scores = linchpin.rank(graph, "betweenness", method=method, clusters=found, top_per_cluster=1)
        ranks = scores.to_dict("rank_in_cluster")
        assert {node for node, rank in ranks.items() if not math.isnan(rank)} == {"h"}
    assert linchpin.cluster(graph).labels.dtype == numpy.uint32
