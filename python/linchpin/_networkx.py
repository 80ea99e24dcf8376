"""The NetworkX back end. A call that it cannot honour is declined with a reason, and NetworkX runs it."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass
from numbers import Real
from typing import Any

import networkx
import numpy
from numpy.typing import NDArray

from ._analysis import cluster, rank, rank_edges
from ._graph import Graph
from ._networkx_calls import decline, logger, with_known_arguments
from ._work import Notice

NETWORKX = tuple(int(part) for part in re.findall(r"\d+", networkx.__version__)[:2])
USUAL_ITERATIONS = 100
FINEST_TOLERANCE = 1e-10
USUAL_THRESHOLD = 1e-7


@dataclass(frozen=True)
class Wrapped:
    """Edges are read anew in each call, so a graph that was edited in place gives no stale result."""

    graph: Any
    __networkx_backend__ = "linchpin"

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Wrapped:
    """NetworkX has just made room for the result in the graph's cache, and warns whenever it finds one there.

    Wrapping costs nothing, so that room is taken out again. Other back ends keep theirs.
    """
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("linchpin", None)
    return Wrapped(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.graph if isinstance(result, Wrapped) else result


def _graph(source: Any, weight: Any, *, as_strengths: bool = False) -> Graph:
    """A missing weight is 1. As strengths, parallel edges and loops count."""
    decline(callable(weight), "a weight function")
    graph = Graph(source, loops="keep" if as_strengths else None)
    if weight is not None:
        values = [value for *_, value in source.edges(data=weight, default=1)]
        decline(not all(issubclass(kind, Real) for kind in set(map(type, values))), "weights that are not numbers")
        weights = numpy.array(values, float)
        decline(not ((weights > 1e-100) & (weights < 1e100)).all(), "weights that are not positive and finite")
    else:
        weights = numpy.ones(len(graph._ends))
    if (weights != 1).any() or (as_strengths and source.is_multigraph()):
        graph._weights, graph._is_weighted = weights, True
    logger.debug("accepted")
    return graph


def _scores(graph: Graph, metric: str, **options: Any) -> dict[Any, float]:
    return rank(graph, metric, **options).to_dict()


def _sample(graph: Any, k: int | None, seed: Any) -> list[Any] | None:
    """The very sources that NetworkX draws. Nothing may be declined afterwards, since the generator has moved on."""
    if k is None:
        return None
    decline(k < 1, "an empty sample")
    decline(NETWORKX < (3, 6), "a sample that this release of NetworkX scales in another way")
    return list(networkx.utils.create_py_random_state(seed).sample(list(graph), k))


def _subsets(graph: Any, sources: Any, targets: Any) -> dict[str, Any]:
    """A source counts as often as it is listed. A target need not be a node."""
    decline(iter(targets) is targets or iter(sources) is sources, "an iterator, which NetworkX may need again")
    origins, destinations = Counter(iter(sources)), [node for node in targets if node in graph]
    decline(not origins or not destinations or any(node not in graph for node in origins), "an empty or unknown subset")
    return {"origins": origins, "destinations": destinations}


def _scale(graph: Any, ends: int, normalized: bool) -> float:
    """From our scores to NetworkX's, where paths can end at so many nodes."""
    if ends < 2:
        return 1
    return (1 if graph.is_directed() else 2) / (ends * (ends - 1)) if normalized else 1


def _paths_ending(graph: Graph, is_directed: bool, sources: list[Any] | None) -> NDArray[numpy.float64]:
    """For each node, the paths from the sources that start or end at it, counted as betweenness counts them."""
    onwards = rank(graph, "reach")["reach"]
    inwards = rank(graph._reversed() if is_directed else graph, "reach", destinations=sources)["reach"]
    if sources is not None:
        onwards = onwards * numpy.isin(numpy.arange(len(onwards)), [*map(graph._number, sources)])
    return numpy.asarray((onwards + inwards) / (1 if is_directed else 2))


