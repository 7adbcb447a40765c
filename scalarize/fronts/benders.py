"""The front of a large linear program that a few dense columns tie together."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.fronts.approximation import Approximation
from scalarize.fronts.endings import Contradiction, Stopped
from scalarize.fronts.run import Run
from scalarize.polyhedra.inner import InnerFront, Side
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.decomposition.level import (
    Inconsistent,
    LevelMethod,
    NoProgress,
    Steps,
    Target,
    Trial,
)
from scalarize_solvers.decomposition.recourse import Recourse
from scalarize_solvers.decomposition.structure import Structure, find_structure
from scalarize_solvers.lp_algorithms import is_large
from scalarize_solvers.program import Outcome, Program, Verdict

Task = Callable[[int], Steps]
"""From the number of a sequence of warm solves, to the steps that use it."""

_LEAST_ROWS = 2000
"""With fewer, the plain method needs less time than the hundreds of iterations here."""
_COARSEST, _REFINEMENT = 0.08, 8
"""The first round's tolerance, and the factor between rounds."""
_FINEST = 1e-3
"""Cutting planes converge slowly, so the plain method takes over for a finer tolerance."""
_BEFORE_EXACT = {2: 0.01, 3: 0.05}
"""By the number of objectives: how far to go before the plain method, if that must follow."""
_ROUGH = 0.02
"""The gap of the first solve for each objective, as a share of its size. It gives the ranges."""
_TIE_SHARE = 0.25
"""The least weight of any objective, as a share of the tolerance. It rules out needless waste."""
_WASTE_AT_ENDS, _WASTE = 0.1, 0.25
"""The share of a range by which a point may be too dear in an objective of little weight."""
_MOST_PASSES = 8
_MOST_SEQUENCES = 4
_USUAL_ITERATIONS, _USUAL_PIVOTS_PER_ROW = 250, 12
"""For two objectives. Past either, the plain method gets a trial."""


def benders(run: Run, plain: Callable[[Run], None], insist: bool) -> None:
    """Benders decomposition (Benders, 1962), with one master for all weights.

    Fixing the dense columns, such as capacities, leaves subproblems that solve quickly from their
    last basis. Each solve gives a feasible point or a measure of infeasibility, and a cut on the
    outcomes. The hull of the points is pushed out, widest gap first, until the master proves each
    facet within the tolerance. Takes linear programs with any number of objectives. Expect a few
    hundred subproblems for two objectives at 1%.

    The `plain` method follows if no tolerance or a very fine one was given, and takes over if
    decomposition stalls or proves slower. Unless told to `insist`, it gets small models at once.
    """
    large = is_large(run.model) and run.model.rows.shape[0] >= _LEAST_ROWS
    usable = run.view.weighing is None and (insist or large)
    if (structure := find_structure(run.model) if usable else None) is None:
        if insist:
            raise ScalarizeError(
                "The method 'benders' needs a few columns that are far denser than the rest, and "
                "this model has none. Leave the method to be chosen."
            )
        plain(run)
        return
    with contextlib.closing(_Search(run, structure, insist)) as search:
        try:
            if search.approximate():
                search.publish(finished=True)
            else:
                plain(run)
                run.approximation = None
        except Stopped as stopped:
            if not isinstance(stopped, Contradiction):
                search.publish(finished=False)
            raise


