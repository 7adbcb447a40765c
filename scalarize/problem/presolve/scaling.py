"""The form that solvers get: all objectives minimised, without constants, in safe units.

In an integer model an objective is counted in its steps, so that it takes whole values. One without
a usable step is counted in a fine resolution instead.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve import equilibration
from scalarize.problem.presolve.big_m import with_tight_big_ms
from scalarize.problem.presolve.convex_steps import counted
from scalarize.problem.presolve.convex_units import in_common_unit, in_own_units
from scalarize.problem.presolve.grid import grid_step, with_horizon, with_useful_bounds
from scalarize.problem.presolve.implied_integers import Settling, substitute_equalities
from scalarize.problem.presolve.location import far_ends, location_of, stated_box
from scalarize.problem.presolve.sizes import common_sizes
from scalarize.problem.presolve.steps import common_step
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import (
    Flags,
    Floats,
    difference,
    integer_floor,
    power_of_two,
    times_columns,
)
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms


class Version(IntEnum):
    """Of the scaling. A checkpoint's solves can be replayed only in the one that it began in."""

    UNCAPPED = 1
    """An LP's units are not limited by its bounds."""
    UNMOVED = 2
    """No model is moved to its origin, and a convex one has one unit for all its columns."""
    LATEST = 3


@dataclass(frozen=True, eq=False)
class Scaled:
    """A model for the solvers, and the way back to the user's units."""

    model: LinearModel
    signs: Floats
    units: tuple[Fraction, ...]
    constants: Floats
    column_units: Floats
    row_units: Floats
    shifts: Floats
    """The values that the model's zeros stand for: of fixed columns, and of those far out."""
    continuous: Flags
    """The objectives that can vary while the integer columns stand still."""
    stated: NonlinearTerms | None = None
    """The user's own quadratics, if the model's are expanded around another point."""
    on_grid: bool = False
    """Whether continuous columns were made integers for CP-SAT."""

    def objectives(self, y: Floats) -> Floats:
        """Outcomes in the user's units and senses."""
        return self.differences(y) + self.constants

    def differences(self, y: Floats) -> Floats:
        # Dividing by 10 gives 0.3 for 3, where multiplying by 0.1 does not.
        numerators, denominators = self._quotients
        return np.asarray(self.signs * y * numerators / denominators + 0.0)

    @cached_property
    def _quotients(self) -> Floats:
        return np.array([_as_quotient(unit) for unit in self.units], dtype=float).reshape(-1, 2).T

    def columns(self, x: Floats) -> Floats:
        columns = np.asarray(x * self.column_units + self.shifts)
        return columns if self.stated is None else _settled(self.stated, columns)

    def from_columns(self, columns: Floats) -> Floats:
        x = np.asarray((columns - self.shifts) / self.column_units)
        return x if self.stated is None else _settled(self.model.nonlinear or self.stated, x)

    @cached_property
    def unit_sizes(self) -> Floats:
        return np.array([float(unit) for unit in self.units])


def _settled(terms: NonlinearTerms, x: Floats) -> Floats:
    return terms.all_settled(x.reshape(-1, x.shape[-1])).reshape(x.shape)


def scale(
    compiled: Compiled,
    monotone: bool = True,
    settle: bool = True,
    version: Version = Version.LATEST,
    for_cpsat: bool = False,
) -> Scaled:
    """`monotone`: no one will want more of a minimised outcome. Only then can columns `settle`.

    `for_cpsat`: make all columns bounded integers, if that loses nothing.
    """
    signs = compiled.signs
    model = replace(compiled.model, outcomes=signs[:, None] * compiled.model.outcomes)
    if compiled.table is not None:
        ones, plain = np.ones(len(model.lower)), (Fraction(1),) * len(signs)
        return Scaled(model, signs, plain, compiled.constants, ones, ones[:0], 0 * ones, signs == 0)
    if model.nonlinear is not None:
        return _with_curved_terms(model, compiled, version)
    shifts, constants = np.zeros(len(model.lower)), np.zeros(len(signs))
    if model.logic is None:  # logic refers to the columns as they are
        model, shifts, constants = _translated(_with_idle_columns_at_rest(model), version)
    column_units, on_grid = np.ones(len(shifts)), False
    continuous = np.asarray(model.outcomes[:, ~model.integer].any(axis=1))
    if model.integer.any() and model.logic is None:
        continuous = np.asarray(model.outcomes.any(axis=1))
        outcomes, tied = substitute_equalities(model)
        constants += tied
        model = replace(model, outcomes=outcomes)
        model = with_tight_big_ms(model, monotone)
        if monotone and (settle or for_cpsat):
            model, column_units, continuous = _with_settled_columns(model)
        if monotone and for_cpsat:
            model, units_on_grid, on_grid = _on_grid(with_useful_bounds(model))
            column_units, continuous = column_units * units_on_grid, continuous & (not on_grid)
    balance = equilibration.column_units(model, capped=version > Version.UNCAPPED)
    model, row_units = _with_scaled_rows(_in_column_units(model, balance), compiled.side_errors)
    _check_range(model, compiled)
    units = tuple(_unit(row, model.integer) for row in model.outcomes)
    outcomes = np.array(
        [_counted(row, *unit) for row, unit in zip(model.outcomes, units, strict=True)]
    )
    return Scaled(
        replace(model, outcomes=outcomes.reshape(model.outcomes.shape)),
        signs,
        tuple(size for size, _ in units),
        compiled.constants + signs * constants,
        column_units * balance,
        row_units,
        shifts,
        continuous,
        on_grid=on_grid,
    )


