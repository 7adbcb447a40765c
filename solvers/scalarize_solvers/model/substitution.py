"""What is left of a convex model once some columns are fixed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, Quadratic, widened

_ROUNDS = 3
"""Of turning rows into bounds. A switch and what it switches off take two."""
_MOST_DENSE = 4_000_000
"""Entries up to which a matrix is kept dense, whose parts are far quicker to take."""


@dataclass(frozen=True, eq=False)
class Reduced:
    """The `model` on the `free` columns. `missed` is by how much the fixed ones break rows."""

    model: LinearModel
    free: Flags
    fixed: Floats
    missed: float

    def whole(self, x: Floats) -> Floats:
        """Of one decision, or of one per row."""
        whole = np.tile(self.fixed, (*x.shape[:-1], 1))
        whole[..., self.free] = x.clip(self.model.lower, self.model.upper)
        return whole


class Substitution:
    """Fixed columns leave, and a row that keeps one entry becomes a bound. So a portfolio of ten
    assets out of hundreds is a model of ten columns. Integrality is dropped."""

    def __init__(self, model: LinearModel) -> None:
        self._model, entries = model, model.rows.tocoo()
        kept = entries.data != 0
        self._row, self._column, self._value = (a[kept] for a in (*entries.coords, entries.data))
        self._terms = terms = model.nonlinear or NonlinearTerms()
        self._rows, width = _for_slicing(model.rows), len(model.lower)
        self._matrices = [
            (_for_slicing(widened(q.inner, width)), _for_slicing(q.P)) for q in terms.quadratics
        ]
        self._curved = np.isin(np.arange(width), [q.column for q in terms.quadratics])

    def __call__(self, lower: Floats, upper: Floats) -> Reduced:
        model, lower, upper = self._model, lower.copy(), upper.copy()
        bounding = np.zeros(len(model.row_lower), dtype=bool)
        for turn in range(_ROUNDS + 1):
            free = (lower < upper) | self._curved
            fixed, live = np.where(free, 0, lower), free[self._column]
            terms = self._value * fixed[self._column]
            activity, counts = self._by_row(terms), self._by_row(live)
            low, high = model.row_lower - activity, model.row_upper - activity
            single = live & (counts[self._row] == 1) & ~self._curved[self._column]
            single &= ~bounding[self._row]
            if turn == _ROUNDS or not single.any():
                break
            rows, columns = self._row[single], self._column[single]
            ends = np.sort(np.array([low[rows], high[rows]]) / self._value[single], axis=0)
            bounding[rows] = True
            np.maximum.at(lower, columns, ends[0])
            np.minimum.at(upper, columns, ends[1])
            upper = np.maximum(lower, upper)  # a row is then missed, which the next round counts
        excess = np.maximum(low, -high) - tolerances.NOISE * self._by_row(abs(terms))
        missed = excess[counts == 0].clip(min=0).sum() + (lower - model.upper).clip(min=0).sum()
        rest = np.flatnonzero((counts > 0) & ~bounding)
        return Reduced(
            self._part(rest, free, fixed, (low, high, lower, upper)), free, fixed, missed
        )

    def _by_row(self, values: Any) -> Floats:
        return np.asarray(np.bincount(self._row, values, len(self._model.row_lower)), dtype=float)

    def _part(self, rows: Any, free: Flags, fixed: Floats, bounds: Any) -> LinearModel:
        columns, places, cones = np.flatnonzero(free), np.cumsum(free) - 1, self._terms.cones
        quadratics = []
        for q, (inner, P) in zip(self._terms.quadratics, self._matrices, strict=True):
            shift, part = q.shift + inner @ fixed, inner[:, columns]
            used = np.flatnonzero((abs(part).sum(axis=1) > 0) | (shift != 0))
            used = used if len(used) else np.arange(1)
            matrices = sparse.csr_array(part[used]), sparse.csr_array(P[np.ix_(used, used)])
            quadratics.append(
                Quadratic(int(places[q.column]), matrices[0], shift[used], matrices[1])
            )
        if cones is not None:
            whole = widened(cones.rows, len(free))
            cones = replace(cones, rows=whole[:, columns], sides=cones.sides - whole @ fixed)
        low, high, lower, upper = bounds
        return LinearModel(
            self._model.outcomes[:, columns],
            sparse.csr_array(self._rows[np.ix_(rows, columns)]),
            low[rows],
            high[rows],
            lower[columns],
            upper[columns],
            np.zeros(len(columns), dtype=bool),
            nonlinear=NonlinearTerms(tuple(quadratics), cones),
        )


def _for_slicing(matrix: Sparse) -> Any:
    return matrix.toarray() if np.prod(matrix.shape) <= _MOST_DENSE else sparse.csr_array(matrix)
