"""Whether a decision meets a model's own rows and bounds, in the user's units.

The allowances here come from the model's data and the decision alone, so no scaling can widen them.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve.location import location_of, widths_of
from scalarize.problem.source import Judgement
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, reduce_rows
from scalarize_solvers.model.linear_model import LinearModel

_DENSE_SHARE, _MOST_DENSE = 0.1, 2**22
"""A dense product is the quicker for a matrix that is this full and has at most so many entries."""
_known_floors = WeakKeyDictionary[LinearModel, Floats]()


def slacks_of(model: LinearModel, x: Floats) -> Floats:
    """How far each value may be off, for each row of x. An integer may not be off at all.

    It is a share of a floor plus the value's distance from the model's origin. The floor is 1, or
    less if all that bears on the column is smaller, or more where other values are so large that
    rounding needs it. It is never more than the distance between the column's bounds.
    """
    location = location_of(model)
    distances = distances_of(model, x) * ~model.integer
    largest = np.fmax.reduce(distances / location.sizes, axis=-1, keepdims=True)
    floors = np.maximum(_floors(model), tolerances.CHECKED * largest * location.sizes)
    floors = np.minimum(floors, widths_of(model))
    rounding = tolerances.NOISE * abs(location.origin)
    return np.asarray((tolerances.CHECKED * (distances + floors) + rounding) * ~model.integer)


def distances_of(model: LinearModel, x: Floats) -> Floats:
    """From the model's origin."""
    origin = location_of(model).origin
    if origin.any() and model.nonlinear and model.nonlinear.quadratics:
        origin = model.nonlinear.settled(origin)
    return np.asarray(abs(x - origin))


def _floors(model: LinearModel) -> Floats:
    if (found := _known_floors.get(model)) is None:
        found = _known_floors[model] = np.minimum(_extents(model), location_of(model).sizes).clip(
            max=1
        )
    return found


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
        least = shares * _floors(model) / 100 * ~model.integer
        fits = self._fits(x, values, least[None])
        if not fits.all():
            rounding = tolerances.SAME_VALUE * abs(location_of(model).origin)
            fits = self._fits(x, values, least + shares * distances_of(model, x) + rounding)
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


def source_judgements(compiled: Compiled, columns: Floats, whole: bool) -> list[Judgement] | None:
    """By the user's own expressions: the `whole` model, or the parts that compiling rewrote.

    Auxiliary columns may be NaN. None if there is no such judge.
    """
    if (source := compiled.source) is None or not len(columns):
        return None
    read, judge = compiled.variables.decisions, source.judge if whole else source.judge_rewritten
    slacks = slacks_of(compiled.model, columns)
    found = judge(read(np.nan_to_num(columns)), abs(read(np.nan_to_num(slacks))))
    places = [source.names.index(name) for name in compiled.names if name in source.names]
    return found and [Judgement(v[places], allowed[places], broken) for v, allowed, broken in found]
