"""Cones with flat sides."""

from functools import cached_property
from typing import Any, Self

import moocore
import numpy as np

from scalarize.cones.rays import generators_of
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats


class PolyhedralGeometry:
    """{d : A d ≥ 0}. Dominance under it is Pareto dominance of A y (Engau and Wiecek, 2009)."""

    def __init__(self, A: Floats, generators: Floats | None = None) -> None:
        self.dimension = A.shape[1]
        self._matrix = A
        self.generators = generators_of(A) if generators is None else generators
        """A row for each extreme direction."""

    @cached_property
    def rows(self) -> Floats:
        """The rows of A, less any that the others imply."""
        A = self._matrix[self._matrix.any(axis=1)]
        if not self.is_pointed or len(A) == self.dimension:
            return A
        if not self.is_solid:  # the rows that flatten it must all stay
            return A
        on = self._generators_on(A)
        distinct = np.sort(np.unique(on, axis=0, return_index=True)[1])
        within = (on[distinct, None] <= on[None, distinct]).all(axis=2)
        return np.asarray(A[distinct[within.sum(axis=1) == 1]])

    @cached_property
    def is_pointed(self) -> bool:
        return not self._contains(-self.generators).any()

    @cached_property
    def is_solid(self) -> bool:
        """Whether it has an interior."""
        return not self._generators_on(self._matrix[self._matrix.any(axis=1)]).all(axis=1).any()

    def dual(self) -> Self:
        rows = self.generators if len(self.generators) else np.zeros((1, self.dimension))
        return type(self)(rows)

    def __repr__(self) -> str:
        return f"Cone.from_matrix({self._matrix.tolist()})"

    def _generators_on(self, rows: Floats) -> Flags:
        slack = tolerances.NOISE * (abs(rows) @ abs(self.generators.T))
        return np.asarray(abs(rows @ self.generators.T) <= slack)

    def _contains(self, directions: Floats) -> Flags:
        slack = tolerances.NOISE * (abs(directions) @ abs(self._matrix.T))
        return np.asarray((directions @ self._matrix.T >= -slack).all(axis=1))

    def _nondominated(self, points: Floats) -> Flags:
        values = points @ self.rows.T
        # A tie on the cone's boundary must not be broken by the rounding of that product.
        noise = tolerances.SAME_VALUE * (abs(points) @ abs(self.rows.T))
        mixed = np.count_nonzero(self.rows, axis=1) > 1
        for k in np.flatnonzero(mixed):
            order = np.argsort(values[:, k])
            steps = np.diff(values[order, k]) > noise[order[1:], k] + noise[order[:-1], k]
            values[order, k] = np.cumsum(np.append(0, steps))
        if values.shape[1] == 1:
            return np.asarray(values[:, 0] == values.min())
        return np.asarray(moocore.is_nondominated(values, keep_weakly=True))

    def _description(self) -> dict[str, Any]:
        return {"A": self._matrix.tolist()}
