"""`rank` and `rank_edges`, with the command's options as keywords."""

from collections.abc import Hashable, Iterable
from typing import Any, Literal

import numpy

from . import _native
from ._clustering import SEED, Membership, as_partition, cluster, facts_of, labels_of
from ._graph import Graph, Loops, ParallelEdges, WeightAs, as_graph
from ._places import Choice, Places
from ._results import Scores, merits
from ._work import Progress, Work, as_json, warn

BY_PATHS = {"betweenness", "closeness", "harmonic"}
BY_LENGTHS = BY_PATHS | {"distance", "reach"}


def _only(applies: bool, place: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None and not applies:
            raise ValueError(f"`{name}` applies only to {place}")


def _question(graph: Graph, starts: Choice, ends: Choice, radius: Any, work: Work) -> dict[str, Any]:
    radii = radius if isinstance(radius, Iterable) else [] if radius is None else [radius]
    return {
        "origins": starts.for_engine(graph, graph._name, work),
        "destinations": ends.for_engine(graph, graph._name, work),
        "radius": [*radii],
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
    personalize: Iterable[Hashable] | None = None,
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
    `time_limit` is in seconds. `relative_error` holds for the `top` best scores, by default ten. The clustered method
    takes `clusters`, or the keywords of `cluster`, and so do `sizes` and `top_per_cluster` under any method.
    `progress` is True, False, or a function of a step's name and its share done;
    by default long work shows it in a terminal or notebook.
    """
    graph = as_graph(graph, weight, directed, parallel_edges, loops)
    if metric is None:
        metric = "betweenness" if method == "bounded" else "betweenness,closeness"
    metrics = list(dict.fromkeys(metric.split(",") if isinstance(metric, str) else metric))
    if not metrics:
        raise ValueError("`metric` names no measure")
    needs_clusters = method == "clustered" or sizes or top_per_cluster is not None
    if clustering and (not needs_clusters or clusters is not None):
        raise TypeError(f"unexpected keyword argument {next(iter(clustering))!r}")
    _only(needs_clusters, 'method="clustered", `sizes` and `top_per_cluster`', clusters=clusters, min_size=min_size)
    _only(method == "sampled" and time_limit is None, 'method="sampled" without `time_limit`', samples=samples)
    _only(method in ("sampled", "bounded"), "the sampled and bounded methods", time_limit=time_limit)
    _only(method == "bounded", 'method="bounded"', error=error, relative_error=relative_error, confidence=confidence)
    _only(relative_error is not None, "`relative_error`", top=top)
    _only("pagerank" in metrics, "pagerank", damping=damping, personalize=personalize, pagerank_scale=pagerank_scale)
    if clustering.get("clusterer") == "label-propagation":
        clustering["iterations"] = iterations
    else:
        _only("pagerank" in metrics, "pagerank and label-propagation", iterations=iterations)
    by_paths = [name for name in metrics if name in BY_PATHS]
    starts = Choice("origin", origin, origins, origin_where, origin_weight)
    ends = Choice("destination", destination, destinations, destination_where, destination_weight)
    by_lengths = [name for name in metrics if name in BY_LENGTHS]
    _only(bool(by_paths) or "distance" in metrics, "the path measures and distance", origins=starts or None)
    _only(bool(by_paths) or "reach" in metrics, "the path measures and reach", destinations=ends or None)
    _only(bool(by_lengths), "the path measures, distance and reach", radius=radius)
    if method == "bounded" and by_paths != ["betweenness"]:
        raise ValueError('of the path measures, method="bounded" gives betweenness alone')
    if needs_clusters and clusters is None:
        meaning = weight_as or ("length" if by_lengths else "strength")
        clusters = cluster(graph, weight_as=meaning, seed=seed, threads=threads, progress=progress, **clustering)
    labels = None if clusters is None else labels_of(graph, clusters, min_size)
    within = as_partition(labels) if labels is not None and method == "clustered" else None
    groups: list[tuple[WeightAs, list[str], str]] = [
        ("length", by_lengths, "exact" if method == "clustered" else method),
        ("strength", [name for name in metrics if name not in BY_LENGTHS], "exact"),
    ]
    columns, question = {}, None
    with Work(threads, progress) as work:
        for usual, names, own_method in groups:
            if not names:
                continue
            engine = graph._engine(weight_as or usual, work)
            question = question or _question(graph, starts, ends, radius, work)
            options = {
                **question,
                "metrics": names,
                "method": own_method,
                "normalize": normalize,
                "wasserman_faust": wasserman_faust,
                "damping": damping,
                "pagerank_scale": pagerank_scale,
                "iterations": iterations,
                "personalize": [] if personalize is None or names is by_lengths else [*map(graph._name, personalize)],
                "samples": samples,
                "time_limit": time_limit,
                "error": error,
                "relative_error": relative_error,
                "top": top,
                "confidence": confidence,
                "seed": seed,
            }
            found, notices = _native.rank(engine, as_json(options), within, work)
            warn(notices)
            columns.update({name: numpy.frombuffer(values).copy() for name, values in found})
        order = sorted(columns, key=lambda name: metrics.index(name.partition("_")[0]))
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
    if method not in ("exact", "sampled"):
        raise ValueError('edges are scored by method="exact" or "sampled"')
    _only(method == "sampled" and time_limit is None, 'method="sampled" without `time_limit`', samples=samples)
    _only(method == "sampled", 'method="sampled"', time_limit=time_limit)
    starts = Choice("origin", origin, origins, origin_where, origin_weight)
    ends = Choice("destination", destination, destinations, destination_where, destination_weight)
    with Work(threads, progress) as work:
        engine = graph._engine(weight_as, work)
        options = {
            "metrics": ["betweenness"],
            "method": method,
            "normalize": normalize,
            "wasserman_faust": False,
            "personalize": [],
            "samples": samples,
            "time_limit": time_limit,
            "seed": seed,
            **_question(graph, starts, ends, radius, work),
        }
        numbers, (found, notices) = _native.rank_edges(engine, as_json(options), work)
    warn(notices)
    named = map(graph.nodes.__getitem__, numpy.frombuffer(numbers, numpy.uint32).tolist())
    columns = {name: numpy.frombuffer(values).copy() for name, values in found}
    return Scores(list(zip(named, named, strict=True)), columns)
