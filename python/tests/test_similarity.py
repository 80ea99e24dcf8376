import networkx
import numpy
import pandas
import pytest
import scipy.sparse

import linchpin


def best(matrix, count):
    """Each row's best columns but its own; ties go to the first."""
    order = numpy.argsort(-numpy.where(numpy.eye(len(matrix)), -2, matrix.round(12)), axis=1, kind="stable")
    return {row: {int(at): matrix[row, at] for at in own[:count]} for row, own in enumerate(order)}


def assert_lists(found, expected):
    lists = {
        int(node): {int(other): own for other, own in matches.items()} for node, matches in found.to_dict().items()
    }
    assert lists.keys() == expected.keys()
    for node, matches in lists.items():
        assert list(matches) == list(expected[node]) and matches == pytest.approx(expected[node], abs=1e-12)


def test_vectors_agree_with_numpy_from_every_source(tmp_path):
    vectors = numpy.random.default_rng(1).standard_normal((1700, 50)).astype(numpy.float32).astype(float)
    units = vectors / numpy.linalg.norm(vectors, axis=1, keepdims=True)
    expected = best(units @ units.T, 4)
    frame = pandas.DataFrame({"id": range(len(vectors)), "v": vectors.tolist()}).sample(frac=1, random_state=1)
    graph = networkx.Graph()
    graph.add_nodes_from((node, {"v": own}) for node, own in enumerate(vectors.tolist()))
    frame.to_csv(tmp_path / "v.csv", index=False)
    frame.to_parquet(tmp_path / "v.parquet", row_group_size=500)
    frame.assign(v=[numpy.float32(own) for own in frame["v"]]).to_parquet(tmp_path / "single.parquet")
    frame.to_json(tmp_path / "v.jsonl", orient="records", lines=True, double_precision=15)
    networkx.write_gml(graph, tmp_path / "v.gml")
    for source in [frame, graph, *tmp_path.iterdir()]:
        assert_lists(linchpin.similar(source, vector="v", top_per_node=4), expected)
    for source in [vectors, dict(enumerate(vectors)), frame["v"]]:
        assert_lists(linchpin.similar(source, vector=True, top_per_node=4), expected)


def test_gaps_in_vectors_are_counted(tmp_path):
    frame = pandas.DataFrame(
        {"v": [[1.0, 0.0], None, [], [1.0, None], [0.0, 0.0], [1.0], [3.0, 4.0]], "id": [*"abcdefg"]}
    )
    frame.to_parquet(tmp_path / "v.parquet")
    for source in [frame, tmp_path / "v.parquet"]:
        with pytest.warns(linchpin.Notice) as notices:
            pairs = list(linchpin.similar(source, vector="v", id_column="id"))
        assert pairs == [("a", "g", pytest.approx(0.6)), ("g", "a", pytest.approx(0.6))]
        told = " ".join(str(notice.message) for notice in notices)
        for part in ['2 of 7 nodes have no vector, such as "b"', 'such as "f" with 1', 'zeros, such as "e"', "NaN"]:
            assert part in told


def test_only_the_named_plain_list_of_a_parquet_file_is_a_vector(tmp_path):
    lists = [[1.0, 0.0], [3.0, 4.0]]
    records = [{"indices": [0, 1], "values": own} for own in lists]
    frame = pandas.DataFrame({"id": [*"ab"], "v": lists, "V": [[0.0, 1.0], lists[1]], "records": records})
    frame.assign(nested=[[own] for own in lists]).to_parquet(tmp_path / "v.parquet")
    for column, cosine in [("v", 0.6), ("V", 0.8)]:
        assert next(iter(linchpin.similar(tmp_path / "v.parquet", vector=column))) == ("a", "b", pytest.approx(cosine))
    for column in ["records", "nested"]:
        with pytest.raises(ValueError, match="one list of numbers"):
            linchpin.similar(tmp_path / "v.parquet", vector=column)


def test_hubs_agree_with_the_definitions_from_every_source(tmp_path):
    matrix = scipy.sparse.random(60, 9, 0.7, random_state=1, format="coo")
    rows = matrix.toarray()
    expected = best(numpy.minimum(rows[:, None], rows).sum(2) / numpy.maximum(rows[:, None], rows).sum(2), 3)
    frame = pandas.DataFrame({"product": matrix.col, "customer": matrix.row, "stars": matrix.data})
    frame.to_csv(tmp_path / "bought.csv", index=False)
    for source, via, weight in [
        (frame, "product", "stars"),
        (tmp_path / "bought.csv", "product", "stars"),
        (linchpin.Graph(tmp_path / "bought.csv", via="product", weight="stars"), None, None),
        (matrix, "target", True),
        (matrix.T, "source", True),
        (frame[["product", "customer"]].to_numpy(), "source", matrix.data),
    ]:
        assert_lists(linchpin.similar(source, via=via, weight=weight, top_per_node=3), expected)
    with pytest.raises(ValueError, match="1 weights are missing"):
        linchpin.similar(frame.assign(stars=frame["stars"].shift()), via="product", weight="stars")


def test_neighbours_agree_with_networkx_and_ties_go_by_name():
    graph = networkx.les_miserables_graph()
    pairs = linchpin.similar(graph, top_per_node=2)
    for node, matches in pairs.to_dict().items():
        scores = networkx.jaccard_coefficient(graph, [(node, other) for other in graph if other != node])
        expected = sorted((-own, other) for _, other, own in scores if own > 0)[:2]
        assert [(-own, other) for other, own in matches.items()] == expected
    assert list(pairs.to_pandas().itertuples(index=False, name=None)) == list(pairs)
    with pytest.raises(ValueError, match="top_per_node"):
        linchpin.similar(graph, top_per_node=0)


def test_embeddings_follow_the_names_and_find_planted_groups(tmp_path):
    graph = networkx.planted_partition_graph(8, 40, 0.25, 0.01, seed=1)
    found = linchpin.embed(graph, 64)
    networkx.write_edgelist(graph, tmp_path / "edges.txt", data=False)
    of_file = linchpin.embed(tmp_path / "edges.txt", 64).to_dict()
    assert all(numpy.allclose(vector, of_file[str(node)], atol=1e-6) for node, vector in found.to_dict().items())
    assert all(source // 40 == target // 40 for source, target, _ in linchpin.similar(found, top_per_node=1))
    assert found.to_pandas()["embedding"][0].shape == (64,)
