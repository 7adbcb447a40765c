"""CP-SAT as a solver of integer tasks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances, user_options
from scalarize_solvers.api import Options
from scalarize_solvers.arrays import Floats, reduce_rows, times_columns
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.relaxation import Relaxation
from scalarize_solvers.integer.task import Task
from scalarize_solvers.integer.whole_form import WholeForm, fits
from scalarize_solvers.libraries import cpsat
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus

_QUICK_START: Options = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
"""A front has many solves, and each would prepare the same model again."""
WITHOUT_LP: Options = {**_QUICK_START, "linearization_level": 0}
WITH_LP: Options = {"linearization_level": 2}
"""The first suits schedules, whose relaxation says little, and the second rosters."""
_DISJUNCTIVE_SHARE = 0.25
"""Of the rows."""
_OF_THE_GAP = 0.8
"""Leaves room for the rounding of a cost that is not whole."""


def is_asked_for(model: LinearModel) -> bool:
    """Whether no other solver may take this model's integer solves."""
    return model.logic is not None or user_options.current().solver == "cpsat"


def may_try(model: LinearModel, box: Floats) -> bool:
    """Whether it is installed, and can state the model without any rounding."""
    exact = model.nonlinear is None and model.integer.all() and model.integral.all()
    if not exact or not cpsat.is_installed():
        return False
    return bool(model.integral_rows(model.rows).all()) and fits(model, box)


def is_disjunctive(model: LinearModel) -> bool:
    """Whether many rows say "this after that, if a binary is on", and the costs lie in the times.

    The relaxation of such a model is weak, and CP-SAT is then far quicker than HiGHS. A tour has
    such rows too, but its costs lie in the binaries.
    """
    binary = model.integer & (model.upper - model.lower <= 1)
    times, switches = times_columns(model.rows, ~binary), times_columns(model.rows, binary)
    differences = (np.diff(times.indptr) == 2) & (times.sum(axis=1) == 0)
    rows = differences & (reduce_rows(np.maximum, abs(switches), 0.0) > 0)
    costly = model.outcomes[:, switches[rows].indices].any()
    return bool(rows.sum() > _DISJUNCTIVE_SHARE * len(rows) and not costly)


class CpSat:
    """One model, stated once. It proves bounds on tasks, and offers them checked solutions."""

    def __init__(self, model: LinearModel, box: Floats, deadline: Deadline) -> None:
        self._model, self._box, self._deadline = model, box, deadline
        self._rows_alone = replace(model, logic=None)  # CP-SAT has checked the rest itself

    def search(
        self, task: Task, seconds: float, options: Options, box: Floats | None = None
    ) -> tuple[SolveStatus, float]:
        """The status, and a proved bound on the cost within the ceiling and the box."""
        if (self._box[0] > self._box[1]).any():
            return SolveStatus.INFEASIBLE, np.inf
        if not fits(self._model, self._box):
            task.message = "its numbers are too large for CP-SAT"
            return SolveStatus.FAILED, -np.inf
        form, (cost, factor, error) = self._form, self._form.cost(task.cost, task.gap)
        limits = {
            "max_time_in_seconds": max(seconds, 0.0),
            "absolute_gap_limit": _OF_THE_GAP * task.gap * factor,
        }
        hint = None if task.best is None else form.values(task.best)
        narrowed = None if box is None else form.bounds(box)
        result = self._stated.minimize(
            cost, self._limits(task), hint, {**options, **limits}, self._deadline, narrowed
        )
        for x in sorted(result.solutions, key=lambda each: -(cost @ each)):
            self._offer(task, x * form.units)
        task.message = result.message
        infeasible = result.status is SolveStatus.INFEASIBLE
        return result.status, np.inf if infeasible else (result.bound - error) / factor

    def _limits(self, task: Task) -> cpsat.WholeRows:
        floor = np.full(len(task.ceiling), -np.inf) if task.floor is None else task.floor
        floor = np.where(self._model.integral, floor, -np.inf)
        return self._form.rows(self._outcomes, floor, task.ceiling)

    def _offer(self, task: Task, raw: Floats) -> None:
        model, x = self._rows_alone, np.clip(raw, self._model.lower, self._model.upper)
        if not model.integer.all():
            completed = self._relaxation.complete(task, x)[1]
            x = x if completed is None else completed
        if model.admits(x, task.ceiling, task.strict):
            task.offer(x, keep=True)

    @cached_property
    def _form(self) -> WholeForm:
        return WholeForm(self._model, self._box)

    @cached_property
    def _stated(self) -> cpsat.CpSatModel:
        model = self._model
        rows = self._form.rows(model.rows, model.row_lower, model.row_upper)
        return cpsat.CpSatModel(self._form.box, rows, model.logic)

    @cached_property
    def _outcomes(self) -> sparse.csr_array:
        return sparse.csr_array(self._model.outcomes)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._rows_alone, self._deadline)


@dataclass(frozen=True)
class CpSatSolver:
    """CP-SAT with one of its two sets of options."""

    solver: CpSat
    options: Options

    def ready(self) -> bool:
        return True

    def solve(self, task: Task, seconds: float) -> SolveStatus:
        status, bound = self.solver.search(task, seconds, self.options)
        if status not in (SolveStatus.OPTIMAL, SolveStatus.INFEASIBLE):
            return status
        if task.best is None and status is SolveStatus.INFEASIBLE:
            return status
        if abs(task.value - bound) < task.gap * (1 - tolerances.ROW):
            return SolveStatus.OPTIMAL
        task.message = "CP-SAT's whole numbers cannot hold this model's data closely enough"
        return SolveStatus.FAILED
