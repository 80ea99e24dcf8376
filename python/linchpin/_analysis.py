"""`rank` and `rank_edges`, with the command's options as keywords."""

import json
import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, Literal

import numpy

from . import _native
from ._clustering import SEED, Membership, as_partition, cluster, facts_of, labels_of
from ._graph import Graph, Loops, ParallelEdges, WeightAs, as_graph
from ._places import Choice, Places
from ._results import EdgeScores, Scores, merits
from ._work import Progress, Work, as_json, warn


def _radii(radius: Any) -> list[Any] | None:
    if radius is None:
        return None
    return [*radius] if isinstance(radius, Iterable) and not isinstance(radius, str) else [radius]


def _restarts(graph: Graph, personalize: Any) -> list[str]:
    shares = personalize.values() if isinstance(personalize, Mapping) else ()
    if len({share for share in shares if isinstance(share, Real)}) > 1:
        warn(["`personalize` takes nodes alone, so the walk restarts at all keys of this mapping equally often"])
    return [] if personalize is None else [*map(graph._name, graph._several(personalize))]


def _places(graph: Graph, starts: Choice, ends: Choice, work: Work) -> dict[str, Any]:
    return {
        "origins": starts.for_engine(graph, graph._name, work),
        "destinations": ends.for_engine(graph, graph._name, work),
    }


def rank(
    graph: Any,
    metric: str | Iterable[str] | None = None,
    *,
    method: Literal["exact", "sampled", "bounded", "clustered"] = "exact",
    weight: Any = None,
    weight_as: WeightAs | None = None,
    directed: bool | None = None,
    parallel_edges: ParallelEdges | None = None,
    loops: Loops | None = None,
    normalize: bool = False,
    wasserman_faust: bool = False,
    damping: float | None = None,
    personalize: Hashable | Iterable[Hashable] | None = None,
    pagerank_scale: Literal["sum", "gds"] | None = None,
    iterations: int | None = None,
    origin: Hashable | None = None,
    origins: Places | None = None,
    origin_where: str | None = None,
    origin_weight: Any = None,
    destination: Hashable | None = None,
    destinations: Places | None = None,
    destination_where: str | None = None,
    destination_weight: Any = None,
    radius: float | Iterable[float] | None = None,
    samples: int | None = None,
    time_limit: float | None = None,
    error: float | None = None,
    relative_error: float | None = None,
    top: int | None = None,
    confidence: float | None = None,
    clusters: Membership | None = None,
    min_size: int | None = None,
    sizes: bool = False,
    top_per_cluster: int | None = None,
    seed: int = SEED,
    threads: int | None = None,
    progress: Progress = None,
    **clustering: Any,
) -> Scores:
    """Scores every node of a `Graph`, or of anything that makes one. By default: exact betweenness and closeness.

    Path measures take weights as lengths and the others as strengths, unless `weight_as` says which they are.
    `origin` is one node, and `origins` several, a mapping from nodes to weights, or a file; so for destinations.
    A string in `origins`, `destinations` or `personalize` is one node, never its characters.
    `time_limit` is in seconds. `relative_error` holds for the `top` best scores, by default ten. The clustered method
    takes `clusters`, or the keywords of `cluster`, and so do `sizes` and `top_per_cluster` under any method.
    `progress` is True, False, or a function of a step's name and its share done;
    by default long work shows it in a terminal or notebook.
    """
    graph = as_graph(graph, weight, directed, parallel_edges, loops)
    starts = Choice("origin", origin, origins, origin_where, origin_weight)
    ends = Choice("destination", destination, destinations, destination_where, destination_weight)
    request = as_json(
        {
            "metric": metric.split(",") if isinstance(metric, str) else None if metric is None else [*metric],
            "method": method,
            "normalize": normalize,
            "wasserman_faust": wasserman_faust,
            "damping": damping,
            "personalize": personalize is not None,
            "pagerank_scale": pagerank_scale,
            "iterations": iterations,
            "origins": bool(starts),
            "destinations": bool(ends),
            "radius": _radii(radius),
            "samples": samples,
            "time_limit": time_limit,
            "error": error,
            "relative_error": relative_error,
            "top": top,
            "confidence": confidence,
        }
    )
    of_clusters = {
        "clusterer": clustering.get("clusterer"),
        "clusters": clusters is not None,
        # Any number will do as a threshold, such as a share of the nodes.
        "min_size": None if min_size is None else max(1, math.ceil(min_size)),
        "sizes": bool(sizes),
        "top_per_cluster": top_per_cluster,
    }
    plan = json.loads(_native.plan_ranking(request, as_json(of_clusters)))
    if plan["needs_clusters"] and clusters is None:
        if plan["clusterer_iterates"]:
            clustering["iterations"] = iterations
        meaning = weight_as or plan["passes"][0]
        clusters = cluster(graph, weight_as=meaning, seed=seed, threads=threads, progress=progress, **clustering)
    elif clustering:
        raise TypeError(f"unexpected keyword argument {next(iter(clustering))!r}")
    labels = None if clusters is None else labels_of(graph, "clusters", clusters, min_size)
    within = as_partition(labels) if labels is not None and plan["is_clustered"] else None
    columns, context = {}, None
    with Work(threads, progress) as work:
        for number, usual in enumerate(plan["passes"]):
            engine = graph._engine(weight_as or usual, work)
            if context is None:
                context = {"personalize": _restarts(graph, personalize), **_places(graph, starts, ends, work)}
            found, notices = _native.rank(
                engine, request, as_json({**context, "pass": number, "seed": seed}), within, work
            )
            warn(notices)
            columns.update({name: numpy.frombuffer(values).copy() for name, values in found})
        order = sorted(columns, key=lambda name: plan["metrics"].index(name.partition("_")[0]))
        best = numpy.nan_to_num(merits(order[0], columns[order[0]]), nan=-numpy.finfo(float).max)
        facts = {} if labels is None else facts_of(engine, labels, best, sizes, top_per_cluster, work)
    return Scores(graph.nodes, {name: columns[name] for name in order} | facts)


