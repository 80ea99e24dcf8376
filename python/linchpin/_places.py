"""Origins and destinations, from the keywords that name them."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from numbers import Integral, Number
from typing import Any, cast

from . import _native
from ._graph import Graph, Path, hint, names_of
from ._node_types import is_boolean
from ._sources import is_series
from ._work import Work, warn

# One node or several, nodes with their weights, or a file of either.
Places = Hashable | Iterable[Hashable] | Mapping[Any, float] | Path


@dataclass(frozen=True)
class Choice:
    """The four keywords that start with `part`."""

    part: str
    node: Hashable | None
    nodes: Places | None
    where: str | None
    weight: Any

    def __bool__(self) -> bool:
        return any(keyword is not None for keyword in (self.node, self.nodes, self.where, self.weight))

    def for_engine(self, graph: Graph, name: Callable[[Hashable], str], work: Work) -> dict[str, Any]:
        """`name` tells what the engine calls a node."""
        weights = self._listed(graph, work)
        if graph._path is not None:
            listed = None if weights is None else [(name(node), weight) for node, weight in weights.items()]
            return {"nodes": listed, "condition": self.where, "weight": self.weight}
        require_file(graph, f"{self.part}_where", self.where)
        if self.weight is not None:
            values = graph._attribute(self.weight)
            weights = dict.fromkeys(graph.nodes, 1.0) if weights is None else weights
            weights = {node: own * (values[graph._number(node)] or 0.0) for node, own in weights.items()}
        if weights is None:
            return {}
        for node, weight in weights.items():
            if not 0 <= weight < float("inf"):
                raise ValueError(f"the {self.part} {node!r} has the weight {weight}; it must be finite, and 0 or more")
        return {"nodes": [(name(node), weight) for node, weight in weights.items()]}

    def _listed(self, graph: Graph, work: Work) -> dict[Hashable, float] | None:
        weights: dict[Hashable, float] = {}
        if (path := self._path(graph)) is not None:
            weights = self._read(graph, path, work)
        elif self._has_weights(graph):
            weights = {node: float(weight) for node, weight in cast(Mapping[Any, float], self.nodes).items()}
        elif self.nodes is not None:
            weights = dict.fromkeys(graph._several(self.nodes), 1.0)
        if self.node is not None:
            weights.setdefault(self.node, 1.0)
        return None if self.node is None and self.nodes is None else weights

    def _path(self, graph: Graph) -> Path | None:
        """A string is a node if the graph has it, and else a file."""
        given, keyword = self.nodes, f"`{self.part}s`"
        if isinstance(given, str) and graph._has(given):
            if os.path.isfile(given):
                warn([f"{keyword}: {given!r} is taken for the node; give a pathlib.Path to read the file of that name"])
            return None
        if not isinstance(given, str | os.PathLike):
            return None
        if not os.path.exists(given):
            node = f" and no such node{hint(given, graph.nodes)}" if isinstance(given, str) else ""
            raise ValueError(f"{keyword}: there is no file or directory {os.fspath(given)!r}{node}")
        return given

    def _has_weights(self, graph: Graph) -> bool:
        """A Series of numbers or booleans holds weights, any other nodes. NetworkX's nodes are a set and a mapping."""
        given: Any = self.nodes
        if isinstance(given, Set) or not hasattr(given, "items"):
            return False
        if not is_series(given) or all(map(is_boolean, given)):
            return True
        if all(isinstance(value, Integral) and graph._has(value) for value in given):
            warn([f"`{self.part}s`: the Series is taken for weights; say what it is with `.to_dict()` or `.tolist()`"])
        return all(isinstance(value, Number) for value in given)

    def _read(self, graph: Graph, path: Path, work: Work) -> dict[Hashable, float]:
        rows, notices = _native.read_node_list(graph._engine("length", work, named=True), path, work)
        warn(notices)
        nodes = dict(zip(names_of(graph.nodes), graph.nodes, strict=True))
        weights: dict[Hashable, float] = {}
        for name, weight in rows:
            if weights.setdefault(nodes[name], weight) != weight:
                raise ValueError(f"`{self.part}s`: the node {name!r} is given twice, with different weights")
        return weights


def require_file(graph: Graph, keyword: str, condition: str | None) -> None:
    if condition is not None and graph._path is None:
        raise ValueError(f"`{keyword}` tests the attributes in a file; choose the nodes in Python, and pass those")
