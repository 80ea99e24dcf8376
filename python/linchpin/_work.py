"""Threads, progress and notices."""

import inspect
import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _native

Progress = bool | Callable[[str, float], object] | None

QUIET_SECONDS = 2


class Notice(UserWarning):
    """Something was guessed or left out, or a result means less than it seems to."""

    __module__ = "linchpin"


def warn(notices: Iterable[str]) -> None:
    """Each points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=level)


def as_json(options: Mapping[str, Any]) -> str:
    """Without the options that are None."""

    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else os.fspath(value)

    def entry(name: str, value: Any) -> str:
        try:
            return f"{json.dumps(name)}: {json.dumps(value, default=plain, allow_nan=False)}"
        except ValueError:
            raise ValueError(f"`{name}` must be finite, not {value!r}") from None

    return "{" + ", ".join(entry(name, value) for name, value in options.items() if value is not None) + "}"


class Work:
    """What the engine's caller needs for one call. Leaving it clears the progress line."""

    def __init__(self, threads: int | None = None, progress: Progress = None) -> None:
        if threads is not None:
            _native.check_threads(threads)
        if progress is None:
            progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.threads = threads
        self._progress = progress
        self._start = time.monotonic()
        self._is_shown = False

    def report(self, step: str, share: float) -> None:
        if callable(self._progress):
            self._progress(step, share)
        elif self._progress and time.monotonic() - self._start > QUIET_SECONDS:
            self._is_shown = True
            print(f"\r{step}: {share:.0%}".ljust(60), end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Work":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_shown:
            print("\r".ljust(60), end="\r", file=sys.stderr, flush=True)
