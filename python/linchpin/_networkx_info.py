"""What NetworkX reads about the back end at every import, so it loads nothing else."""

from typing import Any

FUNCTIONS = [
    "betweenness_centrality",
    "betweenness_centrality_subset",
    "closeness_centrality",
    "edge_betweenness_centrality",
    "edge_betweenness_centrality_subset",
    "harmonic_centrality",
    "louvain_communities",
    "pagerank",
]


def info() -> dict[str, Any]:
    return {
        "backend_name": "linchpin",
        "project": "linchpin",
        "package": "linchpin",
        "short_summary": "Parallel centrality and Louvain in Rust.",
        "functions": {name: {} for name in FUNCTIONS},
    }
