from os import PathLike
from typing import final

from ._work import Work

__all__ = ["Graph", "__version__", "cluster", "command", "rank", "rank_edges"]
__version__: str

@final
class Graph:
    @staticmethod
    def from_arrays(
        nodes: int, ends: bytes, weights: bytes | None, directed: bool, weight_as: str, work: Work
    ) -> Graph: ...
    @staticmethod
    def read(path: str | PathLike[str], options: str, work: Work) -> tuple[Graph, list[str]]: ...
    def names(self) -> list[str]: ...

def rank(
    graph: Graph, options: str, clusters: bytes | None, work: Work
) -> tuple[list[tuple[str, bytes]], list[str]]: ...
def rank_edges(graph: Graph, work: Work) -> tuple[bytes, bytes]: ...
def cluster(graph: Graph, options: str, seed: int, truth: bytes | None, work: Work) -> tuple[bytes, str, list[str]]: ...
def command(arguments: list[str]) -> int: ...
