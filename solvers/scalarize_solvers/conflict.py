"""A small set of rows that cannot all hold, in a model that is infeasible."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Indices
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.choice import helper_model
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus


def conflicting_rows(model: LinearModel, seconds: float) -> Indices:
    """None of them can be left out, if the time allows. Empty if no such set was found.

    Nonlinear terms count as free columns. HiGHS ties its settings to its thread, so it gets one.
    """
    if len(crossed := np.flatnonzero(model.row_lower > model.row_upper)):
        return crossed[:1]
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(_conflict, model, Deadline(seconds)).result()


def _conflict(model: LinearModel, deadline: Deadline) -> Indices:
    """A deletion filter (Chinneck and Dravnieks, 1991), on halves first and single rows last."""
    every = np.arange(len(model.row_lower))
    kept = next(
        (
            rows
            for rows in (_priced_rows(model, deadline), every)
            if _is_infeasible(model, rows, deadline)
        ),
        every[:0],
    )
    size = len(kept)
    while size and not deadline.passed():
        for part in np.array_split(kept, -(-len(kept) // size)) if len(kept) else ():
            if _is_infeasible(model, rest := np.setdiff1d(kept, part), deadline):
                kept = rest
        size //= 2
    return kept


def _priced_rows(model: LinearModel, deadline: Deadline) -> Indices:
    """Those with a dual in the LP that minimises the total violation. They prove it positive."""
    height, width = model.rows.shape
    unit, zeros = sparse.eye_array(height), np.zeros(2 * height)
    highs = helper_model(sparse.hstack([model.rows, unit, -unit], "csr"), deadline)
    highs.set_cost(np.append(np.zeros(width), zeros + 1))
    highs.set_bounds(np.append(model.lower, zeros), np.append(model.upper, zeros + np.inf))
    highs.set_row_bounds(model.row_lower, model.row_upper)
    solved = highs.run() is SolveStatus.OPTIMAL
    return np.flatnonzero(abs(highs.row_duals()) > tolerances.SIMPLEX if solved else [])


def _is_infeasible(model: LinearModel, rows: Indices, deadline: Deadline) -> bool:
    if deadline.passed():
        return False
    highs = helper_model(model.rows[rows], deadline, model.integer)
    highs.set_bounds(model.lower, model.upper)
    highs.set_row_bounds(model.row_lower[rows], model.row_upper[rows])
    return highs.run() is SolveStatus.INFEASIBLE
