"""The back end for linear programs: one warm HiGHS model."""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, power_of_two
from scalarize_solvers.backend import Deadline
from scalarize_solvers.highs import HighsModel, Options
from scalarize_solvers.model import LinearModel
from scalarize_solvers.subproblem import Outcome, Subproblem, Verdict

Bounds = tuple[Floats, Floats]

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_ACCURATE: Options = {
    "primal_feasibility_tolerance": tolerances.SIMPLEX,
    "dual_feasibility_tolerance": tolerances.SIMPLEX,
}
# Tolerances on reduced costs are absolute, so large costs make them finer.
_COST_SIZE = 2.0**8


class LinearBackend:
    """Solves the relaxation of a model, stage by stage, each from the last basis."""

    def __init__(self, model: LinearModel, deadline: Deadline) -> None:
        self._model = model
        self._highs = HighsModel(model.all_rows, deadline)
        self._highs.configure(_ACCURATE)
        self._last_ceiling = np.zeros(0)

    def solve(self, subproblem: Subproblem) -> Outcome:
        model = self._model
        ceiling = subproblem.ceiling_for(len(model.outcomes))
        columns, rows = (model.lower, model.upper), model.row_bounds(ceiling)
        # A change of costs alone leaves the basis feasible, which suits the primal method.
        feasible = np.array_equal(ceiling, self._last_ceiling)
        self._last_ceiling = ceiling
        bounds: list[float] = []
        x = y = None
        for stage, weights in enumerate(subproblem.minimize):
            if x is not None:
                columns, rows = self._optimal_face(x, columns, rows)
            verdict = self._minimize(weights @ model.outcomes, columns, rows, feasible or stage > 0)
            if verdict is Verdict.INFEASIBLE and x is not None:
                verdict = Verdict.FAILED
            if verdict is not Verdict.OPTIMAL:
                return Outcome(verdict, x, y, tuple(bounds), stage + 1, self._highs.status_text())
            x = np.clip(self._highs.solution(), model.lower, model.upper)
            y = model.outcomes @ x
            bounds.append(float(weights @ y))
        return Outcome(Verdict.OPTIMAL, x, y, tuple(bounds), len(bounds))

    def _minimize(self, cost: Floats, columns: Bounds, rows: Bounds, primal: bool) -> Verdict:
        highs = self._highs
        highs.set_cost(cost * (_COST_SIZE / power_of_two(abs(cost).max())))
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
        reduced_costs, duals = self._highs.duals()
        return _held(columns, reduced_costs, x), _held(rows, duals, self._model.all_rows @ x)


def _held(bounds: Bounds, duals: Floats, values: Floats) -> Bounds:
    lower, upper = bounds
    nearer = np.where(abs(values - lower) <= abs(upper - values), lower, upper)
    tight = (abs(duals) > tolerances.SIMPLEX) & np.isfinite(nearer)
    return np.where(tight, nearer, lower), np.where(tight, nearer, upper)
