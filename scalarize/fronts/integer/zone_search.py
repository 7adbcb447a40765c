"""The search of an integer model's zones, which several methods share."""

from dataclasses import dataclass

import numpy as np

from scalarize.enums import StopReason
from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.integer.search_region import NO_LIMIT, Region
from scalarize.run.termination import Contradiction, Infeasible, Stopped, Unbounded
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_FIRST_PROBES = 6
"""They spread the early points, at the price of a few solves. CP-SAT gets only one: a probe has no
start, and a schedule's front has few points."""
_PROBE_SHARE = 1 / 24
"""Of later solves: enough to keep stretches for workers, at 4% more solves."""
_FINEST_STRETCH = 0.25
"""As a share of the front that falls to one subproblem in flight. Below it, probes only delay."""


@dataclass(frozen=True, eq=False)
class _Question:
    """A solve for one zone: the objective minimised, and the ceiling on the others."""

    top: Floats
    objective: int
    ceiling: Floats


class ZoneSearch:
    """Picks the widest zone for each solve, and takes in its point and its proof."""

    def __init__(self, context: Context) -> None:
        self._context, self._paused = context, False
        self._as_in_0_1 = context.saved.is_from_0_1
        by_cpsat = context.solver_name == "cpsat" and not self._as_in_0_1
        self._first_probes = 0 if by_cpsat else _FIRST_PROBES
        self._integral = context.model.integral
        self._axes = np.eye(len(self._integral))
        self._preferred: list[int] = np.argsort(self._integral, kind="stable").tolist()
        self._asked = self._probes = 0
        self.region = Region(
            context.scale(), noise=np.where(self._integral, 0.0, tolerances.UNIT_GAP)
        )
        context.partial_front.set_exact(bool(self._integral.all()))

    def find_extremes(self, seconds: float = np.inf) -> None:
        """Gives way if one of them takes longer."""
        context, count = self._context, len(self._axes)
        results: dict[int, SolveResult] = {}

        def record(k: int, result: SolveResult) -> None:
            if result.status is SolveStatus.INFEASIBLE and not context.partial_front.y:
                raise Infeasible
            if result.status is SolveStatus.UNBOUNDED:
                raise Unbounded(self._order(k)[len(result.bounds)])
            if result.status is SolveStatus.UNFINISHED:
                if result.x is not None:
                    context.partial_front.add_incumbent(*result.point())
                return
            results[k] = result
            self._take_in(k, np.full(count, np.inf), result)

        stages = [list(self._axes[self._order(k)]) for k in range(count)]
        programs = [Program(costs, gap=tolerances.UNIT_GAP, seconds=seconds) for costs in stages]
        context.solve_each(programs, record, in_order=True)
        if len(results) < count:
            raise GiveWay("an end proved slow")
        context.partial_front.set_extremes(np.array([results[k].y for k in range(count)]))
        context.prove(self._error_bound)

    def finish(self) -> bool:
        """False if it has only paused, for the turn of another stage."""
        self._paused = False
        self._context.drive(self, repeatable=self._context.tolerance is not None)
        self._context.partial_front.set_finished(not len(self.region))
        return not self._paused

    def add(self, x: Floats, y: Floats) -> None:
        """Take in an efficient point."""
        if self.region.add(y):
            self._context.add(x, y)
            self.region.rescale(self._context.scale())

    def propose(self) -> tuple[Program, _Question] | None:
        context, enough = self._context, self._allowed_gap()
        self._paused = self._paused or bool(context.choose("pause", context.is_over(0.0)))
        if self._paused or not (zone := self.region.take(above=enough)):
            return None
        top, gap = zone
        self._asked += 1
        k = self._objective_for(top)
        ceiling = np.where(top < NO_LIMIT, top, np.inf)
        ceiling[k] = np.inf
        # An optimum outside the zone only proves it empty, and so needs no tie broken.
        inside = top[k] + 0.5 if top[k] < NO_LIMIT and self._integral[k] else np.inf
        if self._wants_probe(gap):  # it costs an extra solve, but halves the gap
            ceiling -= np.floor(self.region.depth(max(gap / 2, enough)))
        program = Program(
            self._stages(k),
            ceiling,
            context.partial_front.ideal,
            tolerances.UNIT_GAP,
            ties_below=np.inf if self._as_in_0_1 or context.tolerance else inside,
        )
        return program, _Question(top, k, ceiling)

    def record(self, question: _Question, result: SolveResult) -> None:
        self._take_in(question.objective, question.ceiling, result)
        self.region.give_back(question.top)

    def _take_in(self, k: int, ceiling: Floats, result: SolveResult) -> None:
        corner = ceiling.copy()
        if result.status is SolveStatus.UNBOUNDED:  # although the ideal point is finite
            raise Contradiction
        if result.status is SolveStatus.OPTIMAL:
            x, y = result.point()
            corner[k] = result.bounds[0] - self._integral[k]
            if len(result.bounds) > 1:  # otherwise its ties were not broken
                self.add(x, y)
            if self._context.model.nonlinear and not self._integral[k] and y[k] - corner[k] > 1:
                raise Stopped(StopReason.SOLVER_FAILURE, "its bound is too weak to close a zone")
        self.region.exclude(corner)

    def _order(self, first: int) -> list[int]:
        return [first, *(k for k in range(len(self._axes)) if k != first)]

    def _stages(self, k: int) -> list[Floats]:
        if self._context.tolerance is None:
            return [self._axes[k], 1 - self._axes[k]]
        # Only a full order has one answer, so that the points cannot depend on the solver's path.
        return list(self._axes[self._order(k)])

    def _objective_for(self, top: Floats) -> int:
        """A bounded side has a known point on it, which is a start. Stepless ones go first."""
        sides = top.tolist()
        return next((k for k in self._preferred if sides[k] < NO_LIMIT), 0)

    def _wants_probe(self, gap: float) -> bool:
        context = self._context
        if context.tolerance is not None or context.may_not_finish():
            return True
        # With two objectives only a probe makes more zones, and each worker needs its own.
        if 2 * len(self.region) < context.room and gap * context.room > _FINEST_STRETCH:
            return True
        due = self._probes < self._first_probes + _PROBE_SHARE * self._asked
        self._probes += due
        return due

    def _resolution(self, scale: Floats) -> float:
        return float((~self._integral / scale).max())

    def _allowed_gap(self) -> float:
        if self._context.tolerance is None:
            return 0.0
        allowed = self._context.tolerance - self._resolution(self._context.scale())
        return max(0.0, allowed * (1 - 1e-9))

    def _error_bound(self, scale: Floats) -> float:
        return self.region.largest_gap(scale) + self._resolution(scale)
