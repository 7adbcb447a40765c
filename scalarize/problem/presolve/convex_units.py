"""A convex model moved to its origin, with its columns, rows and cones in units near 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from scalarize.problem.presolve.location import Location
from scalarize_solvers.arrays import Floats, Sparse, power_of_two, reduce_rows, times_columns
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Cones, NonlinearTerms, Quadratic, widened

_SMALL, _LARGE = 2.0**-7, 2.0**10
"""If all sizes lie within these, the model is left alone, since the solvers cope with it."""
_SMALL_ROOT = 2.0**-3
"""SCIP meets a quadratic's row to an absolute tolerance, so that term must not be small."""


@dataclass(frozen=True, eq=False)
class Moved:
    """The user's columns are `units` x + `origin`. The quadratics' follow from the others."""

    model: LinearModel
    units: Floats
    origin: Floats
    row_units: Floats
    constants: Floats
    """What each outcome has lost."""


def in_own_units(model: LinearModel, location: Location) -> Moved:
    nonlinear = model.nonlinear or NonlinearTerms()
    squares = [quadratic.column for quadratic in nonlinear.quadratics]
    units = np.where(model.integer, 1.0, location.sizes)
    if not nonlinear.smooth and (location.origin.any() or not _is_moderate(model, units, squares)):
        moved = _translated(model, location.origin)
        return _in_units(moved, model, units, _row_units(moved.model, units))
    ones = np.ones(len(units))
    return Moved(
        model, ones, 0 * ones, np.ones(len(model.row_lower)), np.zeros(len(model.outcomes))
    )


def in_common_unit(model: LinearModel, units: Floats) -> Moved:
    """As version 0.1 scaled it, in which its checkpoints are."""
    rows, zero = np.full(len(model.row_lower), units[0]), np.zeros(len(model.outcomes))
    return _in_units(Moved(model, units, 0 * units, rows, zero), model, units, rows)


def _is_moderate(model: LinearModel, units: Floats, squares: list[int]) -> bool:
    sizes = np.append(np.delete(units, squares), np.sqrt(_row_units(model, units)))
    if model.integer.any() and np.sqrt(units[squares]).min(initial=1) < _SMALL_ROOT:
        return False
    return bool(((sizes >= _SMALL) & (sizes <= _LARGE)).all())


def _row_units(model: LinearModel, units: Floats) -> Floats:
    """By the largest continuous term, since an integer's coefficient may be a big M."""
    terms = abs(times_columns(model.rows, units * ~model.integer))
    steps = reduce_rows(np.maximum, abs(model.rows), 1.0)
    largest = reduce_rows(np.maximum, terms, 0.0)
    return power_of_two(np.where(largest > 0, largest, steps * ~model.integral_rows(model.rows)))


def _translated(model: LinearModel, origin: Floats) -> Moved:
    """Each quadratic is expanded around the origin. Its column keeps the second-order part."""
    nonlinear, width, count = model.nonlinear or NonlinearTerms(), len(origin), len(model.row_lower)
    rows, activity = model.all_rows, np.zeros(model.all_rows.shape[0])
    if origin.any():
        activity = rows @ nonlinear.settled(origin)
        rows = rows + _first_order_terms(rows, nonlinear.quadratics, origin)
        cones = nonlinear.cones
        nonlinear = replace(
            nonlinear,
            quadratics=tuple(replace(q, shift=0 * q.shift) for q in nonlinear.quadratics),
            cones=cones and replace(cones, sides=cones.sides - widened(cones.rows, width) @ origin),
        )
    moved = LinearModel(
        rows[count:].toarray(),
        rows[:count],
        model.row_lower - activity[:count],
        model.row_upper - activity[:count],
        model.lower - origin,
        model.upper - origin,
        model.integer,
        nonlinear,
    )
    return Moved(moved, np.ones(width), origin, np.ones(count), activity[count:])


def _first_order_terms(rows: Sparse, quadratics: tuple[Quadratic, ...], origin: Floats) -> Sparse:
    if not quadratics:
        return 0 * rows
    inners = [widened(q.inner, len(origin)) for q in quadratics]
    slopes = [
        sparse.csr_array(2 * (q.P @ (inner @ origin + q.shift))[None]) @ inner
        for q, inner in zip(quadratics, inners, strict=True)
    ]
    return rows[:, [q.column for q in quadratics]] @ sparse.vstack(slopes, "csr")


def _in_units(moved: Moved, stated: LinearModel, units: Floats, row_units: Floats) -> Moved:
    model = moved.model
    assert model.nonlinear is not None and stated.nonlinear is not None
    terms = replace(
        model.nonlinear,
        quadratics=tuple(_quadratic_in(units, q) for q in model.nonlinear.quadratics),
        cones=model.nonlinear.cones and _cones_in(units, model.nonlinear.cones),
        bounded=tuple(
            (column, _Restated(function, stated.nonlinear.settled, units, moved.origin, column))
            for column, function in stated.nonlinear.bounded
        ),
    )
    scaled = LinearModel(
        model.outcomes * units,
        sparse.csr_array(sparse.diags_array(1 / row_units) @ times_columns(model.rows, units)),
        model.row_lower / row_units,
        model.row_upper / row_units,
        model.lower / units,
        model.upper / units,
        model.integer,
        terms,
    )
    return replace(moved, model=scaled, units=units, row_units=row_units)


def _quadratic_in(units: Floats, q: Quadratic) -> Quadratic:
    inner = times_columns(sparse.csr_array(q.inner), units)
    sizes = power_of_two(reduce_rows(np.maximum, abs(inner), 1.0))
    grow, shrink = sparse.diags_array(sizes), sparse.diags_array(1 / sizes)
    P = sparse.csr_array(grow @ q.P @ grow / units[q.column])
    return Quadratic(q.column, sparse.csr_array(shrink @ inner), q.shift / sizes, P)


def _cones_in(units: Floats, cones: Cones) -> Cones:
    """Each cone is divided by its largest term, and a rotated one's factors are made alike."""
    cones, rotated = replace(cones, rows=times_columns(cones.rows, units)).with_factors()
    sizes = reduce_rows(np.maximum, abs(cones.rows), 0.0)
    factors, own = np.ones(len(sizes)), np.where(sizes > 0, sizes, abs(cones.sides))
    usable = rotated[(own[rotated] > 0) & (own[rotated + 1] > 0)]
    factors[usable] = power_of_two(np.sqrt(own[usable + 1] / own[usable]))
    factors[usable + 1] = 1 / factors[usable]
    blocks = list(cones.blocks())
    largest = np.maximum.reduceat(sizes * factors, [block.start for block in blocks])
    factors /= np.repeat(power_of_two(largest), [block.size for block in blocks])
    return cones.times(sparse.diags_array(factors)).without_factors(rotated)


@dataclass(frozen=True, eq=False)
class _Restated:
    """A function of the user's columns that gives one of them, on the moved columns."""

    function: Callable[[Floats], float]
    settled: Callable[[Floats], Floats]
    units: Floats
    origin: Floats
    column: int

    def __call__(self, x: Floats) -> float:
        value = self.function(self.settled(x[: len(self.units)] * self.units + self.origin))
        return float((value - self.origin[self.column]) / self.units[self.column])
