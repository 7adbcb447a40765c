"""The exact front of one convex quadratic against one linear objective."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from scalarize.enums import Kind
from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass, Traits
from scalarize.problem.presolve.location import stated_box
from scalarize.run.termination import Infeasible
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Quadratic
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.quadratic.active_set import ActiveSet, Stuck
from scalarize_solvers.quadratic.kkt_system import Singular

_MOST_COLUMNS = 5000
"""The linear systems are dense."""
_MOST_ENTRIES = 2 * 10**7
"""The same for the rows, which then take 160 MB."""
_CAPS = 1e1, 1e3, 1e5
"""For a linear objective that has no best value. One must lie beyond the last turning point."""
_FLOPS = 1e10
"""Roughly the cube of the side of a matrix that one core inverts in a second."""


def has_turning_points(model: LinearModel) -> bool:
    nonlinear, (count, width) = model.nonlinear, model.outcomes.shape
    if (
        not nonlinear
        or nonlinear.cones
        or nonlinear.smooth
        or len(nonlinear.quadratics) != 1
        or count != 2
    ):
        return False
    column = nonlinear.quadratics[0].column
    alone = np.count_nonzero(model.outcomes[:, column]) == 1 and column not in model.rows.indices
    small = (
        width <= _MOST_COLUMNS and (np.diff(model.rows.indptr) > 1).sum() * width <= _MOST_ENTRIES
    )
    return bool(alone and small and not model.integer.any())


def turning_points(context: Context) -> None:
    """Follow the optimum as the linear objective's weight falls to zero (Markowitz, 1956).

    Takes one convex quadratic and one linear objective over linear rows, and proves the front
    complete: turning points joined by parabolas, the last of which may have no end. Expect one LP,
    and a linear system a point.
    """
    try:
        _follow(context)
    except (Stuck, Singular):
        context.partial_front.set_points([], [])
        context.partial_front.set_directions([])
        raise GiveWay("the model is singular or degenerate") from None
    context.declare_complete()


def _pace(context: Context, ahead: float = 0.0) -> None:
    """Give way if the stage is over, counting the seconds that it is about to take."""
    context.check_limits()
    if context.is_over(ahead):
        raise Stuck


def _follow(context: Context) -> None:
    model = context.model
    assert model.nonlinear is not None
    (quadratic,) = model.nonlinear.quadratics
    linear = 1.0 * (model.outcomes[:, quadratic.column] == 0)
    rest = linear_part(model, quadratic.column)
    if (start := _start(context, rest, linear)).status is not SolveStatus.UNBOUNDED:
        _trace(context, rest, start)
        return
    flat = linear @ model.outcomes
    rows = sparse.vstack([rest.rows, sparse.csr_array(flat[None] / abs(flat).max())], "csr")
    for cap in _CAPS:
        sides = np.append(rest.row_lower, -cap), np.append(rest.row_upper, np.inf)
        capped = replace(rest, rows=rows, row_lower=sides[0], row_upper=sides[1])
        with contextlib.suppress(Stuck, Infeasible):
            _trace(context, capped, _start(context, capped, linear), capped=True)
            far, near = context.partial_front.y[:2]
            context.partial_front.set_directions([far - near])
            return
    raise Stuck


def _start(context: Context, model: LinearModel, weights: Floats) -> SolveResult:
    with context.solver_for(model) as solve:
        return solve(Program([weights], wants_basis=True))


def _trace(context: Context, rest: LinearModel, start: SolveResult, capped: bool = False) -> None:
    if start.status is SolveStatus.INFEASIBLE:
        raise Infeasible
    if start.basic is None:
        raise Stuck
    front, model, width = context.partial_front, context.model, len(rest.lower)
    _pace(
        context, (2 * start.basic[:width].sum()) ** 3 / _FLOPS
    )  # the first system, with its multipliers
    assert model.nonlinear is not None
    (quadratic,) = model.nonlinear.quadratics
    weights = model.outcomes[:, quadratic.column]
    front.set_points([], [])
    front.set_kind(Kind.CURVE)
    G, path = path_from(model, rest, start.point()[0], start.basic, partial(_pace, context), capped)
    for point in path:
        x = model.nonlinear.settled(np.clip(point, rest.lower, rest.upper))
        bend = None
        if front.x:
            step = (x - front.x[-1]) * (np.arange(len(x)) != quadratic.column)
            if abs(step).max() <= tolerances.ON_FACET * abs(point).max():
                continue
            bend = (weights > 0) * (step @ G @ step) / 2
        front.add_turning_point(x, model.outcomes @ x, bend)


def path_from(
    model: LinearModel,
    rest: LinearModel,
    vertex: Floats,
    basic: Flags,
    check: Callable[[], None],
    capped: bool = False,
) -> tuple[Floats, Iterator[Floats]]:
    """The quadratic outcome's Hessian, and the turning points from the other's optimum."""
    assert model.nonlinear is not None
    (quadratic,) = model.nonlinear.quadratics
    bent, flat = model.outcomes[np.argsort(-model.outcomes[:, quadratic.column])]
    G, g = _expanded(quadratic, bent)
    size = G.diagonal().max() or 1
    walk = ActiveSet(rest, G / size, g / size, vertex, basic)
    return G, walk.path(flat / (abs(flat).max() or 1), check, capped)


def _expanded(quadratic: Quadratic, outcome: Floats) -> tuple[Floats, Floats]:
    """G and g of an outcome that is ½ xᵀG x + gᵀx and a constant."""
    pulled = 2 * outcome[quadratic.column] * (quadratic.inner.T @ quadratic.P.toarray())
    return np.asarray(quadratic.inner.T @ pulled.T), outcome + pulled @ quadratic.shift


def linear_part(model: LinearModel, column: int) -> LinearModel:
    """Without the quadratic's column, with rows of one entry as bounds, and the others scaled."""
    lower, upper = (side + 0.0 for side in stated_box(model))
    lower[column] = upper[column] = 0
    single = np.diff(model.rows.indptr) == 1
    if (lower > upper).any():
        raise Stuck  # perhaps by rounding alone
    rows = model.rows[~single]
    sizes = abs(rows).max(axis=1).toarray().ravel() if rows.shape[0] else np.zeros(0)
    sizes[sizes == 0] = 1
    return replace(
        model,
        rows=sparse.csr_array(sparse.diags_array(1 / sizes) @ rows),
        row_lower=model.row_lower[~single] / sizes,
        row_upper=model.row_upper[~single] / sizes,
        lower=lower,
        upper=upper,
        nonlinear=None,
    )


def _is_mean_variance(traits: Traits) -> bool:
    plain = traits.objective_map.cone is None and traits.solver is None
    return plain and has_turning_points(traits.model)


TURNING_POINTS = FrontMethod(
    name="turning_points",
    search=turning_points,
    accepts={ProblemClass.CONVEX},
    needs=(
        Condition(
            "one quadratic and one linear objective over linear rows, and no `cone` or `solver`",
            _is_mean_variance,
        ),
    ),
    proves="The whole front: turning points joined by parabolas",
    solves="One LP",
    source="Markowitz (1956), The optimization of a quadratic function subject to linear "
    "constraints, Naval Research Logistics Quarterly 3",
)
