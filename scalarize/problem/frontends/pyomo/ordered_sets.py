"""A Pyomo model's special ordered sets: its components, and those that suffixes declare."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo

from scalarize.errors import ScalarizeError


class PyomoSet(NamedTuple):
    name: str
    members: list[tuple[Any, float]]
    """Variables with their weights."""
    level: int


def ordered_sets_of(model: Any) -> Iterator[PyomoSet]:
    for rule in model.component_data_objects(pyo.SOSConstraint, active=True):
        members = rule.get_items() if hasattr(rule, "get_items") else rule.items()
        yield PyomoSet(rule.name, [(v, pyo.value(weight)) for v, weight in members], rule.level)
    numbers, weights = (_suffix_values(model, name) for name in ("sosno", "ref"))
    groups = defaultdict(list)
    for key, (variable, number) in numbers.items():
        if number and key not in weights:
            raise ScalarizeError(f"Variable {variable.name!r} has a `sosno` but no `ref`. Add one.")
        if number:
            groups[number].append((variable, weights[key][1]))
    for number, members in groups.items():  # as in AMPL, a negative number means type 2
        yield PyomoSet(f"sosno{number:g}", members, 1 if number > 0 else 2)


def _suffix_values(model: Any, name: str) -> dict[int, tuple[Any, float]]:
    """A value for an indexed variable holds for each member."""
    return {
        id(variable): (variable, value)
        for suffix in model.component_objects(pyo.Suffix, active=True)
        if suffix.local_name == name
        for owner, value in suffix.items()
        for variable in (owner.values() if owner.is_indexed() else [owner])
    }
