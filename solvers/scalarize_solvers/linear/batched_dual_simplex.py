"""Many small LPs that share their rows, by a dual simplex method that runs on all at once."""

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.linear.backend import solve_once
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program

_PIVOTS_A_COLUMN = 25
"""Far more than usual. An LP that needs more is cycling, and goes to HiGHS."""
_MOST_ENTRIES = 4_000_000
"""Of one batch's activities, to bound the memory."""


def maximize_each(
    costs: Floats, rows: Floats, sides: Floats, box: tuple[Floats, Floats], without: Indices
) -> Floats:
    """For each cost, a z that maximises it over `rows` z ≤ `sides` within a finite box.

    Each LP leaves out the row that `without` names, or none for −1. All must be feasible, with
    data of about size 1. One that does not reach a checked optimum goes to HiGHS.
    """
    axes = np.eye(costs.shape[1])
    G, h = np.vstack([axes, -axes, rows]), np.concatenate([box[1], -box[0], sides])
    skipped = np.where(without < 0, -1, without + 2 * len(axes))
    parts = np.array_split(np.arange(len(costs)), len(costs) * len(G) // _MOST_ENTRIES + 1)
    z = np.vstack([_pivot(costs[part], G, h, skipped[part]) for part in parts])
    for k in np.flatnonzero(np.isnan(z).any(axis=1)):
        upper = np.where(np.arange(len(sides)) == without[k], np.inf, sides)
        limits = np.full(len(sides), -np.inf), upper, *box, np.zeros(len(axes), dtype=bool)
        model = LinearModel(-costs[[k]], sparse.csr_array(rows), *limits)
        z[k] = solve_once(model, Program([np.ones(1)])).point()[0]
    return z


def _pivot(costs: Floats, G: Floats, h: Floats, skipped: Indices) -> Floats:
    """Starts at the best corner of the box, and takes in the most violated row. NaN on failure."""
    count, width = costs.shape
    answers, active = np.full((count, width), np.nan), np.arange(count)
    basis = np.arange(width) + width * (costs < 0)
    for _ in range(_PIVOTS_A_COLUMN * width):
        try:
            inverse = np.linalg.inv(G[basis])
        except np.linalg.LinAlgError:
            break
        z = np.einsum("kij,kj->ki", inverse, h[basis])
        duals = np.einsum("ki,kij->kj", costs[active], inverse)
        excess, places = z @ G.T - h, np.arange(len(active))
        excess[places[skipped[active] >= 0], skipped[active][skipped[active] >= 0]] = 0
        entering = excess.argmax(axis=1)
        feasible = excess[places, entering] <= tolerances.ENVELOPE
        optimal = feasible & (duals.min(axis=1) >= -tolerances.ENVELOPE)
        answers[active[optimal]] = z[optimal]
        rates = np.einsum("ki,kij->kj", G[entering], inverse)
        usable = rates > tolerances.WALK_PIVOT
        ratios = np.where(usable, duals.clip(min=0) / np.where(usable, rates, 1), np.inf)
        basis[places, ratios.argmin(axis=1)] = entering
        going = ~feasible & usable.any(axis=1)
        active, basis = active[going], basis[going]
        if not len(active):
            break
    return answers
