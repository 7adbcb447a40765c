"""The whole front of a mixed-integer program with two objectives: points and segments."""

import heapq
from dataclasses import dataclass

import numpy as np

from scalarize.enums import Kind, StopReason
from scalarize.fronts.context import Context
from scalarize.fronts.integer.search_region import NO_LIMIT
from scalarize.fronts.integer.zone_search import ZoneSearch
from scalarize.fronts.method import TWO_OBJECTIVES, FrontMethod, ProblemClass
from scalarize.fronts.mixed.envelope import End, Envelope, Segment, publish_path
from scalarize.run.run import Solver
from scalarize.run.termination import Contradiction, Stopped
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.program import Program, SolveResult, SolveStatus

Piece = tuple[float, float, float, float]
"""u and v of the left and the right end of a segment, or twice those of a jump's inner corner."""

_AXES = np.eye(2)
_FIRST_PROBES = 12
"""Solves that halve a gap, so that even a short run is spread."""
_COARSEST = 1e-3
"""A resolution beyond this would mislead, so the run stops instead."""
_MOST_PASSES, _SAME_RANGE = 3, 1.0005
"""The search is repeated if better extremes shrink a range by more than this factor."""


def segments(context: Context) -> None:
    """Trace the LP front of each integer solution met, and ask the MILP where they are beaten.

    This is the idea of the boxed line method (Perini, Boland, Pecin and Savelsbergh, 2020), on one
    envelope of all that was traced. Each of its segments and jumps gets a solve in its own box,
    which proves it or finds a better integer solution. Takes two objectives, and proves the front
    complete to `tolerances.SEGMENT` of its range. Expect one or two MILP solves per segment.
    """
    context.partial_front.set_kind(Kind.SEGMENTS)
    ZoneSearch(context).find_extremes()
    fixed = FixedIntegers(context.model)
    with context.solver_for(context.model, fixed) as solve_fixed:
        for _ in range(_MOST_PASSES):
            search = _SegmentSearch(context, solve_fixed)
            try:
                search.finish(fixed)
            finally:
                search.publish()
            if search.has_true_ranges():
                return
    context.partial_front.set_exact(False)


@dataclass(frozen=True, eq=False)
class _Question:
    """A solve that tests one segment or jump."""

    piece: Piece
    gap: float
    weights: Floats
    ceiling: Floats
    allowed: float
    """By how much the answer may miss the optimum."""
    resolution: float


class _Proofs:
    """Each says that no feasible point up to a ceiling has a weighted sum below a bound."""

    def __init__(self) -> None:
        self._table, self._count = np.empty((5, 64)), 0

    def add(self, ceiling: Floats, weights: Floats, bound: float) -> None:
        if self._count == self._table.shape[1]:
            self._table = np.hstack([self._table, self._table])
        self._table[:, self._count] = *ceiling, *weights, bound
        self._count += 1

    def gap(self, piece: Piece) -> float:
        """The least t such that nothing feasible beats a point of the piece by t in both."""
        most_u, most_v, a, b, bounds = self._table[:, : self._count]
        left_u, left_v, right_u, right_v = piece
        sums = np.maximum(a * left_u + b * left_v, a * right_u + b * right_v)
        gaps = np.maximum(np.maximum(right_u - most_u, left_v - most_v), sums - bounds)
        return float(gaps.min(initial=np.inf))

    def refute(self, end: End, margin: float) -> bool:
        most_u, most_v, a, b, bounds = self._table[:, : self._count]
        u, v = end.u + margin, end.v + margin
        return bool(((u <= most_u) & (v <= most_v) & (a * u + b * v < bounds)).any())


