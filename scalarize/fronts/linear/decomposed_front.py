"""The search of Benders decomposition: ends first, then the widest gap."""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from scalarize.fronts.context import Context
from scalarize.polyhedra.focus import focused
from scalarize.polyhedra.inner import Facet, InnerFront
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.decomposition.level import (
    Inconsistent,
    LevelMethod,
    NoProgress,
    Steps,
    Target,
    Trial,
)
from scalarize_solvers.linear.decomposition.recourse import PresolvedRecourse, Recourse
from scalarize_solvers.linear.decomposition.structure import Structure
from scalarize_solvers.linear.presolve import Presolved
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveResult

Task = Callable[[int], Steps]
"""From the number of a sequence of warm solves, to the steps that use it."""

_COARSEST, _REFINEMENT = 0.08, 8
"""The first round's tolerance, and the factor between rounds."""
_ROUGH = 0.02
"""The gap of the first solve for each objective, as a share of its size. It gives the ranges."""
_TIE_SHARE = 0.25
"""The least weight of any objective, as a share of the tolerance. It rules out needless waste."""
_WASTE_AT_ENDS, _WASTE = 0.1, 0.25
"""The share of a range by which a point may be too dear in an objective of little weight."""
_MOST_PASSES = 8
"""Of a loop that normally settles in two or three. Past it, decomposition gives up."""
_MOST_SEQUENCES = 4
"""Searches side by side. Each holds a warm LP, and more would duplicate cuts."""
_USUAL_ITERATIONS, _USUAL_PIVOTS_PER_ROW = 250, 12
"""For two objectives."""


