"""Integers for a local solver, by branch and bound on its optima. It proves nothing."""

from dataclasses import replace

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousResult, ContinuousSolver
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus

_MOST_NODES = 300
"""Once there is an answer, and ten times as many before. A heuristic need not empty its tree."""
_GAP = 1e-5
"""A node must promise this share of the cost's terms."""


def with_integers(
    solver: ContinuousSolver, model: LinearModel, cost: Floats, start: Floats | None
) -> ContinuousResult:
    """Depth first, towards the nearer integer (Gupta and Ravindran, 1985).

    The answer's duals are those with the integers held.
    """
    integer, nonlinear = model.integer, model.nonlinear
    if not integer.any():
        return solver(model, cost, start)
    assert nonlinear is not None
    best, cutoff = ContinuousResult(SolveStatus.INFEASIBLE), np.inf
    nodes = [(model.lower, model.upper, start, -np.inf)]
    for count in range(10 * _MOST_NODES):
        if not nodes or (count >= _MOST_NODES and best.x is not None):
            break
        lower, upper, near, bound = nodes.pop()
        if bound >= cutoff:
            continue
        found = solver(
            replace(model, lower=lower, upper=upper, integer=integer & False), cost, near
        )
        if found.status is SolveStatus.STOPPED:
            return replace(found, x=best.x)
        if (
            found.x is None
            or not (value := float(cost @ (x := nonlinear.settled(found.x)))) < cutoff
        ):
            continue
        if (lower == upper)[integer].all():
            best, cutoff = found, value - _GAP * float(abs(cost) @ abs(x))
        else:
            nodes += [(low, high, found.x, value) for low, high in _parts(model, lower, upper, x)]
    return best


def _parts(
    model: LinearModel, lower: Floats, upper: Floats, x: Floats
) -> list[tuple[Floats, Floats]]:
    """The one to search first comes last. If x is integral, that holds the integers there."""
    rounded = np.clip(np.round(x), lower, upper)
    distances = abs(x - rounded) * model.integer
    if distances[column := distances.argmax()] <= tolerances.INTEGRALITY:
        return [(np.where(model.integer, rounded, lower), np.where(model.integer, rounded, upper))]
    below, above = upper.copy(), lower.copy()
    below[column], above[column] = np.floor(x[column]), np.ceil(x[column])
    return [(lower, below), (above, upper)][:: 1 if rounded[column] > x[column] else -1]