@with_known_arguments
def betweenness_centrality(
    G: Wrapped,
    k: int | None = None,
    normalized: bool = True,
    weight: Any = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    graph, size = _graph(G.graph, weight), len(G.graph)
    sources = _sample(G.graph, None if k == size else k, seed)
    scores = rank(graph, "betweenness", origins=sources)["betweenness"]
    if endpoints:
        scores += _paths_ending(graph, G.is_directed(), sources)
    ends = size if endpoints else size - 1
    if sources is not None and ends > 1:
        # Without end points, a node's own paths are no part of its sample.
        counts = numpy.full(size, float(len(sources)))
        counts[[*map(graph._number, sources)]] -= not endpoints
        scores *= ends / numpy.where(counts > 0, counts, numpy.nan)
    return dict(zip(graph.nodes, (scores * _scale(G, ends, normalized)).tolist(), strict=True))


@with_known_arguments
def betweenness_centrality_subset(
    G: Wrapped, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    subsets, scale = _subsets(G.graph, sources, targets), _scale(G, len(G.graph) - 1, normalized)
    decline(normalized and NETWORKX < (3, 6), "a scale that this release of NetworkX has otherwise")
    return {node: scale * score for node, score in _scores(_graph(G.graph, weight), "betweenness", **subsets).items()}


def _edge_scores(G: Wrapped, graph: Graph, scale: float, **places: Any) -> dict[Any, float]:
    scores = rank_edges(graph, **places).to_dict()
    return {(a, b): scale * scores.get((a, b), scores.get((b, a), 0.0)) for a, b in G.graph.edges()}


@with_known_arguments
def edge_betweenness_centrality(
    G: Wrapped, k: int | None = None, normalized: bool = True, weight: Any = None, seed: Any = None
) -> dict[Any, float]:
    decline(G.is_multigraph(), "scores for each of several parallel edges")
    graph, size = _graph(G.graph, weight), len(G.graph)
    scale = _scale(G, size, normalized) * (size / k if k else 1)
    return _edge_scores(G, graph, scale, origins=_sample(G.graph, k, seed))


@with_known_arguments
def edge_betweenness_centrality_subset(
    G: Wrapped, sources: Any, targets: Any, normalized: bool = False, weight: Any = None
) -> dict[Any, float]:
    """Every shortest path has an equal share. NetworkX's own code splits evenly at each node that is no target."""
    decline(G.is_multigraph(), "scores for each of several parallel edges")
    decline(normalized and NETWORKX < (3, 6), "a scale that this release of NetworkX has otherwise")
    subsets = _subsets(G.graph, sources, targets)
    return _edge_scores(G, _graph(G.graph, weight), _scale(G, len(G.graph), normalized), **subsets)


@with_known_arguments
def closeness_centrality(G: Wrapped, u: Any = None, distance: Any = None, wf_improved: bool = True) -> dict[Any, float]:
    decline(u is not None, "one node, which takes one search")
    return _scores(_graph(G.graph, distance), "closeness", wasserman_faust=bool(wf_improved))


@with_known_arguments
def harmonic_centrality(G: Wrapped, nbunch: Any = None, distance: Any = None, sources: Any = None) -> dict[Any, float]:
    graph = _graph(G.graph, distance)
    scored, origins = (set(G.graph.nbunch_iter(nodes)) for nodes in (nbunch, sources))
    if not scored or not origins:
        return dict.fromkeys(scored, 0.0)
    places = {} if nbunch is None and sources is None else {"origins": origins, "destinations": scored}
    means = _scores(graph, "harmonic", **places)
    return {node: (len(origins) - (node in origins)) * mean for node, mean in means.items() if node in scored}


@with_known_arguments
def pagerank(
    G: Wrapped,
    alpha: float = 0.85,
    personalization: Any = None,
    max_iter: int = USUAL_ITERATIONS,
    tol: float = 1e-6,
    nstart: Any = None,
    weight: Any = "weight",
    dangling: Any = None,
) -> dict[Any, float]:
    """Always converged, so `nstart` cannot matter."""
    decline(not 0 < alpha < 1, "a damping outside (0, 1)")
    decline(dangling is not None, "own targets for dangling nodes")
    decline(max_iter < USUAL_ITERATIONS or tol < FINEST_TOLERANCE, "fewer iterations or a finer tolerance")
    starts = None
    if personalization is not None:
        starts = [node for node in G.graph if personalization.get(node, 0)]
        decline(len({personalization[node] for node in starts}) != 1, "a personalization with unequal or no shares")
    graph = _graph(G.graph, weight, as_strengths=True)
    is_loop = graph._ends[:, 0] == graph._ends[:, 1]
    if not G.is_directed() and is_loop.any():
        # NetworkX's walk can take a loop in one way only, and ours from both its ends.
        weights = numpy.ones(len(is_loop)) if graph._weights is None else graph._weights
        graph._weights, graph._is_weighted = numpy.where(is_loop, weights / 2, weights), True
    with warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        try:
            return _scores(graph, "pagerank", damping=alpha, personalize=starts)
        except Notice as notice:
            raise NotImplementedError(str(notice)) from None


@with_known_arguments
def louvain_communities(
    G: Wrapped,
    weight: Any = "weight",
    resolution: float = 1,
    threshold: float = USUAL_THRESHOLD,
    max_level: int | None = None,
    seed: Any = None,
) -> list[set[Any]]:
    decline(G.is_directed(), "directed modularity")
    decline(threshold != USUAL_THRESHOLD, "another threshold")
    decline(resolution < 0 or (max_level is not None and max_level < 1), "a resolution or level out of range")
    graph = _graph(G.graph, weight, as_strengths=True)
    number = networkx.utils.create_py_random_state(seed).getrandbits(32)
    return cluster(graph, resolution=resolution, levels=max_level, seed=number).to_sets()
