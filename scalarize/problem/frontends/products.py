"""A sum of products of affine factors as a convex quadratic, with as little expanding as can be.

Expanding (x − 500000)² gives a constant of 2.5e11, beside which the term's own size is lost.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scalarize_solvers.arrays import Floats, Indices, Sparse, least_squares
from scalarize_solvers.model.nonlinear_terms import Quadratic, widened
from scalarize_solvers.model.semidefinite import is_semidefinite


@dataclass(frozen=True, eq=False)
class Convex:
    """`factor` rᵀ P r + `linear` x + `constant`, with r = `inner` x + `shift`. P is convex."""

    inner: Sparse
    shift: Floats
    P: Sparse
    factor: float
    linear: Sparse
    """One row."""
    constant: float

    def quadratic(self, column: int, width: int) -> Quadratic:
        return Quadratic(column, widened(self.inner, width), self.shift, self.P)


def convex_form(
    factors: Sparse, shifts: Floats, pairs: Indices, coefficients: Floats, side: float
) -> Convex | None:
    """Of the sum of each coefficient times its pair of the entries of `factors` x + `shifts`.

    `side` is 1 if the sum must be convex, and −1 if concave. None if it is not.
    """
    if not np.isfinite(np.concatenate([coefficients, shifts, factors.data])).all():
        return None
    used, places = np.unique(pairs, return_inverse=True)
    factors, shifts = factors[used], shifts[used]
    P = sparse.csr_array((side * coefficients, tuple(places.reshape(-1, 2).T)), (len(used),) * 2)
    P, width = (P + P.T) / 2, factors.shape[1]
    if is_semidefinite(P):
        return _normalised(factors, shifts, P, side, sparse.csr_array((1, width)), 0.0)
    # Products of different factors can still add up to a convex form, as in x (x + y) − x y.
    columns = np.unique(factors.indices)
    own = factors[:, columns]
    gram = own.T @ P @ own
    if not is_semidefinite(gram := sparse.csr_array(gram + gram.T) / 2):
        return None
    centre = least_squares(own, -shifts)
    rest = own @ centre + shifts
    slopes = 2 * side * (own.T @ (P @ rest))
    picks = sparse.csr_array(
        (np.ones(len(columns)), columns, np.arange(len(columns) + 1)), (len(columns), width)
    )
    constant = side * rest @ (P @ rest) - slopes @ centre
    return _normalised(picks, -centre, gram, side, sparse.csr_array(slopes[None]) @ picks, constant)


def _normalised(
    inner: Sparse, shift: Floats, P: Sparse, side: float, linear: Sparse, constant: float
) -> Convex:
    size = float(abs(P.data).max(initial=0))
    return Convex(inner, shift, P / (size or 1), side * size, linear, float(constant))