def _with_curved_terms(model: LinearModel, compiled: Compiled, version: Version) -> Scaled:
    """Curved terms refer to the columns by place, so none is removed or merged."""
    nonlinear, latest = model.nonlinear or NonlinearTerms(), version is Version.LATEST
    if latest or nonlinear.smooth:
        moved = in_own_units(model, location_of(compiled.model))
    else:
        moved = in_common_unit(model, common_sizes(model, np.zeros(len(model.lower))))
    counts = None
    if latest and not nonlinear.smooth and (found := counted(moved, compiled.variables.readout)):
        moved, counts = found
    model = _with_integer_bounds(moved.model)
    sizes = power_of_two(abs(model.outcomes).max(axis=1)).tolist()
    units = counts or [(Fraction(size), False) for size in sizes]
    outcomes = [_counted(row, *unit) for row, unit in zip(model.outcomes, units, strict=True)]
    return Scaled(
        replace(model, outcomes=np.reshape(outcomes, model.outcomes.shape)),
        compiled.signs,
        tuple(size for size, _ in units),
        compiled.constants + compiled.signs * moved.constants,
        moved.units,
        moved.row_units,
        moved.origin,
        np.full(len(units), not counts),
        nonlinear if moved.origin.any() and nonlinear.quadratics else None,
    )


def _with_integer_bounds(model: LinearModel) -> LinearModel:
    lower, upper = _inward(model.lower, model.upper)
    integer = model.integer
    lower, upper = np.where(integer, lower, model.lower), np.where(integer, upper, model.upper)
    return replace(model, lower=lower, upper=upper)


def _with_idle_columns_at_rest(model: LinearModel) -> LinearModel:
    """A column that nothing depends on is fixed at the allowed value nearest zero."""
    model = _with_integer_bounds(model)
    idle = ~model.outcomes.any(axis=0) & (model.lower <= model.upper)
    idle[model.rows.indices] = False
    rest = np.clip(0, model.lower, model.upper)
    lower, upper = np.where(idle, rest, (model.lower, model.upper))
    return replace(model, lower=lower, upper=upper)


def _inward(lower: Floats, upper: Floats, errors: Floats | float = 0.0) -> tuple[Floats, Floats]:
    return 0 - integer_floor(-lower, errors), integer_floor(upper, errors)


def _translated(model: LinearModel, version: Version) -> tuple[LinearModel, Floats, Floats]:
    """Fixed columns become zeros that are in no row, and those far out start near zero.

    Returns the columns' shifts, and the outcomes' constants.
    """
    fixed, first = model.lower == model.upper, version is Version.UNCAPPED
    shifts = np.where(fixed, model.lower, 0.0)
    if version is Version.LATEST:
        lower, upper = stated_box(model)
        ends = np.where(lower < upper, far_ends(lower, upper), shifts)
        # Outcomes beyond this could be told apart here, but not once their constants are added.
        if (abs(model.outcomes) @ abs(ends) < tolerances.LARGEST_INTEGER).all():
            shifts = np.where(model.integer, np.round(ends), ends)
    activity, terms = model.rows @ shifts, abs(model.rows) @ abs(shifts)
    rows = times_columns(model.rows, ~fixed)

    def moved(sides: Floats) -> Floats:
        left = sides - activity if first else difference(sides, activity, terms)
        noise = tolerances.NOISE if first else tolerances.SAME_VALUE
        return np.where(abs(left) <= noise * terms, 0.0, left)

    rest = LinearModel(
        model.outcomes * ~fixed,
        rows,
        moved(model.row_lower),
        moved(model.row_upper),
        model.lower - shifts,
        model.upper - shifts,
        np.where(fixed, (model.integer & ~fixed).any() or model.integer.all(), model.integer),
        linking=model.linking,
    )
    return rest, shifts, model.outcomes @ shifts


