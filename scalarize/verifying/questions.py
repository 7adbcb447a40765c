"""Asks solvers for counterexamples to a claim, and believes only those that are feasible."""

from dataclasses import dataclass, replace

import numpy as np

from scalarize.enums import StopReason
from scalarize.problem.compiled import Compiled
from scalarize.problem.source import Judgement
from scalarize.problem.variables import columns_for
from scalarize.results.front import Front
from scalarize.run.run import Run
from scalarize.run.termination import Stopped
from scalarize.verifying.decisions import judgements, point_text
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem

_ENOUGH_FAULTS = 5
"""Naming each takes a solve, and the result is wrong anyway."""
_ROUGH = 1e-3
"""From this error bound on, a claim has so much room that no solve need be exact."""


@dataclass(frozen=True, eq=False)
class Question:
    """The request's optimum must be at least the `limit`."""

    request: Program | Subproblem
    limit: float
    fault: tuple[str, str]
    """The text before and after a counterexample's point."""


class Questioner:
    """Works on the searched outcomes, in the solver's units, where the order is the usual one."""

    def __init__(self, run: Run, front: Front, judge: Compiled) -> None:
        """`judge` is the model that a counterexample must be feasible in."""
        self.run = run
        self.front = front
        self._objective_map = run.objective_map
        self._judge = judge
        self.count = len(run.model.outcomes)
        self.rows = np.eye(self.count) if run.objective_map.rows is None else run.objective_map.rows
        self.y, self.scale = self.outcomes(front.points), run.objective_map.scale(front.scale)
        self.y = np.where(run.model.integral, np.round(self.y), self.y)
        self._rough = run.model.integer.any() and (front.error_bound or 0) >= _ROUGH
        self.faults: list[str] = []
        self._beyond: list[tuple[Question, SolveResult]] = []

    def outcomes(self, points: Floats) -> Floats:
        scaled = self._objective_map.scaled
        values = (
            points * self._objective_map.problem.signs
        ) @ self.rows.T - scaled.constants * scaled.signs
        return np.asarray(values / scaled.unit_sizes)

    def ask(self, questions: list[Question]) -> None:
        self._questions, self._beyond = iter(questions), []
        self.run.drive(self)
        named = [self._name(*pair) for pair in self._beyond]
        if named and not any(named):
            raise Stopped(StopReason.SOLVER_FAILURE, "its counterexample is not feasible")
        for question in questions:
            if not self.faults and isinstance(question.request, Program):
                self.run.check_limits()
                self._ask_the_source(question, question.request)

    def report(self, fault: str) -> None:
        if fault not in self.faults:
            self.faults.append(fault)

    def judgement(self, decision: Floats) -> Judgement:
        return next(judgements(self._judge, columns_for(self._judge.variables, decision[None])))

    def propose(self) -> tuple[Program | Subproblem, Question] | None:
        question = next(self._questions, None) if len(self._beyond) < _ENOUGH_FAULTS else None
        if question is None:
            return None
        request = question.request
        if isinstance(request, Program):
            cutoff = question.limit if self._rough else np.inf
            request = replace(request, gap=tolerances.UNIT_GAP, strict=True, cutoff=cutoff)
        return request, question

    def record(self, question: Question, result: SolveResult) -> None:
        if result.status is SolveStatus.UNBOUNDED:
            self.report("A direction in which the outcomes improve without limit is missing.")
        elif result.status is SolveStatus.OPTIMAL:
            request, value = question.request, result.bounds[0]
            if isinstance(request, Program):  # its bound lies a gap below what was found
                value = float(request.minimize[0] @ result.point()[1])
            if value < question.limit:
                self._beyond.append((question, result))

    def _name(self, question: Question, result: SolveResult) -> bool:
        """By an efficient point that is at least as good, where that is one solve away."""
        candidates = [result]
        if self.run.solver.exact:
            better = self.run.solve(Program([1 / self.scale], result.point()[1], strict=True))
            candidates[:0] = [better] * (better.status is SolveStatus.OPTIMAL)
        for x, y in (candidate.point() for candidate in candidates):
            if (
                next(judgements(self._judge, self._objective_map.scaled.columns(x[None]))).broken
                is None
            ):
                self.report(point_text(self._objective_map.points(x, y)).join(question.fault))
                return True
        return False

    def _ask_the_source(self, question: Question, program: Program) -> None:
        """The same question through the modelling tool's own solve, past all our matrices."""
        source, scaled, front = self._judge.source, self._objective_map.scaled, self.front
        if source is None or not set(front.names) <= set(source.names):
            return
        places = [source.names.index(name) for name in front.names]
        (weights,), ceiling = program.minimize, program.ceiling_for(self.count)
        forms = self.rows @ np.eye(len(source.names))[places] / scaled.unit_sizes[:, None]
        sides = (ceiling + scaled.constants * scaled.signs / scaled.unit_sizes) / self.scale
        rows, size = forms / self.scale[:, None], weights @ self.scale or 1
        for name, worst in (front.bounds or {}).items():
            k = front.names.index(name)
            rows = np.vstack([rows, np.eye(len(source.names))[places[k]] / front.scale[k]])
            sides = np.append(sides, worst * self._judge.signs[k] / front.scale[k])
        kept, seconds = np.isfinite(sides), self.run.deadline.remaining()
        signs = self._judge.signs @ np.eye(len(source.names))[places]
        cost, rows = weights @ forms / size * signs, rows[kept] * signs
        if (found := source.minimize(cost, rows, sides[kept], seconds)) is None:
            return
        if (judgement := self.judgement(found[0])).broken:
            return
        values = found[1]
        y, integral = self.outcomes(values[places]), self.run.model.integral
        blur = np.where(integral, 0.25, tolerances.CHECKED * self.scale)
        # A decision that leans on the feasibility tolerance refutes nothing within its worth.
        leaning = abs(self.rows) @ judgement.allowed / scaled.unit_sizes
        margin = np.where(integral, 0.0, 10 * blur + tolerances.CHECKED * abs(y) + 10 * leaning)
        if (y <= ceiling + blur).all() and weights @ (y + margin) < question.limit:
            self.report(point_text(values[places]).join(question.fault))
