"""`similar` and `embed`, with the command's options as keywords."""

import json
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy
from numpy.typing import NDArray

from . import _native
from ._clustering import SEED
from ._graph import Graph, ParallelEdges, WeightAs, as_graph, as_weights, names_of
from ._node_types import join_columns
from ._results import Embeddings, Pairs
from ._sources import coded, frame_columns, libraries_of, pair_columns
from ._work import Progress, Work, as_json, warn

# The caller's nodes, and the engine's graph of them.
Compared = tuple[Sequence[Hashable], _native.Graph]


def similar(
    graph: Any,
    by: Literal["jaccard", "overlap", "cosine"] | None = None,
    *,
    via: Any = None,
    vector: Any = None,
    top_per_node: int = 10,
    min_similarity: float | None = None,
    max_hub: int | None = None,
    weight: Any = None,
    directed: bool | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **reading: Any,
) -> Pairs:
    """Each node's most similar nodes, exactly: by default by the Jaccard index of their neighbours.

    `via` compares hubs. It names their column in a file or a frame; for pairs or a sparse matrix it is "source" or
    "target", the rows or the columns. `vector` compares vectors by cosine. It names their column or attribute, and is
    True for a matrix with a row for each node or a mapping from nodes to vectors. The result of `embed` needs neither.
    """
    vector = True if isinstance(graph, Embeddings) else vector
    given = {"vector": vector is not None, "via": via is not None, "weight": weight is not None}
    if isinstance(graph, Graph) and graph._path is not None:
        own = as_graph(graph, weight, directed)._options | reading
        via, max_hub = own.pop("via", via), own.pop("max_hub", max_hub)
        graph, weight, directed, reading = graph._path, own.pop("weight"), own.pop("directed"), own
    limits = {"top_per_node": top_per_node, "min_similarity": min_similarity, "max_hub": max_hub}
    request = as_json({"by": by, **limits, **given})
    _native.check_similar(request)
    with Work(threads, progress) as work:
        if isinstance(graph, str | os.PathLike):
            reading |= {"via": via, "keep_hubs": True if via is not None else None, "vector": vector}
            nodes, engine = _with_neighbours(Graph(graph, weight=weight, directed=directed, **reading), work)
        elif vector is not None:
            nodes, engine = _with_vectors(*_vectors_of(graph, vector, **reading), work)
        elif via is not None:
            nodes, engine = _with_hubs(graph, via, weight, work, **reading)
        elif reading:
            nodes, engine = _with_neighbours(Graph(graph, weight=weight, directed=directed, **reading), work)
        else:
            nodes, engine = _with_neighbours(as_graph(graph, weight, directed), work)
        ends, similarities, notices = _native.similar(engine, request, work)
    warn(notices)
    sources, targets = numpy.frombuffer(ends, numpy.uint32).reshape(-1, 2).T.copy()
    return Pairs(nodes, sources, targets, numpy.frombuffer(similarities).copy())


def embed(
    graph: Any,
    dimensions: int = 128,
    *,
    weight: Any = None,
    weight_as: WeightAs = "strength",
    directed: bool | None = None,
    parallel_edges: ParallelEdges | None = None,
    seed: int = SEED,
    threads: int | None = None,
    progress: Progress = None,
) -> Embeddings:
    """A FastRP vector of length 1 for each node. Its random start follows from `str(node)` and the seed."""
    graph = as_graph(graph, weight, directed, parallel_edges)
    with Work(threads, progress) as work:
        numbers, notices = _native.embed(graph._engine(weight_as, work, named=True), dimensions, seed, work)
    warn(notices)
    return Embeddings(graph.nodes, numpy.frombuffer(numbers, numpy.float32).reshape(-1, dimensions).copy())


def _with_neighbours(graph: Graph, work: Work) -> Compared:
    engine = graph._engine("strength", work, named=True)
    return graph.nodes, engine


