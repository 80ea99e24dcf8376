from os import PathLike
from typing import Any, final

from ._work import Work

__all__ = [
    "Graph",
    "__version__",
    "check_clustering",
    "check_similar",
    "check_threads",
    "check_what_if",
    "cluster",
    "command",
    "embed",
    "plan_ranking",
    "rank",
    "rank_edges",
    "ranks",
    "read_node_list",
    "run",
    "similar",
    "what_if",
]
__version__: str

@final
class Graph:
    @staticmethod
    def from_arrays(
        nodes: int | list[str], ends: bytes, weights: bytes | None, directed: bool, options: str, work: Work
    ) -> Graph: ...
    @staticmethod
    def from_memberships(
        nodes: list[str], hubs: list[str], ends: bytes, weights: bytes | None, options: str, work: Work
    ) -> Graph: ...
    @staticmethod
    def from_vectors(names: list[str], lengths: list[int], numbers: bytes, work: Work) -> Graph: ...
    @staticmethod
    def read(path: str | PathLike[str], options: str, work: Work) -> tuple[Graph, list[str]]: ...
    def names(self) -> list[str]: ...

def check_threads(threads: int) -> None: ...
def plan_ranking(request: str, of_clusters: str) -> str: ...
def rank(
    graph: Graph, request: str, context: str, clusters: bytes | None, work: Work
) -> tuple[list[tuple[str, bytes]], list[str]]: ...
def rank_edges(
    graph: Graph, request: str, context: str, work: Work
) -> tuple[bytes, tuple[list[tuple[str, bytes]], list[str]]]: ...
def read_node_list(
    graph: Graph, path: str | PathLike[str], work: Work
) -> tuple[list[tuple[str, float]], list[str]]: ...
def check_what_if(request: str) -> None: ...
def what_if(graph: Graph, request: str, context: str, work: Work) -> tuple[str, list[bytes]]: ...
def check_clustering(options: str, request: str) -> bool: ...
def cluster(
    graph: Graph, options: str, request: str, context: str, truth: bytes | None, work: Work
) -> tuple[bytes, str]: ...
def ranks(graph: Graph, clusters: bytes, scores: bytes | None, count: int, work: Work) -> bytes: ...
def check_similar(request: str) -> None: ...
def similar(graph: Graph, request: str, work: Work) -> tuple[bytes, bytes, list[str]]: ...
def embed(graph: Graph, dimensions: int, seed: int, work: Work) -> tuple[bytes, list[str]]: ...
def run(
    job: str, is_path: bool, options: str, work: Work
) -> tuple[list[tuple[str, list[tuple[str, str, Any]]]], str]: ...
def command(arguments: list[str]) -> int: ...
