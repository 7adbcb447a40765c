"""The model on which claims are proved again. It shares no compile and no scaling with the run."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from scalarize.problem.compiled import Compiled, checked, selected
from scalarize.problem.presolve.scaling import Scaled, scale
from scalarize.problem.presolve.steps import common_step
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, integer_floor, power_of_two, reduce_rows, times_columns
from scalarize_solvers.model.linear_model import LinearModel

_FINEST = 2.0**-30
"""An objective's unit, as a share of its largest coefficient."""


def restated(compiled: Compiled) -> Compiled:
    """From the source's own expressions, where those are linear."""
    source = compiled.source
    if source is None or compiled.model.nonlinear is not None or not (again := source.restated()):
        return compiled
    full = replace(compiled, model=again[0], constants=again[1], names=source.names)
    senses = dict(zip(compiled.names, compiled.senses, strict=True))
    full = replace(full, senses=tuple(senses.get(name, "min") for name in source.names))
    return checked(selected(full, compiled.names))


def plain_scaling(compiled: Compiled, ranges: Floats) -> Scaled:
    """The user's own columns, with nothing removed, merged or tightened.

    Each row is only divided by a power of two, and each objective by its step or by a small share
    of its range. Clarabel does need a curved model's units near 1.
    """
    if compiled.model.nonlinear is not None or compiled.model.logic is not None:
        return scale(compiled)
    model, columns = _with_fixed_columns_as_integers(compiled.model)
    outcomes = compiled.signs[:, None] * model.outcomes
    counted = [_counted(row, model, size) for row, size in zip(outcomes, ranges, strict=True)]
    rows = _row_units(model)
    rounding = np.minimum(compiled.side_errors / rows, tolerances.OF_A_STEP)
    rounding *= abs(model.rows) @ ~model.integer == 0
    low, high = model.row_lower / rows - rounding, model.row_upper / rows + rounding
    integral = model.integral_rows(model.rows) & (rows == 1)  # 1.1 × 1000 is a little above 1100
    plain = LinearModel(
        np.array([row for row, _ in counted]),
        sparse.csr_array(sparse.diags_array(1 / rows) @ model.rows),
        np.where(integral, -integer_floor(-low), low),
        np.where(integral, integer_floor(high), high),
        np.where(model.integer, -integer_floor(-model.lower), model.lower),
        np.where(model.integer, integer_floor(model.upper), model.upper),
        model.integer,
    )
    units = tuple(unit for _, unit in counted)
    continuous = np.asarray(outcomes[:, ~model.integer].any(axis=1))
    return Scaled(
        plain, compiled.signs, units, compiled.constants, columns, rows, 0 * columns, continuous
    )


def _with_fixed_columns_as_integers(model: LinearModel) -> tuple[LinearModel, Floats]:
    """Each counts in units of its own value, so that a row of integers stays one."""
    fixed = (model.lower == model.upper) & ~model.integer & model.integer.any()
    units = np.where(fixed & (model.lower != 0), model.lower, 1.0)
    counted = replace(
        model,
        outcomes=model.outcomes * units,
        rows=times_columns(model.rows, units),
        lower=model.lower / units,
        upper=model.upper / units,
        integer=model.integer | fixed,
    )
    return counted, units


def _row_units(model: LinearModel) -> Floats:
    """The continuous entries come near 1. With none, the least entry does, unless all are whole."""
    sizes = abs(model.rows)
    own = times_columns(sizes, ~model.integer)
    middle = np.sqrt(reduce_rows(np.minimum, own, 0.0) * reduce_rows(np.maximum, own, 0.0))
    least = np.where(model.integral_rows(model.rows), 1.0, reduce_rows(np.minimum, sizes, 1.0))
    allowed = reduce_rows(np.maximum, sizes, 0.0) / tolerances.LARGEST_ENTRY
    return power_of_two(np.maximum(np.where(middle > 0, middle, least), allowed))


def _counted(row: Floats, model: LinearModel, size: float) -> tuple[Floats, Fraction]:
    largest = abs(row).max()
    if model.integer.any() and not row[~model.integer].any() and (step := common_step(row)):
        steps = np.round(row / float(step))
        if np.allclose(steps * float(step), row, rtol=tolerances.SAME_VALUE, atol=0):
            return steps, step
    share = 10 * tolerances.CHECKED if row[~model.integer].any() else tolerances.ROW
    unit = float(
        power_of_two(max(share * size, _FINEST * largest) if model.integer.any() else largest)
    )
    return row / unit, Fraction(unit)