def _with_hubs(
    source: Any, via: Any, weight: Any, work: Work, source_column: Any = None, parallel_edges: Any = None
) -> Compared:
    libraries = libraries_of(source)
    if "pandas" not in libraries and (
        via not in ("source", "target") or libraries & {"networkx", "igraph", "linchpin"}
    ):
        raise ValueError('`via` needs a file or a frame, or is "source" or "target" of pairs or a sparse matrix')
    nodes: Sequence[Hashable]
    hubs: Sequence[Hashable]
    if "scipy" in libraries:
        cells = (source if via == "target" else source.T).tocoo(copy=True)
        cells.sum_duplicates()
        cells.eliminate_zeros()
        nodes, hubs = range(cells.shape[0]), range(cells.shape[1])
        ends, weights = numpy.column_stack([cells.row, cells.col]), cells.data if weight else None
    else:
        weight = None if weight is False else weight
        if "pandas" in libraries:
            others = [column for column in source.columns if column not in (via, weight)]
            members = others[0] if source_column is None and len(others) == 1 else source_column
            if members is None:
                raise ValueError(f"give `via` and `source_column`; the columns are {list(source.columns)}")
            both, weights = frame_columns(source, weight, members, via)
            columns = coded(both)
        else:
            columns, weights = pair_columns(source), weight
        # A hub is no node, even where the two have one name.
        sides = [(*join_columns({name: values}), places) for name, (values, places) in columns.items()]
        if "pandas" not in libraries and via == "source":
            sides.reverse()
        nodes, hubs = (names for names, _, _ in sides)
        ends = numpy.column_stack([joined[0][places] for _, joined, places in sides])
    numbers = None if weights is None else as_weights(weights, len(ends))
    if numbers is not None and len(bad := numpy.flatnonzero(~(numbers > 0))):
        node, hub = ends[bad[0]]
        raise ValueError(
            f"{len(bad)} weights are missing or not positive, such as {numbers[bad[0]]} "
            f"of {nodes[node]!r} in {hubs[hub]!r}"
        )
    memberships = ends.astype(numpy.uint32).tobytes(), None if numbers is None else numbers.tobytes()
    options = as_json({"parallel_edges": parallel_edges})
    return nodes, _native.Graph.from_memberships(names_of(nodes), names_of(hubs), *memberships, options, work)


def _vectors_of(source: Any, vector: Any, id_column: Any = None) -> tuple[Sequence[Hashable], Iterable[Any]]:
    libraries = libraries_of(source)
    if isinstance(source, Embeddings):
        return source.nodes, source.vectors
    if vector is True and (isinstance(source, Mapping) or "pandas" in libraries and source.ndim == 1):
        return list(source.keys()), [own for _, own in source.items()]
    if vector is True and numpy.ndim(source) == 2:
        return source.index.tolist() if "pandas" in libraries else range(len(source)), numpy.asarray(source)
    if "networkx" in libraries:
        return list(source), [own for _, own in source.nodes(data=vector)]
    if "igraph" in libraries and vector in source.vs.attributes():
        return Graph(source).nodes, source.vs[vector]
    if "pandas" in libraries and all(column in source.columns for column in {vector, id_column} - {None}):
        return (source.index if id_column is None else source[id_column]).tolist(), source[vector]
    raise ValueError(f"`vector`: this {type(source).__name__} has no vectors under {vector!r}")


def _with_vectors(nodes: Sequence[Hashable], vectors: Iterable[Any], work: Work) -> Compared:
    if len(set(nodes)) < len(nodes):
        raise ValueError("several vectors have the same node; give an `id_column` that tells them apart")
    lists = [_numbers_in(own, node) for node, own in zip(nodes, vectors, strict=True)]
    numbers = numpy.concatenate(lists) if lists else numpy.empty(0)
    return nodes, _native.Graph.from_vectors(names_of(nodes), [*map(len, lists)], numbers.tobytes(), work)


def _numbers_in(vector: Any, node: Hashable) -> NDArray[numpy.float64]:
    """None at all for a missing one."""
    try:
        is_missing = vector is None or type(vector).__name__ == "NAType"
        numbers = numpy.asarray([] if is_missing else json.loads(vector) if isinstance(vector, str) else vector, float)
    except (TypeError, ValueError):
        numbers = numpy.zeros(())
    if numbers.ndim == 0 and numpy.isnan(numbers):
        return numpy.empty(0)
    if numbers.ndim != 1:
        raise ValueError(f"the vector of {node!r} is no list of numbers")
    return numbers
