"""The back end for linear programs: one warm HiGHS model."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scalarize_solvers import tableau, tolerances
from scalarize_solvers.arrays import Floats, unit_of
from scalarize_solvers.backend import Deadline
from scalarize_solvers.highs import HighsModel, Options
from scalarize_solvers.model import LinearModel
from scalarize_solvers.program import Outcome, Program, Verdict

Bounds = tuple[Floats, Floats]

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_ACCURATE: Options = {
    "primal_feasibility_tolerance": tolerances.SIMPLEX,
    "dual_feasibility_tolerance": tolerances.SIMPLEX,
}
# Tolerances on reduced costs are absolute, so large costs make them finer.
_COST_SIZE = 2.0**8
_SOLVES_BEFORE_PIVOTING = 8


class LinearBackend:
    """Solves the relaxation of a model, stage by stage, each from the last basis."""

    def __init__(self, model: LinearModel, deadline: Deadline, highs_only: bool = True) -> None:
        self._model = model
        self._highs = HighsModel(model.all_rows, deadline)
        self._highs.configure(_ACCURATE)
        self._last_limits = np.zeros(0)
        self._may_pivot = not highs_only and tableau.suits(model)
        self._tableau: tableau.Tableau | None = None
        self._wait = _SOLVES_BEFORE_PIVOTING

    def solve(self, program: Program) -> Outcome:
        plain = len(program.minimize) == 1 and program.ceiling is None
        plain &= program.fixed is None and not program.wants_basis
        if plain and (outcome := self._pivot(program.minimize[0])):
            return outcome
        outcome = self._solve_stages(program)
        if plain and self._may_pivot and outcome.verdict is Verdict.OPTIMAL:
            self._renew_tableau(outcome.point()[0])
        return outcome

    def _pivot(self, weights: Floats) -> Outcome | None:
        if self._tableau is None:
            return None
        model = self._model
        cost, size = _sized(weights @ model.outcomes)
        with np.errstate(all="ignore"):  # a tableau that has gone bad fails its check
            answer = self._tableau.minimize(cost)
        if answer is None:
            self._tableau, self._wait = None, self._wait + _SOLVES_BEFORE_PIVOTING
            return None
        x = np.minimum(np.maximum(answer[0], model.lower), model.upper)
        y = model.outcomes @ x
        duals = np.concatenate([answer[1] * size, np.zeros(len(y))])
        self._wait = max(self._wait - 1, -_SOLVES_BEFORE_PIVOTING * 4)
        return Outcome(Verdict.OPTIMAL, x, y, (float(weights @ y),), duals=duals)

    def _renew_tableau(self, x: Floats) -> None:
        """Only once enough solves have come to repay it. Each failure makes it wait for more."""
        self._wait -= 1
        if self._wait <= 0:
            basic = self._highs.basic()[: len(x) + len(self._model.row_lower)]
            with contextlib.suppress(np.linalg.LinAlgError):
                self._tableau = tableau.Tableau(self._model, basic, x)

    def _solve_stages(self, program: Program) -> Outcome:
        model = self._model
        ceiling = program.ceiling_for(len(model.outcomes))
        columns, rows = (model.lower, model.upper), model.row_bounds(ceiling)
        if program.fixed is not None:
            held = np.where(model.integer, program.fixed, columns)
            columns = held[0], held[1]
        # A change of costs alone leaves the basis feasible, which suits the primal method.
        limits = ceiling if program.fixed is None else np.append(ceiling, columns[0])
        feasible, self._last_limits = np.array_equal(limits, self._last_limits), limits
        bounds: list[float] = []
        x = y = duals = None
        for stage, weights in enumerate(program.minimize):
            if x is not None:
                columns, rows = self._optimal_face(x, columns, rows)
            cost, size = _sized(weights @ model.outcomes)
            verdict = self._minimize(cost, columns, rows, feasible or stage > 0)
            if verdict is Verdict.INFEASIBLE and x is not None:
                verdict = Verdict.FAILED
            if verdict is not Verdict.OPTIMAL:
                return Outcome(verdict, x, y, tuple(bounds), stage + 1, self._highs.status_text())
            x = np.minimum(np.maximum(self._highs.solution(), model.lower), model.upper)
            y = model.outcomes @ x
            duals = self._highs.row_duals() * size if duals is None else duals
            bounds.append(float(weights @ y))
        basic = self._highs.basic() if program.wants_basis else None
        return Outcome(Verdict.OPTIMAL, x, y, tuple(bounds), len(bounds), duals=duals, basic=basic)

    def start_from(self, other: "LinearBackend") -> None:
        """Take the last basis of a similar model."""
        model = self._model
        self._highs.set_bounds(model.lower, model.upper)
        self._highs.set_row_bounds(*model.row_bounds(np.full(len(model.outcomes), np.inf)))
        self._highs.adopt_basis(other._highs)

    def _minimize(self, cost: Floats, columns: Bounds, rows: Bounds, primal: bool) -> Verdict:
        highs = self._highs
        highs.set_cost(cost)
        highs.set_bounds(*columns)
        highs.set_row_bounds(*rows)
        highs.configure({"simplex_strategy": _PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX})
        verdict = highs.run()
        if verdict in (Verdict.OPTIMAL, Verdict.STOPPED):
            return verdict
        # A stale basis or presolve can be the cause of any other verdict: ask again without.
        highs.forget()
        highs.configure({"simplex_strategy": _DUAL_SIMPLEX, "presolve": "off"})
        verdict = highs.run()
        highs.configure({"presolve": "choose"})
        return verdict

    def _optimal_face(self, x: Floats, columns: Bounds, rows: Bounds) -> tuple[Bounds, Bounds]:
        """Hold whatever has a nonzero dual. Unlike a row on the cost, this leaves no slack."""
        reduced_costs, duals = self._highs.reduced_costs(), self._highs.row_duals()
        return _held(columns, reduced_costs, x), _held(rows, duals, self._model.all_rows @ x)


def solve_once(model: LinearModel, program: Program) -> Outcome:
    """Outside any run. HiGHS ties its settings to the calling thread, so it gets its own."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lambda: LinearBackend(model, Deadline()).solve(program)).result()


def _sized(cost: Floats) -> tuple[Floats, float]:
    """The cost in the solver's units, and the size of those."""
    size = unit_of(cost) / _COST_SIZE
    return cost / size, size


def _held(bounds: Bounds, duals: Floats, values: Floats) -> Bounds:
    lower, upper = bounds
    nearer = np.where(abs(values - lower) <= abs(upper - values), lower, upper)
    tight = (abs(duals) > tolerances.SIMPLEX) & np.isfinite(nearer)
    return np.where(tight, nearer, lower), np.where(tight, nearer, upper)
