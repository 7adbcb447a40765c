"""Whether a decision meets a model's own rows and bounds, in the user's units.

The allowances here come from the model's data and the decision alone, so no scaling can widen them.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize.problem.compiled import Compiled
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, reduce_rows
from scalarize_solvers.model import LinearModel

_DENSE_SHARE, _MOST_DENSE = 0.1, 2**22
"""A dense product is the quicker for a matrix that is this full and has at most so many entries."""


def slacks_of(model: LinearModel, x: Floats) -> Floats:
    """How far each value may be off, for each row of x. An integer may not be off at all.

    It is a share of the value plus a floor. The floor is 1, or less if all bounds and sides that
    bear on the column are smaller, or more where other values are so large that rounding needs it.
    """
    sizes = np.where(model.integer, 0, abs(x))
    largest = np.fmax.reduce(sizes, axis=-1, keepdims=True)
    floors = np.maximum(np.minimum(_extents(model), 1), tolerances.CHECKED * largest)
    return np.asarray(tolerances.CHECKED * (sizes + floors) * ~model.integer)


def _extents(model: LinearModel) -> Floats:
    """For each column, the largest value that one of its bounds or rows suggests, or else 1."""
    sides, bounds = (
        np.nan_to_num(abs(np.array(pair)), posinf=0).max(axis=0)
        for pair in ((model.row_lower, model.row_upper), (model.lower, model.upper))
    )
    entries = model.rows.tocoo()
    sides = np.maximum(sides, abs(model.rows) @ model.integer)
    np.maximum.at(bounds, entries.col, sides[entries.row] / abs(entries.data))
    return np.where(bounds > 0, bounds, 1.0)


class Feasibility:
    """Each method takes a row of x for each decision."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._model = compiled, compiled.model
        rows, cells = self._model.rows, np.prod(self._model.rows.shape)
        self._rows = (
            rows.toarray() if _DENSE_SHARE * cells <= rows.nnz and cells <= _MOST_DENSE else rows
        )
        self._sizes = abs(self._rows)

    def holds(self, x: Floats, values: Floats) -> Flags:
        """Whether each is feasible, and gives these objective values."""
        model, constants = self._model, self._compiled.constants
        slacks = slacks_of(model, x) + tolerances.SAME_VALUE * abs(x)
        outside = (
            np.maximum(model.lower - x, x - model.upper)
            > slacks + tolerances.FLOAT_ROW * model.integer
        )
        fractional = x[:, model.integer] % 1 != 0
        off = abs(x @ model.outcomes.T + constants - values)
        allowed = slacks @ abs(model.outcomes).T + tolerances.SAME_VALUE * (
            abs(constants) + abs(values)
        )
        fits = (self.excess(x) <= (self._sizes @ slacks.T).T * self._inexact + self._forgiven).all(
            axis=1
        )
        return np.asarray(
            fits & (off <= allowed).all(axis=1) & ~outside.any(axis=1) & ~fractional.any(axis=1)
        )

    def excess(self, x: Floats) -> Floats:
        """By how much each row is missed. It is negative where there is room."""
        activity = (self._rows @ x.T).T
        return np.asarray(
            np.maximum(self._model.row_lower - activity, activity - self._model.row_upper)
        )

    @cached_property
    def _inexact(self) -> Flags:
        """All rows but those of whole multiples of integer columns, which floats sum exactly."""
        return ~self._model.whole_rows(self._model.rows)

    @cached_property
    def _forgiven(self) -> Floats:
        """What rounding may have done to each side. It never amounts to a step of an integer."""
        model = self._model
        sides = np.nan_to_num(abs(np.array([model.row_lower, model.row_upper])), posinf=0).max(
            axis=0
        )
        smallest = reduce_rows(np.minimum, abs(sparse.csr_array(model.rows)), 1.0)
        rounding = tolerances.NOISE * sides + self._compiled.side_errors
        return np.asarray(
            np.minimum(rounding, tolerances.OF_A_STEP * smallest)
            + tolerances.FLOAT_ROW * smallest * ~self._has_continuous
        )

    @cached_property
    def _has_continuous(self) -> Flags:
        return np.asarray(self._sizes @ ~self._model.integer > 0)
