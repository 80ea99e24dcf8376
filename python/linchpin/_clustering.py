"""`cluster`, with the command's options as keywords."""

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy
from numpy.typing import NDArray

from . import _native
from ._graph import Graph, Loops, ParallelEdges, WeightAs, as_graph
from ._node_types import refuse_twins
from ._results import Clusters
from ._work import Progress, Work, as_json, warn

SEED = 42
# No graph has a node of this name.
ABSENT = "\0"

Membership = Clusters | Mapping[Any, Hashable]
Previous = Clusters | Mapping[Any, int | Sequence[int]]


def labels_of(graph: Graph, keyword: str, membership: Membership, min_size: int | None = None) -> NDArray[numpy.int64]:
    """Numbers the clusters from 0. A node that has none, or too small a one, gets -1."""
    known = membership.to_dict() if isinstance(membership, Clusters) else membership
    listed = dict.fromkeys(membership.nodes if isinstance(membership, Clusters) else known.keys())
    refuse_twins(keyword, listed, graph.nodes)
    if min_size is None and (missing := [node for node in graph.nodes if node not in listed]):
        raise ValueError(f"{len(missing)} nodes have no cluster, such as {missing[0]!r}")
    numbers: dict[Hashable, int] = {}
    found = [numbers.setdefault(known[node], len(numbers)) if node in known else -1 for node in graph.nodes]
    labels = numpy.array(found, numpy.int64)
    return numpy.where(_sizes(labels) < (min_size or 1), -1, labels)


def as_partition(labels: NDArray[Any]) -> bytes:
    """A node without a cluster stands alone."""
    alone = labels.max(initial=0) + 1 + numpy.arange(len(labels))
    return numpy.where(labels < 0, alone, labels).astype(numpy.uint32).tobytes()


def _sizes(labels: NDArray[Any]) -> NDArray[Any]:
    _, places, counts = numpy.unique(labels, return_inverse=True, return_counts=True)
    return numpy.asarray(counts[places])


def facts_of(
    engine: _native.Graph,
    labels: NDArray[Any],
    scores: NDArray[numpy.float64] | None,
    sizes: bool,
    top_per_cluster: int | None,
    work: Work,
) -> dict[str, NDArray[numpy.float64]]:
    """The columns that tell of each node's cluster, with NaN where a node has no value."""
    facts = {"cluster_size": _sizes(labels)} if sizes else {}
    if top_per_cluster is not None:
        by = None if scores is None else scores.tobytes()
        ranks = _native.ranks(engine, as_partition(labels), by, top_per_cluster, work)
        facts["rank_in_cluster"] = numpy.frombuffer(ranks, numpy.uint32)
    return {name: numpy.where((labels < 0) | (values == 0), numpy.nan, values) for name, values in facts.items()}


def _paths(graph: Graph, previous: Previous) -> list[tuple[str, list[int]]]:
    def path(node: Hashable, ids: Any) -> list[int]:
        listed = numpy.atleast_1d(ids).tolist()
        if not all(isinstance(label, int) and 0 <= label < 2**31 for label in listed):
            raise ValueError(f"`previous`: ids are integers from 0, but {node!r} has {ids!r}")
        return list(listed)

    known = previous.to_paths() if isinstance(previous, Clusters) else previous
    refuse_twins("previous", known.keys(), graph.nodes)
    return [(graph._name(node) if node in graph._numbers else ABSENT, path(node, ids)) for node, ids in known.items()]


def cluster(
    graph: Any,
    clusterer: str = "louvain",
    *,
    weight: Any = None,
    weight_as: WeightAs = "strength",
    directed: bool | None = None,
    parallel_edges: ParallelEdges | None = None,
    loops: Loops | None = None,
    truth: Membership | None = None,
    hierarchy: bool = False,
    max_size: int | None = None,
    min_size: int | None = None,
    sizes: bool = False,
    top_per_cluster: int | None = None,
    summary: bool = False,
    previous: Previous | None = None,
    next_id: int = 0,
    seed: int = SEED,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Clusters:
    """Finds the communities of a `Graph`, or of anything that makes one.

    `options` are the clusterer's own, such as `resolution`, `count` or `inflation`. With `truth`, the quality
    includes the NMI. `previous` is an earlier result, or maps nodes to their ids or paths; with a mapping, `next_id`
    keeps the ids of gone clusters from being used again.
    """
    graph = as_graph(graph, weight, directed, parallel_edges, loops)
    keywords = as_json({"clusterer": clusterer, **options})
    shape = {"hierarchy": hierarchy, "max_size": max_size, "min_size": min_size, "top_per_cluster": top_per_cluster}
    request = as_json({"clusterer": clusterer, **shape})
    takes_signs = _native.check_clustering(keywords, request)
    if not isinstance(summary, bool):
        raise ValueError("`summary` is True or False; the result's `summary` then holds the rows")
    with Work(threads, progress) as work:
        engine = graph._engine(weight_as, work, signed=takes_signs)
        context = {
            "seed": seed,
            "with_summary": summary,
            "previous": None if previous is None else _paths(graph, previous),
            "next_id": max(next_id, previous.next_id if isinstance(previous, Clusters) else 0),
        }
        known = None if truth is None else as_partition(labels_of(graph, "truth", truth))
        ids, text = _native.cluster(engine, keywords, request, as_json(context), known, work)
        rest = json.loads(text)
        top, *deeper = numpy.frombuffer(ids, numpy.int64).reshape(rest["depth"], len(graph.nodes)).copy()
        facts = facts_of(engine, top, None, sizes, top_per_cluster, work)
    warn(rest["notices"])
    rows = rest["summary"] or []
    for row in rows:
        row.update({key: int(row[key]) for key in ["cluster", "parent"] if row[key] is not None})
        row["leader"] = None if row["leader"] is None else graph._node(row["leader"])
    labels = top.astype(numpy.uint32) if min_size is None else top
    return Clusters(graph.nodes, labels, rest["quality"], deeper, facts, rows, rest["next_id"])
