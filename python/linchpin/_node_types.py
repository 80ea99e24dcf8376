"""One node under two types, such as 1 and "1", which Python takes for two nodes."""

import datetime
import functools
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal, InvalidOperation
from numbers import Number
from typing import Any

import numpy
from numpy.typing import NDArray

from ._work import warn


@functools.cache
def _kind(own: type) -> type:
    """Within a kind, Python's own comparison holds."""
    if issubclass(own, bool | numpy.bool_):
        return bool
    return next((kind for kind in (str, Number, datetime.datetime) if issubclass(own, kind)), own)


def _kinds(nodes: Iterable[Hashable]) -> set[type]:
    return {_kind(own) for own in set(map(type, nodes))}


def is_boolean(value: Any) -> bool:
    return isinstance(value, bool | numpy.bool_)


def _text(node: Hashable) -> str:
    if isinstance(node, bytes):
        return node.decode(errors="backslashreplace")
    return str(int(node) if isinstance(node, float) and node.is_integer() else node)


def _meaning(node: Hashable) -> Hashable:
    """Equal for 7, "7", "007" and "7.0", and for a day and its midnight."""
    if type(node) is int:
        return node
    text = _text(node).strip()
    if text[:1].isalpha():
        return text.lower() if text.lower() in ("true", "false") else text
    try:
        if (number := Decimal(text)).is_finite() and "_" not in text:
            return number
    except InvalidOperation:
        pass
    try:
        return datetime.datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        return text


def twins(nodes: Sequence[Hashable]) -> list[list[Hashable]]:
    """The groups of nodes that differ in type and read alike."""
    if len(_kinds(nodes)) < 2:
        return []
    firsts: dict[Hashable, int] = {}
    alike: dict[int, list[Hashable]] = {}
    for at, node in enumerate(nodes):
        if (first := firsts.setdefault(_meaning(node), at)) != at:
            alike.setdefault(first, [nodes[first]]).append(node)
    return [group for _, group in sorted(alike.items()) if len(_kinds(group)) > 1]


def refuse_twins(keyword: str, keys: Iterable[Hashable], nodes: Iterable[Hashable]) -> None:
    """A table of nodes may hold strangers, but not the graph's own nodes under another type."""
    listed, own = dict.fromkeys(keys), dict.fromkeys(nodes)
    for group in twins([key for key in listed if key not in own] + [node for node in own if node not in listed]):
        if group[0] in listed and group[-1] in own:
            raise ValueError(
                f"`{keyword}` has {group[0]!r} where the graph has {group[-1]!r}; "
                f"give its keys the type of the graph's nodes, {type(group[-1]).__name__}"
            )


def join_columns(columns: dict[str, list[Hashable]]) -> tuple[list[Hashable], list[NDArray[numpy.intp]]]:
    """From each column's distinct values to one list of nodes, and each value's place in it."""
    place = " and ".join(columns)
    lists = _with_exact_numbers(list(columns.values()), place)
    nodes = list(dict.fromkeys(value for values in lists for value in values))
    if groups := twins(nodes):
        names = _shared_names(groups, place)
        lists = [[names[value] if value in names else _text(value) for value in values] for values in lists]
        nodes = list(dict.fromkeys(value for values in lists for value in values))
        example = " and ".join(map(repr, groups[0]))
        warn([f"the values in {place} differ in type, so all nodes are taken as text: {example} are one node"])
    elif len(lists) == 2 and len(nodes) == sum(map(len, lists)) and _may_be_alike(*lists):
        warn(
            [f"{place} differ in type and share no node: they hold values such as {lists[0][0]!r} and {lists[1][0]!r}"]
        )
    numbers = {node: number for number, node in enumerate(nodes)}
    return nodes, [numpy.fromiter(map(numbers.__getitem__, values), numpy.intp, len(values)) for values in lists]


def _with_exact_numbers(lists: list[list[Hashable]], place: str) -> list[list[Hashable]]:
    """A gap turns a column of integers or decimals into floats. Beside exact numbers or text they are turned back."""
    types = {own for values in lists for own in set(map(type, values))}
    if not types & {float, numpy.float64} or not types & {int, numpy.int64, Decimal, str, bytes}:
        return lists
    whole = (value for values in lists for value in values if isinstance(value, float) and value.is_integer())
    require_digits(float(max(whole, key=abs, default=0)), numpy.float64, place)

    def exact(value: Hashable) -> Hashable:
        if not isinstance(value, float):
            return value
        return int(value) if value.is_integer() else Decimal(str(value)) if Decimal in types else value

    return [[*map(exact, values)] for values in lists]


def require_digits(value: float, kind: Any, place: str) -> None:
    """Refuses a float of this `kind` that stands for several integers."""
    if abs(value) >= 2 ** (numpy.finfo(kind).nmant + 1):
        raise ValueError(
            f"the ends differ in type, and a float such as {value!r} in {place} has lost its last digits; "
            "read the ids again as text or as integers"
        )


def _shared_names(groups: list[list[Hashable]], place: str) -> dict[Hashable, str]:
    names = {}
    for group in groups:
        by_kind: dict[type, Hashable] = {}
        for node in group:
            kind = _kind(type(node))
            if (rival := by_kind.setdefault(kind, node)) is not node:
                other = next(member for member in group if _kind(type(member)) is not kind)
                raise ValueError(
                    f"the values in {place} differ in type, and {other!r} may be {rival!r} or {node!r}; "
                    "read the ids again as text"
                )
        name = _text(by_kind.get(str, group[0]))
        for node in group:
            names[node] = name
    return names


def _may_be_alike(first: list[Hashable], second: list[Hashable]) -> bool:
    """Whether columns without a common node look like a mistake. Numbers beside words are two kinds of thing."""
    if not first or not second:
        return False
    if isinstance(first[0], datetime.datetime) and isinstance(second[0], datetime.datetime):
        return (first[0].tzinfo is None) != (second[0].tzinfo is None)
    kinds = _kinds(first), _kinds(second)
    if kinds[0] & kinds[1]:
        return False
    texts = (value for value in (*first, *second) if isinstance(value, str))
    return kinds[0] | kinds[1] != {str, Number} or any(isinstance(_meaning(text), Decimal) for text in texts)
