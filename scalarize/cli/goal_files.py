"""Goals from a CSV or TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from scalarize.errors import ScalarizeError, unknown
from scalarize.files.tables import read_rows
from scalarize.files.text import read_text
from scalarize.strategies.goal import Goal

_NUMBERS = (
    "at_most",
    "at_least",
    "exactly",
    "weight",
    "priority",
    "reward",
    "excess_weight",
    "shortfall_weight",
)
_COLUMNS = "goal", "name", *_NUMBERS
_KEYS = *_COLUMNS, "tiers"


def read_goals(path: Path) -> list[Goal]:
    """`goal` says what a goal is on. The other columns or keys are the arguments of `Goal`."""
    entries = _toml(path) if path.suffix.lower() == ".toml" else _csv(path)
    if not entries:
        raise ScalarizeError(f"{path} has no goals.")
    goals = []
    for place, entry in entries:
        try:
            goals.append(_goal(entry))
        except ScalarizeError as error:
            raise ScalarizeError(f"{place}: {error}") from error
    return goals


def _goal(entry: dict[str, Any]) -> Goal:
    for key in entry.keys() - _KEYS:
        raise unknown("key", key, _KEYS)
    on = entry.pop("goal", entry.get("name"))
    if not isinstance(on, str | dict):
        raise ScalarizeError("`goal` must name an objective, a variable or a row.")
    if isinstance(priority := entry.get("priority"), float) and priority.is_integer():
        entry["priority"] = int(priority)
    return Goal(on, **entry)


def _csv(path: Path) -> list[tuple[str, dict[str, Any]]]:
    return [
        (
            row.place,
            {key: row.number(key) if key in _NUMBERS else text for key, text in row.cells.items()},
        )
        for row in read_rows(path, _COLUMNS)
    ]


def _toml(path: Path) -> list[tuple[str, dict[str, Any]]]:
    try:
        document = tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise ScalarizeError(f"{path} is not valid TOML: {error}.") from error
    tables = document.pop("goals", [])
    if document or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
        raise ScalarizeError(f"{path} must hold only [[goals]] tables, one for each goal.")
    return [(f"{path}, goal {number}", table) for number, table in enumerate(tables, 1)]
