"""Ends of different types, and one node where several are expected."""

import datetime
import uuid
from decimal import Decimal

import networkx
import numpy
import pandas
import pyarrow
import pytest
from pandas import Categorical, Series

import linchpin

pytestmark = pytest.mark.filterwarnings("error::linchpin.Notice")

LARGE = 2**60
DAYS = [f"2027-01-0{day}" for day in range(1, 5)]
IDS = [uuid.UUID(int=number) for number in range(4)]


def path_of(sources, targets):
    """The betweenness of a frame, which for a path of four nodes is 0, 2, 2, 0."""
    return linchpin.rank(pandas.DataFrame({"source": sources, "target": targets}), "betweenness").to_dict()


@pytest.mark.parametrize(
    ("sources", "targets", "nodes"),
    [
        ([1, 2, 3], ["2", "3", "x"], "123x"),
        (["1", "2", "3"], [2.0, 3.0, 4.0], "1234"),
        ([1, 2, 3], ["02", "3.0", "x"], ["1", "02", "3.0", "x"]),
        (Series([1, 2, 3], dtype="Int64"), Series(["2", "3", "4"], dtype="string[pyarrow]"), "1234"),
        (Categorical([1, 2, 3]), Categorical(["2", "3", "4"]), "1234"),
        (Series([1, "2", "3"], dtype=object), Series([2, 3, "4"], dtype=object), "1234"),
        ([b"a", b"b", b"c"], [*"bcd"], "abcd"),
        (IDS[:3], [*map(str, IDS[1:])], [*map(str, IDS)]),
        (pandas.to_datetime(DAYS[:3]), DAYS[1:], ["2027-01-01 00:00:00", *DAYS[1:]]),
        ([*map(datetime.date.fromisoformat, DAYS[:3])], DAYS[1:], DAYS),
        (
            [LARGE, LARGE + 1, LARGE + 2],
            [f"{LARGE + 1}", f"{LARGE + 2}", "x"],
            [*map(str, range(LARGE, LARGE + 3)), "x"],
        ),
    ],
)
def test_ends_that_read_alike_are_one_node(sources, targets, nodes):
    with pytest.warns(linchpin.Notice, match="column 'source' and column 'target' differ in type.* are one node"):
        assert path_of(sources, targets) == dict(zip(nodes, [0, 2, 2, 0], strict=True))


@pytest.mark.parametrize(
    ("sources", "targets", "nodes"),
    [
        ([1, 2, 3], [2.0, 3.0, 4.0], [1, 2, 3, 4]),
        ([1, 2, 3], [*map(Decimal, "234")], [1, 2, 3, Decimal(4)]),
        (Categorical([1, 2, 3], categories=[9, 3, 2, 1]), Series([2, 3, 4], dtype="UInt8"), [1, 2, 3, 4]),
        (Categorical([*"abc"]), Categorical([*"bcd"]), [*"abcd"]),
        (numpy.float32([0.1, 0.2, 0.3]), [0.2, 0.3, 0.4], [0.1, 0.2, 0.3, 0.4]),
        (LARGE + numpy.arange(3), numpy.uint64(LARGE + 1 + numpy.arange(3)), [*range(LARGE, LARGE + 4)]),
        ([0.1, 0.2, 0.3], [*map(Decimal, ["0.2", "0.3", "0.4"])], [*map(Decimal, ["0.1", "0.2", "0.3", "0.4"])]),
        (numpy.int8([1, 2, 3]), Series([2, 3, LARGE + 1], dtype="Int64"), [1, 2, 3, LARGE + 1]),
        (Categorical([LARGE + 1, 1, 2]), Categorical([1.0, 2.0, 3.0]), [LARGE + 1, 1, 2, 3]),
        ([LARGE, 1, 2], [1.0, 2.0, 3.0], [LARGE, 1, 2, 3]),
    ],
)
def test_equal_values_are_one_node_and_keep_their_type(sources, targets, nodes):
    assert repr(path_of(sources, targets)) == repr(dict(zip(nodes, [0.0, 2.0, 2.0, 0.0], strict=True)))


