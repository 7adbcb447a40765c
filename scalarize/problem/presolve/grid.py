"""Continuous columns that may be taken as integers, as the start times of a schedule may.

If rows bound only single columns and differences of two, by whole multiples of a step, then
rounding all the columns down to that step keeps every row. If no outcome gains by raising them,
that loses no point of the front.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from scalarize.problem.presolve.big_m import useful_box
from scalarize.problem.presolve.steps import common_step
from scalarize_solvers.arrays import Floats, Sparse, reduce_rows, times_columns
from scalarize_solvers.model.implied_bounds import activity_range, implied_box
from scalarize_solvers.model.linear_model import LinearModel


def grid_step(model: LinearModel) -> Fraction | None:
    """For all continuous columns together. None if the argument above does not hold."""
    if (model.outcomes[:, ~model.integer] < 0).any():
        return None
    own, others, sides = _resisting(model)
    sizes, lengths = reduce_rows(np.maximum, abs(own), 1.0), np.diff(own.indptr)
    if (lengths > 2).any() or own.sum(axis=1)[lengths == 2].any():
        return None
    bounds = np.array([model.lower, model.upper])[:, ~model.integer]
    values = others.data / np.repeat(sizes, np.diff(others.indptr)), sides / sizes
    return common_step(np.concatenate([*values, bounds[np.isfinite(bounds)]]))


def with_horizon(model: LinearModel) -> LinearModel:
    """With an upper bound on each such column that has none.

    At their least values, each column rests on a chain of rows that meets no column twice.
    """
    lower, upper = implied_box(model)
    own, others, sides = _resisting(model)
    sizes = reduce_rows(np.maximum, abs(own), 1.0)
    lifts = (activity_range(others, lower, upper)[1] - sides) / sizes
    entries, longest = own.tocoo(), np.zeros(len(lower))
    lifted = entries.data < 0
    np.maximum.at(longest, entries.col[lifted], lifts[entries.row[lifted]])
    horizon = np.ceil(model.lower[~model.integer].max(initial=0) + longest.sum())
    return replace(model, upper=np.where(~model.integer & np.isinf(upper), horizon, model.upper))


def with_useful_bounds(model: LinearModel) -> LinearModel:
    """An integer column without an upper bound gets the value beyond which it helps nothing."""
    box = implied_box(model)
    useful = np.ceil(useful_box(model, box, model.integer)[1])
    return replace(model, upper=np.where(model.integer & np.isinf(box[1]), useful, model.upper))


def _resisting(model: LinearModel) -> tuple[Sparse, Sparse, Floats]:
    """The rows a x ≤ b that lowering a continuous column can break: their two parts, and b."""
    rows = sparse.vstack([model.rows, -model.rows], "csr")
    sides, own = np.append(model.row_upper, -model.row_lower), times_columns(rows, ~model.integer)
    kept = np.isfinite(sides) & (reduce_rows(np.minimum, own, 0.0) < 0)
    return own[kept], times_columns(rows[kept], model.integer), sides[kept]
