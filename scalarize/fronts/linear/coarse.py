"""The opening of a large LP's front: weighted sums from the middle out to each end.

An objective alone has many optima and a far basis, so it is the slowest place to begin. Each step
here starts from the basis of the one before, and the way to the ends yields a spread front.
"""

from dataclasses import dataclass

import numpy as np

from scalarize.fronts.context import Context
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_STEP = 5.0
"""The factor between neighbouring weights. One more solve between two of them then gives 1%."""
_NEAR_END, _AT_END = 0.1, 1e-3
"""The other objective's share of the weight at which the steps end: counted in the ranges, or
while there are none, in the sizes of the terms."""


@dataclass(frozen=True, eq=False)
class Support:
    """A point, and weights for which it is optimal."""

    y: Floats
    weights: Floats


def middle_weights(model: LinearModel) -> Floats:
    """A guess, for a first solve."""
    sizes = abs(model.outcomes).sum(axis=1)
    return np.asarray(1 / np.where(sizes > 0, sizes, 1))


def coarse_front(context: Context) -> list[Support]:
    """From the first objective's end to the second's. A sum without an optimum ends its side."""
    steps = _Steps(context)
    steps.record((0, weights := middle_weights(context.model)), context.solve(Program([weights])))
    if steps.found:
        context.drive(steps, spare=False)
    return sorted(steps.found, key=lambda each: each.weights[1] / each.weights[0])


class _Steps:
    """Side k raises the weight of objective k. One worker finishes a side, for a warm basis."""

    def __init__(self, context: Context) -> None:
        self._context, self._terms = context, np.ones(2)
        self.found: list[Support] = []
        self._waiting: list[tuple[int, Support, float]] = []
        """Each side that is not being solved, with its last point and its next factor."""
        self._last: dict[int, tuple[Support, float]] = {}

    def propose(self) -> tuple[Program, tuple[int, Floats]] | None:
        while self._waiting:
            k, last, factor = self._waiting.pop()
            if (left := self._left(k, last.weights)) > 1:
                self._last[k] = last, factor
                weights = last.weights / np.where(np.arange(2) == k, 1, min(factor, _STEP * left))
                return Program([weights]), (k, weights)
        return None

    def record(self, note: tuple[int, Floats], result: SolveResult) -> None:
        if result.status is not SolveStatus.OPTIMAL:
            return
        (k, weights), (x, y), context = note, result.point(), self._context
        terms = abs(context.model.outcomes) @ abs(x)
        self._terms = np.where(terms > 0, terms, self._terms if self.found else 1 / weights)
        last, factor = self._last.get(k, (None, _STEP))
        if moved := last is None or (abs(y - last.y) > tolerances.NOISE * self._terms).any():
            context.add(x, y)
        context.partial_front.add_half_space(weights, float(weights @ y))
        self.found.append(new := Support(y, weights))
        sides = [k] if last else sorted((0, 1), key=lambda side: self._left(side, weights))
        self._waiting += [(side, new, _STEP if moved else _STEP * factor) for side in sides]

    def _left(self, k: int, weights: Floats) -> float:
        """The factor by which side k's weights have still to change."""
        ranges = np.ptp([each.y for each in self.found], axis=0)
        known = (ranges > tolerances.CHECKED * self._terms).all()
        shares = weights * (ranges if known else self._terms)
        return float(shares[1 - k] / shares[k] / (_NEAR_END if known else _AT_END))