@pytest.mark.parametrize(
    ("sources", "targets", "complaint"),
    [
        ([1, LARGE + 1], [LARGE + 1.0, 2.0], "lost its last digits"),
        (["1", str(LARGE + 1)], [LARGE + 1.0, 2.0], "lost its last digits"),
        ([1, 2**24 + 1], numpy.float32([2**24 + 1, 2]), "lost its last digits"),
        ([Decimal(1), Decimal(LARGE + 1)], [LARGE + 1.0, 2.0], "lost its last digits"),
        ([1, LARGE + 1], Series([numpy.float64(LARGE + 1), 2], dtype=object), "lost its last digits"),
        ([7, 8], ["07", "7"], "7 may be '07' or '7'"),
        ([7, 8], [b"07", b"7"], "7 may be b'07' or b'7'"),
    ],
)
def test_ends_that_cannot_be_matched_are_refused(sources, targets, complaint):
    with pytest.raises(ValueError, match=complaint):
        path_of(sources, targets)


def test_columns_without_a_common_node_get_a_notice_unless_they_are_numbers_and_words():
    assert path_of([1, 2], ["tea", "tea"]) == {1: 0, 2: 0, "tea": 1}
    days = pandas.to_datetime(DAYS)
    for sources, targets in [([1, 2], ["3", "4"]), (days, days.tz_localize("UTC")), (IDS, [own.bytes for own in IDS])]:
        with pytest.warns(linchpin.Notice, match="differ in type and share no node"):
            path_of(sources, targets)


def test_pairs_keep_their_objects_apart_and_say_so():
    for pairs in [[(1, "1"), ("1", 2)], numpy.array([(1, "1"), ("1", 2)], object)]:
        with pytest.warns(linchpin.Notice, match="1 and '1' differ in type, so they are two nodes"):
            assert linchpin.rank(pairs).to_dict() == {1: 0, "1": 1, 2: 0}


def test_records_are_not_taken_for_pairs_of_their_keys():
    records = [{"source": 1, "target": 2}, {"source": 2, "target": 3}]
    for call in [lambda: linchpin.Graph(iter(records)), lambda: linchpin.similar(records, via="target")]:
        with pytest.raises(TypeError, match="pandas.DataFrame"):
            call()
    assert linchpin.Graph(pandas.DataFrame(records)).nodes == linchpin.Graph(iter([(1, 2), (2, 3)])).nodes == [1, 2, 3]


def test_a_table_that_iterates_over_its_columns_is_refused():
    with pytest.raises(TypeError, match="to_pandas"):
        linchpin.Graph(pyarrow.table({"source": [1, 2], "target": [2, 3]}))
    batches = pyarrow.table({"source": [1], "target": [2]}).to_reader()
    with pytest.raises(TypeError, match=r"`\.read_all\(\)\.to_pandas\(\)`"):
        linchpin.Graph(batches)
    assert len(linchpin.Graph(pyarrow.array([[1, 2], [2, 3]])).nodes) == 3


@pytest.mark.parametrize("kind", ["int64", "Int32", "float64", "str", "string[pyarrow]", "object", "category"])
def test_columns_of_one_type_are_matched_without_a_loop_over_the_nodes(kind, monkeypatch):
    monkeypatch.delattr("linchpin._sources.join_columns")
    scores = path_of(Series([1, 2, 3]).astype(kind), Series([2, 3, 4]).astype(kind))
    assert [(int(node), score) for node, score in scores.items()] == [(1, 0), (2, 2), (3, 2), (4, 0)]


def test_hubs_are_no_nodes_whatever_their_type():
    bought = pandas.DataFrame({"customer": [1, 2], "product": ["1", "1"]})
    for source, via in [(bought, "product"), (bought.astype({"product": float}), "product"), (bought.values, "target")]:
        assert repr(list(linchpin.similar(source, via=via))) == "[(1, 2, 1.0), (2, 1, 1.0)]"
    with pytest.warns(linchpin.Notice, match="column 'product' differ in type"):
        assert len(linchpin.similar(bought.assign(product=[1, "1"]), via="product")) == 2


