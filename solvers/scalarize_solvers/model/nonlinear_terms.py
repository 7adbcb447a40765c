"""What a model has beyond its linear rows. Outcomes stay linear: a curved term is a column."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalarize_solvers.arrays import Floats, Indices, Sparse
from scalarize_solvers.model.autodiff import Tape
from scalarize_solvers.model.semidefinite import square_root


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
        return square_root(self.P)


class Block(NamedTuple):
    """The entries of one cone."""

    start: int
    size: int
    is_norm: bool


@dataclass(frozen=True, eq=False)
class Cones:
    """`sides` − `rows` x lies in a product of cones, in this order and as Clarabel defines them."""

    rows: Sparse
    sides: Floats
    second_order: tuple[int, ...]
    semidefinite: tuple[int, ...]
    exponential: int
    powers: tuple[float, ...]

    def blocks(self) -> Iterator[Block]:
        triangles = [side * (side + 1) // 2 for side in self.semidefinite]
        sizes = [*self.second_order, *triangles, *[3] * (self.exponential + len(self.powers))]
        for k, (end, size) in enumerate(zip(itertools.accumulate(sizes), sizes, strict=True)):
            yield Block(end - size, size, k < len(self.second_order))

    def with_factors(self) -> tuple["Cones", Indices]:
        """With the first two entries of each rotated cone as its factors, and where those start.

        A modelling library writes ‖r‖² ≤ p q as ‖(p − q, 2 r)‖ ≤ p + q, which hides that p and q
        may be of very different sizes.
        """
        heads = np.array([b.start for b in self.blocks() if b.is_norm and b.size > 2], dtype=int)
        first, second = (abs(self.rows[heads + k]) for k in (0, 1))
        same = ((first != second).sum(axis=1) == 0) & (first.sum(axis=1) > 0)
        rotated = heads[same & (abs(self.sides[heads]) == abs(self.sides[heads + 1]))]
        return self.times(self._sums_and_differences(rotated, 0.5)), rotated

    def without_factors(self, rotated: Indices) -> "Cones":
        return self.times(self._sums_and_differences(rotated, 1.0))

    def times(self, matrix: Sparse) -> "Cones":
        rows = sparse.csr_array(matrix @ self.rows)
        rows.eliminate_zeros()
        return replace(self, rows=rows, sides=matrix @ self.sides)

    def _sums_and_differences(self, firsts: Indices, factor: float) -> Sparse:
        diagonal, beside = np.ones(len(self.sides)), np.zeros(len(self.sides) - 1)
        diagonal[firsts], diagonal[firsts + 1], beside[firsts] = factor, -factor, factor
        return sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1])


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
