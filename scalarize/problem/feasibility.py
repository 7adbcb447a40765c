"""Whether a decision meets a model's own rows and bounds, in the user's units.

The allowances here come from the model's data and the decision alone, so no scaling can widen them.
"""

from functools import cached_property

import numpy as np

from scalarize.problem.compiled import Compiled
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, reduce_rows
from scalarize_solvers.model.linear_model import LinearModel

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
        slacks = slacks_of(self._model, x) + tolerances.SAME_VALUE * abs(x)
        outside = np.maximum(self._model.lower - x, x - self._model.upper)
        inside = outside <= slacks + tolerances.FLOAT_ROW * self._model.integer
        return np.asarray(inside.all(axis=1) & self._fits(x, values, slacks))

    def is_clean(self, x: Floats, values: Floats) -> Flags:
        """A quicker test that is a thousand times stricter. Nearly all answers pass it."""
        model = self._model
        shares = np.where(model.integer, tolerances.SAME_VALUE, tolerances.FLOAT_ROW)
        least = shares * self._floors / 100 * ~model.integer
        fits = self._fits(x, values, least[None])
        if not fits.all():
            fits = self._fits(x, values, least + shares * abs(x))
        return np.asarray(fits & ((model.lower <= x) & (x <= model.upper)).all(axis=1))

    def _fits(self, x: Floats, values: Floats, slacks: Floats) -> Flags:
        model, constants = self._model, self._compiled.constants
        rows = self.excess(x) <= (self._sizes @ slacks.T).T * self._inexact
        rounding = tolerances.SAME_VALUE * (abs(constants) + abs(values))
        off = abs(x @ model.outcomes.T + constants - values) - rounding
        gives = off <= slacks @ abs(model.outcomes).T
        return np.asarray(
            rows.all(axis=1) & gives.all(axis=1) & ~(x[:, model.integer] % 1).any(axis=1)
        )

    def excess(self, x: Floats) -> Floats:
        """By how much each row is missed. It is negative where there is room."""
        activity, (low, high) = x @ self._rows.T, self._sides
        return np.asarray(np.maximum(low - activity, activity - high))

    @cached_property
    def _floors(self) -> Floats:
        return np.minimum(_extents(self._model), 1)

    @cached_property
    def _inexact(self) -> Flags:
        """All rows but those of whole multiples of integer columns, which floats sum exactly."""
        return ~self._model.integral_rows(self._model.rows)

    @cached_property
    def _sides(self) -> Floats:
        """Widened by what rounding may have done to them. That never amounts to a step."""
        model = self._model
        sides, sizes = np.array([model.row_lower, model.row_upper]), abs(model.rows)
        smallest = reduce_rows(np.minimum, sizes, 1.0)
        rounding = tolerances.NOISE * abs(sides) + self._compiled.side_errors
        forgiven = np.minimum(rounding, tolerances.OF_A_STEP * smallest)
        forgiven += tolerances.FLOAT_ROW * smallest * (sizes @ ~model.integer == 0)
        return np.asarray(sides + forgiven * [[-1], [1]])
