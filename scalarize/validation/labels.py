"""Matches the labels of pandas objects to names, so that their order never matters."""

import re
import sys
from collections.abc import Sequence
from typing import Any

from scalarize.errors import ScalarizeError

_MADE_UP = re.compile(r"[fxyb][0-9]+|obj[0-9]+")
_MOST_SHOWN = 6
"""Labels in a message, so that it stays a line or two."""


def is_series(given: Any) -> bool:
    return "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].Series)


def is_frame(given: Any) -> bool:
    return "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].DataFrame)


def labels_of(given: Any, rows: bool = False) -> list[str] | None:
    """Of a Series, or of a DataFrame's columns or `rows`. None if they only count from 0."""
    if not is_series(given) and not is_frame(given):
        return None
    labels = [str(label) for label in (given.index if rows or is_series(given) else given.columns)]
    return None if labels == [*map(str, range(len(labels)))] else labels


def in_order(given: Any, names: Sequence[Any] | None, what: str, rows: bool = False) -> Any:
    """A Series, or a DataFrame's columns or `rows`, in the order of the names.

    Anything without labels goes by position, and so does all if the names are only made up.
    """
    labels = labels_of(given, rows)
    if labels is None or names is None or go_by_position(labels, wanted := [*map(str, names)]):
        return given
    if sorted(labels) == sorted(wanted) and len(set(labels)) == len(labels):
        places = {label: place for place, label in enumerate(labels)}
        order = [places[name] for name in wanted]
        return given.iloc[order] if rows or is_series(given) else given.iloc[:, order]
    raise ScalarizeError(
        f"{what} has the labels {_listed(labels)}, which do not match {_listed(wanted)}. Rename "
        "them, or pass `.to_numpy()` to go by position."
    )


def renamed(given: Any, names: Sequence[str] | None, what: str, rows: bool = False) -> Any:
    """The same where wholly new names are allowed, and then go by position."""
    fresh = names is None or not {*map(str, names)} & {*(labels_of(given, rows) or ())}
    return given if fresh else in_order(given, names, what, rows)


def aligned(names: Sequence[str] | None, parts: dict[str, Any], rows: bool = False) -> list[Any]:
    """Arguments that run along one axis, with all pandas labels in one order."""
    found, order = [], None
    for what, part in parts.items():
        part = in_order(part, order, what, rows) if order else renamed(part, names, what, rows)
        order = order or labels_of(part, rows)
        found.append(part)
    return found


def as_mapping(given: Any, names: Sequence[str], what: str) -> Any:
    """A Series with labels as a dict, which may leave names out. Anything else as it is."""
    labels = labels_of(given) if is_series(given) else None
    if labels is None or go_by_position(labels, names):
        return given
    if len(set(labels)) < len(labels):
        raise ScalarizeError(f"{what} has a label twice. Give each name one value.")
    return dict(zip(labels, given.tolist(), strict=True))


def go_by_position(labels: list[str], names: Sequence[str]) -> bool:
    """Whether they agree, or nothing is there to match: made-up names, or mere row numbers."""
    if not set(labels).isdisjoint(names):
        return labels == list(names)
    counting = all(map(str.isdecimal, labels)) and labels == sorted(labels, key=int)
    return counting or all(_MADE_UP.fullmatch(name) or name.isdecimal() for name in names)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:_MOST_SHOWN])) + ", ..." * (len(names) > _MOST_SHOWN)
