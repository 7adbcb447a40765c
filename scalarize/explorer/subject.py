"""What is explored: a model, or a finished front whose points stand in for one."""

from typing import Any

import numpy as np

from scalarize.enums import SolutionStatus
from scalarize.errors import ScalarizeError
from scalarize.problem.fingerprint import digest
from scalarize.problem.problem import Problem, compiled_form
from scalarize.results.details import SolutionDetails
from scalarize.results.front import Front
from scalarize.results.solution import Solution
from scalarize.results.views.rows import closed_rows
from scalarize_solvers.arrays import Floats


class Subject:
    """A model, and the plans of it that the page has met, each under an id."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.compiled = problem, compiled_form(problem)
        self._plans: dict[str, Solution] = {}

    def plan_at(self, row: int, objectives: Floats, decision: Floats) -> Solution:
        """For a point of a front, or of one that is still being found."""
        return Solution(
            status=SolutionStatus.FEASIBLE,
            efficient=False,
            names=self.compiled.names,
            senses=self.compiled.senses,
            objectives=np.array(objectives),
            details=SolutionDetails(np.array(decision), self.compiled.variables),
        )

    def values(self, plan: Solution) -> Floats:
        """Of the variables that the page shows."""
        assert plan.details.decision is not None
        return plan.details.decision

    def label(self, plan: Solution) -> str | None:
        return plan.label

    def entry(self, plan: Solution) -> dict[str, Any]:
        """For the page. The id follows from the content, so it outlasts a restart."""
        key = digest((plan.objectives, plan.details.decision))
        self._plans[key] = plan
        return {"id": key, "objectives": plan.objectives.tolist(), "label": self.label(plan)}

    def plan(self, key: object) -> Solution:
        if not isinstance(key, str) or key not in self._plans:
            raise ScalarizeError("The explorer no longer knows that plan. Pick it again.")
        return self._plans[key]


class FrontSubject(Subject):
    """Its model is the table of the front's points, and a plan is a row of that."""

    def __init__(self, front: Front) -> None:
        self._front, self._rows = front, closed_rows(front)
        super().__init__(
            Problem.from_table(front.points[self._rows], front.senses, names=front.names)
        )

    def plan_at(self, row: int, objectives: Floats, decision: Floats) -> Solution:
        if row not in self._rows:
            raise ScalarizeError("An open end is a limit, and no plan. Pick a point beside it.")
        return super().plan_at(row, objectives, np.searchsorted(self._rows, [row]).astype(float))

    def values(self, plan: Solution) -> Floats:
        return np.asarray(self._front.details.decisions[self._rows[int(super().values(plan)[0])]])

    def label(self, plan: Solution) -> str | None:
        return self._front.details.variables.name_of(self.values(plan))
