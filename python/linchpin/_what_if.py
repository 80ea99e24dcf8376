"""`what_if`: what happens when nodes fail."""

import json
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy

from . import _native
from ._clustering import SEED
from ._display import MOST_ROWS, Table, Tabular, counted
from ._graph import Loops, ParallelEdges, WeightAs, as_graph, names_of
from ._places import Choice, Places, require_file
from ._results import Scores
from ._work import Progress, Work, as_json, warn


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf(Tabular):
    """`steps` has the command's rows, each with `largest_at_random`, and `cut_off` the nodes that end up so.

    `load` has `betweenness_before` and `betweenness_after`, which is NaN for a removed node. `mean_lengths` is that of
    the remaining paths before and after, or None. `pairs` counts the ordered pairs that had a path.
    """

    steps: list[dict[str, Any]]
    cut_off: list[Hashable]
    load: Scores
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

    def _table(self) -> Table:
        """The last step is always among the rows."""
        columns = ["step", "removed", "components", "largest", "cut_off"]
        shown = self.steps if len(self.steps) <= MOST_ROWS + 1 else [*self.steps[: MOST_ROWS - 1], self.steps[-1]]
        title = f"WhatIf: {counted(len(self.removed), 'node')} removed, {len(self.cut_off):,} cut off"
        named = [step | {"removed": str(step["removed"]) if step["step"] else None} for step in shown]
        return Table(title, columns, [[step[column] for column in columns] for step in named], len(self.steps))


def what_if(
    graph: Any,
    remove: Hashable | Iterable[Hashable] | None = None,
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
    """Removes one node or several from a copy, and then `steps` times (10) the best by the metric `attack`."""
    graph = as_graph(graph, weight, directed, parallel_edges, loops)
    require_file(graph, "remove_where", remove_where)
    keywords = {"attack": attack, "steps": steps, "method": method, "samples": samples, "weight_as": weight_as}
    request = as_json({**keywords, "weight": graph._is_weighted})
    _native.check_what_if(request)
    with Work(threads, progress) as work:
        engine = graph._engine(weight_as or "length", work, named=True)
        names = names_of(graph.nodes)

        def name(node: Hashable) -> str:
            return names[graph._number(node)]

        starts = Choice("origin", origin, origins, origin_where, origin_weight)
        ends = Choice("destination", destination, destinations, destination_where, destination_weight)
        context = {
            "remove": [] if remove is None else [*map(name, graph._several(remove))],
            "remove_where": remove_where,
            "origins": starts.for_engine(graph, name, work),
            "destinations": ends.for_engine(graph, name, work),
            "seed": seed,
        }
        text, loads = _native.what_if(engine, request, as_json(context), work)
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
