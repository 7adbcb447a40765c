"""Which parts of a Pyomo model are the objectives."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.compiled import objective_names


class NamedObjective(NamedTuple):
    name: str
    expr: Any
    sense: str


def objectives_of(model: Any, wanted: Any) -> list[NamedObjective]:
    """Anything that is no Objective is minimised."""
    if wanted is None:
        parts = [(None, part) for part in _usual(model)]
    elif isinstance(wanted, Mapping):
        parts = [(name, part) for name, item in wanted.items() for part in _meant(model, item)]
    else:
        single = (
            isinstance(wanted, str)
            or hasattr(wanted, "is_expression_type")
            or hasattr(wanted, "ctype")
        )
        parts = [
            (None, part)
            for item in ([wanted] if single else wanted)
            for part in _meant(model, item)
        ]
    given = [
        name or (part.name if hasattr(part, "ctype") else f"f{k}")
        for k, (name, part) in enumerate(parts, 1)
    ]
    names = objective_names(given, len(parts))
    return [_named(name, part) for name, (_, part) in zip(names, parts, strict=True)]


def _named(name: str, part: Any) -> NamedObjective:
    if hasattr(part, "is_minimizing"):
        return NamedObjective(name, part.expr, "min" if part.is_minimizing() else "max")
    return NamedObjective(name, part, "min")


def _usual(model: Any) -> list[Any]:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    in_force = [
        objective
        for block in model.block_data_objects(active=True)
        for objective in block.component_data_objects(pyo.Objective, descend_into=False)
    ]
    declared = list(model.component_data_objects(pyo.Objective))
    return next((group for group in (active, in_force) if len(group) >= 2), declared)


def _meant(model: Any, item: Any) -> list[Any]:
    """An indexed component, or its name, stands for all its members."""
    if isinstance(item, str):
        for kind in pyo.Objective, pyo.Expression, pyo.Var:
            if found := [
                part for part in model.component_data_objects(kind) if item in _names(part)
            ]:
                return found
        known = (model.component_data_objects(kind) for kind in (pyo.Objective, pyo.Expression))
        raise unknown("objective", item, [part.name for parts in known for part in parts])
    parts = list(item.values()) if getattr(item, "is_indexed", bool)() else [item]
    for part in parts:
        if not getattr(part, "is_numeric_type", bool)():
            raise ScalarizeError(
                f"{str(part)[:60]} is no objective. Give an Objective, an Expression, a variable, "
                "or the name of one."
            )
        if hasattr(part, "model") and part.model() not in (None, model.model()):
            raise ScalarizeError(f"The objective {part.name!r} belongs to another model.")
    return parts


def _names(part: Any) -> Iterator[str]:
    yield part.name
    if hasattr(part, "parent_component"):
        yield part.parent_component().name
