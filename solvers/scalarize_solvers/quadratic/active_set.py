"""The optima of ½ xᵀG x + gᵀx + λ cᵀx for every λ ≥ 0, by a parametric active set.

While the same bounds are held, x and the multipliers are linear in λ. So the optimality conditions
at the two ends of a stretch prove all of it (Markowitz, 1956; Best, 1996).
"""

from collections.abc import Callable, Iterator

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.quadratic.kkt_system import Bordered


class Stuck(Exception):
    """The model is too degenerate for this method."""


class ActiveSet:
    """Variables are the columns and then the rows' activities. Each is free or held at a bound."""

    def __init__(self, model: LinearModel, G: Floats, g: Floats, x: Floats, basic: Flags) -> None:
        """From a vertex that is optimal for c, with its basis. G and c should be about 1."""
        self._A, self._g, self._width = model.rows.toarray(), g, len(g)
        self._lower = np.concatenate([model.lower, model.row_lower])
        self._upper = np.concatenate([model.upper, model.row_upper])
        values = np.concatenate([x, self._A @ x])
        self._side = np.where(values - self._lower <= self._upper - values, 1.0, -1.0)
        """1 at the lower bound, −1 at the upper, and 0 if free."""
        self._side[basic[: len(values)] | (np.isinf(self._lower) & np.isinf(self._upper))] = 0
        matrix = np.block([[G, self._A.T], [self._A, np.zeros((len(self._A),) * 2)]])
        # The unknowns are the free columns, and the multipliers of the rows that are held.
        self._system = Bordered(matrix, (self._side == 0) == (np.arange(len(values)) < len(g)))

    def path(self, c: Floats, check: Callable[[], None], capped: bool = False) -> Iterator[Floats]:
        """The turning points, from the least cᵀx to the least quadratic. Some come twice.

        If `capped`, the last row only gives cᵀx a least value, and is no part of the model. The
        first point then lies somewhere on a stretch that is proved to have no end.
        """
        movable = self._lower < self._upper
        tied = movable & (abs(self._solve(c)[1][1]) <= tolerances.ZERO_RATE)
        if (tied & (self._side != 0)).any():
            # Many points are best for c. The same method finds the least quadratic among them.
            leaning = self._side[: self._width] + self._side[self._width :] @ self._A
            for _ in self._follow(leaning, tied):
                check()
        for x in self._follow(c, movable, capped):
            yield x
            check()

    def _follow(self, c: Floats, movable: Flags, capped: bool = False) -> Iterator[Floats]:
        level, count, endless = np.inf, len(self._side), False
        for _ in range(20 * count + 100):
            values, multipliers = self._solve(c)
            rooms, rates, slack = self._conditions(values, multipliers, movable)
            if endless:  # x moves for ever, which only a finite bound can forbid
                rates[rooms == np.inf] = 0
            self._check(rooms, rates, slack, level)
            closing = np.flatnonzero((rates > 0) & (rooms < -tolerances.ZERO_RATE * slack[0]))
            levels = -rooms[closing] / rates[closing]
            level = min(level, levels.max(initial=0))
            self._check(rooms, rates, slack, level)
            x, rate = (values[0] + level * values[1])[: self._width], values[1][: self._width]
            if endless:
                yield x + rate * (abs(x).max() or 1) / abs(rate).max()
            if not capped:
                yield x
            if not len(closing) and not capped:
                return
            if not len(closing):
                break  # the cap is too near
            kind, variable = divmod(closing[levels.argmax()], count)
            if (self._side[variable] == 0) == (kind == 2):
                break  # rounding has moved what is held
            self._side[variable] = (1, -1, 0)[kind]
            self._system.toggle(variable)
            if endless := capped and variable == count - 1:
                self._lower[variable], level, capped = -np.inf, np.inf, False
        raise Stuck

    def _conditions(
        self, values: Floats, multipliers: Floats, movable: Flags
    ) -> tuple[Floats, Floats, Floats]:
        """What must not fall below zero, at λ = 0 and for each unit of λ, and the sizes of those.

        First each variable's room above its lower bound, then below its upper, then its multiplier.
        """
        signed = multipliers * self._side * movable
        sizes = np.maximum(abs(np.stack([values, values, multipliers], axis=1)).max(axis=2), 1)
        slack = np.repeat(sizes, len(movable), axis=1)
        rooms = np.concatenate([values[0] - self._lower, self._upper - values[0], signed[0]])
        rates = np.concatenate([values[1], -values[1], signed[1]])
        rates[abs(rates) <= tolerances.ZERO_RATE * slack[1]] = 0
        return rooms, rates, slack

    def _check(self, rooms: Floats, rates: Floats, slack: Floats, level: float) -> None:
        allowed = tolerances.SIMPLEX * slack[0]
        if level == np.inf:  # nothing may ever run out
            sound = (rates >= 0).all() and (rooms[rates == 0] >= -allowed[rates == 0]).all()
        else:
            sound = (
                rooms + level * rates >= -allowed - tolerances.ZERO_RATE * level * slack[1]
            ).all()
        if not sound:
            raise Stuck

    def _solve(self, c: Floats) -> tuple[Floats, Floats]:
        """All values and multipliers: a row for λ = 0, and one for their rates of change."""
        width = self._width
        held = np.where(self._side > 0, self._lower, np.where(self._side < 0, self._upper, 0.0))
        given, sides = np.zeros((2, 2, len(held)))
        given[0, :width] = held[:width]
        sides[0, :width], sides[1, :width], sides[0, width:] = -self._g, -c, held[width:]
        z, residuals = self._system.solve(given, sides)
        values = np.hstack([z[:, :width], (residuals + sides)[:, width:]])
        return values, np.hstack([residuals[:, :width], -z[:, width:]])
