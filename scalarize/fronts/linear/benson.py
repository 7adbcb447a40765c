"""A linear front from the inside: the hull of the points so far, pushed out side by side."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from scalarize.fronts.linear.recession import Recession, recession_of
from scalarize.polyhedra.inner import InnerFront, Side
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Infeasible, Stopped, Unbounded
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.program import Outcome, Program, Verdict

_WIDEST_FIRST = 40
"""Solves after which an exact run takes neighbours in turn, for a warm basis. A large LP never
does: its run is likely to be stopped, and its back end keeps many bases."""


def benson(run: Run) -> None:
    """Minimise along each side of the hull: Benson's method in its dual form.

    The optimum is a new point, or proves that the side is a facet (Ehrgott, Löhne and Shao, 2012).
    Takes linear programs with any number of objectives, bounded or not. Proves the front complete,
    or within a tolerance by refining the widest gap. Expect a solve a vertex and one a facet.
    """
    with side_search(run) as search:
        search.open()
        search.finish()


@contextlib.contextmanager
def side_search(run: Run) -> Iterator["SideSearch"]:
    """However the work ends, the findings get the hull's vertices and directions."""
    with recession_of(run) as recession:
        search = SideSearch(run, recession)
        try:
            yield search
        finally:
            search.publish()


@dataclass(frozen=True, eq=False)
class _Question:
    side: Side
    weights: Floats
    efficient: bool
    """Whether a second stage makes the optimum an efficient vertex."""
    nudged: bool = False


