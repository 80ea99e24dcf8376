"""Whole jobs, on files or on Neo4j, as `linchpin run` runs them."""

import datetime
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy

from . import _native
from ._display import MOST_ROWS, Table, Tabular, counted
from ._work import Progress, Work, warn

Column = tuple[str, str, Any]

WARNING = "warning: "


class Run(Tabular, Mapping[str, Any]):
    """Each step's rows as a pandas data frame, by the step's name, or else `step 1` and so on.

    `record` is the run's record, with each step's notices and times.
    """

    def __init__(self, tables: Mapping[str, Sequence[Column]], record: dict[str, Any]) -> None:
        self._tables = tables
        self.record = record

    def __getitem__(self, step: str) -> Any:
        import pandas

        columns = self._tables[step]
        frame = pandas.DataFrame({name: _cells(kind, cells) for name, kind, cells in columns})
        is_of_nodes = bool(columns) and columns[0][:2] == ("node", "list")
        return frame.set_index("node") if is_of_nodes else frame

    def __contains__(self, step: object) -> bool:
        return step in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def _table(self) -> Table:
        rows = [
            [step, _length(*columns[0][1:]) if columns else 0, ", ".join(name for name, _, _ in columns)]
            for step, columns in islice(self._tables.items(), MOST_ROWS)
        ]
        return Table(f"Run with the rows of {counted(len(self), 'step')}", ["step", "rows", "columns"], rows, len(self))


def _length(kind: str, cells: Any) -> int:
    """Without pandas, which only the frames need."""
    if kind == "numbers":
        return len(numpy.frombuffer(cells, numpy.float64))
    return len(json.loads(cells) if kind == "json" else cells)


def _cells(kind: str, cells: Any) -> Any:
    import pandas

    if kind == "integers":
        return pandas.array(cells, dtype="Int64" if None in cells else "int64")
    if kind == "numbers":
        return numpy.frombuffer(cells, numpy.float64).copy()
    if kind == "vectors":
        return [numpy.frombuffer(vector, numpy.float32) for vector in cells]
    return json.loads(cells) if kind == "json" else cells


def _as_json(value: Any) -> str:
    """Dates become their text, as in a job file."""

    def plain(value: Any) -> Any:
        if isinstance(value, datetime.date | datetime.time):
            return value.isoformat()
        if isinstance(value, Mapping):
            return dict(value)
        return value.tolist() if hasattr(value, "tolist") else os.fspath(value)

    return json.dumps(value, default=plain, allow_nan=False)


def run(
    job: str | os.PathLike[str] | Mapping[str, Any],
    *,
    params: Mapping[str, Any] | None = None,
    dry_run: bool = False,
    max_shrink: float | None = None,
    uri: str | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Run:
    """Runs a job file, or a dict with the same keys, whose steps are a list under `step`.

    `params` take the place of the job's own. The connection comes from the environment and from `linchpin.toml`, as
    for the command, unless it is given here. A dry run gives no data frames, and its `record` says what would be done.
    """
    options = {"params": params or {}, "dry_run": dry_run, "max_shrink": max_shrink, "threads": threads}
    options |= {"uri": uri, "username": username, "password": password, "database": database}
    text = _as_json(job) if isinstance(job, Mapping) else os.fspath(job)
    with Work(threads, progress) as work:
        tables, record = _native.run(text, not isinstance(job, Mapping), _as_json(options), work)
    outcome = Run(dict(tables), json.loads(record))
    runs = [outcome.record, *(step.get("run", {}) for step in outcome.record.get("steps", []))]
    notices = [notice for own in runs for notice in own.get("notices", [])]
    warn(notice.removeprefix(WARNING) for notice in notices if notice.startswith(WARNING))
    return outcome
