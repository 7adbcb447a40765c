"""LPs in which a reduced cost below the solver's tolerance can still be worth a lot.

That happens where a column can travel very far, or where some costs dwarf the others.
"""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Sparse, power_of_two
from scalarize_solvers.integer.box import activity_range, implied_box
from scalarize_solvers.model import LinearModel

Bounds = tuple[Floats, Floats]

_LONG = 2.0**7
"""The largest cost over the longest column, as a multiple of what any column is really worth."""
_UNEVEN = 2.0**20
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

    def matter(self, cost: Floats, x: Floats, duals: Floats, bounds: Bounds) -> tuple[Flags, Flags]:
        """Those that hold their variable where it is, and those that would move it."""
        values = np.append(x, self._rows @ x)
        low, high = np.maximum(bounds[0], self._box[0]), np.minimum(bounds[1], self._box[1])
        ahead, behind = np.where(
            duals > 0, (values - low, high - values), (high - values, values - low)
        )
        terms = np.append(abs(cost) + self._sizes @ abs(duals[len(x) :]), 0 * duals[len(x) :])
        real = abs(duals) > tolerances.SAME_VALUE * terms + tolerances.ROUNDING * abs(
            duals[len(x) :]
        ).max(initial=0)
        least = tolerances.NOISE * (abs(cost) @ abs(x))
        with np.errstate(invalid="ignore"):
            moves = real & (abs(duals) * ahead > least) & (ahead > tolerances.SIMPLEX)
            holds = (
                real
                & ~moves
                & (abs(duals) * behind > least)
                & (abs(duals) > tolerances.NOISE * terms)
            )
        return holds, moves


def gain_for(duals: Floats) -> float:
    """By how much to enlarge a cost, so that the solver sees the largest of these."""
    return float(np.clip(power_of_two(16 * tolerances.SIMPLEX / abs(duals).max()), 2, _MOST_GAIN))
