"""Limited searches in part of a linear or integer model. They find solutions, and prove nothing."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.api import WarmModel
from scalarize_solvers.arrays import Floats, unit_of
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer import branch_and_bound
from scalarize_solvers.integer.highs_mip import LEAN
from scalarize_solvers.integer.relaxation import Box, Relaxation
from scalarize_solvers.integer.task import Task
from scalarize_solvers.libraries.choice import helper_model
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveResult, SolveStatus

_EFFORT_A_NODE = 10_000
"""What the built-in search may spend for each node that HiGHS would get."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Minimise a cost on the columns within a box. With no nodes, solve the relaxation."""

    cost: Floats
    box: Box
    nodes: int = 0
    ceiling: Floats | None = None
    cutoff: float = np.inf
    """Only cheaper solutions are wanted."""


class NeighbourhoodSolver:
    """Limits count work, not time, so that HiGHS alone gives the same answers in every run."""

    def __init__(self, model: LinearModel, deadline: Deadline, highs_only: bool) -> None:
        self._model, self._deadline = model, deadline
        self._relaxation = Relaxation(model, deadline)
        self._free = np.full(len(model.outcomes), np.inf)
        box = implied_box(model)
        small = not highs_only and model.integer.any() and branch_and_bound.suits(model, box)
        self._tree = branch_and_bound.BranchAndBound(model, box, deadline) if small else None

    def solve(self, request: Neighbourhood) -> SolveResult:
        ceiling = self._free if request.ceiling is None else request.ceiling
        gap = tolerances.MIXED_GAP * unit_of(request.cost)
        task = Task(
            np.zeros(len(ceiling)), request.cost, ceiling, gap, value=request.cutoff + 2 * gap
        )
        if not request.nodes or not self._model.integer.any():
            result = self._relax(task, request.box)
        elif self._tree and self._tree.ready():
            effort = request.nodes * _EFFORT_A_NODE
            result = SolveResult(self._tree.solve_within(task, request.box, effort))
        else:
            result = SolveResult(self._branch(task, request))
        if (
            result.status in (SolveStatus.STOPPED, SolveStatus.FAILED)
            and not self._deadline.passed()
        ):
            result = replace(result, status=SolveStatus.UNFINISHED)
        if task.best is None:
            return result
        return replace(result, x=task.best, y=self._model.outcomes @ task.best, met=task.met)

    def _relax(self, task: Task, box: Box) -> SolveResult:
        status, x, bound, reduced = self._relaxation.solve(task, box)
        if x is not None and (abs(x - np.round(x)) < tolerances.ROW)[self._model.integer].all():
            self._offer(task, np.where(self._model.integer, np.round(x), x))
        return SolveResult(status, bounds=(bound,), relaxed=x, reduced=reduced)

    @cached_property
    def _highs(self) -> WarmModel:
        highs = helper_model(self._model.all_rows, self._deadline, self._model.integer)
        highs.configure({**LEAN, "mip_allow_restart": False, "mip_improving_solution_save": True})
        return highs

    def _branch(self, task: Task, request: Neighbourhood) -> SolveStatus:
        highs, model, unit = self._highs, self._model, unit_of(task.cost) / 2**10
        highs.forget()
        limits = {"objective_bound": float(task.value / unit), "mip_abs_gap": task.gap / unit}
        highs.configure({**limits, "mip_max_nodes": request.nodes})
        highs.set_cost(task.cost / unit)
        highs.set_bounds(*request.box)
        highs.set_row_bounds(*model.row_bounds(task.ceiling))
        status = highs.run()
        for raw in [*highs.improving_solutions(), highs.solution()] if highs.has_solution() else []:
            x = np.clip(np.where(model.integer, np.round(raw), raw), model.lower, model.upper)
            completed = None if model.integer.all() else self._relaxation.complete(task, x)[1]
            self._offer(task, x if completed is None else completed)
        return status

    def _offer(self, task: Task, x: Floats) -> None:
        if self._model.admits(x, self._free):
            task.offer(x)
