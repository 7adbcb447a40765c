"""The LP that is left of a mixed-integer model once its integer columns have values."""

import numpy as np

from scalarize_solvers.arrays import Floats, difference, times_columns
from scalarize_solvers.model.linear_model import LinearModel

Bounds = tuple[Floats, Floats]


class FixedIntegers:
    """Their terms move to the rows' sides. A column that is merely held by its bounds may stray by
    the solver's tolerance, and a big M makes that a real amount."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        self.rows = times_columns(model.all_rows, ~model.integer)
        """All rows, outcomes too, without their integer entries."""
        self._integer_rows = times_columns(model.all_rows, model.integer)
        self._sizes = abs(self._integer_rows)
        self._emptied = np.diff(self.rows.indptr) == 0
        self._last: dict[bytes, tuple[Bounds, Bounds]] = {}

    def bounds(self, x: Floats, ceiling: Floats) -> tuple[Bounds, Bounds]:
        """Of the columns and of the rows. Rows of integers alone are left to `allows`."""
        key = x[self._model.integer].tobytes() + ceiling.tobytes()
        if key not in self._last:  # a front is traced by many solves on the same integers
            self._last = {key: self._bounds(x, ceiling)}
        return self._last[key]

    def _bounds(self, x: Floats, ceiling: Floats) -> tuple[Bounds, Bounds]:
        model, activity, terms = self._model, self._integer_rows @ x, self._sizes @ abs(x)
        low, high = (difference(side, activity, terms) for side in model.row_bounds(ceiling))
        columns = np.where(model.integer, x, model.lower), np.where(model.integer, x, model.upper)
        return columns, (
            np.where(self._emptied, -np.inf, low),
            np.where(self._emptied, np.inf, high),
        )

    def allows(self, x: Floats, ceiling: Floats) -> bool:
        """Whether x meets the rows that have no continuous column."""
        low, high = self._model.row_bounds(ceiling)
        activity = self._integer_rows @ x
        slack = self._model.row_tolerance * (1 + self._sizes @ abs(x))
        return bool((np.maximum(low - activity, activity - high) <= slack)[self._emptied].all())
