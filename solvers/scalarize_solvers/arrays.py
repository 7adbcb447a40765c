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


def power_of_two(sizes: Floats | float) -> Floats:
    """The power of two nearest each size, or 1 for a zero. Scaling by it loses no digit."""
    positive = np.where(np.greater(sizes, 0), sizes, 1.0)
    return np.asarray(np.exp2(np.round(np.log2(positive))))


def unit_of(cost: Floats) -> float:
    """The power of two just above a cost's largest coefficient. Quick enough for every solve."""
    return 2.0 ** math.frexp(abs(cost).max())[1]


def whole_floor(values: Any) -> Any:
    """The largest whole number up to each value, forgiving the value's rounding error."""
    return np.floor(
        values + np.minimum(tolerances.FLOAT_ROW + tolerances.NOISE * abs(values), 0.01)
    )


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
