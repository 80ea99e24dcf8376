"""The edges in the objects of other libraries."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy
from numpy.typing import ArrayLike, NDArray

from ._node_types import join_columns, require_digits, twins
from ._work import warn

# The nodes, the numbers of each edge's ends, the weights, and whether the source is directed.
Edges = tuple[Sequence[Hashable], ArrayLike, ArrayLike | None, bool]
# A column's distinct values, and each row's place among them.
Coded = tuple[list[Hashable], NDArray[numpy.intp]]


def libraries_of(source: Any) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(source).__mro__}


def is_series(source: Any) -> bool:
    return "pandas" in libraries_of(source) and hasattr(source, "items") and source.ndim == 1


def edges_of(source: Any, weight: Any, directed: bool | None, options: dict[str, Any]) -> Edges:
    libraries = libraries_of(source)
    if "pandas" in libraries:
        columns, weights = frame_columns(source, weight, **options)
        return *(_of_one_type(*columns.values()) or _joined(coded(columns))), weights, False
    _refuse_other_frames(source)
    if options:
        raise TypeError(f"unexpected keyword argument {next(iter(options))!r}")
    if "networkx" in libraries:
        return _from_networkx(source, weight, bool(directed))
    if "igraph" in libraries:
        return _from_igraph(source, weight, bool(directed))
    if "scipy" in libraries:
        return _from_matrix(source, weight, directed)
    if isinstance(source, numpy.ndarray):
        return _from_array(source, weight)
    return _from_pairs(source, weight)


def _refuse_other_frames(source: Any) -> None:
    """They iterate over their columns, which would pass for edges."""
    kind = type(source)
    if libraries_of(source) & {"polars", "pyarrow"} and hasattr(kind, "schema"):
        first = ".collect()" if hasattr(kind, "collect") else ".read_all()" if hasattr(kind, "read_all") else ""
        raise TypeError(f"give this {kind.__name__} as a pandas frame, with `{first}.to_pandas()`")


def frame_columns(
    frame: Any, weight: Any, source_column: Any = None, target_column: Any = None
) -> tuple[dict[str, Any], NDArray[numpy.float64] | None]:
    """The two columns of ends, and the weights."""
    usual = {str(column).lower(): column for column in frame.columns}
    named = [usual.get("source", usual.get("from")), usual.get("target", usual.get("to"))]
    if None in named:
        others = [column for column in frame.columns if weight is None or column != weight]
        named = others if len(others) == 2 else [None, None]
    columns = [
        own if asked is None else asked for asked, own in zip([source_column, target_column], named, strict=True)
    ]
    if None in columns or columns[0] == columns[1]:
        raise ValueError(f"give `source_column` and `target_column`; the columns are {list(frame.columns)}")
    for column in columns + ([] if weight is None else [weight]):
        if column not in frame.columns:
            raise ValueError(f"there is no column {column!r}; the columns are {list(frame.columns)}")
    if len(gaps := numpy.concatenate([numpy.flatnonzero(frame[column].isna()) for column in columns])):
        raise ValueError(f"{len(gaps)} ends are missing, such as in row {frame.index[gaps[:1]].tolist()[0]!r}")
    ends = {f"column {column!r}": frame[column] for column in columns}
    return ends, None if weight is None else frame[weight].to_numpy(float, na_value=numpy.nan)


def _value_type(column: Any) -> Any:
    return getattr(column.dtype, "categories", column).dtype


def _of_one_type(sources: Any, targets: Any) -> tuple[list[Hashable], NDArray[numpy.intp]] | None:
    """The nodes and ends, where pandas can match them itself, which is several times as fast."""
    import pandas

    first, second = _value_type(sources), _value_type(targets)
    if sources.empty or not (first == second or first.kind == second.kind == "i"):
        return None
    places, distinct = pandas.factorize(pandas.concat([sources, targets], ignore_index=True))
    nodes = distinct.tolist()
    if pandas.api.types.is_object_dtype(first) and set(map(type, nodes)) not in ({str}, {int}):
        return None
    return nodes, places.reshape(2, -1).T


def coded(columns: dict[str, Any]) -> dict[str, Coded]:
    """Each column of a frame apart, since one array for both would round large integers to floats."""
    found = {name: column.factorize() for name, column in columns.items()}
    is_mixed = len({str(_value_type(column)) for column in columns.values()}) > 1
    return {name: (_values(distinct, name, is_mixed), places) for name, (places, distinct) in found.items()}


def _values(distinct: Any, place: str, is_mixed: bool) -> list[Hashable]:
    """Beside another type, a short float is the number that it prints as: 0.1, and not 0.10000000149."""
    if not is_mixed or (floats := numpy.asarray(distinct)).dtype != numpy.float32:
        return list(distinct.tolist())
    require_digits(float(abs(floats).max(initial=0)), numpy.float32, place)
    return list(floats.astype(str).astype(float).tolist())


def _pairs(rows: Any) -> Iterator[Any]:
    """Refuses records, whose two keys would pass for the ends of every edge."""
    rest = iter(rows)
    first = list(islice(rest, 1))
    if first and isinstance(first[0], Mapping):
        raise TypeError("each edge must be a pair, not a mapping; give these records as `pandas.DataFrame(records)`")
    return chain(first, rest)


def pair_columns(rows: Any) -> dict[str, Coded]:
    """Of an array or a list of pairs."""
    _refuse_other_frames(rows)
    if isinstance(rows, numpy.ndarray):
        _check_array(rows)
        if rows.dtype != object:
            found = [numpy.unique(column, return_inverse=True) for column in rows.T]
            return {f"column {at}": (values.tolist(), places) for at, (values, places) in enumerate(found)}
    sources: dict[Hashable, int] = {}
    targets: dict[Hashable, int] = {}
    ends = [(sources.setdefault(a, len(sources)), targets.setdefault(b, len(targets))) for a, b in _pairs(rows)]
    places = numpy.array(ends, numpy.intp).reshape(-1, 2)
    return {"column 0": (list(sources), places[:, 0]), "column 1": (list(targets), places[:, 1])}


def _joined(columns: dict[str, Coded]) -> tuple[list[Hashable], NDArray[numpy.intp]]:
    nodes, numbers = join_columns({name: values for name, (values, _) in columns.items()})
    return nodes, numpy.column_stack([own[places] for own, (_, places) in zip(numbers, columns.values(), strict=True)])


def _check_array(rows: NDArray[Any]) -> None:
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise ValueError(f"an array needs two columns, not the shape {rows.shape}; give a matrix as a sparse one")
    if rows.dtype != object and (rows != rows).any():
        raise ValueError("an edge's end is NaN")


def _from_array(rows: NDArray[Any], weight: Any) -> Edges:
    _check_array(rows)
    if rows.dtype == object:
        return _from_pairs(rows.tolist(), weight)
    nodes, places = numpy.unique(rows, return_inverse=True)
    return nodes.tolist(), places, weight, False


def _from_pairs(pairs: Any, weight: Any) -> Edges:
    """Each object is a node of its own, as in NetworkX."""
    numbers: dict[Hashable, int] = {}
    ends = [numbers.setdefault(end, len(numbers)) for source, target in _pairs(pairs) for end in (source, target)]
    nodes = list(numbers)
    for first, *_, last in twins(nodes)[:1]:
        warn(
            [f"{first!r} and {last!r} differ in type, so they are two nodes; convert the ends with `str` to join them"]
        )
    return nodes, ends, weight, False


def _from_matrix(matrix: Any, weight: Any, directed: bool | None) -> Edges:
    """A symmetric matrix is undirected."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not {matrix.shape}")
    if weight not in (None, True):
        raise ValueError("a matrix holds its weights; give `weight=True` to use them")
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    is_symmetric = (rows != rows.T).nnz == 0
    cells = rows.tocoo()
    is_kept = (cells.data != 0) & ((cells.row <= cells.col) | (not is_symmetric) | bool(directed))
    if weight is None and (cells.data[is_kept] != 1).any():
        warn(["the matrix holds values other than 1; `weight=True` uses them"])
    ends = numpy.column_stack([cells.row, cells.col])[is_kept]
    return range(matrix.shape[0]), ends, cells.data[is_kept] if weight else None, not is_symmetric


