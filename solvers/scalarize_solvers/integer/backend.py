"""The back end for integer programs: search finds, an exact solver proves."""

import time
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer import branch_and_bound
from scalarize_solvers.integer.cpsat_solver import (
    WITH_LP,
    WITHOUT_LP,
    CpSat,
    CpSatSolver,
    is_asked_for,
    is_disjunctive,
    may_try,
)
from scalarize_solvers.integer.highs_mip import HighsMip, HighsSolver
from scalarize_solvers.integer.local_search import LocalSearch
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.integer.portfolio import SolverPortfolio
from scalarize_solvers.integer.rivals import Rivals
from scalarize_solvers.integer.task import IntegerSolver, Task
from scalarize_solvers.model.implied_bounds import activity_range, implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveResult, SolveStatus


class IntegerBackend:
    """Solves programs whose stages, but for the last, are single outcomes."""

    def __init__(
        self, model: LinearModel, deadline: Deadline, pool: Pool, highs_only: bool = False
    ) -> None:
        self._model, self._pool, self._deadline = model, pool, deadline
        self._sizes = abs(model.outcomes)
        self._box = np.array(implied_box(model))
        self._least, self._most = activity_range(sparse.csr_array(model.outcomes), *self._box)
        self._solver = self._chosen(highs_only)

    def _chosen(self, highs_only: bool) -> IntegerSolver:
        model, cpsat = self._model, CpSat(self._model, self._box, self._deadline)
        bare, with_lp = (CpSatSolver(cpsat, options) for options in (WITHOUT_LP, WITH_LP))
        if is_asked_for(model):
            logical = model.logic is not None or is_disjunctive(model)
            return Rivals([bare, with_lp] if logical else [with_lp, bare], self._deadline)
        usual: IntegerSolver = self._portfolio(highs_only)
        if highs_only or not may_try(model, self._box):
            return usual
        if is_disjunctive(model):
            return Rivals([bare, usual, with_lp], self._deadline)
        return Rivals([usual, with_lp, bare], self._deadline)

    def _portfolio(self, highs_only: bool) -> SolverPortfolio:
        model, box, search = self._model, tuple(self._box), LocalSearch(self._model, self._pool)
        solvers: list[IntegerSolver] = [HighsSolver(self._mip, search, on) for on in (True, False)]
        small = not highs_only and branch_and_bound.suits(model, box)
        if small:
            solvers.insert(0, branch_and_bound.BranchAndBound(model, box, self._deadline))
        return SolverPortfolio(solvers, self._deadline, small and model.ill_conditioned)

    @cached_property
    def _mip(self) -> HighsMip:
        """Implied bounds on continuous columns are loose by a tolerance. HiGHS finds its own."""
        model = self._model
        kept = np.where(model.integer, self._box, (model.lower, model.upper))
        return HighsMip(model, (kept[0], kept[1]), self._deadline)

    def solve(self, program: Program) -> SolveResult:
        model = self._model
        ceiling = program.ceiling_for(len(model.outcomes))
        least = self._least if program.floor is None else program.floor
        stages, end = list(program.minimize), time.monotonic() + program.seconds
        bounds: list[float] = []
        gaps: list[float] = []
        x = y = None
        solves = 0
        start = program.start
        if start is not None and not model.admits(start, ceiling, program.strict):
            start = None
        while stages:
            # A share of a merged cost would say nothing of its later stages.
            weights, merged = self._merge(
                stages[: 1 if program.relative_gap else None], least, ceiling
            )
            task = self._task(weights, ceiling, program, start if x is None else x)
            if program.relative_gap:
                task.relative_gap, task.offset = program.relative_gap, program.offsets[len(bounds)]
            status = self._prove(task, end - time.monotonic())
            solves += 1
            if task.best is not None:
                x, y = task.best, model.outcomes @ task.best
            if status is not SolveStatus.OPTIMAL or y is None:
                return SolveResult(
                    status, x, y, tuple(bounds), solves, task.message, gaps=tuple(gaps)
                )
            if program.relative_gap:
                gaps.append(task.share_above(task.bound))
            for stage in stages[:merged]:
                bounds.append(float(stage @ y) - (0 if self._is_integral(stage) else task.gap))
                if merged < len(stages):
                    ceiling = self._hold(stage, y, ceiling, task.gap)
            stages = stages[merged:] if bounds[0] < program.ties_below else []
        if x is not None and solves > 1 and not model.integer.all():
            x = self._mip.polish(x)  # later stages may have used up the slack of earlier ones
            y = model.outcomes @ x
        return SolveResult(SolveStatus.OPTIMAL, x, y, tuple(bounds), solves, gaps=tuple(gaps))

    def _is_integral(self, weights: Floats) -> bool:
        pairs = zip(weights.tolist(), self._model.integral.tolist(), strict=True)
        return all(weight == 0 or (integral and weight.is_integer()) for weight, integral in pairs)

    def _merge(
        self, stages: Sequence[Floats], least: Floats, ceiling: Floats
    ) -> tuple[Floats, int]:
        """One cost for as many leading stages as is safe, and how many those are.

        A step of a whole stage must outweigh all that the next stage can vary.
        """
        weights, count = stages[0], 1
        most = np.minimum(self._most, ceiling)
        for stage in stages[1:]:
            if not self._is_integral(abs(weights) + abs(stage)):
                break
            used = stage != 0
            span = abs(stage[used]) @ (most[used] - least[used])
            if not 0 <= span < np.inf:
                break
            merged = weights * (np.floor(span) + 1) + stage
            used = merged != 0
            size = abs(merged[used]) @ np.maximum(abs(most[used]), abs(least[used]))
            largest = abs(merged @ self._model.outcomes).max()
            if size > tolerances.LARGEST_MERGED_VALUE or largest > tolerances.LARGEST_MERGED_COST:
                break
            weights, count = merged, count + 1
        return weights, count

    def _hold(self, stage: Floats, y: Floats, ceiling: Floats, gap: float) -> Floats:
        """The ceiling that keeps a finished stage at its optimum."""
        slack = np.where(self._model.integral, 0.0, gap / 8 / max(stage.max(), 1))
        return np.where(stage > 0, np.minimum(ceiling, y + slack), ceiling)

    def _task(self, weights: Floats, ceiling: Floats, program: Program, x: Floats | None) -> Task:
        cost = weights @ self._model.outcomes
        gap = 1.0 if self._is_integral(weights) else program.gap
        gap = gap or tolerances.FLOAT_GAP * (abs(cost).max() or 1)
        task = Task(weights, cost, ceiling, gap, program.strict, floor=program.floor)
        for start in x, self._pool.best(weights, ceiling):
            if start is not None and (not task.strict or self._model.admits(start, ceiling, True)):
                task.offer(start)
        task.met.clear()
        return task

    def _prove(self, task: Task, seconds: float) -> SolveStatus:
        status = self._solver.solve(task, seconds)
        if status is SolveStatus.STOPPED and seconds < np.inf and not self._deadline.passed():
            status = SolveStatus.UNFINISHED
        for x in task.met:
            self._pool.add(x)
        if task.best is not None:
            terms = self._sizes @ abs(task.best)
            if terms.max() > tolerances.LARGEST_INTEGER:
                task.message = "an objective is too large for floats to tell its steps apart"
                return SolveStatus.FAILED
        return status
