"""Array types, and the roundings that several modules need."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scalarize_solvers import tolerances

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = Any  # a scipy.sparse.csr_array; SciPy ships no types


_CANCELLED = 1024
"""A difference this much smaller than its terms has lost ten bits, and is looked at again."""
_SURE_DIGITS, _EXACT_POWERS = 15, 22
"""A float holds every decimal of so many digits, and the powers of ten up to this one."""


def power_of_two(sizes: Floats | float) -> Floats:
    """The power of two nearest each size, or 1 for a zero. Scaling by it loses no digit."""
    positive = np.where(np.greater(sizes, 0), sizes, 1.0)
    return np.asarray(np.exp2(np.round(np.log2(positive))))


def unit_of(cost: Floats) -> float:
    """The power of two just above a cost's largest coefficient. Quick enough for every solve."""
    return 2.0 ** math.frexp(abs(cost).max())[1]


def integer_floor(values: Any, errors: Any = 0.0) -> Any:
    """The largest integer up to each value, forgiving its rounding and these errors."""
    forgiven = tolerances.FLOAT_ROW + tolerances.NOISE * abs(values) + errors
    return np.floor(values + np.minimum(forgiven, tolerances.OF_A_STEP))


def difference(sides: Floats, activity: Floats, terms: Floats) -> Floats:
    """Sides less sums whose terms have these sizes.

    Where they nearly cancel, the digits that rounding has made up are dropped, so that
    50,000,000.30 less 49,999,000.10 is 1,000.20 again.
    """
    plain = sides - activity
    if len(near := np.flatnonzero(abs(plain) * _CANCELLED < terms)):
        digits = np.clip(_SURE_DIGITS - np.ceil(np.log10(terms[near])), 0, _EXACT_POWERS)
        short = np.round(plain[near] * 10**digits) / 10**digits
        error = abs(short - plain[near])
        plain[near] = np.where(error <= tolerances.ROUNDING / 4 * terms[near], short, plain[near])
    return plain


def times_columns(rows: Sparse, factors: Floats | Flags) -> Sparse:
    product = rows.copy()
    product.data *= factors[product.indices]
    product.eliminate_zeros()
    return product


def reduce_rows(operation: np.ufunc, rows: Sparse, empty: float) -> Floats:
    """Over each row's stored entries."""
    filled, result = np.diff(rows.indptr) > 0, np.full(rows.shape[0], empty)
    if filled.any():
        result[filled] = operation.reduceat(rows.data, rows.indptr[:-1][filled])
    return result


def connected_parts(rows: Sparse) -> tuple[int, Indices]:
    """How many parts a matrix has that share no entry, and the part of each row and then column."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    height, width = rows.shape
    starts = np.append(rows.indptr, np.full(width, rows.nnz))
    graph = sparse.csr_array((rows.data, rows.indices + height, starts), (height + width,) * 2)
    count, labels = connected_components(graph, directed=False)
    return count, labels


def lengthened(array: NDArray[Any], more: int) -> NDArray[Any]:
    """With more rows of zeros. `np.pad` takes ten times as long on a small array."""
    return np.concatenate([array, np.zeros((more, *array.shape[1:]), array.dtype)])


def least_squares(rows: Sparse, sides: Floats) -> Floats:
    """A short x that comes as near to `rows` x = `sides` as any, whatever the rows' units."""
    from scipy import sparse
    from scipy.sparse.linalg import lsqr

    norms = reduce_rows(np.maximum, abs(sparse.csr_array(rows)), 1.0)
    norms[norms == 0] = 1
    rows, sides, x = sparse.diags_array(1 / norms) @ rows, sides / norms, np.zeros(rows.shape[1])
    for _ in range(2):  # the second pass recovers the digits that the first has lost
        x += lsqr(
            rows, sides - rows @ x, atol=tolerances.NOISE, btol=tolerances.NOISE, iter_lim=100
        )[0]
    return x