def _with_settled_columns(model: LinearModel) -> tuple[LinearModel, Floats, Flags]:
    """Columns that settle on a grid become integers, counted in its step."""
    units = np.ones(len(model.lower))
    if model.integer.all():
        return model, units, np.zeros(len(model.outcomes), dtype=bool)
    settling = Settling(model)
    gridded = list(settling.steps)
    units[gridded] = [float(step) for step in settling.steps.values()]
    integer = model.integer.copy()
    integer[gridded] = True
    model = _with_integer_bounds(replace(_in_column_units(model, units), integer=integer))
    return model, units, np.asarray(model.outcomes[:, ~settling.settled].any(axis=1))


def _on_grid(model: LinearModel) -> tuple[LinearModel, Floats, bool]:
    """The model, its columns' units, and whether any became integers."""
    if model.integer.all() or (step := grid_step(model)) is None:
        return model, np.ones(len(model.lower)), False
    units = np.where(model.integer, 1.0, float(step))
    counted = replace(_in_column_units(with_horizon(model), units), integer=model.integer | True)
    return _with_integer_bounds(counted), units, True


def _in_column_units(model: LinearModel, units: Floats) -> LinearModel:
    return replace(
        model,
        outcomes=model.outcomes * units,
        rows=times_columns(model.rows, units),
        lower=model.lower / units,
        upper=model.upper / units,
    )


def _with_scaled_rows(model: LinearModel, side_errors: Floats) -> tuple[LinearModel, Floats]:
    """Rows on integers are counted in their steps, so that they can be checked exactly."""
    rows = model.rows.copy()
    lengths = np.diff(rows.indptr)
    units = equilibration.row_units(model)
    on_integers = abs(rows) @ ~model.integer == 0
    # Most rows are integers with a 1 among them, and need no search for their step.
    owner, sizes = np.repeat(np.arange(len(units)), lengths), abs(rows.data)
    unruly = (sizes % 1 != 0) | (sizes > tolerances.LARGEST_ENTRY)
    has_one, has_unruly = (
        np.bincount(owner[flags], minlength=len(units)) > 0 for flags in (sizes == 1, unruly)
    )
    integral = on_integers & has_one & ~has_unruly
    units[integral] = 1
    for row in np.flatnonzero(on_integers & ~integral):
        values = rows.data[rows.indptr[row] : rows.indptr[row + 1]]
        if step := common_step(values):
            units[row], integral[row] = float(step), True
        elif not has_unruly[row]:  # integers, however many steps they have
            units[row], integral[row] = 1, True
    rows.data /= np.repeat(units, lengths)
    rows.data = np.where(np.repeat(integral, lengths), np.round(rows.data), rows.data)
    low, high = model.row_lower / units, model.row_upper / units
    rounding = np.minimum(side_errors / units, tolerances.FLOAT_ROW) * on_integers
    low, high = np.where(
        integral, _inward(low, high, side_errors / units), (low - rounding, high + rounding)
    )
    return replace(model, rows=rows, row_lower=low, row_upper=high), units


def _check_range(model: LinearModel, compiled: Compiled) -> None:
    """HiGHS drops tiny entries. That is refused unless the column is too short for it to matter."""
    entries = model.rows.tocoo()
    sizes = abs(entries.data)
    extents = np.maximum(abs(model.lower), abs(model.upper))[entries.col]
    dropped = sizes <= tolerances.SMALLEST_ENTRY
    for e in np.flatnonzero(dropped & (sizes * extents > tolerances.FLOAT_ROW))[:1]:
        raise ScalarizeError(
            f"The coefficient of {compiled.column_name(entries.col[e])} in "
            f"{compiled.row_name(entries.row[e])} is too small beside the others there for a "
            "solver to keep. Change that variable's unit, or drop the term."
        )


def _unit(row: Floats, integer: Flags) -> tuple[Fraction, bool]:
    """What an objective is counted in, and whether that is its step."""
    largest = power_of_two(abs(row).max())
    if not integer.any():
        return Fraction(float(largest)), False
    if row[~integer].any():
        return Fraction(float(largest) * tolerances.CONTINUOUS_RESOLUTION), False
    step = common_step(row)
    return (step, True) if step else (Fraction(float(largest) * tolerances.RESOLUTION), False)


def _counted(row: Floats, unit: Fraction, is_step: bool) -> Floats:
    return np.round(row / float(unit)) if is_step else row / float(unit)


def _as_quotient(unit: Fraction) -> tuple[float, float]:
    if max(unit.numerator, unit.denominator) <= tolerances.LARGEST_INTEGER:
        return unit.numerator, unit.denominator
    return float(unit), 1.0
