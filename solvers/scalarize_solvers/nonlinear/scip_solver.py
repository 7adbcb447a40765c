"""One solve of a nonlinear model by SCIP."""

from dataclasses import replace
from functools import cached_property

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousResult, ContinuousSolver, Deadline
from scalarize_solvers.libraries.scip import ScipModel
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms
from scalarize_solvers.program import SolveStatus

_BETTER = 1e-4
"""A smaller gain, as a share of the cost's terms, may come from SCIP's tolerances."""


class ScipSolver:
    """Builds a new SCIP model for each solve."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline

    def __call__(self, model: LinearModel, cost: Floats, near: Floats | None) -> ContinuousResult:
        if model.nonlinear and model.nonlinear.smooth:
            return self._nonconvex(model, model.nonlinear, cost, near)
        return self._convex(model, cost)

    def _convex(self, model: LinearModel, cost: Floats) -> ContinuousResult:
        own = self._loaded(model, cost, None)
        return replace(_answer(own), bound=own.dual_bound())

    def _nonconvex(
        self, model: LinearModel, terms: NonlinearTerms, cost: Floats, near: Floats | None
    ) -> ContinuousResult:
        """SCIP is slow to find good decisions, so a local solver finds it a start."""
        local = self._local(model, cost, near)
        start = None if local.x is None else terms.settled(local.x)
        answer = _answer(self._loaded(model, cost, start))
        if start is not None and answer.status is not SolveStatus.STOPPED:
            gain = -1 if answer.x is None else cost @ (start - answer.x)
            if gain < _BETTER * (abs(cost) @ abs(start)):
                return local  # it is the more accurate, and has duals
        return answer

    def _loaded(self, model: LinearModel, cost: Floats, start: Floats | None) -> ScipModel:
        own = ScipModel(model.rows, self._deadline, model.integer, model.nonlinear)
        own.configure({"mip_feasibility_tolerance": tolerances.ROW})
        own.set_cost(cost)
        own.set_bounds(model.lower, model.upper)
        own.set_row_bounds(model.row_lower, model.row_upper)
        if start is not None:
            own.set_start(start)
        return own

    @cached_property
    def _local(self) -> ContinuousSolver:
        from scalarize_solvers.nonlinear.local import local_solver

        return local_solver(self._deadline)


def _answer(own: ScipModel) -> ContinuousResult:
    status = own.run()
    found = status in (SolveStatus.OPTIMAL, SolveStatus.STOPPED) and own.has_solution()
    return ContinuousResult(status, own.solution() if found else None, message=own.status_text())
