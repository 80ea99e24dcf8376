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
from ._display import counted
from ._node_types import is_boolean
from ._sources import edges_of, is_series, libraries_of
from ._work import Work, as_json, warn

WeightAs = Literal["length", "strength"]
ParallelEdges = Literal["merge", "count"]
Loops = Literal["drop", "keep"]
Path = str | os.PathLike[str]


class Graph:
    """Nodes and edges, ready for any analysis. Self-loops are dropped, and parallel edges merged.

    `source` is a file (compressed or not), a directory, a pandas frame of edges, a SciPy sparse matrix, an array with a
    row for each edge, or a graph of NetworkX or igraph. `weight` names the column or attribute with the weights; for a
    matrix it is True, and for an array a second array. `directed` overrides the source's own direction. A frame takes
    `source_column` and `target_column`. A path takes all the command's reading options, such as `input_format` for a
    file whose extension does not tell its format. `parallel_edges="count"` and `loops="keep"` have parallel edges and
    self-loops count in degree, PageRank and clusters.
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
            self._path, self._options = source, {"weight": weight, "directed": directed, **self._rules, **options}
            return
        edges = edges_of(source, weight if self._is_weighted else None, directed, options)
        self._nodes, ends, weights, own_direction = edges
        self._ends = numpy.ascontiguousarray(ends, numpy.uint32).reshape(-1, 2)
        self._weights = None if weights is None else as_weights(weights, len(self._ends))
        self._is_directed = own_direction if directed is None else directed
        self._with_attributes = source if libraries_of(source) & {"networkx", "igraph"} else None

    def __repr__(self) -> str:
        if self._path is not None:
            return f"Graph({os.fspath(self._path)!r})"
        direction = "directed" if self._is_directed else "undirected"
        return f"<Graph of {counted(len(self._nodes), 'node')} and {counted(len(self._ends), 'edge')}, {direction}>"

    @cached_property
    def nodes(self) -> Sequence[Hashable]:
        """The caller's own node objects, or a file's names, in the order of every result."""
        if self._path is None:
            return self._nodes
        return (next(iter(self._built.values()), None) or self._engine("length", Work(), signed=True)).names()

    def _has(self, node: Any) -> bool:
        try:
            return node in self._numbers
        except TypeError:
            return False

    def _several(self, nodes: Any) -> list[Hashable]:
        """A string is one node. So is a tuple that is a node, unless all its members are nodes too."""
        alone = [nodes]
        if isinstance(nodes, str | bytes) or not numpy.iterable(nodes):
            return alone
        members = list(nodes)
        if self._has(nodes) and not (members and all(map(self._has, members))):
            return alone
        self._check_for_mask(nodes, members)
        return members

    def _check_for_mask(self, given: Any, members: list[Hashable]) -> None:
        """The values of a mask would pass for the nodes 1 and 0."""
        if members and all(map(is_boolean, members)) and not any(map(is_boolean, self.nodes)):
            raise ValueError("True and False are no nodes of this graph; give the nodes that the mask selects")
        if is_series(given) and set(given.index) != set(members) <= {0, 1} and all(map(self._has, given.index)):
            warn(["the values of the Series are taken for nodes; say which you mean with `.index` or `.tolist()`"])

    def _number(self, node: Hashable) -> int:
        if node not in self._numbers:
            raise ValueError(f"the graph has no node {node!r}{hint(node, self.nodes)}")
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
            raise ValueError(f"no node has the attribute {name!r}{hint(name, {key for row in rows for key in row})}")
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


def hint(unknown: Hashable, known: Iterable[Hashable]) -> str:
    by_text = {str(item).lower(): item for item in known}
    wanted = str(unknown).lower()
    nearest = [wanted] if wanted in by_text else difflib.get_close_matches(wanted, by_text, n=1, cutoff=0.3)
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


def as_weights(weights: ArrayLike, count: int) -> NDArray[numpy.float64]:
    values = numpy.array(weights, numpy.float64)
    if values.shape != (count,):
        raise ValueError(f"`weight` must give one number for each of the {count} edges")
    return values
