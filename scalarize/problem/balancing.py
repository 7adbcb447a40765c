"""Powers of two that bring a model's numbers into the range that solver tolerances assume."""

import numpy as np

from scalarize_solvers.arrays import Floats, Sparse, connected_parts, power_of_two
from scalarize_solvers.model import LinearModel

_ROUNDS = 6
_HEADROOM = 12
"""Values may reach 2 to this power. Sides are often loose, and small units are the safer error."""


def column_units(model: LinearModel) -> Floats:
    """Units for the continuous columns, by geometric means. Integer columns keep theirs."""
    free = ~model.integer
    if not free.any():
        return np.ones(len(free))
    entries = model.rows.tocoo()
    logs = np.log2(abs(entries.data))
    height, width = entries.shape
    shift = np.zeros(width)
    for _ in range(_ROUNDS):
        row_sizes = _mean_by(entries.row, logs + shift[entries.col], height)
        shift = -_mean_by(entries.col, logs - row_sizes[entries.row], width) * free
    row_sizes = _mean_by(entries.row, logs + shift[entries.col], height)
    return np.asarray(np.exp2(np.round(shift + _common_shift(model, row_sizes, shift))))


def _common_shift(model: LinearModel, row_sizes: Floats, shift: Floats) -> Floats:
    """Columns that rows join can change their units together, which the entries do not show.

    Sides and bounds do, and so does an integer column among them.
    """
    count, groups = connected_parts(model.rows)
    sizes = abs(np.block([[model.row_lower, model.lower], [model.row_upper, model.upper]]))
    side, place = np.nonzero(np.isfinite(sizes) & (sizes > 0))
    logs = np.log2(sizes[side, place]) - np.concatenate([row_sizes, shift])[place]
    typical = _lower_median_by(groups[place], logs, count)
    typical[groups[len(row_sizes) :][model.integer]] = 0
    excess = typical - np.clip(typical, 0, _HEADROOM)
    return np.asarray(excess[groups[len(row_sizes) :]])


def _mean_by(groups: np.ndarray, values: Floats, count: int) -> Floats:
    sizes = np.maximum(np.bincount(groups, minlength=count), 1)
    return np.asarray(np.bincount(groups, values, count) / sizes)


def _lower_median_by(groups: np.ndarray, values: Floats, count: int) -> Floats:
    sizes = np.bincount(groups, minlength=count)
    ordered = np.append(values[np.lexsort((values, groups))], 0.0)
    return np.where(sizes > 0, ordered[np.cumsum(sizes) - sizes + (sizes - 1) // 2], 0.0)


def row_units(rows: Sparse) -> Floats:
    """Midway between each row's smallest and largest entry, but the largest stays moderate."""
    filled = np.diff(rows.indptr) > 0
    sizes, starts = abs(rows.data), rows.indptr[:-1][filled]
    central = np.ones(len(filled))
    if filled.any():
        least, most = np.minimum.reduceat(sizes, starts), np.maximum.reduceat(sizes, starts)
        central[filled] = np.maximum(np.sqrt(least) * np.sqrt(most), most / 2**20)
    return power_of_two(central)
