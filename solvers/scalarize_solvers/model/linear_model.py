"""The matrices that a back end holds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms


class Logic(Protocol):
    """Constraints on a model's first columns that only CP-SAT can read, such as no-overlap."""

    @property
    def text(self) -> str:
        """Its model, in the text form of protocol buffers."""

    def admits(self, x: Floats) -> bool: ...


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Outcomes y = `outcomes` x, over row_lower ≤ `rows` x ≤ row_upper and lower ≤ x ≤ upper."""

    outcomes: Floats
    rows: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    nonlinear: NonlinearTerms | None = None
    logic: Logic | None = None
    linking: Indices | None = None
    """Columns that are known to tie independent blocks together."""

    @cached_property
    def integral(self) -> Flags:
        """Which outcomes take only whole values."""
        return self.integral_rows(sparse.csr_array(self.outcomes))

    @cached_property
    def all_rows(self) -> Sparse:
        """The rows, then one row per outcome, so that a bound on an outcome is a row bound."""
        return sparse.vstack([self.rows, sparse.csr_array(self.outcomes)], format="csr")

    @cached_property
    def row_tolerance(self) -> Floats:
        """By how much each of `all_rows` may be missed, relative to its continuous terms, or if it
        has none to all."""
        continuous = self.magnitudes @ ~self.integer > 0
        inexact = np.where(continuous, tolerances.ROW, 2 * tolerances.ROUNDING)
        inexact[len(self.row_lower) :] = tolerances.NOISE
        return np.where(self.integral_rows(self.all_rows), 0.0, inexact)

    @cached_property
    def _allowances(self) -> list[tuple[Floats, Sparse]]:
        """Each of `all_rows` may be missed by a constant and a matrix times |x|: usually, and if
        strict. A big M adds only its rounding to what the continuous terms may miss."""
        sizes, count = self.magnitudes, len(self.row_lower)
        owners = np.repeat(np.arange(sizes.shape[0]), np.diff(sizes.indptr))
        mixed = (sizes @ ~self.integer > 0)[owners] & (owners < count) & self.integer[sizes.indices]
        found = []
        for allowed in self.row_tolerance, np.minimum(self.row_tolerance, tolerances.FLOAT_ROW):
            shares = sizes.copy()
            shares.data *= np.where(mixed, tolerances.ROUNDING, allowed[owners])
            found.append(
                (allowed + np.append(np.zeros(count), tolerances.ROW * ~self.integral), shares)
            )
        return found

    @cached_property
    def magnitudes(self) -> Sparse:
        return abs(self.all_rows)

    @cached_property
    def ill_conditioned(self) -> bool:
        """Whether a single step of some row or outcome is within reach of solver tolerances.

        An outcome with continuous terms has no step, and is resolved far more coarsely.
        """
        stepless = self.outcomes[:, ~self.integer].any(axis=1) & self.integer.any()
        sizes = abs(self.rows.data).max(initial=0), abs(self.outcomes[~stepless]).max(initial=0)
        return bool(max(sizes) >= tolerances.ILL_CONDITIONED)

    def row_bounds(self, ceiling: Floats) -> tuple[Floats, Floats]:
        """The bounds of `all_rows` when the outcomes may not exceed `ceiling`."""
        floor = np.full(len(ceiling), -np.inf)
        return np.concatenate([self.row_lower, floor]), np.concatenate([self.row_upper, ceiling])

    def admits(self, x: Floats, ceiling: Floats, strict: bool = False) -> bool:
        """Whether x, whose integers are rounded, is feasible. Whole rows must hold exactly."""
        return bool(self.admitted(x, ceiling, strict))

    def admitted(self, x: Floats, ceiling: Floats | None = None, strict: bool = False) -> Flags:
        """The same for each row of x."""
        free = np.full(len(self.outcomes), np.inf) if ceiling is None else ceiling
        low, high = self.row_bounds(free)
        activity = (self.all_rows @ x.T).T
        least, shares = self._allowances[strict]
        slack = least + (shares @ abs(x).T).T
        inside = ((self.lower <= x) & (x <= self.upper)).all(axis=-1)
        inside &= ((low - slack <= activity) & (activity <= high + slack)).all(axis=-1)
        if self.logic is not None:
            each = zip(inside.ravel(), x.reshape(-1, x.shape[-1]), strict=True)
            inside = np.reshape([met and self.logic.admits(row) for met, row in each], inside.shape)
        return np.asarray(inside, dtype=bool)

    def recession_cone(self) -> "LinearModel":
        """The directions in which the relaxation runs off."""

        def through_origin(bounds: Floats) -> Floats:
            return np.where(np.isfinite(bounds), 0.0, bounds)

        return replace(
            self,
            row_lower=through_origin(self.row_lower),
            row_upper=through_origin(self.row_upper),
            lower=through_origin(self.lower),
            upper=through_origin(self.upper),
            integer=np.zeros_like(self.integer),
        )

    def integral_rows(self, matrix: Sparse) -> Flags:
        """Which rows of a matrix on these columns take only whole values."""
        spoilers = matrix.copy()
        spoilers.data = 1.0 * ((matrix.data % 1 != 0) | ~self.integer[matrix.indices])
        return np.asarray(spoilers.sum(axis=1) == 0)
