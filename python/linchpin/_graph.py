"""A graph from a file, or from the objects of other libraries."""

import copy
import difflib
import os
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._work import Work, as_json, warn

WeightAs = Literal["length", "strength"]
ParallelEdges = Literal["merge", "count"]
Loops = Literal["drop", "keep"]
Path = str | os.PathLike[str]


class Graph:
    """Nodes and edges, ready for any analysis. Loops are dropped, and parallel edges merged.

    `source` is a file, a pandas frame of edges, a SciPy sparse matrix, an array with a row for each edge, or a graph of
    NetworkX or igraph. `weight` names the column or attribute with the weights; for a matrix it is True, and for an
    array a second array. `directed` overrides the source's own direction. A frame takes `source_column` and
    `target_column`, and a file all the command's reading options. `parallel_edges="count"` and `loops="keep"` have
    those count in degree, PageRank and clusters.
    """

    def __init__(
        self,
        source: Any,
        *,
        weight: Any = None,
        directed: bool | None = None,
        parallel_edges: ParallelEdges | None = None,
        loops: Loops | None = None,
        **options: Any,
    ) -> None:
        self._rules = {"parallel_edges": parallel_edges, "loops": loops}
        self._built: dict[tuple[WeightAs, bool, bool], _native.Graph] = {}
        self._path: Path | None = None
        self._is_weighted = weight is not None and weight is not False
        if isinstance(source, str | os.PathLike):
            os.stat(source)
            if isinstance(options.get("nodes"), str | os.PathLike):
                options["nodes"] = [options["nodes"]]
            self._path, self._options = source, {"weight": weight, "directed": directed, **self._rules, **options}
            return
        edges = _edges_of(source, weight if self._is_weighted else None, directed, options)
        self._nodes, ends, weights, own_direction = edges
        self._ends = numpy.ascontiguousarray(ends, numpy.uint32).reshape(-1, 2)
        self._weights = None if weights is None else _numbers(weights, len(self._ends))
        self._is_directed = own_direction if directed is None else directed
        self._with_attributes = source if libraries_of(source) & {"networkx", "igraph"} else None

    @cached_property
    def nodes(self) -> Sequence[Hashable]:
        """The caller's own node objects, or a file's names, in the order of every result."""
        if self._path is None:
            return self._nodes
        return (next(iter(self._built.values()), None) or self._engine("length", Work(), signed=True)).names()

    def _number(self, node: Hashable) -> int:
        if node not in self._numbers:
            raise ValueError(f"the graph has no node {node!r}{_hint(node, self.nodes)}")
        return self._numbers[node]

    def _name(self, node: Hashable) -> str:
        """What the engine calls the node."""
        number = self._number(node)
        return str(number if self._path is None else node)

    def _attribute(self, name: Any) -> list[float | None]:
        """Each node's number in an attribute of NetworkX or igraph, if it has one."""
        source = self._with_attributes
        if source is None:
            raise ValueError(f"the nodes of this graph have no attribute {name!r}; give the weights as a mapping")
        if "igraph" in libraries_of(source):
            rows = [vertex.attributes() for vertex in source.vs]
        else:
            rows = [source.nodes[node] for node in self.nodes]
        if all(row.get(name) is None for row in rows):
            raise ValueError(f"no node has the attribute {name!r}{_hint(name, {key for row in rows for key in row})}")
        return [None if row.get(name) is None else float(row[name]) for row in rows]

    def _reversed(self) -> "Graph":
        """Of a graph that is no file."""
        turned = copy.copy(self)
        turned._built, turned._ends = {}, numpy.ascontiguousarray(self._ends[:, ::-1])
        return turned

    def _node(self, name: str) -> Hashable:
        return self._nodes[int(name)] if self._path is None else name

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    def _engine(self, weight_as: WeightAs, work: Work, signed: bool = False, named: bool = False) -> _native.Graph:
        """Parallel edges merge by what the weights mean, so each meaning has its own graph.

        Unless it is `named`, the caller's own nodes go by their numbers.
        """
        meaning: WeightAs = weight_as if self._is_weighted else "length"
        key = (meaning, signed and self._is_weighted, named and self._path is None)
        if key in self._built:
            return self._built[key]
        if self._path is not None:
            options = as_json({**self._options, "weight_as": key[0], "signed_weights": key[1]})
            graph, notices = _native.Graph.read(self._path, options, work)
            warn([] if self._built else notices)
        else:
            self._require_weights(signed)
            weights = None if self._weights is None else self._weights.tobytes()
            ends = self._ends.tobytes()
            nodes = names_of(self._nodes) if named else len(self._nodes)
            options = as_json({**self._rules, "weight_as": key[0]})
            graph = _native.Graph.from_arrays(nodes, ends, weights, self._is_directed, options, work)
        return self._built.setdefault(key, graph)

    def _require_weights(self, signed: bool) -> None:
        if self._weights is None:
            return
        is_usable = numpy.isfinite(self._weights) & (signed | (self._weights > 0))
        counts = (self._ends[:, 0] != self._ends[:, 1]) | (self._rules["loops"] == "keep")
        bad = numpy.flatnonzero(~is_usable & counts)
        if len(bad):
            source, target = (self._nodes[end] for end in self._ends[bad[0]])
            raise ValueError(
                f"{len(bad)} weights are missing or not positive, "
                f"such as {self._weights[bad[0]]} from {source!r} to {target!r}"
            )


