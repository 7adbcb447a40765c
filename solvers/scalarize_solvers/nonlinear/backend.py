"""The back end for any solver that minimises one cost. It adds ceilings, stages and checks."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousResult, ContinuousSolver
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import widened
from scalarize_solvers.model.semidefinite import is_sparse
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_LEAST_SMOOTH_SIZE = 1e-3
"""As a share of its largest coefficient. A cost near zero needs some absolute tolerance."""
_MOST_GAP = 10 * tolerances.OTHER_SOLVER
"""The share of a cost's terms by which an optimum may lie above its proved bound."""
_NEAR = 2.0**10
"""Values up to this size are what the solvers' tolerances are made for."""
_REMEMBERED = 32
"""Recent answers, which may show that a subproblem is feasible after all."""
_ROOM = tolerances.OTHER_SOLVER, 5 * tolerances.OTHER_SOLVER
"""The shares of their terms by which limits on the outcomes then give way, in turn."""


class StagedBackend:
    """Solves a Program stage by stage, and checks each answer against the rows."""

    def __init__(self, model: LinearModel, solver: ContinuousSolver) -> None:
        self._model, self._solver = model, solver
        self._solves = 0
        self._found = deque[Floats](maxlen=_REMEMBERED)

    def solve(self, program: Program) -> SolveResult:
        model, self._solves = self._model, 0
        if program.fixed is not None:
            low, high = (
                np.where(model.integer, program.fixed, s) for s in (model.lower, model.upper)
            )
            model = replace(model, lower=low, upper=high, integer=model.integer & False)
        lower, upper = model.row_bounds(program.ceiling_for(len(model.outcomes)))
        limited = replace(model, rows=model.all_rows, row_lower=lower, row_upper=upper)
        costs = np.array(program.minimize) @ model.outcomes
        first = answer = self._minimize(limited, costs[0], None)
        x, bounds = first.x, list[float]()
        for stage, cost in enumerate(costs):
            if stage and x is not None:
                answer = self._break_ties(limited, costs[:stage], cost, x)
            if answer.status is not SolveStatus.OPTIMAL or answer.x is None:
                break
            x = answer.x
            bounds.append(float(cost @ x) - self._margin(cost, answer))
        status = (
            SolveStatus.FAILED
            if bounds and answer.status is SolveStatus.INFEASIBLE
            else answer.status
        )
        y = None if x is None else model.outcomes @ x
        return SolveResult(status, x, y, tuple(bounds), self._solves, answer.message, first.duals)

    def _margin(self, cost: Floats, answer: ContinuousResult) -> float:
        assert answer.x is not None
        share = 0.0 if self._is_integral(cost) else answer.accuracy + answer.gap
        return share * max(self._size(cost, answer.x), self._reach(cost, answer.x))

    def _reach(self, cost: Floats, x: Floats) -> float:
        """A solver's residuals are shares of the largest cost, and far out they add up."""
        model = self._model
        free = model.lower < model.upper
        free[[q.column for q in model.nonlinear.quadratics] if model.nonlinear else []] = False
        return float(abs(cost[free]).max(initial=0) * abs(x[free]).max(initial=0) / _NEAR)

    def _is_integral(self, cost: Floats) -> bool:
        return not (cost % 1).any() and not cost[~self._model.integer].any()

    def _size(self, cost: Floats, x: Floats) -> float:
        """A smooth term's column is in the user's units, which may be small."""
        nonlinear = self._model.nonlinear
        least = _LEAST_SMOOTH_SIZE if nonlinear and nonlinear.smooth else 1.0
        return float(max(abs(cost) @ abs(x), least * abs(cost).max())) or 1.0

    def _break_ties(
        self, model: LinearModel, earlier: Floats, cost: Floats, x: Floats
    ) -> ContinuousResult:
        """A slack of δ on a smooth optimum lets it drift by √δ, and a small weight only by that.

        So where the optima cannot be described exactly, the weight comes first, and rows join it
        only if an earlier stage then suffers.
        """
        sizes = np.array([self._size(row, x) for row in earlier])
        limits = earlier @ x + tolerances.HELD * sizes
        if model.integer.any():
            integral = ~(earlier % 1).any(axis=1) & ~earlier[:, ~model.integer].any(axis=1)
            return self._minimize(
                _held(model, earlier, np.where(integral, earlier @ x, limits)), cost, x
            )
        if (face := _optimal_face(model, earlier, x)) is not None:
            answer = self._minimize(face, cost, x)
            if answer.x is not None and (earlier @ answer.x <= limits).all():
                return answer
        main, slight = (1 / sizes) @ earlier, tolerances.TIE_WEIGHT * cost / self._size(cost, x)
        blend = main + slight
        answer = self._minimize(model, blend, x)
        if answer.x is not None and (earlier @ answer.x <= limits).all():
            loss, gain = main @ (answer.x - x), slight @ (x - answer.x)
            # Leaving a smooth optimum loses half of what it gains, and moving among ties nothing.
            tied = loss < gain / 4 - tolerances.CONIC / 10 or gain > tolerances.HELD / 10
            return answer if tied else replace(answer, x=x)
        if answer.status is SolveStatus.STOPPED:
            return answer
        answer = self._minimize(_held(model, earlier, limits), blend, x)
        drift = 3 * np.sqrt(tolerances.HELD) * tolerances.TIE_WEIGHT
        drifted = answer.x is not None and slight @ (x - answer.x) < drift
        return replace(answer, x=x) if drifted else answer

    def _minimize(self, model: LinearModel, cost: Floats, near: Floats | None) -> ContinuousResult:
        """A limit at an earlier answer can leave a set so thin that a solver calls it empty."""
        answer = self._attempt(model, cost, near)
        if answer.status in (SolveStatus.INFEASIBLE, SolveStatus.FAILED) and answer.x is None:
            inside = (x for x in reversed(self._found) if _is_inside(model, x))
            witness = next(inside, None) if near is None else near
            for share in _ROOM if witness is not None else ():
                again = self._attempt(self._with_room(model, witness, share), cost, near)
                if again.status in (SolveStatus.OPTIMAL, SolveStatus.STOPPED):
                    answer = again
                    break
            else:  # with a feasible point at hand, "infeasible" is no proof
                answer = answer if witness is None else replace(answer, status=SolveStatus.FAILED)
        if answer.x is not None:
            self._found.append(answer.x)
        return answer

    def _with_room(self, model: LinearModel, x: Any, share: float) -> LinearModel:
        """Only in the rows that this back end has added, and not in those that hold exactly."""
        count = len(model.row_lower)
        room = share * (1 + abs(model.rows) @ abs(x)) * (model.row_tolerance[:count] > 0)
        room[: len(self._model.row_lower)] = 0
        return replace(model, row_lower=model.row_lower - room, row_upper=model.row_upper + room)

    def _attempt(self, model: LinearModel, cost: Floats, near: Floats | None) -> ContinuousResult:
        self._solves += 1
        used = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
        bounds = model.row_lower[used], model.row_upper[used]
        rest = replace(model, rows=model.rows[used], row_lower=bounds[0], row_upper=bounds[1])
        cost = cost * (model.lower < model.upper)  # a large constant would drown the rest
        size = abs(cost).max() or 1.0
        answer = self._solver(rest, cost / size, near)
        if answer.status is SolveStatus.UNBOUNDED:
            return self._unbounded_or_infeasible(rest)
        if answer.x is None:
            return answer
        x = np.clip(np.where(model.integer, np.round(answer.x), answer.x), model.lower, model.upper)
        if model.nonlinear is not None:  # a quadratic of integers may be an integer itself
            x = np.where(model.integer, np.round(x := model.nonlinear.settled(x)), x)
        if not meets_rows(rest, x, 10 * answer.accuracy):
            return ContinuousResult(
                SolveStatus.FAILED, message="the solver's answer misses a constraint"
            )
        x = x if model.nonlinear is None else model.nonlinear.tightened(x)
        answer = self._with_proved_gap(replace(answer, x=x), cost, size)
        if answer.duals is None:
            return answer
        duals = np.zeros(len(used))
        duals[used] = answer.duals * size
        return replace(answer, duals=duals)

    def _unbounded_or_infeasible(self, model: LinearModel) -> ContinuousResult:
        """An endless direction does not say that any decision exists, and a zero cost has none."""
        found = self._solver(model, np.zeros(len(model.lower)), None)
        settled = {
            SolveStatus.OPTIMAL: SolveStatus.UNBOUNDED,
            SolveStatus.UNBOUNDED: SolveStatus.INFEASIBLE,
        }
        return ContinuousResult(settled.get(found.status, found.status), message=found.message)

    def _with_proved_gap(
        self, answer: ContinuousResult, cost: Floats, unit: float
    ) -> ContinuousResult:
        """An optimum counts only as far as the bound that came with it, whatever the status."""
        if answer.bound is None or answer.x is None or answer.status is not SolveStatus.OPTIMAL:
            return answer
        gap, size = float(cost @ answer.x) - answer.bound * unit, self._size(cost, answer.x)
        if gap < 1 - tolerances.OF_A_STEP if self._is_integral(cost) else gap <= _MOST_GAP * size:
            return replace(answer, gap=max(answer.gap, gap / size - answer.accuracy))
        words = f"a gap of {gap / size:.2g}" if gap < np.inf else "no bound"
        message = f"the solver stopped with {words}; drop any option that lets it stop early"
        return replace(answer, status=SolveStatus.FAILED, message=message)


