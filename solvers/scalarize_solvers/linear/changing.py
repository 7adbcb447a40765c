"""One loaded model whose bounds change from solve to solve, with little work around the solver."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.api import WarmModel
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.choice import warm_model
from scalarize_solvers.libraries.highs import ACCURATE, HighsModel
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus

_COST_SIZE = 2.0**8
"""The largest cost, so that the dual tolerance is a small share of the others too."""


def loaded(model: LinearModel, deadline: Deadline) -> WarmModel:
    """It runs on the caller's thread, where HiGHS refuses any other count than the one it has."""
    solver = warm_model(model.rows, deadline, model.integer if model.integer.any() else None)
    solver.configure({**ACCURATE, "threads": 0 if isinstance(solver, HighsModel) else 1})
    return solver


class ChangingModel:
    """Bounds come as two rows, lower and upper, that list the columns and then the rows."""

    def __init__(self, model: LinearModel, deadline: Deadline) -> None:
        self.model, self._deadline, self._width = model, deadline, len(model.lower)
        self.solver = loaded(model, deadline)
        self.x = self.duals = np.zeros(0)
        """Of the last optimum. The duals are the first stage's, for the rows of an LP."""
        self._mixed = bool(model.integer.any())

    def minimize(self, costs: list[Floats], bounds: Floats) -> SolveStatus:
        """Each cost over the optima of those before it. A model with integers takes only one."""
        for stage, cost in enumerate(costs):
            size = (abs(cost).max() or 1.0) / _COST_SIZE
            self.solver.set_cost(cost / size)
            self._set(self.solver, bounds, self._width)
            if (status := self.solver.run()) is not SolveStatus.OPTIMAL:
                return SolveStatus.FAILED if stage else status
            if self._mixed:
                self.x = self.solver.solution()
                break
            self.x, duals = self.solver.solution_and_duals()
            self.duals = self.duals if stage else duals * size
            if stage + 1 == len(costs):
                break
            duals = np.concatenate([self.solver.reduced_costs(), duals])
            held = abs(duals) > tolerances.SIMPLEX
            if np.count_nonzero(held) >= self._width:  # the optimum is the only one
                break
            bounds = np.where(held, np.where(duals > 0, *bounds), bounds)
            if np.isinf(bounds[0, held]).any():
                return SolveStatus.FAILED
        return SolveStatus.OPTIMAL

    def refactor(self) -> bool:
        """Work an LP's last optimum out again, from new factors. Says whether that was done."""
        solver = self.solver
        if self._mixed or not solver.adopt_basis(solver) or solver.run() is not SolveStatus.OPTIMAL:
            return False
        self.x = solver.solution()
        return True

    def violation(self, bounds: Floats, prices: Floats) -> float:
        """The least priced sum by which the rows must be missed, within the columns' bounds."""
        width, solver = self._width, self._elastic
        slacks = np.tile([[0], [np.inf]], 2 * len(prices))
        solver.set_cost(np.concatenate([np.zeros(width), prices, prices]) / prices.max(initial=0))
        self._set(
            solver, np.hstack([bounds[:, :width], slacks, bounds[:, width:]]), len(solver.cost)
        )
        if solver.run() is not SolveStatus.OPTIMAL:
            return np.inf
        return float(solver.solution()[width:] @ np.tile(prices, 2))

    @cached_property
    def _elastic(self) -> WarmModel:
        return loaded(elastic(self.model), self._deadline)

    @staticmethod
    def _set(solver: WarmModel, bounds: Floats, width: int) -> None:
        solver.set_bounds(bounds[0, :width], bounds[1, :width])
        solver.set_row_bounds(bounds[0, width:], bounds[1, width:])


def elastic(model: LinearModel) -> LinearModel:
    """With two more columns for each row, by which it may be missed. Their sum is the outcome."""
    eye, added = sparse.eye_array(height := len(model.row_lower)), (0, 2 * height)
    return replace(
        model,
        outcomes=np.pad(np.zeros(len(model.lower)), added, constant_values=1)[None],
        rows=sparse.hstack([model.rows, eye, -eye], "csr"),
        lower=np.pad(model.lower, added),
        upper=np.pad(model.upper, added, constant_values=np.inf),
        integer=np.pad(model.integer, added),
    )


def bounds_of(model: LinearModel) -> Floats:
    return np.block([[model.lower, model.row_lower], [model.upper, model.row_upper]])


def with_bounds(model: LinearModel, bounds: Floats) -> LinearModel:
    (lower, upper), (low, high) = np.hsplit(bounds.copy(), [len(model.lower)])
    return replace(model, lower=lower, upper=upper, row_lower=low, row_upper=high)
