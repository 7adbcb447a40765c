"""Dual solutions of a linear program's weighted sums, in the user's units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve.scaling import Scaled, scale
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.backend import solve_once
from scalarize_solvers.program import Program


@dataclass(frozen=True, eq=False)
class Dual:
    """The weighted cost is `rows` A + `columns`, so no feasible decision falls below `value`.

    A positive multiplier belongs to a lower bound and a negative one to an upper bound. `value` is
    the sum of each times its bound, plus the weighted constants (Heyde, Löhne and Tammer, 2009).
    """

    rows: Floats
    columns: Floats
    value: float
    binding: dict[str, float]
    """The rows' multipliers that are not zero, by name."""


class Prover:
    """Solves a front's weighted sums again, for their dual solutions."""

    def __init__(self, source: Compiled | None) -> None:
        self._source = source

    @cached_property
    def _scaled(self) -> Scaled:
        if self._source is None:
            raise ScalarizeError("A dual solution needs the model, which a saved front lacks.")
        if self._source.model.nonlinear is not None:
            raise ScalarizeError("Dual solutions are given for linear programs only.")
        if (scaled := scale(self._source)).model.integer.any():
            raise ScalarizeError("An integer program has no dual solution.")
        return scaled

    def dual(self, weights: Floats) -> Dual:
        scaled, source = self._scaled, self._source
        assert source is not None
        result = solve_once(scaled.model, Program([weights * scaled.unit_sizes]))
        if result.duals is None:
            raise ScalarizeError(f"No dual solution was found: {result.message}.")
        model, signed = source.model, weights * source.signs
        rows = result.duals[: len(scaled.row_units)] / scaled.row_units
        rows = _with_bounds(rows, model.row_lower, model.row_upper)
        columns = signed @ model.outcomes - rows @ model.rows
        terms = abs(signed) @ abs(model.outcomes) + abs(rows) @ abs(model.rows)
        columns[abs(columns) <= tolerances.NOISE * terms] = 0
        columns = _with_bounds(columns, model.lower, model.upper)
        value = _worth(rows, model.row_lower, model.row_upper) + signed @ source.constants
        value += _worth(columns, model.lower, model.upper)
        binding = {source.row_name(row): float(rows[row]) for row in rows.nonzero()[0].tolist()}
        return Dual(rows, columns, float(value), binding)


def _with_bounds(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    """One whose bound is infinite is the solver's rounding."""
    return np.where(np.isfinite(np.where(multipliers > 0, lower, upper)), multipliers, 0.0) + 0.0


def _worth(multipliers: Floats, lower: Floats, upper: Floats) -> float:
    used = multipliers != 0
    return float(multipliers[used] @ np.where(multipliers > 0, lower, upper)[used])
