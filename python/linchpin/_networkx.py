"""The NetworkX back end. A call that it cannot honour is declined with a reason, and NetworkX runs it."""

import logging
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Any

import networkx
import numpy

from ._analysis import cluster, rank, rank_edges
from ._graph import Graph
from ._work import Notice

logger = logging.getLogger("linchpin.networkx")

USUAL_ITERATIONS = 100
FINEST_TOLERANCE = 1e-10
USUAL_THRESHOLD = 1e-7


@dataclass(frozen=True)
class Wrapped:
    """Edges are read anew in each call, so NetworkX's cache of converted graphs can never be stale."""

    graph: Any
    __networkx_backend__ = "linchpin"

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Wrapped:
    return Wrapped(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.graph if isinstance(result, Wrapped) else result


def _decline(applies: object, reason: str) -> None:
    if applies:
        logger.debug("declined: %s", reason)
        raise NotImplementedError(reason)


def _graph(source: Any, weight: Any, *, counts_parallel: bool = False) -> Graph:
    """A missing weight is 1."""
    _decline(callable(weight), "a weight function")
    graph = Graph(source)
    if weight is not None:
        values = [value for *_, value in source.edges(data=weight, default=1)]
        _decline(not all(issubclass(kind, Real) for kind in set(map(type, values))), "weights that are not numbers")
        weights = numpy.array(values, float)
        _decline(not ((weights > 1e-100) & (weights < 1e100)).all(), "weights that are not positive and finite")
    else:
        weights = numpy.ones(len(graph._ends))
    if (weights != 1).any() or (counts_parallel and source.is_multigraph()):
        graph._weights, graph._is_weighted = weights, True
    logger.debug("accepted")
    return graph


def _scores(graph: Graph, metric: str, **options: Any) -> dict[Any, float]:
    return rank(graph, metric, **options).to_dict()


def betweenness_centrality(
    G: Wrapped,
    k: int | None = None,
    normalized: bool = True,
    weight: Any = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    _decline(k is not None, "a sample that NetworkX's seed draws")
    _decline(endpoints, "paths that count their end points")
    return _scores(_graph(G.graph, weight), "betweenness", normalize=bool(normalized))


def edge_betweenness_centrality(
    G: Wrapped, k: int | None = None, normalized: bool = True, weight: Any = None, seed: Any = None
) -> dict[Any, float]:
    _decline(k is not None, "a sample that NetworkX's seed draws")
    _decline(G.is_multigraph(), "scores for each of several parallel edges")
    scores = rank_edges(_graph(G.graph, weight)).to_dict()
    size = len(G.graph)
    scale = (1 if G.is_directed() else 2) / (size * (size - 1)) if normalized and size > 1 else 1
    return {(a, b): scale * scores.get((a, b), scores.get((b, a), 0.0)) for a, b in G.graph.edges()}


def closeness_centrality(G: Wrapped, u: Any = None, distance: Any = None, wf_improved: bool = True) -> dict[Any, float]:
    _decline(u is not None, "one node, which takes one search")
    return _scores(_graph(G.graph, distance), "closeness", wasserman_faust=bool(wf_improved))


def harmonic_centrality(G: Wrapped, nbunch: Any = None, distance: Any = None, sources: Any = None) -> dict[Any, float]:
    _decline(nbunch is not None or sources is not None, "a subset of the nodes")
    others = len(G.graph) - 1
    return {node: others * mean for node, mean in _scores(_graph(G.graph, distance), "harmonic").items()}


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
    _decline(not 0 < alpha < 1, "a damping outside (0, 1)")
    _decline(dangling is not None, "own targets for dangling nodes")
    _decline(max_iter < USUAL_ITERATIONS or tol < FINEST_TOLERANCE, "fewer iterations or a finer tolerance")
    _decline(networkx.number_of_selfloops(G.graph), "loops, which NetworkX counts")
    starts = None
    if personalization is not None:
        starts = [node for node in G.graph if personalization.get(node, 0)]
        _decline(len({personalization[node] for node in starts}) != 1, "a personalization with unequal or no shares")
    graph = _graph(G.graph, weight, counts_parallel=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        try:
            return _scores(graph, "pagerank", damping=alpha, personalize=starts)
        except Notice as notice:
            raise NotImplementedError(str(notice)) from None


def louvain_communities(
    G: Wrapped,
    weight: Any = "weight",
    resolution: float = 1,
    threshold: float = USUAL_THRESHOLD,
    max_level: int | None = None,
    seed: Any = None,
) -> list[set[Any]]:
    _decline(G.is_directed(), "directed modularity")
    _decline(networkx.number_of_selfloops(G.graph), "loops, which NetworkX counts")
    _decline(threshold != USUAL_THRESHOLD, "another threshold")
    _decline(resolution < 0 or (max_level is not None and max_level < 1), "a resolution or level out of range")
    number = networkx.utils.create_py_random_state(seed).getrandbits(32)
    graph = _graph(G.graph, weight, counts_parallel=True)
    return cluster(graph, resolution=resolution, levels=max_level, seed=number).to_sets()
