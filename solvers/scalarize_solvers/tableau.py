"""A few simplex pivots on a dense tableau, for small LPs whose costs alone change.

A neighbouring optimum is a handful of pivots away, and HiGHS spends far longer setting a run up
than pivoting. Nothing rests on the tableau's accuracy: an answer counts only if it passes the
optimality conditions on the original data.
"""

import numpy as np
from scipy.linalg.blas import dger

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices
from scalarize_solvers.model import LinearModel

_MOST_ENTRIES = 150_000
_MOST_ROWS = 400
_MOST_PIVOTS = 100
_PIVOT = 1e-9


def suits(model: LinearModel) -> bool:
    rows, columns = model.rows.shape
    return bool(0 < rows <= _MOST_ROWS and rows * columns <= _MOST_ENTRIES)


class Tableau:
    """The variables are the columns and then the rows' activities. Basic = `_table` nonbasic."""

    def __init__(self, model: LinearModel, basic: Flags, x: Floats) -> None:
        """From a feasible basis and its solution. Raises LinAlgError if that is no basis."""
        self._A = model.rows.toarray()
        self._lower = np.concatenate([model.lower, model.row_lower])
        self._upper = np.concatenate([model.upper, model.row_upper])
        self._basic, self._nonbasic = np.flatnonzero(basic), np.flatnonzero(~basic)
        system = np.hstack([self._A, -np.eye(len(self._A))])
        table = -np.linalg.solve(system[:, self._basic], system[:, self._nonbasic])
        self._table = np.asfortranarray(table)  # so that BLAS updates it in place
        values = np.concatenate([x, self._A @ x])
        ends = np.where(values - self._lower <= self._upper - values, self._lower, self._upper)
        values = np.where(~basic & np.isfinite(ends), ends, values)
        # Lower bound, value and upper bound, by row of the table and by column.
        state = np.array([self._lower, values, self._upper])
        self._rows, self._columns = state[:, self._basic].copy(), state[:, self._nonbasic].copy()

    def minimize(self, cost: Floats) -> tuple[Floats, Floats] | None:
        """x and the row duals, or None if HiGHS must take over."""
        full = np.concatenate([cost, np.zeros(len(self._A))])
        reduced = full[self._nonbasic] + full[self._basic] @ self._table
        low, at, high = self._columns
        for _ in range(_MOST_PIVOTS):
            gains = np.maximum(reduced * (at > low), -reduced * (at < high))
            if not len(candidates := (gains > tolerances.SIMPLEX / 4).nonzero()[0]):
                return self._certified(cost, reduced)
            if not self._step(self._steepest(candidates, gains), reduced):
                break
        return None

    def _steepest(self, candidates: Indices, gains: Floats) -> int:
        if len(candidates) == 1:
            return int(candidates[0])
        edges = self._table.T[candidates]
        return int(candidates[(gains[candidates] ** 2 / (1 + np.vecdot(edges, edges))).argmax()])

    def _step(self, entering: int, reduced: Floats) -> bool:
        """Move a nonbasic variable until something meets a bound. False if nothing does."""
        low, values, high = self._rows
        own_low, own, own_high = self._columns[:, entering].tolist()
        sign, own_stop = (1, own_high) if reduced[entering] < 0 else (-1, own_low)
        rates = self._table[:, entering] * sign
        stops = np.where(rates > 0, high, low)
        lengths = (stops - values) / rates
        lengths[abs(rates) <= _PIVOT] = np.inf
        row = int(lengths.argmin())
        room, length = abs(own_stop - own), max(float(lengths[row]), 0.0)
        if min(room, length) == np.inf:
            return False
        values += min(room, length) * rates
        if room <= length:
            self._columns[1, entering] = own_stop
        else:
            self._columns[:, entering] = low[row], stops[row], high[row]
            self._rows[:, row] = own_low, own + sign * length, own_high
            self._exchange(row, entering, reduced)
        return True

    def _exchange(self, row: int, entering: int, reduced: Floats) -> None:
        table = self._table
        column, pivot = table[:, entering].copy(), table[row, entering]
        solved = table[row] / -pivot  # the entering variable, in terms of the new nonbasic ones
        solved[entering] = 1 / pivot
        table[:, entering] = 0
        dger(1.0, column, solved, a=table, overwrite_a=True)
        table[row] = solved
        factor, reduced[entering] = reduced[entering], 0
        reduced += factor * solved
        self._basic[row], self._nonbasic[entering] = self._nonbasic[entering], self._basic[row]

    def _certified(self, cost: Floats, reduced: Floats) -> tuple[Floats, Floats] | None:
        """Feasible, and each multiplier that is not zero belongs to a bound that is met."""
        width, tolerance = len(cost), tolerances.SIMPLEX
        self._rows[1] = self._table @ self._columns[1]
        values, multipliers = np.zeros((2, len(self._lower)))
        values[self._basic], values[self._nonbasic] = self._rows[1], self._columns[1]
        x = values[:width]
        multipliers[self._nonbasic] = reduced
        duals = multipliers[width:]
        multipliers[:width] = cost - duals @ self._A
        values[width:] = self._A @ x
        above, below = values - self._lower, self._upper - values
        slack = np.where(multipliers > 0, above, below)[abs(multipliers) > tolerance]
        optimal = min(above.min(), below.min()) >= -tolerance and (slack <= tolerance).all()
        return (x, duals) if optimal and np.isfinite(multipliers).all() else None
