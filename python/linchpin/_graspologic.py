"""The hierarchy under the names of graspologic, so that its callers switch by one import."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy

from ._clustering import SEED, cluster
from ._display import MOST_ROWS, Table, Tabular, counted
from ._graph import Graph
from ._work import warn


class HierarchicalCluster(NamedTuple):
    """One node in one cluster."""

    node: Any
    cluster: int
    parent_cluster: int | None
    level: int
    is_final_cluster: bool


class HierarchicalClusters(Tabular, list[HierarchicalCluster]):
    """The rows, level by level. No cluster has had an id from `next_id` on."""

    next_id = 0

    def first_level_hierarchical_clustering(self) -> dict[Any, int]:
        return {row.node: row.cluster for row in self if row.level == 0}

    def final_level_hierarchical_clustering(self) -> dict[Any, int]:
        return {row.node: row.cluster for row in self if row.is_final_cluster}

    def _table(self) -> Table:
        levels = max((row.level + 1 for row in self), default=0)
        title = f"HierarchicalClusters: {counted(len(self), 'row')} on {counted(levels, 'level')}"
        rows = [[str(node), *others] for node, *others in self[:MOST_ROWS]]
        return Table(title, HierarchicalCluster._fields, rows, len(self))


def _weighted(source: Any, attribute: str, default: float, is_weighted: bool | None) -> Graph:
    """Weights count unless told otherwise, and every kind of source is undirected."""
    if isinstance(source, Graph):
        return source
    if hasattr(source, "adjacency") and hasattr(source, "edges"):
        source = list(source.edges(data=attribute, default=default))
    if isinstance(source, numpy.ndarray):
        if source.ndim != 2 or source.shape[0] != source.shape[1]:
            raise ValueError(f"an adjacency matrix must be square, not {source.shape}")
        ends = numpy.argwhere(source)
        weights = None if is_weighted is False else source[ends[:, 0], ends[:, 1]]
        return Graph(ends.tolist(), weight=weights, directed=False)
    if not isinstance(source, list):
        return Graph(source, weight=is_weighted is not False and hasattr(source, "tocsr") or None, directed=False)
    if any(len(edge) != 3 for edge in source):
        raise ValueError("each edge of a list needs a source, a target and a weight")
    return Graph([edge[:2] for edge in source], weight=[edge[2] for edge in source])


def hierarchical_leiden(
    graph: Any,
    max_cluster_size: int = 1000,
    starting_communities: Mapping[Any, int] | None = None,
    *,
    resolution: float = 1.0,
    random_seed: int | None = None,
    seed: int | None = None,
    weight_attribute: str = "weight",
    is_weighted: bool | None = None,
    weight_default: float = 1.0,
    use_modularity: bool = True,
    previous: Iterable[Any] | None = None,
    threads: int | None = None,
    **tuning: Any,
) -> HierarchicalClusters:
    """Nested Leiden clusters of a NetworkX graph, a matrix, or a list of (source, target, weight).

    A cluster of `max_cluster_size` nodes or more is clustered again. `previous` takes the rows of an earlier call,
    ours or graspologic's, whose ids and members then stay as far as the graph allows.
    """
    ignored = {"randomness", "iterations", "extra_forced_iterations", "max_local_moving_iterations"}
    if unknown := tuning.keys() - ignored - {"check_directed"}:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    warn([f"`{name}` has no effect on Linchpin's Leiden" for name in sorted(tuning.keys() & ignored)])
    if not use_modularity:
        raise ValueError("Linchpin optimises modularity, so `use_modularity` must be True")
    if max_cluster_size < 2:
        raise ValueError("`max_cluster_size` must be at least 2")
    if previous is not None and starting_communities is not None:
        raise ValueError("give either `previous` or `starting_communities`")
    paths: dict[Any, list[int]] = {}
    for row in sorted(previous or [], key=lambda row: row.level):
        paths.setdefault(row.node, []).append(row.cluster)
    found = cluster(
        _weighted(graph, weight_attribute, weight_default, is_weighted),
        "leiden",
        hierarchy=True,
        max_size=max_cluster_size - 1,
        resolution=resolution,
        previous=starting_communities if previous is None else paths,
        next_id=getattr(previous, "next_id", 0),
        seed=next(number for number in [random_seed, seed, SEED] if number is not None),
        threads=threads,
    )
    levels = [level.tolist() for level in [found.labels, *found.deeper]]
    above, below = [[None] * len(found.nodes), *levels[:-1]], [*levels[1:], [-1] * len(found.nodes)]
    rows = HierarchicalClusters(
        HierarchicalCluster(node, label, parent, depth, child < 0)
        for depth, level in enumerate(levels)
        for node, label, parent, child in zip(found.nodes, level, above[depth], below[depth], strict=True)
        if label >= 0
    )
    rows.next_id = found.next_id
    return rows
