"""Column bounds that the rows imply."""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model import LinearModel

_MOST_ROUNDS = 8


def implied_box(model: LinearModel) -> tuple[Floats, Floats]:
    """The model's bounds, with infinite ones replaced wherever a row limits the column."""
    lower, upper = model.lower.copy(), model.upper.copy()
    entries = model.rows.tocoo()
    for _ in range(_MOST_ROUNDS):
        open_ends = np.isinf(lower).sum() + np.isinf(upper).sum()
        if not open_ends:
            break
        low, high = np.full_like(lower, -np.inf), np.full_like(upper, np.inf)
        for sign, limit in (1, model.row_upper), (-1, -model.row_lower):
            values = sign * entries.data
            ends = _column_limits(entries, values, limit, lower, upper)
            np.minimum.at(high, entries.col[values > 0], ends[values > 0])
            np.maximum.at(low, entries.col[values < 0], ends[values < 0])
        lower = np.where(np.isinf(lower), np.where(model.integer, np.ceil(low), low), lower)
        upper = np.where(np.isinf(upper), np.where(model.integer, np.floor(high), high), upper)
        if np.isinf(lower).sum() + np.isinf(upper).sum() == open_ends:
            break
    return lower, upper


def activity_range(rows: Sparse, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can be on a box."""
    rising, falling = rows.maximum(0), rows.minimum(0)
    rising.eliminate_zeros()
    falling.eliminate_zeros()
    return rising @ lower + falling @ upper, rising @ upper + falling @ lower


def _column_limits(
    entries: Sparse, values: Floats, limit: Floats, lower: Floats, upper: Floats
) -> Floats:
    """For each entry of the rows `values` x ≤ `limit`, how far its column can go."""
    least = values * np.where(values > 0, lower[entries.col], upper[entries.col])
    endless = np.isinf(least)
    least[endless] = 0

    def row_sum(terms: Floats) -> Floats:
        return np.asarray(np.bincount(entries.row, terms, len(limit))[entries.row], dtype=float)

    room = limit[entries.row] - (row_sum(least) - least)
    room += tolerances.ROW * (1 + abs(limit[entries.row]) + row_sum(abs(least)))
    room[row_sum(1.0 * endless) > endless] = np.inf
    return np.asarray(room / values)
