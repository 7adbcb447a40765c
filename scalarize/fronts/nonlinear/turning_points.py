"""The exact front of one convex quadratic against one linear objective."""

import contextlib
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from scalarize.enums import Kind
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass, Traits
from scalarize.fronts.nonlinear.sandwich import sandwich
from scalarize.problem.presolve.location import stated_box
from scalarize.run.run import Run
from scalarize.run.termination import Infeasible
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.linear.backend import LinearBackend
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Quadratic
from scalarize_solvers.nonlinear.backend import StagedBackend
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.quadratic.active_set import ActiveSet, Stuck
from scalarize_solvers.quadratic.kkt_system import Singular

_MOST_COLUMNS = 5000
"""The linear systems are dense."""
_MOST_ENTRIES = 2 * 10**7
"""The same for the rows, which then take 160 MB."""
_CAPS = 1e1, 1e3, 1e5
"""For a linear objective that has no best value. One must lie beyond the last turning point."""
_SHARE_OF_LIMIT = 0.4
"""Of a time limit. The rest is for `sandwich` to spread its points."""
_FIRST_TRIAL, _SANDWICH_SOLVES = 0.5, 40
"""The seconds after which one solve of `sandwich` is timed, and about how many it needs."""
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


def turning_points(run: Run, insist: bool = True) -> None:
    """Follow the optimum as the linear objective's weight falls to zero (Markowitz, 1956).

    Takes one convex quadratic and one linear objective over linear rows, and proves the front
    complete: turning points joined by parabolas, the last of which may have no end. Expect one LP,
    and a linear system a point.

    `sandwich` takes over a singular or degenerate model, and one that the time limit would cut
    short. Unless this is to `insist`, it also takes over where it proves the quicker.
    """
    try:
        _follow(run, _Pace(run, insist))
    except (Stuck, Singular):
        run.partial_front.set_points([], [])
        run.partial_front.set_directions([])
        sandwich(run)
    else:
        run.declare_complete()


class _Pace:
    """The path starts at one end, so a run that is stopped on it would not be spread."""

    def __init__(self, run: Run, insist: bool) -> None:
        self._run, self._trial_due = run, np.inf if insist else _FIRST_TRIAL

    def __call__(self, ahead: float = 0) -> None:
        """Give way if the path is too slow, counting `ahead` seconds that it is about to take."""
        run = self._run
        run.check_limits()
        elapsed = run.deadline.elapsed() + ahead
        late = elapsed > _SHARE_OF_LIMIT * run.deadline.seconds
        if late or (elapsed > self._trial_due and self._solves_within(elapsed / _SANDWICH_SOLVES)):
            raise Stuck

    def _solves_within(self, seconds: float) -> bool:
        from scalarize_solvers.nonlinear.conic import ConicSolver

        self._trial_due *= 2
        backend = StagedBackend(self._run.model, ConicSolver(Deadline(seconds)))
        return backend.solve(Program([np.ones(2)])).status is SolveStatus.OPTIMAL


def _follow(run: Run, pace: _Pace) -> None:
    model = run.model
    assert model.nonlinear is not None
    (quadratic,) = model.nonlinear.quadratics
    linear = 1.0 * (model.outcomes[:, quadratic.column] == 0)
    rest = _linear_part(model, quadratic.column)
    if (start := _start(run, rest, linear)).status is not SolveStatus.UNBOUNDED:
        _trace(run, rest, start, pace)
        return
    flat = linear @ model.outcomes
    rows = sparse.vstack([rest.rows, sparse.csr_array(flat[None] / abs(flat).max())], "csr")
    for cap in _CAPS:
        sides = np.append(rest.row_lower, -cap), np.append(rest.row_upper, np.inf)
        capped = replace(rest, rows=rows, row_lower=sides[0], row_upper=sides[1])
        with contextlib.suppress(Stuck, Infeasible):
            _trace(run, capped, _start(run, capped, linear), pace, capped=True)
            far, near = run.partial_front.y[:2]
            run.partial_front.set_directions([far - near])
            return
    raise Stuck


def _start(run: Run, model: LinearModel, weights: Floats) -> SolveResult:
    with run.aside(lambda: LinearBackend(model, run.deadline)) as solve:
        return solve(Program([weights], wants_basis=True))


def _trace(
    run: Run, rest: LinearModel, start: SolveResult, pace: _Pace, capped: bool = False
) -> None:
    if start.status is SolveStatus.INFEASIBLE:
        raise Infeasible
    if start.basic is None:
        raise Stuck
    front, model, width = run.partial_front, run.model, len(rest.lower)
    pace((2 * start.basic[:width].sum()) ** 3 / _FLOPS)  # the first system, with its multipliers
    assert model.nonlinear is not None
    (quadratic,) = model.nonlinear.quadratics
    weights = model.outcomes[:, quadratic.column]
    bent, flat = model.outcomes[np.argsort(-weights)]
    G, g = _expanded(quadratic, bent)
    size = G.diagonal().max() or 1
    front.set_points([], [])
    front.set_kind(Kind.CURVE)
    path = ActiveSet(rest, G / size, g / size, start.point()[0], start.basic)
    for point in path.path(flat / (abs(flat).max() or 1), pace, capped):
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
    as_default=partial(turning_points, insist=False),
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
