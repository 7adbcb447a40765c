"""Runs a local solver from several starts, and keeps the best answer."""

import math

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousResult, ContinuousSolver, Deadline
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.backend import meets_rows
from scalarize_solvers.program import SolveStatus

_REACH = 10.0
"""An unbounded variable starts within this many times its first guess, or this far from it."""
_FEW_COLUMNS = 20
"""Beyond this, random starts cost more and cover less, so there are fewer."""
_FIRST_SOLVES = 4
"""As a rule they find the extremes. They get more starts, and their answers start later solves."""


class Multistart:
    """Earlier answers, the user's guess, and then seeded points spread over the bounds."""

    def __init__(self, solver: ContinuousSolver, starts: int, deadline: Deadline) -> None:
        self._solver, self._starts, self._deadline = solver, starts, deadline
        self._random = np.random.default_rng(0)
        self._answers: list[Floats] = []

    def __call__(self, model: LinearModel, cost: Floats, near: Floats | None) -> ContinuousResult:
        assert model.nonlinear is not None and model.nonlinear.start is not None
        best: ContinuousResult | None = None
        least, failure = np.inf, ContinuousResult(SolveStatus.INFEASIBLE)
        for start in [near] if near is not None else self._spread(model, model.nonlinear.start):
            if self._deadline.passed():
                return ContinuousResult(SolveStatus.STOPPED, best.x if best else None)
            answer = self._solver(model, cost, start)
            if answer.x is None:
                failure = failure if answer.status is SolveStatus.INFEASIBLE else answer
                continue
            x = model.nonlinear.settled(answer.x)
            better = cost @ x < least - tolerances.CONIC * (abs(cost) @ abs(x))
            if better and meets_rows(model, x, answer.accuracy):
                best, least = answer, float(cost @ x)
        if best is None or best.x is None:
            return failure
        if near is None:
            self._answers[_FIRST_SOLVES:] = [best.x[: len(model.nonlinear.start)]]
        return best

    def _spread(self, model: LinearModel, given: Floats) -> list[Floats]:
        lower, upper = model.lower[: len(given)], model.upper[: len(given)]
        centre = np.clip(np.nan_to_num(given), lower, upper)
        reach = _REACH * np.maximum(abs(centre), 1)
        low = np.where(lower > -np.inf, lower, centre - reach)
        high = np.where(upper < np.inf, upper, centre + reach)
        starts = self._starts * (1 if len(self._answers) >= _FIRST_SOLVES else 8)
        count = math.ceil(starts * _FEW_COLUMNS / max(len(given), _FEW_COLUMNS))
        strata = self._random.permuted(np.tile(np.arange(count), (len(given), 1)), axis=1).T
        shares = (strata + self._random.random(strata.shape)) / (count or 1)  # a Latin hypercube
        guess = np.where(np.isnan(given), (low + high) / 2, centre)
        points = [
            *self._answers[::-1],
            guess,
            *low + shares * (high - low),
        ]
        return [np.pad(start, (0, len(model.lower) - len(given))) for start in points]
