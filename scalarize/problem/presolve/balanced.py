"""A model in safe units and otherwise as it is, for solves under bounds that change."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve import equilibration
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, power_of_two, times_columns
from scalarize_solvers.linear.changing import ChangingModel, bounds_of, with_bounds

_MOST_DENSE = 2**14
"""Entries up to which a dense product is the quicker."""


class Balanced:
    """Only powers of two are applied, since any other presolve would rest on the bounds.

    `units` lists the columns and then the rows. The outcomes are minimised, in `outcome_units`.
    """

    def __init__(self, compiled: Compiled) -> None:
        own = compiled.model
        self.columns = columns = equilibration.column_units(own)
        model = replace(own, rows=times_columns(own.rows, columns))
        self.rows = equilibration.row_units(model)
        self.units = np.append(columns, self.rows)
        outcomes = own.outcomes * columns * compiled.signs[:, None]
        self.outcome_units = power_of_two(abs(outcomes).max(axis=1))
        self.model = replace(
            with_bounds(model, bounds_of(own) / self.units),
            outcomes=outcomes / self.outcome_units[:, None],
            rows=sparse.csr_array(sparse.diags_array(1 / self.rows) @ model.rows),
        )
        self._matrix = own.rows.toarray() if np.prod(own.rows.shape) <= _MOST_DENSE else own.rows
        self._shares = tolerances.FLOAT_ROW * abs(self._matrix)
        self._floors = np.minimum(columns, 1) / 100
        self._continuous, self._integers = ~own.integer, np.flatnonzero(own.integer)
        self._always = self._shares @ (self._floors * self._continuous)
        """What a row may be missed by, whatever the values."""

    def optimum(self, loaded: ChangingModel, bounds: Floats) -> Floats | None:
        """The last solve's, if it passes `checked`. Many warm solves can leave the basis's factors
        so inexact that it fails, and new factors mend that."""
        x = self.checked(loaded.x, bounds)
        return self.checked(loaded.x, bounds) if x is None and loaded.refactor() else x

    def checked(self, x: Floats, bounds: Floats) -> Floats | None:
        """A solver's answer in the user's units, or None if it misses one of the user's rows.

        Integers get only their rounding forgiven, so that no big M can leak.
        """
        width = len(self.columns)
        x = np.minimum(np.maximum(x[:width] * self.columns, bounds[0, :width]), bounds[1, :width])
        if len(self._integers):
            x[self._integers] = x[self._integers].round()
        activity = self._matrix @ x
        excess = np.maximum(bounds[0, width:] - activity, activity - bounds[1, width:])
        if (excess <= self._always).all():
            return x
        sizes = (abs(x) + self._floors) * np.where(self._continuous, 1, tolerances.CHECKED)
        return x if (excess <= self._shares @ sizes).all() else None
