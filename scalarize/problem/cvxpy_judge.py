"""A decision under cvxpy's own evaluation, which owes nothing to the compiled matrices."""

from typing import Any

import numpy as np

from scalarize.problem.variables import split
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats


def judge(
    variables: list[Any], objectives: list[Any], constraints: list[Any], decision: Floats
) -> tuple[Floats, str | None]:
    """The objectives' values, and what is broken, if anything. The variables keep their values."""
    before = [variable.value for variable in variables]
    allowed = tolerances.CHECKED * max(1.0, abs(decision).max())
    try:
        for variable, part in zip(
            variables, split(decision, tuple(v.shape for v in variables)), strict=True
        ):
            variable.project_and_assign(np.asarray(part))
            if abs(variable.value - part).max() > allowed:
                return np.zeros(0), f"the domain of variable {variable.name()!r}"
        with np.errstate(all="ignore"):
            values = np.array([np.ravel(goal.value)[0] for goal in objectives], dtype=float)
            return values, next(
                (
                    f"constraint {k + 1}"
                    for k, rule in enumerate(constraints)
                    if _is_broken(rule, allowed)
                ),
                None,
            )
    finally:
        for variable, value in zip(variables, before, strict=True):
            variable.save_value(value)


def _is_broken(constraint: Any, allowed: float) -> bool:
    size = max(float(np.max(abs(np.asarray(side.value)))) for side in constraint.args)
    return not np.max(constraint.violation()) <= allowed + tolerances.CHECKED * size