class SideSearch:
    def __init__(self, run: Run, recession: Recession) -> None:
        self._run, self._recession = run, recession
        self._inner = InnerFront(*run.view.weight_cone(), abs(run.model.outcomes), run.check_limits)
        self._linear = not run.model.integer.any()
        self._exact = run.solver.exact or not self._linear
        self._again: list[_Question] = []
        self._pause: Callable[[], object] = lambda: False
        self._paused = self.superseded = False
        """Set once another method has put the whole front in the findings."""
        self.inside = self._inner.mixed_weights()
        """Weights inside the cone, in general position, whose weighted sum is bounded."""
        self.start = Outcome(Verdict.FAILED)
        """The optimum for those, with its basis."""
        self.seconds_a_solve = 0.0

    def open(self) -> None:
        """Find a first point, and then the best in each objective, or in each row of the cone."""
        run, inner = self._run, self._inner
        run.findings.kind = "vertices"
        if self._exact:
            self._find_start()
            self._add(*self.start.point())
        run.error_bound = self._error_bound
        sides, outcomes = inner.sides(), list[Outcome]()
        programs = [
            Program([side.weights, self.inside], start=run.start_for(side.weights))
            for side in sides
        ]
        began = run.deadline.elapsed()
        try:
            run.solve_each(programs, lambda _, outcome: outcomes.append(outcome), in_order=True)
            self.seconds_a_solve = run.choose(
                "pace", (run.deadline.elapsed() - began) / len(programs)
            )
        finally:
            solved = [pair for pair in zip(sides, outcomes, strict=False) if pair[1].bounds]
            if solved and not len(inner):
                self._add(*solved[0][1].point())
            for side, outcome in solved:
                inner.raise_floor(side, outcome.bounds[0])
                run.findings.outer.append((side.weights, outcome.bounds[0]))
            for _, outcome in solved:
                self._add(*outcome.point())
        self._note_extremes(outcomes)

    def _note_extremes(self, outcomes: list[Outcome]) -> None:
        findings, endless = self._run.findings, not all(outcome.bounds for outcome in outcomes)
        if any(outcome.verdict is Verdict.INFEASIBLE for outcome in outcomes):
            raise Contradiction if findings.y else Infeasible
        if endless and not self._exact:
            weights = self._run.view.weight_cone()[0][[not each.bounds for each in outcomes]]
            raise Unbounded(*map(int, np.flatnonzero(weights.any(axis=0))))
        if not endless and not self._inner.all_directions() and self._run.view.cone is None:
            table = np.array([outcome.y for outcome in outcomes])
            findings.ideal = table.diagonal().copy()
            findings.extremes = table if len(table) == 2 else None

    def _find_endless_ideal(self) -> None:
        """The hull's first sides were not the axes, so those get solves of their own."""
        run, ideal = self._run, []
        for k, axis in enumerate(np.eye(len(self.inside))):
            outcome = run.solve(Program([axis, self.inside]))
            ideal.append(outcome.point()[1][k] if outcome.bounds else -np.inf)
            if outcome.verdict is Verdict.OPTIMAL:
                self._add(*outcome.point())
        run.findings.ideal = np.array(ideal)

    def adopt(self) -> None:
        """Start from the points that the run has, in a model whose weighted sums are bounded."""
        run = self._run
        points = list(zip(run.findings.x, run.findings.y, strict=True))
        if not run.model.integer.all():  # a second stage leaves a mixed extreme just off its vertex
            points = [run.solve(Program([self.inside])).point()]
        for x, y in points:
            self._inner.add_point(x, y)

    def refine(self, pause: Callable[[], object]) -> bool:
        """Go on until `pause` says so, or until nothing is left to ask. True in that case."""
        self._pause, self._paused = pause, False
        self._run.drive(self)
        return not self._paused

    def finish(self) -> None:
        """If rounding has spoilt the hull, build it again: in another order, and then joggled."""
        run, inner = self._run, self._inner
        for joggle in False, True, True, None:
            self.refine(lambda: False)
            if inner.confirm():
                run.findings.finished = self._error_bound(run.scale()) == 0
                if inner.all_directions() and not run.findings.finished and run.view.cone is None:
                    self._find_endless_ideal()
                return
            if joggle is not None:
                inner.rebuild(joggle)
        raise Stopped("solver_failure", "the front's geometry is too delicate for floating point")

    def publish(self) -> None:
        findings = self._run.findings
        if self.superseded or not (points := self._inner.vertices()):
            return
        findings.x, findings.y = [x for x, _ in points], [y for _, y in points]
        findings.directions, findings.filtered = self._inner.directions(), True
        if lines := self._inner.lines():
            findings.kind = "line"
            findings.directions += [sign * line for line in lines for sign in (1, -1)]

    def propose(self) -> tuple[Program, _Question] | None:
        self._paused = self._paused or bool(self._run.choose("pause", bool(self._pause())))
        question = self._again.pop() if self._again else None if self._paused else self._next()
        if question is None:
            return None
        stages = [question.weights, self.inside] if question.efficient else [question.weights]
        return Program(stages), question

    def record(self, question: _Question, outcome: Outcome) -> None:
        inner, side = self._inner, question.side
        if outcome.verdict is Verdict.UNBOUNDED and self._linear and self._exact:
            self._run_off(question)
            return
        if outcome.verdict is not Verdict.OPTIMAL:
            raise Contradiction
        x, y = outcome.point()
        self._run.findings.outer.append((question.weights, outcome.bounds[0]))
        if not inner.has(side):
            return
        beaten = inner.is_beaten(side, x, y)
        inner.raise_floor(side, outcome.bounds[0] if beaten or not self._exact else None)
        if not beaten or (self._run.tolerance and self._is_narrow(side, outcome)):
            return
        if self._linear and side.on_wall and not question.efficient:
            self._again.append(replace(question, efficient=True))
        else:
            self._add(x, y)

    def _is_narrow(self, side: Side, outcome: Outcome) -> bool:
        """Whether its gap meets the tolerance, or is mostly the solver's own inaccuracy."""
        step = self._step()
        blur = float(
            (side.weights @ outcome.point()[1] - outcome.bounds[0]) / (side.weights @ step)
        )
        return bool(self._inner.gap(side, step) <= max(self._enough(), 1.5 * blur))

    def _next(self) -> _Question | None:
        run = self._run
        approximate = run.tolerance is not None or run.may_not_finish()
        if approximate or run.solves < _WIDEST_FIRST or is_large(run.model):
            side = self._inner.take_widest(self._step(), self._enough())
        else:
            side = self._inner.take_latest()
        if side is None:
            return None
        return _Question(
            side, side.weights, approximate and self._linear and (self._exact or side.on_wall)
        )

    def _find_start(self) -> None:
        inner = self._inner
        while True:
            self.start = self._run.solve(
                Program([self.inside], start=self._run.start_for(self.inside), wants_basis=True)
            )
            if self.start.verdict is Verdict.INFEASIBLE:
                raise Infeasible
            if self.start.verdict is Verdict.OPTIMAL:
                return
            direction = self._recession.steepest(self.inside)
            if direction is None or not inner.add_direction(direction):
                raise Contradiction
            if inner.is_void():
                raise Unbounded(*self._recession.culprits(inner.all_directions()))
            self.inside = inner.mixed_weights()

    def _run_off(self, question: _Question) -> None:
        if (direction := self._recession.steepest(question.weights)) is not None:
            self._inner.add_direction(direction)
        if not self._inner.has(question.side):
            return
        if question.nudged:
            raise Contradiction
        # The weights are on the brink of an unbounded sum, and rounding has tipped them over.
        weights = question.weights + tolerances.ON_FACET * self.inside
        self._again.append(_Question(question.side, weights, True, True))

    def _add(self, x: Floats, y: Floats) -> None:
        if not self._exact and self._is_known(y):
            return
        if self._inner.add_point(x, y):
            self._run.add(x, y)

    def _is_known(self, y: Floats) -> bool:
        """Whether a point differs from an earlier one only by the solver's inaccuracy."""
        known = np.array(self._run.findings.y).reshape(-1, len(y))
        near = tolerances.HELD * abs(y) + tolerances.CONIC
        return bool((abs(known - y) <= near).all(axis=1).any())

    def _step(self) -> Floats:
        return self._run.view.worsening(self._run.scale())

    def _enough(self) -> float:
        return (self._run.tolerance or 0.0) * (1 - tolerances.VERTEX)

    def _error_bound(self, scale: Floats) -> float | None:
        step = self._run.view.worsening(scale)
        bound = self._inner.largest_gap(step) + self._inner.resolution(step) * self._exact
        return bound if bound < np.inf else None