def meets_rows(model: LinearModel, x: Floats, share: float) -> bool:
    """Rows of integers must hold exactly."""
    activity, count = model.rows @ x, len(model.row_lower)
    slack = max(share, tolerances.ROW) * (1 + abs(model.rows) @ abs(x))
    if model.integer.any():
        slack *= model.row_tolerance[:count] > 0
    return bool(
        ((model.row_lower - slack <= activity) & (activity <= model.row_upper + slack)).all()
    )


def _is_inside(model: LinearModel, x: Floats) -> bool:
    return bool(((model.lower <= x) & (x <= model.upper)).all()) and meets_rows(model, x, 0)


def _optimal_face(model: LinearModel, costs: Floats, x: Floats) -> LinearModel | None:
    """Over a polyhedron: all that is as good as x, an optimum, in linear rows alone.

    The optima of a convex quadratic share P r, and so the value of its linear part (Mangasarian,
    1988). A small weight instead would trade by the objectives' sizes, which unscaled data skews.
    """
    nonlinear = model.nonlinear
    if nonlinear is None or nonlinear.cones or nonlinear.smooth:
        return None
    limiting = model.rows[np.isfinite(model.row_lower) | np.isfinite(model.row_upper)].indices
    if any(q.column in limiting for q in nonlinear.quadratics):
        return None
    squares, linear = [q for q in nonlinear.quadratics if costs[:, q.column].any()], costs.copy()
    linear[:, [q.column for q in squares]] = 0
    linear = linear[linear.any(axis=1)]
    face = _held(model, linear, linear @ x)
    if not squares:
        return face
    # A sparse root is that of a definite matrix nearby, which would leave no room for ties.
    forms = ((q.P if is_sparse(q.P) else q.root) @ q.inner for q in squares)
    shared = sparse.vstack([widened(form, len(x)) for form in forms], "csr")
    return replace(
        face,
        rows=sparse.vstack([face.rows, shared], "csr"),
        row_lower=np.append(face.row_lower, shared @ x),
        row_upper=np.append(face.row_upper, shared @ x),
    )


def _held(model: LinearModel, costs: Floats, limits: Floats) -> LinearModel:
    return replace(
        model,
        rows=sparse.vstack([model.rows, sparse.csr_array(costs)], format="csr"),
        row_lower=np.append(model.row_lower, np.full(len(costs), -np.inf)),
        row_upper=np.append(model.row_upper, limits),
    )
