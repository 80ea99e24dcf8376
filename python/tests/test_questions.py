import math

import igraph
import networkx
import pytest

import linchpin


@pytest.fixture
def town():
    graph = networkx.relabel_nodes(networkx.grid_2d_graph(5, 6), lambda node: ("corner", *node))
    networkx.set_node_attributes(graph, {node: node[1] for node in graph if node[2]}, "people")
    return graph


def test_origins_destinations_and_radii_agree_with_igraph(town):
    nodes, peer = list(town), igraph.Graph.from_networkx(town)
    places = {"origin": nodes[3], "origins": iter(nodes[:3]), "destinations": nodes[20:]}
    subsets = {"sources": range(4), "targets": range(20, 30)}
    scores = linchpin.rank(town, "betweenness,degree,distance", **places)
    assert scores["betweenness"] == pytest.approx(peer.betweenness(**subsets))
    assert scores.top(5, "distance")[3:] == [(nodes[3], 0), (nodes[4], 1)]
    near = linchpin.rank(town, "betweenness,reach", radius=[2, 3.5])
    assert list(near.columns) == ["betweenness_r2", "betweenness_r3.5", "reach_r2", "reach_r3.5"]
    assert near["betweenness_r3.5"] == pytest.approx(peer.betweenness(cutoff=3))
    edges = linchpin.rank_edges(town, radius=2)["betweenness_r2"]
    assert sorted(edges) == pytest.approx(sorted(peer.edge_betweenness(cutoff=2)))
    assert linchpin.rank_edges(town, method="sampled", samples=8)["betweenness_error"].any()


def test_weights_come_from_a_mapping_an_attribute_or_a_file(town, tmp_path):
    people = networkx.get_node_attributes(town, "people")
    expected = linchpin.rank(town, origins=people)["betweenness"]
    assert (expected != linchpin.rank(town, origins=list(people))["betweenness"]).any()
    (tmp_path / "people.tsv").write_text("".join(f"{node}\t{count}\n" for node, count in people.items()))
    with pytest.warns(linchpin.Notice, match="column 2 holds the weights"):
        assert (linchpin.rank(town, origins=tmp_path / "people.tsv")["betweenness"] == expected).all()
    assert (linchpin.rank(town, origin_weight="people")["betweenness"] == expected).all()
    networkx.write_graphml(town, tmp_path / "town.graphml")
    read = linchpin.rank(tmp_path / "town.graphml", origin_where="n.people > 0", origin_weight="people")
    assert read["betweenness"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"origin": ("corner", 0, 9)}, "the nearest is"),
        ({"origins": []}, "no node is chosen"),
        ({"origins": "a"}, "no file or directory 'a' and no such node"),
        ({"origins": {("corner", 0, 0): -1}}, "weight -1"),
        ({"origin_weight": "peple"}, "the nearest is 'people'"),
        ({"origin_where": "n.people > 1"}, "choose the nodes in Python"),
        ({"metric": "distance"}, "needs `origins`"),
        ({"metric": "degree", "radius": 2}, "applies only to"),
        ({"radius": 0}, "positive"),
    ],
)
def test_a_question_without_an_answer_is_refused(town, keywords, complaint):
    with pytest.raises(ValueError, match=complaint):
        linchpin.rank(town, **keywords)


def test_what_if_agrees_with_deleting_the_nodes():
    graph = networkx.karate_club_graph()
    with pytest.warns(linchpin.Notice, match="from step 3 on"):
        outcome = linchpin.what_if(graph, [5], attack="betweenness", steps=2, origins=[4, 9], destination=16)
    rest = graph.subgraph(set(graph) - set(outcome.removed))
    largest = max(networkx.connected_components(rest), key=len)
    assert outcome.removed[:2] == [5, 6] and set(outcome.cut_off) == set(rest) - largest
    assert (outcome.pairs, outcome.steps[-1]["lost_pairs"], outcome.mean_lengths) == (2, 2, None)
    assert list(outcome.to_pandas()["removed"]) == [None, *outcome.removed]
    after = linchpin.what_if(graph, [0]).load.to_dict("betweenness_after")
    assert math.isnan(after.pop(0))
    assert after == pytest.approx(networkx.betweenness_centrality(graph.subgraph(range(1, 34)), normalized=False))
