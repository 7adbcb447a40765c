"""One solve of a nonlinear model by SCIP."""

from functools import cached_property

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousResult, ContinuousSolver, Deadline
from scalarize_solvers.libraries.scip import ScipModel
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.multistart import Multistart
from scalarize_solvers.program import SolveStatus

_BETTER = 1e-4
"""A smaller gain, as a share of the cost's terms, may come from SCIP's tolerances."""


class ScipSolver:
    """On a nonconvex model SCIP is slow to find good decisions, so Ipopt finds it a start."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline

    def __call__(self, model: LinearModel, cost: Floats, near: Floats | None) -> ContinuousResult:
        own = ScipModel(model.rows, self._deadline, model.integer, nonlinear := model.nonlinear)
        own.configure({"mip_feasibility_tolerance": tolerances.ROW})
        own.set_cost(cost)
        own.set_bounds(model.lower, model.upper)
        own.set_row_bounds(model.row_lower, model.row_upper)
        local = self._local(model, cost, near) if nonlinear and nonlinear.smooth else None
        start = (
            None
            if local is None or local.x is None or not nonlinear
            else nonlinear.settled(local.x)
        )
        if start is not None:
            own.set_start(start)
        status = own.run()
        found = status in (SolveStatus.OPTIMAL, SolveStatus.STOPPED) and own.has_solution()
        x = own.solution() if found else None
        if local and start is not None and status is not SolveStatus.STOPPED:
            gain = -1 if x is None else cost @ (start - x)
            if gain < _BETTER * (abs(cost) @ abs(start)):
                return local  # it is the more accurate, and has duals
        return ContinuousResult(status, x, message=own.status_text())

    @cached_property
    def _local(self) -> ContinuousSolver:
        from scalarize_solvers.nonlinear.ipopt import ipopt

        return Multistart(ipopt(self._deadline), 1, self._deadline)
