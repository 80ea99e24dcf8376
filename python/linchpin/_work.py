"""Threads, progress and notices."""

import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

Progress = bool | Callable[[str, float], object] | None

QUIET_SECONDS = 2


class Notice(UserWarning):
    """Something was guessed or left out, or a result means less than it seems to."""


def warn(notices: Iterable[str]) -> None:
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=3)


def as_json(options: Mapping[str, Any]) -> str:
    """Without the options that are None."""

    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else os.fspath(value)

    given = {name: value for name, value in options.items() if value is not None}
    return json.dumps(given, default=plain, allow_nan=False)


class Work:
    """What the engine's caller needs for one call. Leaving it clears the progress line."""

    def __init__(self, threads: int | None = None, progress: Progress = None) -> None:
        if threads is not None and not 1 <= threads <= 1024:
            raise ValueError("`threads` must be from 1 to 1024")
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
