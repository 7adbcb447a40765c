"""A few simplex pivots on a dense tableau, for small LPs whose costs alone change.

A neighbouring optimum is a handful of pivots away, and HiGHS spends far longer setting a run up
than pivoting. Nothing rests on the tableau's accuracy: an answer counts only if it passes the
optimality conditions on the original data.
"""

import numpy as np
from scipy.linalg.blas import dger

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel

_MOST_ENTRIES = 150_000
"""Beyond this a dense pivot costs more than HiGHS's whole solve."""
_MOST_ROWS = 400
"""The basis is inverted densely."""
_MOST_PIVOTS = 100
"""If the optimum is further off, HiGHS is the quicker."""
_PIVOT = 1e-9
"""A smaller pivot would ruin the tableau. No claim rests on it, as answers are checked."""
_WORTHWHILE = tolerances.SIMPLEX / 4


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
        self._rises_below, self._falls_above = np.empty((2, len(self._nonbasic)))
        for column, entry in enumerate(self._columns.T.tolist()):
            self._place(column, *entry)

    def minimize(self, cost: Floats) -> tuple[Floats, Floats] | None:
        """x and the row duals, or None if HiGHS must take over."""
        full = np.concatenate([cost, np.zeros(len(self._A))])
        reduced = full[self._nonbasic] + full[self._basic] @ self._table
        for _ in range(_MOST_PIVOTS):
            entering = self._steepest(reduced)
            if entering < 0:
                return self._certified(cost, reduced)
            if not self._step(entering, reduced):
                break
        return None

    def _steepest(self, reduced: Floats) -> int:
        """The nonbasic variable whose edge lowers the cost fastest, or -1."""
        candidates = ((reduced < self._rises_below) | (reduced > self._falls_above)).nonzero()[0]
        if len(candidates) <= 1:
            return int(candidates[0]) if len(candidates) else -1
        edges, slopes = self._table.T.take(candidates, axis=0), reduced[candidates]
        return int(candidates[(slopes * slopes / (1 + np.vecdot(edges, edges))).argmax()])

    def _place(self, column: int, low: float, value: float, high: float) -> None:
        """Put a nonbasic variable somewhere, and note which reduced costs would move it."""
        self._columns[:, column] = low, value, high
        self._rises_below[column] = -_WORTHWHILE if value < high else -np.inf
        self._falls_above[column] = _WORTHWHILE if value > low else np.inf

    def _step(self, entering: int, reduced: Floats) -> bool:
        """Move a nonbasic variable until something meets a bound. False if nothing does."""
        low, values, high = self._rows[0], self._rows[1], self._rows[2]
        own_low, own, own_high = self._columns[:, entering].tolist()
        sign, own_stop = (1.0, own_high) if reduced[entering] < 0 else (-1.0, own_low)
        rates = self._table[:, entering] * sign
        stops = np.where(rates > 0.0, high, low)
        lengths = (stops - values) / rates
        lengths[abs(rates) <= _PIVOT] = np.inf
        row = int(lengths.argmin())
        room, length = abs(own_stop - own), max(lengths.item(row), 0.0)
        if min(room, length) == np.inf:
            return False
        values += min(room, length) * rates
        if room <= length:
            self._place(entering, own_low, own_stop, own_high)
        else:
            self._place(entering, low.item(row), stops.item(row), high.item(row))
            low[row], values[row], high[row] = own_low, own + sign * length, own_high
            self._exchange(row, entering, reduced)
        return True

    def _exchange(self, row: int, entering: int, reduced: Floats) -> None:
        table = self._table
        column, pivot = table[:, entering].copy(), table.item(row, entering)
        solved = table[row] / -pivot  # the entering variable, in terms of the new nonbasic ones
        solved[entering] = 1 / pivot
        table[:, entering] = 0
        dger(1.0, column, solved, 1, 1, table, 1, 1, 1)  # table += column solvedᵀ
        table[row] = solved
        factor, reduced[entering] = reduced.item(entering), 0.0
        reduced += factor * solved
        self._basic[row], self._nonbasic[entering] = self._nonbasic[entering], self._basic[row]

    def _certified(self, cost: Floats, reduced: Floats) -> tuple[Floats, Floats] | None:
        """Feasible, and each multiplier that is not zero belongs to a bound that is met."""
        width, tolerance = len(cost), tolerances.SIMPLEX
        values, multipliers = np.zeros(len(self._lower)), np.zeros(len(self._lower))
        values[self._basic], values[self._nonbasic] = self._rows[1], self._columns[1]
        multipliers[self._nonbasic] = reduced
        x, duals = values[:width], multipliers[width:]
        multipliers[:width] = cost - duals @ self._A
        values[width:] = self._A @ x
        above, below = values - self._lower, self._upper - values
        slack = np.where(multipliers > 0.0, above, below)[~(abs(multipliers) <= tolerance)]
        optimal = np.minimum(above, below).min() >= -tolerance and (slack <= tolerance).all()
        return (x, duals) if optimal and np.isfinite(multipliers).all() else None
