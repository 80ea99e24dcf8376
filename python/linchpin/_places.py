"""Origins and destinations, from the keywords that name them."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._graph import Graph, Path, names_of
from ._work import Work, warn

# Nodes, nodes with their weights, or a file of either.
Places = Iterable[Hashable] | Mapping[Any, float] | Path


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
        if isinstance(self.nodes, str | os.PathLike):
            if not os.path.exists(self.nodes):
                raise ValueError(f"`{self.part}s`: there is no file {self.nodes!r}; `{self.part}` takes one node")
            rows, notices = _native.read_node_list(graph._engine("length", work, named=True), self.nodes, work)
            warn(notices)
            nodes = dict(zip(names_of(graph.nodes), graph.nodes, strict=True))
            for name, weight in rows:
                if weights.setdefault(nodes[name], weight) != weight:
                    raise ValueError(f"`{self.part}s`: the node {name!r} is given twice, with different weights")
        elif self.nodes is not None and hasattr(self.nodes, "items"):
            weights = {node: float(weight) for node, weight in self.nodes.items()}
        elif self.nodes is not None:
            weights = dict.fromkeys(self.nodes, 1.0)
        if self.node is not None:
            weights.setdefault(self.node, 1.0)
        return None if self.node is None and self.nodes is None else weights


def require_file(graph: Graph, keyword: str, condition: str | None) -> None:
    if condition is not None and graph._path is None:
        raise ValueError(f"`{keyword}` tests the attributes in a file; choose the nodes in Python, and pass those")
