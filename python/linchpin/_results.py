"""Scores, clusters, pairs and embeddings, by the caller's own nodes."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy
from numpy.typing import NDArray


def _frame(nodes: Sequence[Hashable], columns: dict[str, Any]) -> Any:
    import pandas

    return pandas.DataFrame(columns, index=pandas.Index(nodes, name="node", tupleize_cols=False))


def merits(column: str, values: NDArray[numpy.float64]) -> NDArray[numpy.float64]:
    """Higher for better nodes: by distance those are the nearest."""
    return -values if column.partition("_")[0] == "distance" else values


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
        order = numpy.argsort(-merits(column or next(iter(self.columns)), values), kind="stable")
        return [(self.nodes[at], float(values[at])) for at in order[:count]]

    def to_pandas(self) -> Any:
        return _frame(self.nodes, self.columns)


@dataclass(frozen=True, eq=False)
class Clusters:
    """`labels` holds each node's cluster; without previous ones the largest is 0, and with `min_size` -1 is none.

    `deeper` has such an array for each further level of a hierarchy. `quality` has the modularity and other figures,
    `facts` the columns `cluster_size` and `rank_in_cluster`, and `summary` a row for each cluster, where those were
    asked for. No cluster has had an id from `next_id` on.
    """

    nodes: Sequence[Hashable] = field(repr=False)
    labels: NDArray[numpy.uint32] | NDArray[numpy.int64]
    quality: dict[str, float]
    deeper: Sequence[NDArray[numpy.int64]] = field(default=(), repr=False)
    facts: dict[str, NDArray[numpy.float64]] = field(default_factory=dict, repr=False)
    summary: list[dict[str, Any]] = field(default_factory=list, repr=False)
    next_id: int = 0

    def to_dict(self) -> dict[Any, int]:
        """The top cluster of each node that has one."""
        return {node: label for node, label in zip(self.nodes, self.labels.tolist(), strict=True) if label >= 0}

    def to_paths(self) -> dict[Any, list[int]]:
        """Each node's clusters, from the top down."""
        paths = zip(*(level.tolist() for level in [self.labels, *self.deeper]), strict=True)
        return {node: [label for label in path if label >= 0] for node, path in zip(self.nodes, paths, strict=True)}

    def to_sets(self) -> list[set[Any]]:
        """The members of each top cluster, by ascending id."""
        members: dict[int, set[Any]] = {}
        for node, label in self.to_dict().items():
            members.setdefault(label, set()).add(node)
        return [members[label] for label in sorted(members)]

    def to_pandas(self) -> Any:
        import pandas

        def with_gaps(level: NDArray[Any]) -> Any:
            ids = level.astype(numpy.int64)
            return pandas.arrays.IntegerArray(ids, ids < 0) if (ids < 0).any() else ids

        deeper = {f"cluster_{depth}": with_gaps(level) for depth, level in enumerate(self.deeper, 1)}
        return _frame(self.nodes, {"cluster": with_gaps(self.labels), **deeper, **self.facts})


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each node's best matches, the most similar first. `sources` and `targets` are places in `nodes`.

    It iterates over rows of source, target and similarity.
    """

    nodes: Sequence[Hashable] = field(repr=False)
    sources: NDArray[numpy.uint32]
    targets: NDArray[numpy.uint32]
    similarities: NDArray[numpy.float64]

    def __len__(self) -> int:
        return len(self.similarities)

    def __iter__(self) -> Iterator[tuple[Any, Any, float]]:
        sources, targets = (map(self.nodes.__getitem__, end.tolist()) for end in (self.sources, self.targets))
        return zip(sources, targets, self.similarities.tolist(), strict=True)

    def to_dict(self) -> dict[Any, dict[Any, float]]:
        """For each node that has any, its matches with their similarities, the best first."""
        lists: dict[Any, dict[Any, float]] = {}
        for source, target, similarity in self:
            lists.setdefault(source, {})[target] = similarity
        return lists

    def to_pandas(self) -> Any:
        import pandas

        nodes = pandas.Index(self.nodes, tupleize_cols=False)
        return pandas.DataFrame(
            {"source": nodes[self.sources], "target": nodes[self.targets], "similarity": self.similarities}
        )


@dataclass(frozen=True, eq=False)
class Embeddings:
    """`vectors` has a row for each of the `nodes`."""

    nodes: Sequence[Hashable] = field(repr=False)
    vectors: NDArray[numpy.float32]

    def to_dict(self) -> dict[Any, NDArray[numpy.float32]]:
        return dict(zip(self.nodes, self.vectors, strict=True))

    def to_pandas(self) -> Any:
        return _frame(self.nodes, {"embedding": list(self.vectors)})
