"""Whether a quadratic form is convex."""

from typing import Any

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances


def least_eigenvalue(P: Any) -> float:
    """Of a symmetric matrix, if it is negative by more than rounding. Otherwise 0."""
    diagonal = P.diagonal()
    if sparse.issparse(P) and P.count_nonzero() == np.count_nonzero(diagonal):
        return float(min(diagonal.min(), 0))
    dense = P.toarray() if sparse.issparse(P) else P
    # Scaled to a unit diagonal, so that the test does not depend on the variables' units.
    roots = np.sqrt(np.where(diagonal != 0, abs(diagonal), abs(dense).max() or 1))
    try:
        np.linalg.cholesky(dense / roots / roots[:, None] + tolerances.CONVEX * np.eye(len(roots)))
    except np.linalg.LinAlgError:
        return float(min(np.linalg.eigvalsh(dense)[0], -np.finfo(float).tiny))
    return 0.0
