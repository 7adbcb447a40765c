"""Powers of two that bring a model's numbers into the range that solver tolerances assume."""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import (
    Floats,
    Sparse,
    connected_parts,
    difference,
    power_of_two,
    reduce_rows,
    times_columns,
)
from scalarize_solvers.model.linear_model import LinearModel

_ROUNDS = 6
"""Geometric scaling has nearly converged by then."""
_HEADROOM = 12
"""Values may reach 2 to this power. Sides are often loose, and small units are the safer error."""
_LEEWAY = 4
"""An LP's tolerances are finer, so its units may exceed the bounds by 2 to this power."""


def column_units(model: LinearModel, capped: bool = True) -> Floats:
    """Units for the continuous columns, by geometric means of their own entries.

    Integer columns keep theirs, and their coefficients play no part in the means. Otherwise a big
    M would pass its size on to the units, and so to every tolerance. If `capped`, no unit is far
    beyond its column's bounds either.
    """
    free = ~model.integer
    if not free.any():
        return np.ones(len(free))
    rows = times_columns(model.rows, free)
    entries = rows.tocoo()
    logs = np.log2(abs(entries.data))
    height, width = entries.shape
    shift = np.zeros(width)
    for _ in range(_ROUNDS):
        row_sizes = _mean_by(entries.row, logs + shift[entries.col], height)
        shift = -_mean_by(entries.col, logs - row_sizes[entries.row], width)
    row_sizes = _mean_by(entries.row, logs + shift[entries.col], height)
    shift += _common_shift(model, rows, np.concatenate([row_sizes, shift]))
    if capped:
        extents = np.maximum(abs(model.lower), abs(model.upper))
        most = np.log2(np.where(extents > 0, extents, np.inf))
        shift = np.where(shift > most + _LEEWAY * free.all(), most, shift)
    return np.asarray(np.exp2(np.round(shift * free)))


def _common_shift(model: LinearModel, rows: Sparse, own_logs: Floats) -> Floats:
    """Columns that `rows` join can change their units together, which the entries do not show.

    Sides and bounds do. Beside integers, most of those may be big Ms, so the least one decides.
    """
    count, groups = connected_parts(rows)
    place, sizes = _constants(model)
    usable = np.isfinite(sizes) & (sizes > 0)
    place, logs = place[usable], np.log2(sizes[usable]) - own_logs[place[usable]]
    typical = _quantile_by(groups[place], logs, count, 0.25 if model.integer.any() else 0.5)
    deciding = _quantile_by(groups[place], logs, count, 0) if model.integer.any() else typical
    excess = deciding - np.clip(deciding, 0, _HEADROOM)
    # One speck among the constants must not push all other values out of range.
    excess = np.maximum(excess, np.minimum(typical - _HEADROOM, 0))
    return np.asarray(excess[groups[rows.shape[0] :]])


def _constants(model: LinearModel) -> tuple[np.ndarray, Floats]:
    """The sizes that continuous columns are set against, each with its row or, after those, column.

    They are the sides and bounds, and what one step of an integer column makes of a side.
    """
    sides = np.block([[model.row_lower, model.lower], [model.row_upper, model.upper]])
    steps = times_columns(model.rows, model.integer).tocoo()
    left = [difference(side[steps.row], steps.data, abs(steps.data)) for side in sides]
    places = np.concatenate([np.tile(np.arange(sides.shape[1]), 2), np.tile(steps.row, 2)])
    return places, abs(np.concatenate([sides.ravel(), *left]))


def _mean_by(groups: np.ndarray, values: Floats, count: int) -> Floats:
    sizes = np.maximum(np.bincount(groups, minlength=count), 1)
    return np.asarray(np.bincount(groups, values, count) / sizes)


def _quantile_by(groups: np.ndarray, values: Floats, count: int, share: float) -> Floats:
    sizes = np.bincount(groups, minlength=count)
    ordered = np.append(values[np.lexsort((values, groups))], 0.0)
    ranks = np.floor(share * (sizes - 1)).astype(int)
    return np.where(sizes > 0, ordered[np.cumsum(sizes) - sizes + ranks], 0.0)


def row_units(model: LinearModel) -> Floats:
    """Midway between each row's smallest and largest entry, but the largest stays moderate.

    In a row with continuous columns only their entries count, since the tolerance is theirs.
    """
    sizes = abs(model.rows)
    own = times_columns(sizes, ~model.integer)
    least, most, largest = (
        reduce_rows(pick, part, 0.0)
        for pick, part in ((np.minimum, own), (np.maximum, own), (np.maximum, sizes))
    )
    least = np.where(most > 0, least, reduce_rows(np.minimum, sizes, 0.0))
    most = np.where(most > 0, most, largest)
    central = np.maximum(np.sqrt(least) * np.sqrt(most), most / 2**20)
    return power_of_two(np.maximum(central, largest / tolerances.LARGEST_ENTRY))
