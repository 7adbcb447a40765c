"""A solve of a mixed-integer model that is worth its bound, whether or not it finishes."""

import itertools
import time
from collections import deque
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.api import Options, WarmModel
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.integer.continuous_part import continuous_backend
from scalarize_solvers.integer.cores import cores, has_cores
from scalarize_solvers.integer.cpsat_solver import (
    WITH_LP,
    WITHOUT_LP,
    CpSat,
    is_asked_for,
    is_disjunctive,
    may_try,
)
from scalarize_solvers.integer.highs_mip import LEAN
from scalarize_solvers.integer.relaxation import Relaxation
from scalarize_solvers.integer.task import Task
from scalarize_solvers.libraries.choice import helper_model, warm_model
from scalarize_solvers.libraries.highs import default_values, known_options
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_MOST_CHOICES = 8
"""With no more choices of the integers than this, a warm LP for each beats branch and bound."""
_MOST_INCUMBENTS = 4
"""The last ones of a solve. Earlier ones are seldom good under any weights."""
_NEAR_DECISIONS = 20
"""The cheapest of the latest, whose columns every core holds."""
_GAP_SIZE = 2.0**6
"""The gap in HiGHS's units, far above its absolute tolerances."""
_OPTIONS: Options = {"mip_improving_solution_save": True, "mip_abs_gap": _GAP_SIZE}
_LEANER: Options = {
    **LEAN,
    "mip_find_analytic_centre": False,
    "mip_lp_age_limit": 1,
    "mip_pool_age_limit": 1,
}
"""At a loose gap the tree is small, so what HiGHS prepares for a large one does not pay."""
_WORTH_PRESOLVING = 0.7
"""If presolve leaves more than this share of the columns, lean solves are quicker without it."""


@dataclass(frozen=True, eq=False)
class BoxSolve:
    """Minimise `weights` y under y ≤ `ceiling`, until the bound is within `gap` of the best value.

    The result's one bound holds in that box. It is `UNFINISHED` if the seconds ran out first, and
    `met` has a feasible decision for each choice of the integers that it found. If the solver
    fails, there is no bound.
    """

    weights: Floats
    ceiling: Floats
    gap: float
    seconds: float
    start: Floats | None = None
    seed: int = 0
    """A solve that is tried again should not go the same way."""
    lean: bool = True
    """Whether to leave out HiGHS's own heuristics."""
    between: tuple[Floats, ...] = ()
    """If given, only integers within the range of these decisions are tried, for no bound."""
    enough: float = field(default=np.inf, compare=False)
    """A bound that may end the solve, whatever the gap."""


def few_choices(model: LinearModel) -> list[Floats] | None:
    """All values of the integer columns, if they are few. The other columns are zero."""
    lower, upper = (side[model.integer] for side in implied_box(model))
    many = not np.log2((upper - lower + 1).clip(min=1)).sum() <= np.log2(_MOST_CHOICES)
    if many or model.nonlinear or model.logic:  # an interior-point solver's value is no bound
        return None
    choices = list(itertools.product(*map(np.arange, lower, upper + 1)))
    x = np.zeros((len(choices), len(model.lower)))
    x[:, model.integer] = np.reshape(choices, (-1, len(lower)))
    return list(x)


