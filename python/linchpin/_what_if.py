"""`what_if`: what happens when nodes fail."""

import json
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy

from . import _native
from ._clustering import SEED
from ._graph import Loops, ParallelEdges, WeightAs, as_graph, names_of
from ._places import Choice, Places, require_file
from ._results import Scores
from ._work import Progress, Work, as_json, warn

USUAL_SAMPLES = 4096
BY_STRENGTHS = {"pagerank", "eigenvector", "degree"}


@dataclass(frozen=True, eq=False)
class WhatIf:
    """`steps` has the command's rows, each with `largest_at_random`, and `cut_off` the nodes that end up so.

    `load` has `betweenness_before` and `betweenness_after`, which is NaN for a removed node. `mean_lengths` is that of
    the remaining paths before and after, or None. `pairs` counts the ordered pairs that had a path.
    """

    steps: list[dict[str, Any]]
    cut_off: list[Hashable] = field(repr=False)
    load: Scores = field(repr=False)
    mean_lengths: tuple[float, float] | None
    pairs: int
    pairs_with_removed_end: int

    @property
    def removed(self) -> list[Hashable]:
        return [step["removed"] for step in self.steps[1:]]

    def to_pandas(self) -> Any:
        import pandas

        rows = pandas.DataFrame(self.steps).set_index("step")
        rows["removed"] = pandas.Series([None, *self.removed], dtype=object)
        return rows


def what_if(
    graph: Any,
    remove: Iterable[Hashable] | None = None,
    *,
    remove_where: str | None = None,
    attack: str | None = None,
    steps: int | None = None,
    origin: Hashable | None = None,
    origins: Places | None = None,
    origin_where: str | None = None,
    origin_weight: Any = None,
    destination: Hashable | None = None,
    destinations: Places | None = None,
    destination_where: str | None = None,
    destination_weight: Any = None,
    method: Literal["exact", "sampled"] = "exact",
    samples: int | None = None,
    weight: Any = None,
    weight_as: WeightAs | None = None,
    directed: bool | None = None,
    parallel_edges: ParallelEdges | None = None,
    loops: Loops | None = None,
    seed: int = SEED,
    threads: int | None = None,
    progress: Progress = None,
) -> WhatIf:
    """Removes the nodes of `remove`, and then `steps` times (10) the best by the metric `attack`, from a copy."""
    graph = as_graph(graph, weight, directed, parallel_edges, loops)
    require_file(graph, "remove_where", remove_where)
    if steps is not None and attack is None:
        raise ValueError("`steps` applies only to an `attack`")
    if method not in ("exact", "sampled") or (samples is not None and method == "exact"):
        raise ValueError('`method` is "exact", or "sampled" with or without `samples`')
    if graph._is_weighted and attack in BY_STRENGTHS and weight_as is None:
        raise ValueError(f"paths take weights as lengths, and {attack} as strengths; say which they are in `weight_as`")
    with Work(threads, progress) as work:
        engine = graph._engine(weight_as or "length", work, named=True)
        names = names_of(graph.nodes)

        def name(node: Hashable) -> str:
            return names[graph._number(node)]

        starts = Choice("origin", origin, origins, origin_where, origin_weight)
        ends = Choice("destination", destination, destinations, destination_where, destination_weight)
        options = {
            "remove": [*map(name, [remove] if isinstance(remove, str) else () if remove is None else remove)],
            "remove_where": remove_where,
            "attack": attack,
            "steps": steps,
            "origins": starts.for_engine(graph, name, work),
            "destinations": ends.for_engine(graph, name, work),
            "samples": USUAL_SAMPLES if method == "sampled" and samples is None else samples,
            "seed": seed,
        }
        text, loads = _native.what_if(engine, as_json(options), work)
    facts, nodes = json.loads(text), graph.nodes
    warn(facts["notices"])
    before, after = (numpy.frombuffer(load).copy() for load in loads)
    return WhatIf(
        [
            {"step": done, **step, "removed": nodes[step["removed"]] if done else None}
            for done, step in enumerate(facts["steps"])
        ],
        [nodes[number] for number in facts["cut_off"]],
        Scores(nodes, {"betweenness_before": before, "betweenness_after": after}),
        facts["mean_lengths"] and tuple(facts["mean_lengths"]),
        facts["pairs"],
        facts["pairs_with_removed_end"],
    )
