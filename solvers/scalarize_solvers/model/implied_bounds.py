"""Column bounds that the rows imply."""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel

_MOST_ROUNDS = 8
"""Bounds can creep for ever, and nearly all the gain comes in the first rounds."""
_PROGRESS = 0.1
"""Another round follows if some bound has moved by this share."""


def implied_box(model: LinearModel, everywhere: bool = False) -> tuple[Floats, Floats]:
    """The model's bounds, with infinite ones replaced wherever a row limits the column.

    With `everywhere`, finite ones are tightened too.
    """
    box, entries = np.array([model.lower, model.upper]), model.rows.tocoo()
    for _ in range(_MOST_ROUNDS):
        if not everywhere and np.isfinite(box).all():
            break
        low, high = np.full_like(box[0], -np.inf), np.full_like(box[1], np.inf)
        for sign, limit in (1, model.row_upper), (-1, -model.row_lower):
            values = sign * entries.data
            ends = column_limits(entries, values, limit, box[0], box[1])
            np.minimum.at(high, entries.col[values > 0], ends[values > 0])
            np.maximum.at(low, entries.col[values < 0], ends[values < 0])
        low, high = np.where(model.integer, (np.ceil(low), np.floor(high)), (low, high))
        tighter = np.array([np.maximum(box[0], low), np.minimum(box[1], high)])
        before, box = box, np.where(everywhere | np.isinf(box), tighter, box)
        if np.isclose(before, box, rtol=_PROGRESS, atol=0).all() or (box[0] > box[1]).any():
            break
    return box[0], box[1]


def activity_range(rows: Sparse, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can be on a box."""
    rising, falling = rows.maximum(0), rows.minimum(0)
    rising.eliminate_zeros()
    falling.eliminate_zeros()
    return rising @ lower + falling @ upper, rising @ upper + falling @ lower


def column_limits(
    entries: Sparse,
    values: Floats,
    limit: Floats,
    lower: Floats,
    upper: Floats,
    worst: bool = False,
) -> Floats:
    """For each entry of the rows `values` x ≤ `limit`, how far its column can go.

    With `worst`, how far it must go to meet the row whatever the other columns are.
    """
    if worst:
        lower, upper = upper, lower
    least = values * np.where(values > 0, lower[entries.col], upper[entries.col])
    endless = np.isinf(least)
    least[endless] = 0

    def row_sum(terms: Floats) -> Floats:
        return np.asarray(np.bincount(entries.row, terms, len(limit))[entries.row], dtype=float)

    room = limit[entries.row] - (row_sum(least) - least)
    way = -1 if worst else 1
    sizes = 1 + np.nan_to_num(abs(limit[entries.row]), posinf=0) + row_sum(abs(least))
    room += way * tolerances.ROW * sizes
    room[row_sum(1.0 * endless) > endless] = way * np.inf
    return np.asarray(room / values)