@pytest.mark.parametrize("table", [{"0": 0, "1": 0, "2": 1}, {0: 0, 1: 0, "2": 1}, Series([5, 5, 6], [*"012"])])
def test_a_table_of_nodes_under_another_type_is_refused(table):
    graph = networkx.path_graph(3)
    for call in [
        lambda: linchpin.cluster(graph, previous=table),
        lambda: linchpin.cluster(graph, truth=table),
        lambda: linchpin.rank(graph, method="clustered", clusters=table, min_size=1),
    ]:
        with pytest.raises(ValueError, match=r"has '(\d)' where the graph has \1; give its keys the type .* int"):
            call()
    with pytest.raises(ValueError, match=r"no node '(\d)'; the nearest is \1"):
        linchpin.rank(graph, origins=table)


@pytest.mark.parametrize("node", ["12", b"12", 12, ("1", "x"), frozenset(["1", "x"])])
def test_one_node_stands_for_a_list_of_one(node):
    graph = networkx.path_graph(["1", "2", node, "3", "4"])
    for call in [
        lambda own: linchpin.rank(graph, "pagerank", personalize=own).to_dict(),
        lambda own: linchpin.rank(graph, "distance", origins=own).to_dict(),
        lambda own: linchpin.rank(graph, "reach", destinations=own).to_dict(),
        lambda own: linchpin.rank_edges(graph, origins=own).to_dict(),
        lambda own: linchpin.what_if(graph, own).steps,
        lambda own: linchpin.what_if(graph, "3", destinations=own).steps,
    ]:
        assert call(node) == call([node]) != call(("1", "2"))


def test_a_string_is_one_node_of_a_file_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text("source,target\n1,2\n2,12\n")
    assert linchpin.rank("edges.csv", "pagerank", personalize="12", damping=0.0).top(1) == [("12", 1)]
    with pytest.raises(ValueError, match="no node '21'"):
        linchpin.rank("edges.csv", "pagerank", personalize="21")
    for name in ["12", "starts.txt"]:
        (tmp_path / name).write_text("1\n")
    with pytest.warns(linchpin.Notice, match="taken for the node"):
        assert linchpin.rank("edges.csv", "distance", origins="12").top(1) == [("12", 0)]
    for file in [tmp_path / "12", "starts.txt"]:
        assert linchpin.rank("edges.csv", "distance", origins=file).top(1) == [("1", 0)]


def test_a_series_holds_nodes_or_weights():
    def reach(graph, destinations):
        return linchpin.rank(graph, "reach", destinations=destinations)["reach"].tolist()

    words, numbers = networkx.path_graph("abc"), networkx.path_graph(3)
    assert reach(words, Series(["b", "c"])) == [2, 1, 1]
    assert reach(words, Series({"b": 2, "c": 5})) == [7, 5, 2]
    assert reach(words, words.nodes) == [2, 2, 2]
    with pytest.warns(linchpin.Notice, match="taken for weights"):
        assert reach(numbers, Series([1, 2])) == [2, 1, 3]


@pytest.mark.parametrize("kind", ["bool", "boolean", "bool[pyarrow]"])
def test_a_series_of_booleans_chooses_destinations_by_its_index(kind):
    chosen = Series({2: True, 3: False}, dtype=kind)
    assert linchpin.rank(networkx.path_graph(4), "reach", destinations=chosen)["reach"].tolist() == [1, 1, 0, 1]


def test_a_mask_is_not_taken_for_the_nodes_0_and_1():
    graph, mask = networkx.path_graph(4), numpy.arange(4) > 1
    for call in [
        lambda: linchpin.what_if(graph, mask),
        lambda: linchpin.rank(graph, origins=mask.tolist()),
        lambda: linchpin.rank(graph, "pagerank", personalize=Series(mask)),
    ]:
        with pytest.raises(ValueError, match="the nodes that the mask selects"):
            call()
    with pytest.warns(linchpin.Notice, match="values of the Series are taken for nodes"):
        linchpin.rank(graph, "pagerank", personalize=Series({2: 1.0, 3: 1.0}))
    assert linchpin.what_if([(True, "a"), ("a", False)], [True]).removed == [True]


def test_unequal_shares_of_restarts_get_a_notice():
    with pytest.warns(linchpin.Notice, match="equally often") as notices:
        linchpin.rank(networkx.path_graph(3), "pagerank", personalize={0: 0.9, 1: 0.1})
    assert notices[0].filename == __file__
