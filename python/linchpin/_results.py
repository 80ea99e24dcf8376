"""Scores, clusters, pairs and embeddings, by the caller's own nodes."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, ClassVar

import numpy
from numpy.typing import NDArray

from ._display import MOST_ROWS, Table, Tabular, cell, counted

NAMED_MEMBERS = 3
SHOWN_DIMENSIONS = 4


def _frame(nodes: Sequence[Hashable], columns: dict[str, Any]) -> Any:
    import pandas

    return pandas.DataFrame(columns, index=pandas.Index(nodes, name="node", tupleize_cols=False))


def merits(column: str, values: NDArray[numpy.float64]) -> NDArray[numpy.float64]:
    """Higher for better nodes: by distance those are the nearest."""
    return -values if column.partition("_")[0] == "distance" else values


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Tabular):
    """`columns` holds an array for each measure, in the order of `nodes`, named as the command names them."""

    nodes: Sequence[Hashable]
    columns: dict[str, NDArray[numpy.float64]]
    _entity: ClassVar[str] = "node"

    def __getitem__(self, column: str) -> NDArray[numpy.float64]:
        return self.columns[column]

    def _column(self, column: str | None) -> NDArray[numpy.float64]:
        return self.columns[column or next(iter(self.columns))]

    def to_dict(self, column: str | None = None) -> dict[Any, float]:
        """One column, by default the first."""
        return dict(zip(self.nodes, self._column(column).tolist(), strict=True))

    def _order(self, column: str | None) -> NDArray[numpy.intp]:
        return numpy.argsort(-merits(column or next(iter(self.columns)), self._column(column)), kind="stable")

    def top(self, count: int = 10, column: str | None = None) -> list[tuple[Any, float]]:
        values = self._column(column)
        return [(self.nodes[at], float(values[at])) for at in self._order(column)[:count]]

    def to_pandas(self) -> Any:
        return _frame(self.nodes, self.columns)

    def _table(self) -> Table:
        best = self._order(None)[:MOST_ROWS]
        rows = [[str(self.nodes[at]), *(values[at] for values in self.columns.values())] for at in best]
        title = f"Scores of {counted(len(self.nodes), self._entity)}, the best by {next(iter(self.columns))} first"
        return Table(title, [self._entity, *self.columns], rows, len(self.nodes))


class EdgeScores(Scores):
    """Its `nodes` are the pairs of ends."""

    _entity = "edge"


@dataclass(frozen=True, eq=False, repr=False)
class Clusters(Tabular):
    """`labels` holds each node's cluster; without previous ones the largest is 0, and with `min_size` -1 is none.

    `deeper` has such an array for each further level of a hierarchy. `quality` has the modularity and other figures,
    `facts` the columns `cluster_size` and `rank_in_cluster`, and `summary` a row for each cluster, where those were
    asked for. No cluster has had an id from `next_id` on.
    """

    nodes: Sequence[Hashable]
    labels: NDArray[numpy.uint32] | NDArray[numpy.int64]
    quality: dict[str, float]
    deeper: Sequence[NDArray[numpy.int64]] = ()
    facts: dict[str, NDArray[numpy.float64]] = field(default_factory=dict)
    summary: list[dict[str, Any]] = field(default_factory=list)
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

    def _table(self) -> Table:
        def members(label: int) -> str:
            places = numpy.flatnonzero(self.labels == label)
            named = [cell(str(self.nodes[at])) for at in places[:NAMED_MEMBERS]]
            return ", ".join(named + ["..."] * (len(places) > NAMED_MEMBERS))

        labels, sizes = numpy.unique(self.labels[self.labels >= 0], return_counts=True)
        largest = numpy.argsort(-sizes, kind="stable")[:MOST_ROWS]
        facts = [f"{counted(len(labels), 'cluster')} of {counted(int(sizes.sum()), 'node')}"]
        facts += [f"{alone:,} without a cluster"] if (alone := len(self.nodes) - sizes.sum()) else []
        facts += [f"the top of {len(self.deeper) + 1} levels"] if self.deeper else []
        facts += [f"modularity {self.quality['modularity']:.3f}"] if self.quality.get("modularity") is not None else []
        rows = [[labels[at], sizes[at], members(labels[at])] for at in largest]
        return Table("Clusters: " + ", ".join(facts), ["cluster", "size", "members"], rows, len(labels))


@dataclass(frozen=True, eq=False, repr=False)
class Pairs(Tabular):
    """Each node's best matches, the most similar first. `sources` and `targets` are places in `nodes`.

    It iterates over rows of source, target and similarity.
    """

    nodes: Sequence[Hashable]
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

    def _table(self) -> Table:
        firsts = islice(zip(self.sources, self.targets, self.similarities, strict=True), MOST_ROWS)
        rows = [[str(self.nodes[source]), str(self.nodes[target]), own] for source, target, own in firsts]
        title = f"Pairs: {counted(len(self), 'pair')} among {counted(len(self.nodes), 'node')}"
        return Table(title, ["source", "target", "similarity"], rows, len(self))


@dataclass(frozen=True, eq=False, repr=False)
class Embeddings(Tabular):
    """`vectors` has a row for each of the `nodes`."""

    nodes: Sequence[Hashable]
    vectors: NDArray[numpy.float32]

    def to_dict(self) -> dict[Any, NDArray[numpy.float32]]:
        return dict(zip(self.nodes, self.vectors, strict=True))

    def to_pandas(self) -> Any:
        return _frame(self.nodes, {"embedding": list(self.vectors)})

    def _table(self) -> Table:
        count, dimensions = self.vectors.shape
        rest = ["..."] * (dimensions > SHOWN_DIMENSIONS)
        rows = [
            [str(self.nodes[at]), " ".join([f"{number: .3f}" for number in vector[:SHOWN_DIMENSIONS]] + rest)]
            for at, vector in enumerate(self.vectors[:MOST_ROWS])
        ]
        title = f"Embeddings of {counted(count, 'node')} in {counted(dimensions, 'dimension')}"
        return Table(title, ["node", "embedding"], rows, count)
