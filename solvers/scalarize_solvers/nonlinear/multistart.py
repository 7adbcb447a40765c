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
_SMALL_MODEL = 5
"""Beyond so many columns, the first solves try fewer starts while those agree."""
_END_SOLVES = 2
"""These find two ends, which is where several optima are the likeliest to show."""
_TRIAL_EVERY = 8
"""While all starts have agreed, only one solve in so many tries a random one."""
_DISTINCT = 1e-4
"""Optima whose costs differ by this share of their terms are not the same one."""
_FIRST_SOLVES = 4
"""As a rule they find the extremes. They get more starts, and their answers start later solves."""


class Multistart:
    """Earlier answers, the user's guess, and then seeded points spread over the bounds.

    It tries them all only once two starts have led to different optima, or if those so far failed.
    """

    def __init__(self, solver: ContinuousSolver, starts: int, deadline: Deadline) -> None:
        self._solver, self._starts, self._deadline = solver, starts, deadline
        self._random = np.random.default_rng(0)
        self._answers: list[Floats] = []
        self._solves, self._multimodal = 0, False

    def __call__(self, model: LinearModel, cost: Floats, near: Floats | None) -> ContinuousResult:
        assert model.nonlinear is not None and model.nonlinear.start is not None
        starts, enough = (
            ([near], 1) if near is not None else self._plan(model, model.nonlinear.start)
        )
        best: ContinuousResult | None = None
        least, failure = np.inf, ContinuousResult(SolveStatus.INFEASIBLE)
        for tried, start in enumerate(starts):
            if self._deadline.passed():
                return ContinuousResult(SolveStatus.STOPPED, best.x if best else None)
            if best and tried >= enough and not self._multimodal:
                break
            answer = self._solver(model, cost, start)
            if answer.x is None:
                failure = failure if answer.status is SolveStatus.INFEASIBLE else answer
            elif meets_rows(model, x := model.nonlinear.settled(answer.x), answer.accuracy):
                value, terms = float(cost @ x), max(float(abs(cost) @ abs(x)), _DISTINCT)
                self._multimodal |= best is not None and abs(value - least) > _DISTINCT * terms
                if value < least - tolerances.CONIC * (abs(cost) @ abs(x)):
                    best, least = answer, value
        if best is None or best.x is None:
            return failure
        if near is None:
            self._answers[_FIRST_SOLVES:] = [best.x[: len(model.nonlinear.start)]]
        return best

    def _plan(self, model: LinearModel, given: Floats) -> tuple[list[Floats], int]:
        """The starts in order, and how many of them will do if they agree."""
        self._solves += 1
        first, width = len(self._answers) < _FIRST_SOLVES, len(given)
        starts = self._starts * (8 if first else 1)
        guess, *spread = self._spread(
            model, given, math.ceil(starts * _FEW_COLUMNS / max(width, _FEW_COLUMNS))
        )
        known = [*self._answers[::-1], guess]
        if self._solves <= _END_SOLVES:
            enough = len(known) + starts * _SMALL_MODEL // max(width, _SMALL_MODEL)
        else:
            enough = (
                1
                + (width <= _SMALL_MODEL)
                + (self._solves % _TRIAL_EVERY == 0 and width <= _FEW_COLUMNS * self._starts)
            )
            known.insert(1, spread.pop())
        return [np.pad(start, (0, len(model.lower) - width)) for start in known + spread], enough

    def _spread(self, model: LinearModel, given: Floats, count: int) -> list[Floats]:
        """The guess, and then a Latin hypercube."""
        lower, upper = model.lower[: len(given)], model.upper[: len(given)]
        centre = np.clip(np.nan_to_num(given), lower, upper)
        reach = _REACH * np.maximum(abs(centre), 1)
        low = np.where(lower > -np.inf, lower, centre - reach)
        high = np.where(upper < np.inf, upper, centre + reach)
        strata = self._random.permuted(np.tile(np.arange(count), (len(given), 1)), axis=1).T
        shares = (strata + self._random.random(strata.shape)) / count
        return [np.where(np.isnan(given), (low + high) / 2, centre), *low + shares * (high - low)]
