"""Whether a quadratic form is convex, and its square root. A sparse form stays sparse.

Both work on the matrix scaled to a unit diagonal, so the variables' units play no part.
"""

from typing import Any

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse

_MOST_DENSE, _DENSE_SHARE = 300, 0.1
"""A matrix with at most so many rows, or at least this full, is factored as a dense one."""


def is_semidefinite(P: Any) -> bool:
    """Of a symmetric matrix, up to rounding."""
    P = sparse.csr_array(P)
    diagonal, entries = P.diagonal(), P.tocoo()
    if _is_diagonal(P) or diagonal.min() < 0:
        return bool(diagonal.min(initial=0) >= 0)
    # A product with a variable that has no square is never convex, however small it is.
    bare = diagonal[entries.row] == 0
    if (abs(entries.data[bare]) > np.finfo(float).eps * diagonal[entries.col[bare]]).any():
        return False
    unit = _with_unit_diagonal(P)[0] + tolerances.CONVEX * sparse.eye_array(len(diagonal))
    if is_sparse(P):
        return _sparse_root(unit) is not None
    try:
        np.linalg.cholesky(unit.toarray())
    except np.linalg.LinAlgError:
        return False
    return True


def square_root(P: Sparse) -> Sparse:
    """F with P = FᵀF, for a positive semidefinite P."""
    if _is_diagonal(P):
        return sparse.diags_array(np.sqrt(P.diagonal().clip(min=0)), format="csr")
    unit, roots = _with_unit_diagonal(P)
    if is_sparse(P):
        eye = sparse.eye_array(len(roots))
        factors = (_sparse_root(unit + by * eye) for by in (tolerances.NOISE, tolerances.CONVEX))
        if (root := next((each for each in factors if each is not None), None)) is not None:
            return sparse.csr_array(root @ sparse.diags_array(roots))
    values, vectors = np.linalg.eigh(unit.toarray())
    kept = values > np.finfo(float).eps * len(values) * values[-1]
    return sparse.csr_array((vectors[:, kept] * np.sqrt(values[kept])).T * roots)


def is_sparse(P: Sparse) -> bool:
    side = P.shape[0]
    return bool(side > _MOST_DENSE and P.nnz < _DENSE_SHARE * side**2)


def _is_diagonal(P: Sparse) -> bool:
    return bool(P.count_nonzero() == np.count_nonzero(P.diagonal()))


def _with_unit_diagonal(P: Sparse) -> tuple[Sparse, Floats]:
    roots = np.sqrt(P.diagonal().clip(min=0))
    inverse = sparse.diags_array(1 / np.where(roots > 0, roots, np.inf))
    return inverse @ P @ inverse, roots


def _sparse_root(P: Sparse) -> Sparse | None:
    """Cholesky's factor, from an LU that pivots on the diagonal. None unless P is definite."""
    from scipy.sparse.linalg import splu

    try:
        lu = splu(sparse.csc_array(P), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:  # singular
        return None
    if (lu.perm_r != lu.perm_c).any() or not (pivots := lu.U.diagonal()).min() > 0:
        return None
    return sparse.csr_array(sparse.diags_array(pivots**-0.5) @ lu.U)[:, lu.perm_c]