def rank_edges(
    graph: Any,
    *,
    weight: Any = None,
    weight_as: WeightAs = "length",
    directed: bool | None = None,
    parallel_edges: ParallelEdges | None = None,
    loops: Loops | None = None,
    normalize: bool = False,
    origin: Hashable | None = None,
    origins: Places | None = None,
    origin_where: str | None = None,
    origin_weight: Any = None,
    destination: Hashable | None = None,
    destinations: Places | None = None,
    destination_where: str | None = None,
    destination_weight: Any = None,
    radius: float | Iterable[float] | None = None,
    method: Literal["exact", "sampled"] = "exact",
    samples: int | None = None,
    time_limit: float | None = None,
    seed: int = SEED,
    threads: int | None = None,
    progress: Progress = None,
) -> Scores:
    """The betweenness of every edge, with the keywords of `rank`. The result's `nodes` are the pairs of ends."""
    graph = as_graph(graph, weight, directed, parallel_edges, loops)
    starts = Choice("origin", origin, origins, origin_where, origin_weight)
    ends = Choice("destination", destination, destinations, destination_where, destination_weight)
    request = as_json(
        {
            "edges": True,
            "method": method,
            "normalize": normalize,
            "radius": _radii(radius),
            "samples": samples,
            "time_limit": time_limit,
        }
    )
    _native.plan_ranking(request, "{}")
    with Work(threads, progress) as work:
        engine = graph._engine(weight_as, work)
        context = {"pass": 0, "personalize": [], "seed": seed, **_places(graph, starts, ends, work)}
        numbers, (found, notices) = _native.rank_edges(engine, request, as_json(context), work)
    warn(notices)
    named = map(graph.nodes.__getitem__, numpy.frombuffer(numbers, numpy.uint32).tolist())
    columns = {name: numpy.frombuffer(values).copy() for name, values in found}
    return EdgeScores(list(zip(named, named, strict=True)), columns)
