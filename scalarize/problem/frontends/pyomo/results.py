"""Writing a decision and its prices into a Pyomo model."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from scalarize_solvers.arrays import Floats

_RESULTS = "dual", "rc", "lrc", "urc", "slack", "ipopt_zL_out", "ipopt_zU_out"
"""Suffixes in which solvers leave what holds at their own solution."""


def write_decision(model: Any, variables: Sequence[Any], decision: Floats) -> None:
    clear_results(model)
    for variable, value in zip(variables, decision.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(
                round(value) if variable.is_integer() else value, skip_validation=True
            )


def clear_results(model: Any) -> None:
    for name in _RESULTS:
        if (suffix := _imported(model, name)) is not None:
            suffix.clear()


def write_duals(model: Any, constraints: Sequence[Any], duals: Floats) -> None:
    if (suffix := _imported(model, "dual")) is not None:
        suffix.update(zip(constraints, duals.tolist(), strict=False))


def _imported(model: Any, name: str) -> Any:
    suffix = getattr(model, name, None)
    wanted = getattr(suffix, "direction", 0) in (pyo.Suffix.IMPORT, pyo.Suffix.IMPORT_EXPORT)
    return suffix if wanted else None
