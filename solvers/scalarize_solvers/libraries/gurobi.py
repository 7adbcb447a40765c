"""A warm Gurobi model."""

import sys
from typing import Any, ClassVar

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from scalarize_solvers.api import WarmModel
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse
from scalarize_solvers.backend import Deadline
from scalarize_solvers.program import SolveStatus

_STATUSES = {
    GRB.OPTIMAL: SolveStatus.OPTIMAL,
    GRB.INFEASIBLE: SolveStatus.INFEASIBLE,
    GRB.TIME_LIMIT: SolveStatus.STOPPED,
    GRB.INTERRUPTED: SolveStatus.STOPPED,
    GRB.INF_OR_UNBD: None,
    GRB.UNBOUNDED: None,  # it does not say that any decision is feasible
}
_MOST_POOLED = 4
"""Callers look only at the last few incumbents."""
_FINEST = 1e-9
"""The least value that Gurobi takes for a tolerance."""
_TOLERANCES = "OptimalityTol", "FeasibilityTol", "IntFeasTol", "MIPGapAbs"


class GurobiModel(WarmModel):
    """A Gurobi row has one side, so a row that gets two is given a second constraint."""

    OPTIONS: ClassVar = {
        "mip_abs_gap": "MIPGapAbs",
        "mip_rel_gap": "MIPGap",
        "mip_feasibility_tolerance": "IntFeasTol",
        "primal_feasibility_tolerance": "FeasibilityTol",
        "dual_feasibility_tolerance": "OptimalityTol",
        "presolve": "Presolve",
        "random_seed": "Seed",
        "threads": "Threads",
    }

    def __init__(self, rows: Sparse, deadline: Deadline, integer: Flags | None = None) -> None:
        super().__init__(rows, deadline)
        # An environment serves one thread at a time. It takes the licence's options as it starts.
        self._environment = gp.Env(params={"OutputFlag": 0, **self._user.values})
        self._model = model = gp.Model(env=self._environment)
        kinds = (
            GRB.CONTINUOUS if integer is None else np.where(integer, GRB.INTEGER, GRB.CONTINUOUS)
        )
        self._x = model.addMVar(rows.shape[1], ub=0.0, vtype=kinds)
        self._rows = model.addMConstr(rows, self._x, GRB.EQUAL, np.zeros(rows.shape[0]))
        self._columns, self._constraints = self._x.tolist(), self._rows.tolist()
        self._floors: dict[int, Any] = {}
        # A file `gurobi.env` can set these too, and Gurobi then reports optima that are none.
        for name in "Cutoff", "BestObjStop", "BestBdStop", *_TOLERANCES:
            *_, value, _, _, default = model.getParamInfo(name)
            if value > default or (value != default and name not in _TOLERANCES):
                model.setParam(name, default)
        self.configure({"threads": 1, "mip_rel_gap": 0.0})
        if self._user.verbose:
            model.Params.LogToConsole, model.Params.OutputFlag = 0, 1

    def set_start(self, x: Floats) -> None:
        self._x.Start = x

    def forget(self) -> None:
        self._model.reset(1)

    def has_solution(self) -> bool:
        return bool(self._model.SolCount)

    def solution(self) -> Floats:
        return np.array(self._x.X)

    def improving_solutions(self) -> list[Floats]:
        """The solution pool, with the best last."""
        found = []
        for number in reversed(range(min(self._model.SolCount, _MOST_POOLED))):
            self._model.Params.SolutionNumber = number
            found.append(np.array(self._x.PoolNX if hasattr(GRB.Attr, "PoolNX") else self._x.Xn))
        return found

    def dual_bound(self) -> float:
        try:
            return float(self._model.ObjBound)
        except AttributeError:  # stopped before it had one
            return -np.inf

    def row_duals(self) -> Floats:
        duals = np.array(self._rows.Pi if self._matrix.shape[0] else [])
        duals[list(self._floors)] += [rule.Pi for rule in self._floors.values()]
        return duals

    def reduced_costs(self) -> Floats:
        return np.array(self._x.RC)

    def basic(self) -> Flags:
        rows = np.array(self._rows.CBasis) == GRB.BASIC
        rows[list(self._floors)] &= np.array(
            [r.CBasis == GRB.BASIC for r in self._floors.values()], bool
        )
        return np.append(np.array(self._x.VBasis) == GRB.BASIC, rows)

    def pivots(self) -> int:
        return int(self._model.IterCount)

    def _solve(self, seconds: float) -> SolveStatus | None:
        model = self._model
        model.Params.TimeLimit = min(seconds, GRB.INFINITY)
        try:
            with self._deadline.watched(model.terminate):
                model.optimize(_log if self._user.verbose else None)
                if model.Status == GRB.OPTIMAL and not model.IsMIP and not self._is_vertex():
                    self._go_on_by_simplex()
        except gp.GurobiError as error:
            self._text = f"Gurobi says: {self._words_of(error)}"
            return SolveStatus.FAILED
        self._text = f"Gurobi ended with status {model.Status}"
        return _STATUSES.get(model.Status, SolveStatus.FAILED)

    def _is_vertex(self) -> bool:
        """The barrier method without crossover ends inside a face, with no basis."""
        try:
            return self._columns[0].VBasis is not None
        except (AttributeError, gp.GurobiError):
            return False

    def _go_on_by_simplex(self) -> None:
        """And stay with it, whether an option or Gurobi's own settings file asked for another."""
        self._model.Params.Method = 1
        self._model.reset()
        self._model.optimize(_log if self._user.verbose else None)

    def _words_of(self, error: Exception) -> str:
        """Off the main thread `optimize` drops a licence error's text, which `presolve` keeps."""
        try:
            if not str(error):
                self._model.presolve()
        except gp.GurobiError as again:
            error = again
        return str(error) or repr(error)

    def _set_option(self, name: str, value: Any) -> None:
        value = -int(value != "off") if name == "Presolve" else value
        self._model.setParam(name, max(value, _FINEST) if name.endswith("Tol") else value)

    def _change_cost(self) -> None:
        self._x.Obj, self._model.ObjCon = self.cost, self._offset

    def _change_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        changed = [self._columns[column] for column in columns.tolist()]
        self._model.setAttr("LB", changed, lower.tolist())
        self._model.setAttr("UB", changed, upper.tolist())

    def _change_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        changed = [self._constraints[row] for row in rows.tolist()]
        capped = (upper < np.inf) | (lower == -np.inf)
        senses = np.where(lower == upper, GRB.EQUAL, np.where(capped, "<", ">"))
        self._model.setAttr("Sense", changed, senses.tolist())
        self._model.setAttr("RHS", changed, np.where(capped, upper, lower).tolist())
        floors = np.where((upper < np.inf) & (lower < upper), lower, -np.inf)
        for row, floor in zip(rows.tolist(), floors.tolist(), strict=True):
            if row in self._floors:
                self._floors[row].RHS = floor
            elif floor > -np.inf:
                (self._floors[row],) = self._model.addMConstr(
                    self._matrix[[row]], self._x, ">", np.array([floor])
                ).tolist()


def _log(model: Any, where: int) -> None:
    """Through Python, so that a notebook shows it too."""
    if where == GRB.Callback.MESSAGE:
        sys.stderr.write(model.cbGet(GRB.Callback.MSG_STRING))
