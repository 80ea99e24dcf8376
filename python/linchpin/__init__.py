"""Finds the central nodes and the communities of a graph."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import __version__

__all__ = [
    "Clusters",
    "Embeddings",
    "Graph",
    "Notice",
    "Pairs",
    "Run",
    "Scores",
    "WhatIf",
    "__version__",
    "cluster",
    "embed",
    "hierarchical_leiden",
    "rank",
    "rank_edges",
    "run",
    "similar",
    "what_if",
]

if TYPE_CHECKING:
    from ._api import (
        Clusters,
        Embeddings,
        Graph,
        Notice,
        Pairs,
        Run,
        Scores,
        WhatIf,
        cluster,
        embed,
        hierarchical_leiden,
        rank,
        rank_edges,
        run,
        similar,
        what_if,
    )
else:

    def __getattr__(name: str) -> object:
        # The command starts through this package too, and should not wait for NumPy.
        if name not in __all__:
            raise AttributeError(f"module 'linchpin' has no attribute {name!r}")
        return getattr(import_module("._api", __name__), name)

    def __dir__() -> list[str]:
        return __all__
