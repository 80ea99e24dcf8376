"""A result as a short table: text for a terminal, and HTML for a notebook."""

import html
import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

MOST_ROWS = 10
MOST_COLUMNS = 8
MOST_CHARACTERS = 60
DIGITS = 6


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def cell(value: Any) -> str:
    """One short line, without the control characters that a terminal would obey."""
    if value is None or (_is_number(value) and value != value):
        return ""
    if _is_number(value) and not isinstance(value, Integral):
        return f"{value:.0f}" if 10 ** (DIGITS - 1) <= math.fabs(value) < 1e15 else f"{value:.{DIGITS}g}"
    text = "".join(own if own.isprintable() else repr(own)[1:-1] for own in str(value)[: MOST_CHARACTERS + 1])
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 3] + "..."


def _width(text: str) -> int:
    """In a terminal's columns."""
    return sum(1 + (unicodedata.east_asian_width(own) in ("W", "F")) for own in text if not unicodedata.combining(own))


@dataclass(frozen=True)
class Table:
    """Some of `row_count` rows."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    row_count: int

    def _cells(self) -> list[list[str]]:
        return [[*map(cell, row[:MOST_COLUMNS])] for row in [self.columns, *self.rows]]

    def _are_numbers(self) -> list[bool]:
        places = range(min(len(self.columns), MOST_COLUMNS))
        return [all(row[at] is None or _is_number(row[at]) for row in self.rows) for at in places]

    def _left_out(self) -> str:
        counts = {"more row": self.row_count - len(self.rows), "more column": len(self.columns) - MOST_COLUMNS}
        parts = [counted(count, thing) for thing, count in counts.items() if count > 0]
        return f"({' and '.join(parts)})" if parts else ""

    def as_text(self) -> str:
        cells, are_numbers = self._cells(), self._are_numbers()
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

        def padded(text: str, width: int, is_number: bool) -> str:
            blanks = " " * (width - _width(text))
            return blanks + text if is_number else text + blanks

        lines = ["  ".join(map(padded, row, widths, are_numbers)).rstrip() for row in cells]
        return "\n".join(filter(None, [self.title, *lines, self._left_out()]))

    def as_html(self) -> str:
        sides = ["right" if is_number else "left" for is_number in self._are_numbers()]

        def line(row: list[str], tag: str) -> str:
            cells = zip(sides, map(html.escape, row), strict=True)
            return (
                "<tr>" + "".join(f'<{tag} style="text-align: {side}">{text}</{tag}>' for side, text in cells) + "</tr>"
            )

        head, *rows = self._cells()
        rest = self._left_out()
        # The classes keep a notebook from taking the dollar signs in a name for a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(self.title)}</p>'
            f"<table><thead>{line(head, 'th')}</thead><tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"
            f"{rest and f'<p>{rest}</p>'}</div>"
        )


class Tabular:
    """Prints as its `_table`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().as_text()

    def _repr_html_(self) -> str:
        return self._table().as_html()