class _SegmentSearch:
    """Works in shares of the range between the extremes, with weights that add up to 1."""

    def __init__(self, context: Context, solve_fixed: Solver) -> None:
        self._context, self._solve_fixed = context, solve_fixed
        front, model = context.partial_front, context.model
        assert front.ideal is not None
        self._origin, self._scale = (front.ideal, context.scale_of(front.x, front.y))
        terms = (abs(model.outcomes) @ abs(np.array(front.x)).max(axis=0)) * ~model.integral
        noise = float((tolerances.NOISE * terms / self._scale).max())
        self._resolution = max(tolerances.SEGMENT, 100 * noise)
        self._enough = (context.tolerance or 0.0) * (1 - tolerances.SEGMENT)
        self._envelope, self._proofs = Envelope(tolerances.ON_FACET + noise), _Proofs()
        self._starts: dict[Piece, Segment] = {}
        self._heap: list[tuple[float, Piece]] = []
        self._asked: dict[Piece, float] = {}
        self._questions = 0

    def finish(self, fixed: FixedIntegers) -> None:
        context, front = self._context, self._context.partial_front
        front.set_exact(False)
        front.set_finished(False)
        floors = -1.0 * ~context.model.integral / self._scale  # the extremes are right to a unit
        for k in 0, 1:
            self._proofs.add(np.full(2, np.inf), _AXES[k], floors[k])
        try:
            self._enter([self._end(x, y) for x, y in zip(front.x, front.y, strict=True)])
            for x in context.saved.earlier_integers():
                if fixed.allows(x, np.full(2, np.inf)):
                    self._trace(x)
            self._note_pieces()
        finally:  # until the first pieces are noted, this bound would find no gap
            context.prove(self._error_bound)
            context.show(self._so_far)
        context.drive(self, repeatable=context.tolerance is not None)
        front.set_finished(not self._widest())
        front.set_exact(front.finished and self._resolution == tolerances.SEGMENT)

    def has_true_ranges(self) -> bool:
        """The proof is in shares of the extremes' ranges, and better extremes can shrink those."""
        front = self._context.partial_front
        bound = self._error_bound(self._context.scale_of(front.x, front.y))
        return bound <= max(self._resolution * _SAME_RANGE, self._context.tolerance or 0)

    def _so_far(self) -> tuple[list[Floats], list[Floats]]:
        x = [stop.end.x for stop in self._envelope.path()]
        return x, [self._context.model.outcomes @ each for each in x]

    def publish(self) -> None:
        front = self._context.partial_front
        publish_path(self._envelope, self._context.model.outcomes, front)
        if front.y:  # they are now known to a share of the range, and were only to a unit
            front.set_extremes(np.array([front.y[0], front.y[-1]]))

    def propose(self) -> tuple[Program, _Question] | None:
        while (gap := self._widest()) > self._enough:
            piece = heapq.heappop(self._heap)[1]
            if piece not in self._asked:
                self._asked[piece] = gap
                return self._ask(piece, gap)
        return None

    def record(self, question: _Question, result: SolveResult) -> None:
        if result.status is SolveStatus.UNBOUNDED:
            raise Contradiction
        bound = np.inf
        if result.status is SolveStatus.OPTIMAL:
            end = self._end(*result.point())
            if self._proofs.refute(end, self._resolution):
                raise Contradiction
            bound = float(question.weights @ end[:2]) - question.allowed
            if not self._envelope.dominates(end.u, end.v) and not self._enter([end]):
                self._coarsen(question)
                return
        self._proofs.add(question.ceiling, question.weights, bound)
        piece = question.piece
        del self._asked[piece]
        if piece in self._starts:
            if self._proofs.gap(piece) >= question.gap:
                raise Contradiction  # asking again would get the same answer
            heapq.heappush(self._heap, (-question.gap, piece))

    def _ask(self, piece: Piece, gap: float) -> tuple[Program, _Question]:
        left_u, left_v, right_u, right_v = piece
        weights = np.array([left_v - right_v, right_u - left_u])
        weights = weights / weights.sum() if weights.any() else _AXES[int(left_v < NO_LIMIT)]
        self._questions += 1
        integral = (
            self._context.model.integral
        )  # such an outcome is told apart exactly, by its step
        inset = np.where(integral, 0.5 / self._scale, 0.9 * self._resolution)
        if self._enough or self._context.may_not_finish() or self._questions <= _FIRST_PROBES:
            inset = np.maximum(
                inset, max(gap / 2, 0.99 * self._enough)
            )  # a solve that halves the gap
        top = np.array([right_u, left_v])
        # Along an axis, the optimum itself says how low that outcome can be.
        ceiling = np.where((weights == 1) | (top == NO_LIMIT), np.inf, top - inset)
        limits = self._origin + ceiling * self._scale
        limits = np.where(integral, np.floor(limits), limits)
        ceiling = (limits + integral - self._origin) / self._scale
        # HiGHS's tolerances on a cost are absolute, so it is counted in units near the gap.
        allowed = 0.0 if integral[weights > 0].all() else self._resolution / 2
        cost = weights / self._scale * (tolerances.UNIT_GAP / allowed) if allowed else weights
        program = Program(
            [cost],
            limits,
            gap=tolerances.UNIT_GAP,
            start=self._starts[piece].at(0.5).x,
            strict=True,
        )
        return program, _Question(piece, gap, weights, ceiling, allowed, self._resolution)

    def _coarsen(self, question: _Question) -> None:
        """The ceiling was within the solver's tolerance of a point. Ask again from further off."""
        if question.resolution > _COARSEST:
            raise Stopped(StopReason.SOLVER_FAILURE, "its answers keep missing the model's rows")
        self._resolution = max(self._resolution, 4 * question.resolution)
        del self._asked[question.piece]
        heapq.heappush(self._heap, (-question.gap, question.piece))

    def _widest(self) -> float:
        """The widest gap of a piece that is not proved, with that piece on top of the heap."""
        while self._heap:
            listed, piece = self._heap[0]
            gap = self._proofs.gap(piece) if piece in self._starts else 0.0
            if gap <= self._resolution:
                heapq.heappop(self._heap)
            elif gap < -listed:
                heapq.heapreplace(self._heap, (-gap, piece))
            else:
                return gap
        return 0.0

    def _error_bound(self, scale: Floats) -> float:
        gap = max(self._resolution, self._widest(), *self._asked.values())
        return float(gap * (self._scale / scale).max())

    def _end(self, x: Floats, y: Floats) -> End:
        u, v = ((y - self._origin) / self._scale).tolist()
        return End(u, v, x)

    def _enter(self, points: list[End]) -> bool:
        """Trace the front of each point's integers. False if one falls short of its point."""
        untraced = list(points)
        try:
            for point in points:
                if self._trace(point.x):
                    untraced = [other for other in untraced if other is not point]
        finally:
            for point in untraced:
                self._envelope.insert(Segment(point, point))
            self._note_pieces()
        margin = self._resolution / 4
        return all(self._envelope.dominates(u + margin, v + margin) for u, v, _ in points)

    def _trace(self, x: Floats) -> bool:
        """Enter the front that x's integers allow, but for parts that are plainly dominated."""
        left, right = (self._best_with(x, list(stages)) for stages in (_AXES, _AXES[::-1]))
        chords = [Segment(left, right)] if left and right else []
        while chords:
            chords += self._refine(chords.pop())
        return bool(left and right)

    def _refine(self, chord: Segment) -> list[Segment]:
        left, right = chord.left, chord.right
        if self._envelope.dominates(left.u, right.v):
            return []
        normal = np.array([left.v - right.v, right.u - left.u])
        if normal.min() <= self._envelope.slack:
            end = left if normal[0] <= normal[1] else right
            self._envelope.insert(Segment(end, end))
            return []
        middle = self._best_with(left.x, [normal / self._scale])
        if middle and chord.margins(middle)[2] < -self._envelope.slack:
            return [Segment(middle, right), Segment(left, middle)]
        self._envelope.insert(chord)
        return []

    def _best_with(self, x: Floats, stages: list[Floats]) -> End | None:
        result = self._solve_fixed(Program(stages, fixed=x))
        return self._end(*result.point()) if result.status is SolveStatus.OPTIMAL else None

    def _note_pieces(self) -> None:
        envelope, known = self._envelope, self._starts
        first, last = envelope.segments[0].left, envelope.segments[-1].right
        corners = [(b.u, a.v, a) for a, b in envelope.gaps()]
        corners += [(first.u, NO_LIMIT, first), (NO_LIMIT, last.v, last)]
        self._starts = {(u, v, u, v): Segment(end, end) for u, v, end in corners}
        for segment in envelope.segments:
            if segment.left[:2] != segment.right[:2]:
                self._starts[(*segment.left[:2], *segment.right[:2])] = segment
        for piece in self._starts.keys() - known.keys():
            heapq.heappush(self._heap, (-np.inf, piece))


SEGMENTS = FrontMethod(
    name="segments",
    search=segments,
    accepts={ProblemClass.MIXED},
    needs=(TWO_OBJECTIVES,),
    proves="The whole front: its points and segments",
    solves="One or two MILPs per segment",
    source="Perini, Boland, Pecin and Savelsbergh (2020), A criterion space method for "
    "biobjective mixed integer programming: the boxed line method, INFORMS Journal on "
    "Computing 32(1)",
)
