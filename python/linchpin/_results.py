"""Scores and clusters, by the caller's own nodes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy
from numpy.typing import NDArray


def _frame(nodes: Sequence[Hashable], columns: dict[str, Any]) -> Any:
    import pandas

    return pandas.DataFrame(columns, index=pandas.Index(nodes, name="node", tupleize_cols=False))


@dataclass(frozen=True, eq=False)
class Scores:
    """`columns` holds an array for each measure, in the order of `nodes`, named as the command names them."""

    nodes: Sequence[Hashable] = field(repr=False)
    columns: dict[str, NDArray[numpy.float64]]

    def __getitem__(self, column: str) -> NDArray[numpy.float64]:
        return self.columns[column]

    def _column(self, column: str | None) -> NDArray[numpy.float64]:
        return self.columns[column or next(iter(self.columns))]

    def to_dict(self, column: str | None = None) -> dict[Any, float]:
        """One column, by default the first."""
        return dict(zip(self.nodes, self._column(column).tolist(), strict=True))

    def top(self, count: int = 10, column: str | None = None) -> list[tuple[Any, float]]:
        values = self._column(column)
        return [(self.nodes[at], float(values[at])) for at in numpy.argsort(-values, kind="stable")[:count]]

    def to_pandas(self) -> Any:
        return _frame(self.nodes, self.columns)


@dataclass(frozen=True, eq=False)
class Clusters:
    """`labels` holds each node's cluster, the largest being 0. `quality` has the modularity and other figures."""

    nodes: Sequence[Hashable] = field(repr=False)
    labels: NDArray[numpy.uint32]
    quality: dict[str, float]

    def to_dict(self) -> dict[Any, int]:
        return dict(zip(self.nodes, self.labels.tolist(), strict=True))

    def to_sets(self) -> list[set[Any]]:
        """The members of each cluster."""
        members: list[set[Any]] = [set() for _ in range(int(self.quality["count"]))]
        for node, label in self.to_dict().items():
            members[label].add(node)
        return members

    def to_pandas(self) -> Any:
        return _frame(self.nodes, {"cluster": self.labels.astype(numpy.int64)})
