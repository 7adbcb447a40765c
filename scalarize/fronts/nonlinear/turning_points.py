"""The exact front of one convex quadratic against one linear objective."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from scalarize.enums import Kind
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass, Traits
from scalarize.fronts.nonlinear.sandwich import sandwich
from scalarize.run.run import Run
from scalarize.run.termination import Infeasible
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.backend import LinearBackend
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Quadratic
from scalarize_solvers.program import Program, SolveStatus
from scalarize_solvers.quadratic.active_set import ActiveSet, Stuck
from scalarize_solvers.quadratic.kkt_system import Singular

_MOST_COLUMNS = 5000
"""The linear systems are dense."""
_MOST_ENTRIES = 2 * 10**7
"""The same for the rows, which then take 160 MB."""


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


def turning_points(run: Run) -> None:
    """Follow the optimum as the linear objective's weight falls to zero (Markowitz, 1956).

    Takes one convex quadratic and one linear objective over linear rows, and proves the front
    complete: turning points joined by parabolas. Expect one LP, and a linear system a point. A
    singular or degenerate model that it cannot finish goes to `sandwich`.
    """
    front = run.partial_front
    try:
        _follow(run)
    except (Stuck, Singular):
        front.set_points([], [])
        sandwich(run)
    else:
        run.declare_complete()


def _follow(run: Run) -> None:
    front, model = run.partial_front, run.model
    assert model.nonlinear is not None
    (quadratic,) = model.nonlinear.quadratics
    weights = model.outcomes[:, quadratic.column]
    bent, flat = model.outcomes[np.argsort(-weights)]
    rest = _linear_part(model, quadratic.column)
    with run.aside(lambda: LinearBackend(rest, run.deadline)) as solve:
        start = solve(Program([1.0 * (weights == 0)], wants_basis=True))
    if start.status is SolveStatus.INFEASIBLE:
        raise Infeasible
    if start.basic is None:
        raise Stuck
    G, g = _expanded(quadratic, bent)
    size = G.diagonal().max() or 1
    front.set_kind(Kind.CURVE)
    path = ActiveSet(rest, G / size, g / size, start.point()[0], start.basic)
    for point in path.path(flat / (abs(flat).max() or 1), run.check_limits):
        x = model.nonlinear.settled(np.clip(point, rest.lower, rest.upper))
        bend = None
        if front.x:
            step = (x - front.x[-1]) * (np.arange(len(x)) != quadratic.column)
            if abs(step).max() <= tolerances.ON_FACET * abs(point).max():
                continue
            bend = (weights > 0) * (step @ G @ step) / 2
        front.add_turning_point(x, model.outcomes @ x, bend)


def _expanded(quadratic: Quadratic, outcome: Floats) -> tuple[Floats, Floats]:
    """G and g of an outcome that is ½ xᵀG x + gᵀx and a constant."""
    pulled = 2 * outcome[quadratic.column] * (quadratic.inner.T @ quadratic.P.toarray())
    return np.asarray(quadratic.inner.T @ pulled.T), outcome + pulled @ quadratic.shift


def _linear_part(model: LinearModel, column: int) -> LinearModel:
    """Without the quadratic's column, with rows of one entry as bounds, and the others scaled."""
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[column] = upper[column] = 0
    single = np.diff(model.rows.indptr) == 1
    ones = model.rows[single]
    ends = np.sort(np.array([model.row_lower[single], model.row_upper[single]]) / ones.data, axis=0)
    np.maximum.at(lower, ones.indices, ends[0] + 0.0)
    np.minimum.at(upper, ones.indices, ends[1] + 0.0)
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
