"""All that the package exports, gathered so that it can be loaded on first use."""

from ._analysis import rank, rank_edges
from ._clustering import cluster
from ._graph import Graph
from ._graspologic import hierarchical_leiden
from ._jobs import Run, run
from ._results import Clusters, Embeddings, Pairs, Scores
from ._similarity import embed, similar
from ._what_if import WhatIf, what_if
from ._work import Notice

__all__ = [
    "Clusters",
    "Embeddings",
    "Graph",
    "Notice",
    "Pairs",
    "Run",
    "Scores",
    "WhatIf",
    "cluster",
    "embed",
    "hierarchical_leiden",
    "rank",
    "rank_edges",
    "run",
    "similar",
    "what_if",
]
