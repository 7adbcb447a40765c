"""What a model has beyond its linear rows. Outcomes stay linear: a curved term is a column."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.autodiff import Tape


@dataclass(frozen=True, eq=False)
class Quadratic:
    """x[column] ≥ rᵀ P r, with r = `inner` x + `shift`. P is positive semidefinite."""

    column: int
    inner: Sparse
    shift: Floats
    P: Sparse

    def value(self, x: Floats) -> float:
        r = self.inner @ x[: self.inner.shape[1]] + self.shift
        return float(r @ (self.P @ r))

    @cached_property
    def root(self) -> Sparse:
        """F with P = FᵀF."""
        diagonal = self.P.diagonal()
        if self.P.count_nonzero() == np.count_nonzero(diagonal):
            return sparse.diags_array(np.sqrt(diagonal.clip(min=0)), format="csr")
        values, vectors = np.linalg.eigh(self.P.toarray())
        return sparse.csr_array((vectors * np.sqrt(values.clip(min=0))).T[values > 0])


@dataclass(frozen=True, eq=False)
class Cones:
    """`sides` − `rows` x lies in a product of cones, in this order and as Clarabel defines them."""

    rows: Sparse
    sides: Floats
    second_order: tuple[int, ...]
    semidefinite: tuple[int, ...]
    exponential: int
    powers: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class NonlinearTerms:
    """The quadratics, cones and smooth functions of a model."""

    quadratics: tuple[Quadratic, ...] = ()
    cones: Cones | None = None
    bounded: tuple[tuple[int, Callable[[Floats], float]], ...] = ()
    """Columns that other rows keep above a convex function, each with that function."""
    smooth: tuple[tuple[int, Tape], ...] = ()
    """Columns that equal any smooth function of the others. With these, optima are local."""
    start: Floats | None = None
    """The user's first guess, NaN where there is none."""

    def settled(self, x: Floats) -> Floats:
        """x with each quadratic and smooth term at its true value."""
        x = x.copy()
        for quadratic in self.quadratics:
            x[quadratic.column] = quadratic.value(x)
        for column, tape in self.smooth:
            x[column] = tape.value(x)
        return x

    def all_settled(self, x: Floats) -> Floats:
        """The same for each row of x."""
        if self.smooth:
            return np.array([*map(self.settled, x)])
        x = x.copy()
        for q in self.quadratics:
            r = q.inner @ x[:, : q.inner.shape[1]].T + q.shift[:, None]
            x[:, q.column] = (r * (q.P @ r)).sum(axis=0)
        return x

    def tightened(self, x: Floats) -> Floats:
        """The same for the `bounded` columns. Auxiliary rows may then no longer hold."""
        x = x.copy()
        for column, function in self.bounded:
            if np.isfinite(value := function(x)):  # rounding can leave x just off its domain
                x[column] = value
        return x


def widened(matrix: Sparse, width: int) -> Sparse:
    """With columns of zeros for the auxiliary variables that a subproblem has added."""
    rows = sparse.csr_array(matrix)
    return sparse.csr_array((rows.data, rows.indices, rows.indptr), (rows.shape[0], width))