class DecomposedFront:
    """Feasible points and proved facets of one decomposed LP, refined on request."""

    def __init__(
        self,
        context: Context,
        model: LinearModel,
        structure: Structure,
        on_hull: Callable[[InnerFront | None], None],
        is_over: Callable[[int, float], bool],
        presolved: Presolved | None = None,
    ) -> None:
        """`on_hull` gets each new hull, or None if no bound can be trusted. `is_over` gets the
        iterations so far, and the work as a multiple of the usual. If `model` is that of
        `presolved`, the hull still has decisions of the run's own."""
        self._presolved, self._rows = presolved, model.rows.shape[0]
        self._restored: WeakKeyDictionary[Trial, Floats] = WeakKeyDictionary()
        self._context, self._level = context, LevelMethod(model, structure)
        self._on_hull, self._is_over = on_hull, is_over
        self._axes, self._sizes = np.eye(len(context.model.outcomes)), abs(context.model.outcomes)
        self._scale = self._focus = np.ones(len(self._axes))
        self._ends: dict[int, Floats] = {}
        self._inside: list[Floats] = []
        """With `_ends`: the weights whose best trials are the points of the front."""
        self._inner = self._new_hull()
        self._linking = structure.linking
        self._seeded = False
        solved = sum(bool(block.rows.shape[0]) for block in structure.blocks)
        sequences = np.clip(context.workers // solved, 1, _MOST_SEQUENCES) if solved else 1
        self._sequences = int(context.choose("sequences", int(sequences)))

    def close(self) -> None:
        self._level.master.close()

    def refine(self, tolerance: float, ends: bool = True) -> None:
        """Until each facet is proved within this share of the ranges. May raise `NoProgress`."""
        for k in range(len(self._ends), len(self._axes)):
            self._work_on([partial(self._rough_end, k)])
        if ends:
            self._find_ends(tolerance)
        self._close_gaps(tolerance * (1 - tolerances.CHECKED))

    def refocus(self) -> bool:
        """Work to a finer scale if an extreme end has stretched a range. False if none has."""
        points, ranges = np.array([y for _, y in self._inner.vertices()]), self._ranges()
        shares = focused(points, ranges / self._focus) / ranges
        if (shares > 0.5).all():
            return False
        self._focus = self._focus * np.minimum(shares, 1)
        return True

    def _rough_end(self, k: int, sequence: int) -> Steps:
        def gap(best: Trial) -> float:
            terms = abs(self._level.master.outcomes[k]) @ self._level.sizes_at(best)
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
                facet = self._inner.take_widest(self._scale, tolerance)
                yield None if facet is None else partial(self._close, facet, tolerance)

        self._scale = self._ranges()
        for _ in range(_MOST_PASSES):  # a range may shrink, and so widen gaps that were closed
            self._work_through(widest())
            if self._inner.is_sound and self._inner.largest_gap(self._scale) <= tolerance:
                return
            self._rebuild()
            self._scale = self._ranges()
        raise NoProgress

    def _close(self, facet: Facet, tolerance: float, sequence: int) -> Steps:
        """Prove a facet within the tolerance, or find a point well beyond it."""
        level, inner, scale = self._level, self._inner, self._scale
        size = float(facet.weights @ scale)
        weights, points = facet.weights / size, inner.points_on(facet)
        value, tie = float(weights @ points[0][1]), _TIE_SHARE * tolerance

        def note(bound: float) -> None:
            if inner.has(facet):
                inner.raise_floor(facet, bound * size)

        share = (weights * scale).min()
        gap = tolerance / 3 if share < tie else min(tolerance / 3, _WASTE * share)
        enough = value - tolerance * (1 - tolerances.CHECKED)
        start = np.mean([self._own(x)[self._linking] for x, _ in points], axis=0)
        yield from level.minimize(Target(weights, lambda _: gap, enough, start, note), sequence)
        if not inner.has(facet) or inner.gap(facet, scale) <= tolerance:
            return
        chosen = weights
        if share < tie:  # its optimum may be very wasteful in the objectives that it ignores
            chosen = yield from self._break_ties(weights, value - tolerance / 3, tie, sequence)
        self._inside.append(chosen)
        self._add(chosen)
        self._scale = self._ranges()
        self._on_hull(self._inner if len(self._inner) else None)

    def _break_ties(
        self, weights: Floats, wanted: float, tie: float, sequence: int
    ) -> Generator[list[Recourse], list[SolveResult], Floats]:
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
                    self._context.check_limits()
                    if requests := next(steps := task(sequence), None):
                        busy[sequence] = steps, requests
            if not busy:
                return
            results = iter(self._solve([r for _, requests in busy.values() for r in requests]))
            for sequence, (steps, requests) in list(busy.items()):
                try:
                    busy[sequence] = steps, steps.send([next(results) for _ in requests])
                except StopIteration:
                    del busy[sequence]
            pivots = self._level.pivots / (_USUAL_PIVOTS_PER_ROW * self._rows)
            iterations = self._level.iterations
            if self._is_over(iterations, max(iterations / _USUAL_ITERATIONS, pivots)):
                raise NoProgress

    def _solve(self, requests: list[Recourse]) -> list[SolveResult]:
        context, results = self._context, list[SolveResult]()
        if self._presolved:
            form = self._presolved.form
            requests = [PresolvedRecourse(**vars(each), form=form) for each in requests]
        context.solve_each(requests, lambda _, result: results.append(result), in_order=True)
        if not self._seeded:  # only now does a checkpoint know what it cannot replay
            self._seeded = True
            for x in *context.saved.spare_decisions(), *context.starts:
                self._level.offer(self._own(x))
        return results

    def _end(self, k: int) -> Trial:
        best = self._level.best(self._ends[k])
        assert best is not None
        return best

    def _payoff_ranges(self, otherwise: Floats) -> Floats:
        table = np.array([self._end(k).y for k in self._ends])
        spread = np.ptp(table, axis=0)
        return np.where(spread > tolerances.VERTEX * abs(table).max(axis=0), spread, otherwise)

    def _ranges(self) -> Floats:
        points = map(list, zip(*self._inner.vertices(), strict=True))
        return self._focus * self._context.scale_of(*points)

    def _new_hull(self) -> InnerFront:
        return InnerFront(self._axes, self._axes, self._sizes, lambda: None)

    def _own(self, x: Floats) -> Floats:
        return self._presolved.shrunk(x) if self._presolved else x

    def _add(self, weights: Floats) -> None:
        if (best := self._level.best(weights)) is None or best.x is None:
            return
        if self._presolved is None:
            self._inner.add_point(best.x, best.y)
            return
        x = self._restored[best] if best in self._restored else self._presolved.restored(best.x)
        if x is not None:
            self._restored[best] = x
            self._inner.add_point(x, self._context.model.outcomes @ x)

    def _rebuild(self) -> None:
        """From the best trials by now, so that a rough end does not outlive a better one."""
        self._inner = inner = self._new_hull()
        for weights in *self._ends.values(), *self._inside:
            self._add(weights)
        for facet in inner.facets() if len(inner) else ():
            inner.raise_floor(facet, self._level.bound(facet.weights))
        self._on_hull(self._inner if len(self._inner) else None)

    def rebuild(self) -> None:
        """Take in the trials since the last hull, and any that an extreme end has hidden."""
        try:
            self._rebuild()
            if len(self._inner) and self.refocus():
                self._inside += list(np.maximum(self._axes, _COARSEST) / self._ranges())
                self._rebuild()
        except Inconsistent:
            self._on_hull(None)


def rounds(goal: float) -> list[float]:
    """Tolerances down to the goal, each several times finer than the last."""
    tolerances = [min(goal, _COARSEST)]
    while tolerances[0] * 2 < _COARSEST:
        tolerances.insert(0, min(tolerances[0] * _REFINEMENT, _COARSEST))
    return tolerances
