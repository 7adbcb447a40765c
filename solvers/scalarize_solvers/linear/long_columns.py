"""LPs in which a reduced cost below the solver's tolerance can still be worth a lot.

That happens where a column can travel very far, or where some costs dwarf the others.
"""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse, power_of_two
from scalarize_solvers.model.implied_bounds import activity_range, implied_box
from scalarize_solvers.model.linear_model import LinearModel

Bounds = tuple[Floats, Floats]

_LONG = 2.0**7
"""The largest cost over the longest column, as a multiple of what any column is really worth."""
_UNEVEN = 2.0**20
"""Costs that differ by this factor leave the smaller near the solver's tolerance."""
_MOST_GAIN = 2.0**16
"""The most by which a cost is enlarged. Beyond that, its rounding exceeds the tolerance."""


def has_long_columns(model: LinearModel) -> bool:
    sizes = abs(model.outcomes[model.outcomes.any(axis=1)])
    largest = sizes.max(axis=1, keepdims=True)
    if ((sizes > 0) & (sizes * _UNEVEN < largest)).any():
        return True
    lengths = np.diff(implied_box(model, everywhere=True), axis=0)[0]
    lengths = np.where(np.isfinite(lengths), lengths, 1.0)
    worth = (sizes * lengths).max(axis=1)
    return bool((largest[:, 0] * lengths.max() > _LONG * worth).any() or lengths.max() > _UNEVEN)


class SmallDuals:
    """Tells those duals below the tolerance that matter from those that are rounding.

    Values and duals list the columns and then the rows.
    """

    def __init__(self, model: LinearModel, rows: Sparse) -> None:
        box = implied_box(model, everywhere=True)
        self._box = np.hstack([box, activity_range(rows, *box)])
        self._rows, self._sizes = rows, abs(rows).T.tocsr()

    def is_bounded(self, cost: Floats) -> bool:
        """Whether the columns' implied bounds alone keep this cost finite."""
        low, high = self._box[:, : len(cost)]
        return bool(np.isfinite(low[cost > 0]).all() and np.isfinite(high[cost < 0]).all())

    def gains(self, cost: Floats, x: Floats, duals: Floats, bounds: Bounds) -> Floats:
        """What moving each variable all the way could gain, as a share of the cost's terms.

        Where nothing ends the way, it counts as long as the largest value.
        """
        values, of_rows = np.append(x, self._rows @ x), abs(duals[len(x) :])
        low, high = np.maximum(bounds[0], self._box[0]), np.minimum(bounds[1], self._box[1])
        ways = np.where(duals > 0, values - low, high - values)
        ways = np.where(np.isfinite(ways), ways, 1 + abs(x).max()) * (ways > tolerances.SIMPLEX)
        terms = np.append(abs(cost) + self._sizes @ of_rows, 0 * of_rows)
        real = abs(duals) > tolerances.SAME_VALUE * (terms + of_rows.max(initial=0) / 10)
        return np.asarray(real * abs(duals) * ways / (abs(cost) @ abs(x) or abs(cost).max() or 1))


def gain_for(duals: Floats) -> float:
    """By how much to enlarge a cost, so that the solver sees the largest of these."""
    return float(np.clip(power_of_two(16 * tolerances.SIMPLEX / abs(duals).max()), 2, _MOST_GAIN))