class _Search:
    def __init__(self, run: Run, structure: Structure, insist: bool) -> None:
        self._run, self._level = run, LevelMethod(run.model, structure)
        self._axes, self._sizes = np.eye(len(run.model.outcomes)), abs(run.model.outcomes)
        self._scale = np.ones(len(self._axes))
        self._ends: dict[int, Floats] = {}
        self._inside: list[Floats] = []
        """With `_ends`: the weights whose best trials are the points of the front."""
        self._inner = self._new_hull()
        self._linking = structure.linking
        self._effort_due = np.inf if insist else (len(self._axes) - 1.0) ** 2
        self._began, self._seeded, self._leading = run.deadline.elapsed(), False, True
        solved = sum(bool(block.rows.shape[0]) for block in structure.blocks)
        sequences = np.clip(run.workers.count // solved, 1, _MOST_SEQUENCES) if solved else 1
        self._sequences = int(run.choose("sequences", int(sequences)))

    def close(self) -> None:
        self._level.master.close()

    def approximate(self) -> bool:
        """Whether the run's tolerance is met. Otherwise the plain method must go on from here."""
        run, count = self._run, len(self._axes)
        final = run.tolerance is not None and run.tolerance >= _FINEST
        goal = run.tolerance if final and run.tolerance else _BEFORE_EXACT.get(count, _COARSEST)
        try:
            for k in range(count):
                self._work_on([partial(self._rough_end, k)])
            for tolerance in _rounds(goal):
                self._find_ends(tolerance)
                self._close_gaps(tolerance * (1 - tolerances.CHECKED))
        except NoProgress:
            final = False
        if not final:
            self._rebuild_if_consistent()
        self._leading = final
        return final

    def publish(self, finished: bool) -> None:
        run = self._run
        if self._leading:
            run.findings.method = "benders"
            if not finished:
                self._rebuild_if_consistent()
        if isinstance(run.approximation, Approximation):
            run.approximation.merge_into(run.findings, finished)

    def _rough_end(self, k: int, sequence: int) -> Steps:
        def gap(best: Trial) -> float:
            terms = abs(self._level.master.outcomes[k]) @ abs(best.u)
            ranges = (self._end(j).y[k] - best.y[k] for j in range(k))
            return _ROUGH * float(max([terms, *ranges]))

        self._ends[k] = self._axes[k]
        yield from self._level.minimize(Target(self._axes[k], gap), sequence)
        self._rebuild()

    def _find_ends(self, tolerance: float) -> None:
        """The weights hang on the ranges and the ranges on the ends, so it may take some passes."""
        tie = _TIE_SHARE * tolerance
        self._scale = self._payoff_ranges(self._scale)
        for _ in range(_MOST_PASSES):
            before = self._scale
            self._ends = {k: np.maximum(axis, tie) / before for k, axis in enumerate(self._axes)}
            targets = (Target(w, lambda _: tie * _WASTE_AT_ENDS) for w in self._ends.values())
            self._work_on([partial(self._level.minimize, target) for target in targets])
            self._rebuild()
            self._scale = self._payoff_ranges(before / 100)
            if (abs(np.log2(self._scale / before)) < 1).all():
                return
        raise NoProgress  # there may be no trade-off at all, which only exact solves can show

    def _close_gaps(self, tolerance: float) -> None:
        def widest() -> Iterator[Task | None]:
            while True:
                side = self._inner.take_widest(self._scale, tolerance)
                yield None if side is None else partial(self._close, side, tolerance)

        self._scale = self._ranges()
        for _ in range(_MOST_PASSES):  # a range may shrink, and so widen gaps that were closed
            self._work_through(widest())
            if self._inner.is_sound and self._inner.largest_gap(self._scale) <= tolerance:
                return
            self._rebuild()
            self._scale = self._ranges()
        raise NoProgress

    def _close(self, side: Side, tolerance: float, sequence: int) -> Steps:
        """Prove a facet within the tolerance, or find a point well beyond it."""
        level, inner, scale = self._level, self._inner, self._scale
        size = float(side.weights @ scale)
        weights, points = side.weights / size, inner.points_on(side)
        value, tie = float(weights @ points[0][1]), _TIE_SHARE * tolerance

        def note(bound: float) -> None:
            if inner.has(side):
                inner.raise_floor(side, bound * size)

        share = (weights * scale).min()
        gap = tolerance / 3 if share < tie else min(tolerance / 3, _WASTE * share)
        enough = value - tolerance * (1 - tolerances.CHECKED)
        start = np.mean([x[self._linking] for x, _ in points], axis=0)
        yield from level.minimize(Target(weights, lambda _: gap, enough, start, note), sequence)
        if not inner.has(side) or inner.gap(side, scale) <= tolerance:
            return
        chosen = weights
        if share < tie:  # its optimum may be very wasteful in the objectives that it ignores
            chosen = yield from self._break_ties(weights, value - tolerance / 3, tie, sequence)
        self._inside.append(chosen)
        self._add(chosen)
        self._scale = self._ranges()
        self._share()

    def _break_ties(
        self, weights: Floats, wanted: float, tie: float, sequence: int
    ) -> Generator[list[Recourse], list[Outcome], Floats]:
        """Weights a little further inside, whose best trial has this value under the given ones."""
        for _ in range(_MOST_PASSES):
            inside = np.maximum(weights, tie / self._scale)
            target = Target(inside, partial(lambda gap, _: gap, tie * _WASTE))
            yield from self._level.minimize(target, sequence)
            if (best := self._level.best(inside)) and weights @ best.y <= wanted:
                return inside
            tie /= 4
        raise NoProgress

    def _work_on(self, tasks: list[Task]) -> None:
        self._work_through(iter(tasks))

    def _work_through(self, tasks: Iterator[Task | None]) -> None:
        """Advance several tasks in step, so that timing cannot change the result."""
        busy: dict[int, tuple[Steps, list[Recourse]]] = {}
        while True:
            for sequence in range(self._sequences):
                while sequence not in busy and (task := next(tasks, None)):
                    self._run.check_limits()
                    if requests := next(steps := task(sequence), None):
                        busy[sequence] = steps, requests
            if not busy:
                return
            outcomes = iter(self._solve([r for _, requests in busy.values() for r in requests]))
            for sequence, (steps, requests) in list(busy.items()):
                try:
                    busy[sequence] = steps, steps.send([next(outcomes) for _ in requests])
                except StopIteration:
                    del busy[sequence]
            self._try_plain_if_due()

    def _solve(self, requests: list[Recourse]) -> list[Outcome]:
        run, outcomes = self._run, list[Outcome]()
        run.solve_each(requests, lambda _, outcome: outcomes.append(outcome), in_order=True)
        if run.journal and not self._seeded:  # only now does it know what it cannot replay
            self._seeded = True
            for x in run.journal.spare_decisions(len(run.model.lower)):
                self._level.offer(x)
        return outcomes

    def _try_plain_if_due(self) -> None:
        """A plain front costs a few cold solves. If one takes a small share of the time spent
        here, the plain method is the quicker. The trials get rarer, so they cost a fixed share."""
        run, level = self._run, self._level
        pivots = level.pivots / (_USUAL_PIVOTS_PER_ROW * run.model.rows.shape[0])
        due = max(level.iterations / _USUAL_ITERATIONS, pivots) > self._effort_due
        if run.choose("plain trial", due):
            self._effort_due *= 3
            spent = run.deadline.elapsed() - self._began
            seconds = run.choose("plain seconds", spent / (2 * len(self._axes)))
            if (
                run.solve(Program([self._axes[0]], seconds=seconds)).verdict
                is not Verdict.UNFINISHED
            ):
                raise NoProgress

    def _end(self, k: int) -> Trial:
        best = self._level.best(self._ends[k])
        assert best is not None
        return best

    def _payoff_ranges(self, otherwise: Floats) -> Floats:
        table = np.array([self._end(k).y for k in self._ends])
        spread = np.ptp(table, axis=0)
        return np.where(spread > tolerances.VERTEX * abs(table).max(axis=0), spread, otherwise)

    def _ranges(self) -> Floats:
        return self._run.scale_of(*map(list, zip(*self._inner.vertices(), strict=True)))

    def _new_hull(self) -> InnerFront:
        return InnerFront(self._axes, self._axes, self._sizes, lambda: None)

    def _add(self, weights: Floats) -> None:
        if (best := self._level.best(weights)) and best.x is not None:
            self._inner.add_point(best.x, best.y)

    def _rebuild(self) -> None:
        """From the best trials by now, so that a rough end does not outlive a better one."""
        self._inner = inner = self._new_hull()
        for weights in *self._ends.values(), *self._inside:
            self._add(weights)
        for side in inner.sides() if len(inner) else ():
            inner.raise_floor(side, self._level.bound(side.weights))
        self._share()

    def _rebuild_if_consistent(self) -> None:
        try:
            self._rebuild()
        except Inconsistent:
            self._run.approximation = None

    def _share(self) -> None:
        self._run.approximation = Approximation(self._inner) if len(self._inner) else None


def _rounds(goal: float) -> list[float]:
    """Tolerances down to the goal, each several times finer than the last."""
    tolerances = [min(goal, _COARSEST)]
    while tolerances[0] * 2 < _COARSEST:
        tolerances.insert(0, min(tolerances[0] * _REFINEMENT, _COARSEST))
    return tolerances