def _hint(unknown: Hashable, known: Iterable[Hashable]) -> str:
    by_text = {str(item).lower(): item for item in known}
    nearest = difflib.get_close_matches(str(unknown).lower(), by_text, n=1, cutoff=0.3)
    return "".join(f"; the nearest is {by_text[text]!r}" for text in nearest)


def names_of(nodes: Sequence[Hashable]) -> list[str]:
    """Their texts, as a file would have them. Where two are the same, as of 1 and "1", the later gets a number."""
    names: dict[str, None] = {}
    for node in nodes:
        name = str(node)
        while name in names:
            name += f" ({len(names)})"
        names[name] = None
    return list(names)


def libraries_of(source: Any) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(source).__mro__}


def as_graph(
    source: Any,
    weight: Any,
    directed: bool | None,
    parallel_edges: ParallelEdges | None = None,
    loops: Loops | None = None,
) -> Graph:
    if not isinstance(source, Graph):
        return Graph(source, weight=weight, directed=directed, parallel_edges=parallel_edges, loops=loops)
    if parallel_edges is not None or loops is not None:
        raise ValueError("give `parallel_edges` and `loops` to Graph itself")
    if weight is not None or directed is not None:
        raise ValueError("give `weight` and `directed` to Graph itself")
    return source


# The nodes, the numbers of each edge's ends, the weights, and whether the source is directed.
Edges = tuple[Sequence[Hashable], ArrayLike, ArrayLike | None, bool]


def _numbers(weights: ArrayLike, count: int) -> NDArray[numpy.float64]:
    values = numpy.array(weights, numpy.float64)
    if values.shape != (count,):
        raise ValueError(f"`weight` must give one number for each of the {count} edges")
    return values


def _edges_of(source: Any, weight: Any, directed: bool | None, options: dict[str, Any]) -> Edges:
    libraries = libraries_of(source)
    if "pandas" in libraries:
        return _from_frame(source, weight, **options)
    if options:
        raise TypeError(f"unexpected keyword argument {next(iter(options))!r}")
    if "networkx" in libraries:
        return _from_networkx(source, weight, bool(directed))
    if "igraph" in libraries:
        return _from_igraph(source, weight, bool(directed))
    if "scipy" in libraries:
        return _from_matrix(source, weight, directed)
    return _from_array(source, weight)


def _from_frame(frame: Any, weight: Any, source_column: Any = None, target_column: Any = None) -> Edges:
    import pandas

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
    numbers, nodes = pandas.factorize(pandas.concat([frame[column] for column in columns]))
    if len(gaps := numpy.flatnonzero(numbers < 0)):
        raise ValueError(f"{len(gaps)} ends are missing, such as in row {frame.index[gaps[0] % len(frame)]!r}")
    weights = None if weight is None else frame[weight].to_numpy(float, na_value=numpy.nan)
    return nodes.tolist(), numbers.reshape(2, -1).T, weights, False


def _from_array(rows: Any, weight: Any) -> Edges:
    if not isinstance(rows, numpy.ndarray):
        # NumPy would turn 1 beside "a" into "1", and a tuple into a further axis.
        numbers: dict[Hashable, int] = {}
        ends = [numbers.setdefault(end, len(numbers)) for source, target in rows for end in (source, target)]
        return list(numbers), ends, weight, False
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise ValueError(f"an array needs two columns, not the shape {rows.shape}; give a matrix as a sparse one")
    if rows.dtype == object:
        return _from_array(rows.tolist(), weight)
    if (rows != rows).any():
        raise ValueError("an edge's end is NaN")
    nodes, places = numpy.unique(rows, return_inverse=True)
    return nodes.tolist(), places, weight, False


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
