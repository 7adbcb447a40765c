"""Optima of a model in its own small numbers: every choice of the integers, each by Clarabel."""

import itertools

import clarabel
import numpy as np
from scipy import sparse


def best(model, weights, ceiling=(np.inf, np.inf)):
    """The outcomes of a decision with the least weighted sum, or None if none is feasible."""
    choices = itertools.product((-1, 0, 1), repeat=int(model.integer.sum()))
    found = [_with_integers(model, choice, np.asarray(weights), ceiling) for choice in choices]
    outcomes = [model.outcomes(u) for u in found if u is not None]
    return min(outcomes, key=lambda y: y @ weights, default=None)


def _with_integers(model, choice, weights, ceiling):
    """The columns are u, the square and the absolute value."""
    n, lower, upper = len(model.lower), model.lower.copy(), model.upper.copy()
    lower[model.integer] = upper[model.integer] = choice
    own, (square, kink) = np.eye(n, n + 2), np.eye(2, n + 2, n)
    C = model.C @ own + [square, kink]
    slope = np.zeros(n) if model.kink is None else model.kink
    rows = np.vstack([model.A @ own, own, C, slope @ own - kink, -slope @ own - kink, -square])
    low = np.r_[model.low, lower, np.full(5, -np.inf)]
    high = np.r_[model.high, upper, ceiling, 0, 0, 0]
    equal = low == high
    below, above = np.isfinite(low) & ~equal, np.isfinite(high) & ~equal
    blocks = [
        (rows[equal], high[equal], clarabel.ZeroConeT),
        (
            np.vstack([rows[above], -rows[below]]),
            np.r_[high[above], -low[below]],
            clarabel.NonnegativeConeT,
        ),
    ]
    if ball := model.ball:
        A, b = np.vstack([0 * kink, ball.F @ own]), np.r_[1, ball.F @ ball.centre]
        blocks.append((A, b, clarabel.SecondOrderConeT))
    if term := model.square:
        A, b = (
            np.vstack([-square, -square, 2 * term.F @ own]),
            np.r_[1, -1, 2 * term.F @ term.centre],
        )
        blocks.append((A, b, clarabel.SecondOrderConeT))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    found = clarabel.DefaultSolver(
        sparse.csc_array((n + 2, n + 2)),
        weights @ C,
        sparse.csc_array(np.vstack([A for A, _, _ in blocks])),
        np.concatenate([b for _, b, _ in blocks]),
        [cone(len(b)) for _, b, cone in blocks],
        settings,
    ).solve()
    u = np.array(found.x[:n])
    return u if "Solved" in str(found.status) and model.violation(u) < 1e-6 else None
