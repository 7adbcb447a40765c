"""A bounded model in whole numbers, as CP-SAT needs it.

Rows of whole multiples of integer columns stay as they are. Any other row is scaled up and rounded,
and its sides are widened by all that the rounding can do. The result is a relaxation, so its bounds
are true, and its solutions must be checked.
"""

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse, power_of_two, times_columns
from scalarize_solvers.libraries.cpsat import NO_SIDE, Whole, WholeRows
from scalarize_solvers.model.linear_model import LinearModel

_LARGEST_ACTIVITY = 2.0**57
"""CP-SAT refuses a row that could overflow 64 bits."""
_MOST_VALUES = 2.0**38
"""Of a continuous column, on either side of zero."""
_OF_THE_GAP = 0.02
"""The share of its gap that a cost may lose to rounding."""


def fits(model: LinearModel, box: Floats) -> bool:
    """Whether the columns are bounded, and so closely that floats hold each sum exactly."""
    extents = abs(box).max(axis=0)
    if not np.isfinite(extents).all():
        return False
    return bool(max(extents.sum(), *model.magnitudes @ extents) < tolerances.LARGEST_INTEGER)


class WholeForm:
    """Each column counts in a unit, which is 1 for an integer one."""

    def __init__(self, model: LinearModel, box: Floats) -> None:
        self._model, extents = model, abs(box).max(axis=0)
        self.units = np.where(model.integer, 1.0, power_of_two(extents / _MOST_VALUES))
        self.box = self.bounds(box)
        self._extents = abs(self.box).max(axis=0).astype(float)

    def bounds(self, box: Floats) -> Whole:
        return np.array([np.floor(box[0] / self.units), np.ceil(box[1] / self.units)], np.int64)

    def values(self, x: Floats) -> Whole:
        return np.asarray(np.round(x / self.units), dtype=np.int64)

    def rows(self, rows: Sparse, lower: Floats, upper: Floats) -> WholeRows:
        exact, counted = self._model.integral_rows(rows), times_columns(rows, self.units)
        factors = np.where(exact, 1.0, self._largest_factors(counted))
        whole, errors = self._rounded(counted, factors)
        errors += ~exact * tolerances.SAME_VALUE * (abs(whole) @ self._extents)
        sides = np.ceil(lower * factors - errors), np.floor(upper * factors + errors)
        low, high = np.clip(sides, -NO_SIDE, NO_SIDE).astype(np.int64)
        return WholeRows(whole, low, high)

    def cost(self, cost: Floats, gap: float) -> tuple[Whole, float, float]:
        """Its multiple in whole numbers, the factor, and by how much that multiple may be off."""
        row = sparse.csr_array((cost * self.units)[None])
        factor = float(self._largest_factors(row)[0])
        if self._model.integral_rows(sparse.csr_array(cost[None]))[0]:
            factor = min(factor, 1.0)
        else:
            enough = power_of_two(self._extents[cost != 0].sum() / (_OF_THE_GAP * gap))
            factor = min(factor, float(enough))
        whole, errors = self._rounded(row, np.array([factor]))
        return whole.toarray()[0].astype(np.int64), factor, float(errors[0])

    def _largest_factors(self, rows: Sparse) -> Floats:
        return _LARGEST_ACTIVITY / power_of_two(abs(rows) @ self._extents.clip(min=1))

    def _rounded(self, rows: Sparse, factors: Floats) -> tuple[Sparse, Floats]:
        """A continuous value lies within half a unit of a whole one."""
        scaled = sparse.csr_array(sparse.diags_array(factors) @ rows)
        whole = scaled.copy()
        whole.data = np.round(whole.data)
        errors = abs(scaled - whole) @ self._extents + abs(scaled) @ ~self._model.integer / 2
        whole.eliminate_zeros()
        return whole, errors
