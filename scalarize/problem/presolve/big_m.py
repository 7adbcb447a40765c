"""Shrinks big Ms to what the other rows can use. A solver's tolerance times M is a real amount."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, difference
from scalarize_solvers.model.implied_bounds import activity_range, column_limits, implied_box
from scalarize_solvers.model.linear_model import LinearModel

_WORTHWHILE = 64
"""A coefficient is left alone unless it shrinks by this factor."""


def with_tight_big_ms(model: LinearModel, monotone: bool) -> LinearModel:
    """Coefficient tightening (Savelsbergh, 1994), which keeps every integer solution.

    If a row can be exceeded by at most e, then one step of an integer column with a coefficient
    above e already switches it off, and e will do. If `monotone`, no one wants more of an outcome,
    and solutions that only waste a column may be lost.
    """
    signs = np.isfinite(model.row_upper) - 1.0 * np.isfinite(model.row_lower)
    entries = model.rows.tocoo()
    smallest = np.full(len(signs), np.inf)
    np.minimum.at(smallest, entries.row, abs(entries.data))
    large = abs(entries.data) > _WORTHWHILE * smallest[entries.row]
    large &= model.integer[entries.col] & (signs[entries.row] != 0)
    if not large.any():
        return model
    box = implied_box(model, everywhere=True)
    if (box[0] > box[1]).any():  # the solver is to say that it is infeasible
        return model
    useful = useful_box(model, box, ~model.integer) if monotone else box
    rows = sparse.csr_array(sparse.diags_array(signs) @ model.rows)
    sides = np.where(signs > 0, model.row_upper, -model.row_lower)
    with np.errstate(invalid="ignore"):
        excess = activity_range(rows, *useful)[1] - sides
        # Twice as much leaves room for rounding, and a multiple of an entry keeps the row's step.
        enough = (
            np.ceil(2 * excess / smallest + tolerances.FLOAT_ROW * abs(sides) / smallest) * smallest
        )
        shrunk = (
            large
            & (excess[entries.row] > 0)
            & (abs(entries.data) > _WORTHWHILE * enough[entries.row])
        )
    return _shrunk(model, shrunk, np.sign(entries.data) * enough[entries.row], signs, box)


def _shrunk(
    model: LinearModel, chosen: np.ndarray, new: Floats, signs: Floats, box: tuple[Floats, Floats]
) -> LinearModel:
    """Each row stays as it is where its shrunk columns are at the bounds that switch it on."""
    entries, height = model.rows.tocoo(), len(signs)
    row, column, old = entries.row[chosen], entries.col[chosen], entries.data[chosen]
    on = np.where(signs[row] * old > 0, box[1][column], box[0][column])
    taken, terms, added = (
        np.bincount(row, v, height).astype(float)
        for v in (old * on, abs(old * on), new[chosen] * on)
    )
    rows, lower, upper = model.rows.copy(), model.lower.copy(), model.upper.copy()
    rows.data[chosen], lower[column], upper[column] = new[chosen], box[0][column], box[1][column]
    low, high = (
        difference(side, taken, terms) + added for side in (model.row_lower, model.row_upper)
    )
    return replace(model, rows=rows, row_lower=low, row_upper=high, lower=lower, upper=upper)


def useful_box(
    model: LinearModel, box: tuple[Floats, Floats], columns: Flags
) -> tuple[Floats, Floats]:
    """One of these columns that no outcome wants raised need only meet each row on its own."""
    (lower, upper), entries = box, model.rows.tocoo()
    needed = lower.copy()
    for sign, limit in (1, model.row_upper), (-1, -model.row_lower):
        values = sign * entries.data
        resists = (values < 0) & np.isfinite(limit[entries.row])
        ends = column_limits(entries, values, limit, lower, upper, worst=True)
        np.maximum.at(needed, entries.col[resists], ends[resists])
    harmless = (model.outcomes >= 0).all(axis=0) & columns & np.isfinite(needed)
    return lower, np.where(harmless, np.minimum(upper, needed), upper)