class BoxSolver:
    """Answers a `BoxSolve` by HiGHS, or by an LP for each of few choices of the integers."""

    def __init__(self, model: LinearModel, deadline: Deadline, highs_only: bool) -> None:
        self._model, self._deadline, box = model, deadline, np.array(implied_box(model))
        leads = not highs_only and may_try(model, box) and is_disjunctive(model)
        self._cpsat = CpSat(model, box, deadline) if leads or is_asked_for(model) else None
        self._fixed, self._choices = FixedIntegers(model), few_choices(model)
        self._free = np.full(len(model.outcomes), np.inf)
        self._lean = known_options(_LEANER)
        self._defaults = default_values(self._lean)
        self._supports: list[list[tuple[Floats, float]]] = [[] for _ in self._choices or ()]
        """For each of few choices: weights, and the least weighted sum that it allows."""
        self._backends: dict[int, Backend] = {}
        self._found: deque[Floats] = deque(maxlen=10 * _NEAR_DECISIONS)
        self._relaxation = Relaxation(model, deadline) if has_cores(model) else None

    def solve(self, request: BoxSolve) -> SolveResult:
        if self._choices is not None:
            return self._by_each(request, self._choices)
        if self._cpsat is not None:
            return self._by_cpsat(request, self._cpsat)
        if request.between:
            return replace(
                self._by_highs(request, "choose", self._box_of(request)), bounds=(-np.inf,)
            )
        if self._relaxation and (result := self._by_cores(request, self._relaxation)):
            return result
        bare = request.lean and not self._model.nonlinear and not self._gains_by_presolve
        first, second = ("off", "choose") if bare else ("choose", "off")
        result = self._by_highs(request, first)
        # Presolve's errors are a few steps in size. They pass any gap only by emptying the box.
        if not result.bounds or (self._model.ill_conditioned and result.bounds[0] == np.inf):
            return self._by_highs(request, second)
        return result

    def _by_each(self, request: BoxSolve, choices: list[Floats]) -> SolveResult:
        """An LP for each choice, unless its earlier LPs show that it cannot gain the gap."""
        weights, cost = request.weights, request.weights @ self._model.outcomes
        floors = [_least_sum(supports, weights, request.ceiling) for supports in self._supports]
        met: list[Floats] = []
        bound, best = np.inf, np.inf if request.start is None else float(cost @ request.start)
        for place in np.argsort(floors, kind="stable").tolist():
            if floors[place] >= best - request.gap:
                bound = min(bound, floors[place])
            elif self._fixed.allows(choices[place], request.ceiling):
                result = self._complete(choices[place], weights, request.ceiling, place)
                if result.status not in (SolveStatus.OPTIMAL, SolveStatus.INFEASIBLE):
                    stopped = result.status is SolveStatus.STOPPED
                    return SolveResult(SolveStatus.STOPPED if stopped else SolveStatus.UNFINISHED)
                if result.x is not None:
                    met.append(result.x)
                    value = float(cost @ result.x)
                    bound, best = min(bound, value), min(best, value)
                    if (request.ceiling == np.inf).all():
                        self._supports[place].append((weights, value))
        return self._outcome(SolveStatus.OPTIMAL, request, bound, met)

    def _by_cpsat(self, request: BoxSolve, cpsat: CpSat) -> SolveResult:
        cost = request.weights @ self._model.outcomes
        task = Task(request.weights, cost, request.ceiling, request.gap)
        if request.start is not None:
            task.offer(request.start)
        options = {**(WITHOUT_LP if request.lean else WITH_LP), "random_seed": request.seed}
        status, bound = cpsat.search(task, request.seconds, options, self._box_of(request))
        if status is SolveStatus.FAILED or bound > task.value + request.gap:
            return SolveResult(SolveStatus.UNFINISHED, message=task.message)
        status = SolveStatus.UNFINISHED if status is SolveStatus.STOPPED else SolveStatus.OPTIMAL
        return self._outcome(status, request, -np.inf if request.between else bound, task.met)

    def _box_of(self, request: BoxSolve) -> Floats | None:
        if not request.between:
            return None
        ends = np.min(request.between, axis=0), np.max(request.between, axis=0)
        return np.where(self._model.integer, ends, (self._model.lower, self._model.upper))

    def _by_cores(self, request: BoxSolve, relaxation: Relaxation) -> SolveResult | None:
        """Small cores first, until one settles the request. None if a solve fails."""
        model, cost = self._model, request.weights @ self._model.outcomes
        task = Task(request.weights, cost, request.ceiling, request.gap)
        _, x, relaxed, reduced = relaxation.solve(task, (model.lower, model.upper))
        if x is None or reduced is None:
            return None
        if request.start is not None:
            task.offer(request.start)
        end, bound, status = time.monotonic() + request.seconds, relaxed, SolveStatus.OPTIMAL
        near = sorted(self._found, key=lambda each: cost @ each)[:_NEAR_DECISIONS]
        used = abs(np.array([x, *near, *task.met]) - x).max(axis=0) >= 1
        for core in cores(model, relaxed, reduced, used):
            goal = min(request.enough, task.value - request.gap)
            if bound >= goal or status is not SolveStatus.OPTIMAL:
                break
            part = replace(request, start=task.best, seconds=end - time.monotonic())
            result = self._by_highs(part, "choose", core.box, request.enough)
            if not result.bounds:
                return None
            for found in result.met:
                task.offer(found, keep=True)
            bound, status = max(bound, min(result.bounds[0], core.outside)), result.status
        self._found.extend(task.met)
        return self._outcome(status, request, bound, task.met)

    def _by_highs(
        self, request: BoxSolve, presolve: str, box: Floats | None = None, cutoff: float = np.inf
    ) -> SolveResult:
        """The bound holds in the box, and is at most the cutoff."""
        unit = request.gap / _GAP_SIZE
        highs = self._prepared(request, presolve, box, cutoff / unit)
        status = highs.run(request.seconds)
        known = request.start is not None and highs.cost @ request.start * unit < cutoff
        if status is SolveStatus.INFEASIBLE and (not known or request.between):
            return self._outcome(SolveStatus.OPTIMAL, request, cutoff, [])
        if status not in (SolveStatus.OPTIMAL, SolveStatus.STOPPED):
            return SolveResult(SolveStatus.UNFINISHED, message=highs.status_text())
        bound, found = highs.dual_bound() * unit, []
        if highs.has_solution():
            found = [*highs.improving_solutions()[-_MOST_INCUMBENTS:], highs.solution()]
            # Nodes within the gap of the incumbent may have been dropped without a trace.
            bound = min(bound, float(highs.cost @ found[-1]) * unit - request.gap)
        if status is SolveStatus.STOPPED:
            status, bound = SolveStatus.UNFINISHED, bound if abs(bound) < np.inf else -np.inf
        return self._outcome(status, request, min(bound, cutoff), self._feasible(found, request))

    def _prepared(
        self, request: BoxSolve, presolve: str, box: Floats | None, cutoff: float
    ) -> WarmModel:
        model, highs = self._model, self._highs
        highs.forget()
        highs.configure(self._lean if request.lean else self._defaults)
        highs.configure({"presolve": presolve, "random_seed": request.seed})
        highs.configure(_OPTIONS)
        highs.set_cost(request.weights @ model.outcomes * _GAP_SIZE / request.gap)
        highs.set_row_bounds(*model.row_bounds(request.ceiling))
        highs.configure({"objective_bound": cutoff})
        highs.set_bounds(*((model.lower, model.upper) if box is None else box))
        if request.start is not None:
            highs.set_start(request.start)
        return highs

    def _feasible(self, found: list[Floats], request: BoxSolve) -> list[Floats]:
        """With the integers rounded, and the continuous values found again for those."""
        model, met = self._model, []
        rounded = (
            np.clip(np.where(model.integer, np.round(raw), raw), model.lower, model.upper)
            for raw in found
        )
        if model.integer.all() and not model.nonlinear:
            return list(rounded)
        for x in {(x[model.integer] + 0.0).tobytes(): x for x in rounded}.values():
            # HiGHS's own values lean on its tolerances, so the LP may not reach the box.
            for ceiling in (request.ceiling, self._free) * self._fixed.allows(x, self._free):
                if (exact := self._complete(x, request.weights, ceiling).x) is not None:
                    met.append(exact)
                    break
        return met

    def _complete(self, x: Floats, weights: Floats, ceiling: Floats, place: int = 0) -> SolveResult:
        if place not in self._backends:
            self._backends[place] = continuous_backend(self._model, self._deadline, self._fixed)
        stages = [weights] if weights.all() else [weights, (weights == 0) * 1.0]
        return self._backends[place].solve(Program(stages, ceiling, fixed=x))

    def _outcome(
        self, status: SolveStatus, request: BoxSolve, bound: float, met: list[Floats]
    ) -> SolveResult:
        model = self._model
        met = [x for x in met if model.nonlinear or model.admits(x, self._free)]
        met.sort(key=lambda x: request.weights @ model.outcomes @ x)
        x, y = (met[0], model.outcomes @ met[0]) if met else (None, None)
        return SolveResult(status, x, y, (bound,), met=met)

    @cached_property
    def _highs(self) -> WarmModel:
        model = self._model
        if model.nonlinear is None:
            return warm_model(model.all_rows, self._deadline, model.integer)
        from scalarize_solvers.libraries.scip import ScipModel

        return ScipModel(model.all_rows, self._deadline, model.integer, model.nonlinear)

    @cached_property
    def _gains_by_presolve(self) -> bool:
        """Judged on the relaxation, whose presolve is quick."""
        model, highs = self._model, helper_model(self._model.rows, self._deadline)
        highs.set_cost(model.outcomes.sum(axis=0))
        highs.set_bounds(model.lower, model.upper)
        highs.set_row_bounds(model.row_lower, model.row_upper)
        return highs.share_after_presolve() <= _WORTH_PRESOLVING


def _least_sum(supports: list[tuple[Floats, float]], weights: Floats, ceiling: Floats) -> float:
    """For two outcomes: a bound on the weighted sum in a box, from two half-planes at a time."""
    if len(weights) != 2:
        return -np.inf
    planes = supports + [
        (-axis, -top) for axis, top in zip(np.eye(2), ceiling, strict=True) if top < np.inf
    ]
    least = -np.inf
    for (a, first), (b, second) in itertools.combinations(planes, 2):
        terms = a[0] * b[1], a[1] * b[0]
        if abs(terms[0] - terms[1]) > tolerances.CHECKED * (abs(terms[0]) + abs(terms[1])):
            shares = np.linalg.solve(np.column_stack([a, b]), weights)
            least = max(least, float(shares @ (first, second))) if shares.min() >= 0 else least
    return least