def _both_ways(edges: Edges, is_wanted: bool) -> Edges:
    """An undirected graph as a directed one has each edge twice, and a loop once."""
    nodes, ends, weights, is_directed = edges
    if is_directed or not is_wanted:
        return edges
    pairs = numpy.reshape(ends, (-1, 2))
    is_turned = pairs[:, 0] != pairs[:, 1]
    if weights is not None:
        weights = numpy.concatenate([weights, numpy.asarray(weights)[is_turned]])
    return nodes, numpy.vstack([pairs, pairs[is_turned, ::-1]]), weights, True


def _from_networkx(graph: Any, weight: Any, directed: bool) -> Edges:
    numbers = {node: number for number, node in enumerate(graph)}
    ends = [numbers[end] for edge in graph.edges() for end in edge]
    weights = None if weight is None else [value for *_, value in graph.edges(data=weight, default=numpy.nan)]
    return _both_ways((list(numbers), ends, weights, graph.is_directed()), directed)


def _from_igraph(graph: Any, weight: Any, directed: bool) -> Edges:
    if weight is not None and weight not in graph.es.attributes():
        raise ValueError(f"no edge has {weight!r}; the attributes are {graph.es.attributes()}")
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    nodes = names if len(set(names)) == graph.vcount() else range(graph.vcount())
    weights = None if weight is None else graph.es[weight]
    return _both_ways((nodes, graph.get_edgelist(), weights, graph.is_directed()), directed)
