"""Steps for the objectives of a convex model whose integers decide them. Its front is finite."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from scalarize.problem.presolve.convex_units import Moved
from scalarize.problem.presolve.steps import common_step
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Sparse, power_of_two, times_columns
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, Quadratic

_MOST_GRAM_ENTRIES = 10**6
"""Of a quadratic that is multiplied out to find its step."""
_CORNERS = 32
"""Of the box, from its least to its largest, at which a convex function's size is sampled."""


def counted(
    moved: Moved, readout: Sparse | None
) -> tuple[Moved, list[tuple[Fraction, bool]]] | None:
    """The model with each outcome's unit, and whether that is its step. None if it has no units."""
    if not _on_integers(moved.model, readout):
        return None
    whole = _with_counted_quadratics(moved)
    units = _curved_units(whole.model)
    return None if units is None else (whole, units)


def _with_counted_quadratics(moved: Moved) -> Moved:
    """A quadratic of integers becomes an integer column, counted in its step if it has one."""
    model, units = moved.model, moved.units.copy()
    nonlinear, integer = model.nonlinear or NonlinearTerms(), model.integer.copy()
    factors, quadratics = np.ones(len(units)), []
    for q in nonlinear.quadratics:
        if step := _step(q, model):
            factors[q.column], integer[q.column] = step, True
        quadratics.append(replace(q, P=q.P / step) if step else q)
    counted = replace(
        model,
        outcomes=model.outcomes * factors,
        rows=times_columns(model.rows, factors),
        integer=integer,
        nonlinear=replace(nonlinear, quadratics=tuple(quadratics)),
    )
    return replace(moved, model=counted, units=units * factors)


def _step(q: Quadratic, model: LinearModel) -> float | None:
    """The divisor of all its coefficients and its constant, once it is multiplied out."""
    used = len(np.unique(q.inner.indices))
    if not model.integer[q.inner.indices].all() or min(used, q.inner.nnz) ** 2 > _MOST_GRAM_ENTRIES:
        return None
    gram, pull = q.inner.T @ q.P @ q.inner, q.P @ q.shift
    parts = gram.diagonal(), 2 * sparse.triu(gram, 1).data, 2 * q.inner.T @ pull, [q.shift @ pull]
    step = common_step(np.concatenate(parts))
    return float(step) if step else None


def _on_integers(model: LinearModel, readout: Sparse | None) -> bool:
    """Whether the integer columns alone decide every outcome."""
    decided, nonlinear = model.integer.copy(), model.nonlinear or NonlinearTerms()
    for quadratic in nonlinear.quadratics:
        decided[quadratic.column] = model.integer[quadratic.inner.indices].all()
    if readout is not None and decided[readout.indices].all():
        decided[[column for column, _ in nonlinear.bounded]] = True
    return bool(model.integer.any() and not model.outcomes[:, ~decided].any())


def _curved_units(model: LinearModel) -> list[tuple[Fraction, bool]] | None:
    """Each outcome's step, or else a resolution that the solver can keep to. None if there is none.

    That solver's tolerances are relative, so both depend on how large the terms can get.
    """
    reach = _reach(model)
    units = []
    for row in model.outcomes:
        terms = float(abs(row[row != 0]) @ np.maximum(reach[row != 0], 1))
        step = None if row[~model.integer].any() else common_step(row)
        if step and not tolerances.MOST_CURVED_STEPS * step < terms < np.inf:
            units.append((step, True))
        elif terms < np.inf:
            units.append(
                (Fraction(float(power_of_two(tolerances.CURVED_RESOLUTION * terms))), False)
            )
        else:
            return None
    return units


def _reach(model: LinearModel) -> Floats:
    """How large each column can get. A convex function is largest at some corner of the box."""
    nonlinear, box = model.nonlinear or NonlinearTerms(), implied_box(model)
    reach = np.maximum(abs(box[0]), abs(box[1]))
    for q in nonlinear.quadratics:
        r = abs(q.inner) @ reach[: q.inner.shape[1]] + abs(q.shift)
        reach[q.column] = r @ (abs(q.P) @ r) if np.isfinite(r).all() else np.inf
    if nonlinear.bounded and np.isfinite(reach[model.integer]).all():
        sides = (
            np.random.default_rng(0).random((_CORNERS, len(reach)))
            < np.linspace(0, 1, _CORNERS)[:, None]
        )
        corners = np.where(model.integer, np.where(sides, *box), 0.0)
        values = np.array([nonlinear.tightened(nonlinear.settled(x)) for x in corners])
        for column, _ in nonlinear.bounded:
            reach[column] = 2 * abs(values[:, column]).max() or np.inf
    return np.asarray(reach)
