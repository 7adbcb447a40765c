"""Chooses each solve, and takes in its points and its bound."""

from dataclasses import dataclass, replace

import numpy as np

from scalarize.fronts.context import Context
from scalarize.fronts.mixed.boxes.effort import Effort
from scalarize.fronts.mixed.boxes.enclosure import Enclosure
from scalarize.fronts.mixed.boxes.inner import Box, choice_of
from scalarize.fronts.mixed.boxes.proofs import FAR, Proofs
from scalarize.polyhedra.support import lower_hull
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.box_solve import BoxSolve
from scalarize_solvers.integer.cores import has_cores
from scalarize_solvers.program import SolveResult, SolveStatus

_FIRST_GAP, _FIRST_SECONDS = 0.02, 0.5
"""Of the opening solves, which are there to find the ranges."""
_AIM = 0.97
"""Of the goal. The ranges still move a little."""
_WIDE = 2
"""A zone with a gap of so many aims gets a crossover before a full solve."""
_CROSSOVER_SECONDS = 0.2
"""A crossover that takes longer is no cheaper than the full solve."""
_PARENTS = 5
"""Choices of the integers for a rehearsal. With more, too few integers stay fixed."""
_END_GAP = 0.03
"""As a share of the range. An end's range need not be known more finely."""
_MOST_IN_VAIN = 3
"""Finished solves in a row that change nothing, before the exact method takes over."""
_BEYOND = 0.1
"""The share of its gap by which a bound should pass what is needed, as the ranges still move."""
_HULL_GAP, _APART, _HULL_SECONDS = 0.6, 0.03, 3.0
"""For the weighted sums: the share of the aim to bring a chord to, the least difference between
two weights, and the most time for one."""
_OPEN = 0.1
"""An end with a wider gap is solved again first, since the ranges hang on it."""
_FLAT = 0.6
"""An end is flat if a point with this share of its cost is about as good in the other objective."""


@dataclass(frozen=True, eq=False)
class _Question:
    """A solve that is out, with what it was for."""

    request: BoxSolve
    hope: Proofs | None = None
    """What it will prove if it finds nothing new. Openings and crossovers hope for no proof."""
    began: float = 0.0


class BoxSearch:
    """Opens with the ends, and then sends each solve to the widest gap."""

    def __init__(self, context: Context, enclosure: Enclosure) -> None:
        self._spent = 0.0
        self._context, self._known, self._effort = context, enclosure, Effort(context)
        self._pair, self._few = enclosure.joined, enclosure.few
        self._openings = [*(() if self._few else enclosure.axes), enclosure.axes.sum(axis=0)]
        self._ends = [0, 1] * (self._pair and not self._few)
        self._crossed: set[frozenset[bytes]] = set()
        self._sums: list[Floats] = []
        self._open_ends = [*enclosure.axes]
        self._asked: list[_Question] = []
        self._cut_short: list[_Question] = []
        self._in_vain = self._count = 0
        self.stalled = False
        """Whether these solves cannot settle the model, or are not needed."""

    def propose(self) -> tuple[BoxSolve, _Question] | None:
        if self.stalled:
            return None
        nothing = self._known.inner is None and not self._asked
        if (question := self._opening() if self._openings or nothing else self._next()) is None:
            return None
        self._count += 1
        self._asked.append(replace(question, began=self._context.elapsed()))
        return question.request, self._asked[-1]

    def record(self, question: _Question, result: SolveResult) -> None:
        request, known = question.request, self._known
        self._asked.remove(question)
        if not result.bounds or (result.bounds[0] == np.inf and (request.ceiling == np.inf).all()):
            self.stalled = True
            return
        if question.hope:
            self._effort.note(request, result, self._context.elapsed() - question.began)
        before = self._state()
        known.proofs.add(request.ceiling, request.weights, result.bounds[0])
        # Where each solve tries every choice of the integers, the solves do the tracing.
        known.take_in(list(result.met), trace=not (self._few and self._pair))
        if request.between and self._state() == before:
            self._effort.wasted += self._context.elapsed() - question.began
        if result.status is SolveStatus.UNFINISHED:
            self._cut_short.append(question)
        elif question.hope or known.inner is None:
            # The solver's points can lean on its tolerances, and fail once they are rounded.
            self._in_vain = self._in_vain + 1 if self._state() == before else 0
        self._spent += self._context.elapsed() - question.began
        self.stalled |= known.contradicted or self._in_vain >= _MOST_IN_VAIN or self._is_easy()

    def _is_easy(self) -> bool:
        """Asked once, when as many solves are back as there were openings."""
        if self._count - len(self._asked) != len(self._known.axes) + 1:
            return False
        mean = np.inf if self._cut_short else self._spent / (len(self._known.axes) + 1)
        return bool(self._context.choose("easy", self._context.is_over(mean)))

    def _opening(self) -> _Question:
        """Each end and then the middle, which is repeated until there is a point."""
        known, first = self._known, bool(self._openings)
        weights = self._openings.pop(0) if first else known.axes.sum(axis=0)
        scale = np.maximum(known.scale, known.guess / 4)  # one choice of integers spans little
        box = Box(weights / weights.sum() / scale, known.free, max(_FIRST_GAP, known.goal))
        seconds = self._effort.seconds(_FIRST_SECONDS if first else np.inf, 0 if first else 3)
        return _Question(self._request(box, seconds, lean=first and not self._cut_short))

    def _next(self) -> _Question | None:
        known, aim = self._known, _AIM * self._known.goal
        if question := self._weighted_sum(aim) or self._flat_end():
            return question
        while known.inner is not None:
            pieces = known.pieces()
            gaps = known.proofs.gaps(pieces, known.scale).clip(max=1 + known.goal)
            gaps[self._hoped(self._asked, pieces) > 0] = 0
            if not (waiting := gaps + tolerances.CHECKED > known.goal).any():
                break
            # A piece whose solves keep running out of time lets the others go first.
            tries = self._hoped(self._cut_short, pieces)
            order = np.argsort(-gaps * waiting / 4.0 ** tries.clip(max=99), kind="stable")
            widest = int(order[0])
            # With two objectives more points cost little, and let one proof settle more zones.
            if self._pair or not known.fill(pieces[widest, 0], aim / (1 + (len(known.axes) == 2))):
                wide = pieces[order[gaps[order] > _WIDE * aim]]
                return self._crossover(wide, aim) or self._proof(
                    known.inner.box(pieces, waiting, widest, known.scale, aim), int(tries[widest])
                )
        return None

    def _weighted_sum(self, aim: float) -> _Question | None:
        """Along a chord of the points' hull. On a large model a ceiling makes a solve far slower,
        so these go first, and leave the boxes only what lies above the hull."""
        known = self._known
        model = self._context.model
        if not self._pair or known.inner is None or not has_cores(model):
            return None
        while self._open_ends:
            y, axis = np.min(known.points()[1], axis=0), self._open_ends.pop()
            if known.proofs.gaps(np.where(axis, y, FAR)[None, None], known.scale)[0] > _OPEN:
                box = Box(axis / known.scale, known.free, aim)
                return _Question(self._request(box, self._effort.seconds(_HULL_SECONDS, 0), True))
        if not model.integer.all():  # each choice of the integers then has its own LP front
            return None
        hull = (y := np.array(known.points()[1]))[lower_hull(y)]
        chords = np.stack([hull[:-1], hull[1:]], axis=1)
        normals = abs(chords[:, 1] - chords[:, 0])[:, ::-1]
        normals /= (normals @ known.scale)[:, None]
        along = np.linspace(chords[:, 0], chords[:, 1], 7).reshape(-1, 1, 2)
        gaps = known.proofs.gaps(along, known.scale).reshape(7, -1).max(axis=0, initial=0)
        for k in np.argsort(-gaps)[: (gaps > _HULL_GAP * aim).sum()]:
            share = normals[k, 0] * known.scale[0]
            if all(
                abs(share - (w * known.scale)[0] / (w @ known.scale)) > _APART for w in self._sums
            ):
                self._sums.append(normals[k])
                box = Box(normals[k], known.free, _HULL_GAP * aim / 2)
                return _Question(self._request(box, self._effort.seconds(_HULL_SECONDS, 0), True))
        return None

    def _flat_end(self) -> _Question | None:
        """An end that pays much for little may be dominated. Found late, that shrinks the range."""
        known = self._known
        while self._ends and known.inner is not None:
            k, y = self._ends.pop(), np.array(known.points()[1])
            shares = (y - y.min(axis=0)) / np.ptp(y, axis=0).clip(min=known.scale)
            if shares[shares[:, 1 - k] <= _WIDE * known.goal, k].min() < _FLAT:
                top = y.min(axis=0) + tolerances.CHECKED * known.scale
                box = Box(
                    known.axes[k] / known.scale, np.where(known.axes[k], np.inf, top), _END_GAP
                )
                return _Question(self._request(box, self._effort.seconds(_FIRST_SECONDS, 0), True))
        return None

    def _rehearsal(self, box: Box) -> _Question | None:
        """The same box among the integers of the points near its best. A proof that meets a better
        point has aimed too high, and must be done again."""
        known, model = self._known, self._context.model
        assert known.inner is not None
        start = known.inner.best(box.weights, box.ceiling)
        if self._few or not self._pair or start is None or (box.ceiling == np.inf).all():
            return None
        parents = known.nearest(model.outcomes @ start)[:_PARENTS]
        key = frozenset(choice_of(model, x) for x in parents)
        if len(key) < 2 or key in self._crossed:
            return None
        self._crossed.add(key)
        request = self._request(
            replace(box, gap=box.gap / 4), self._effort.seconds(_CROSSOVER_SECONDS, 0), True
        )
        return _Question(replace(request, between=(start, *parents)))

    def _proof(self, box: Box, tries: int) -> _Question:
        if rehearsal := self._rehearsal(box):
            return rehearsal
        hope = Proofs(len(box.weights))
        hope.add(box.ceiling, box.weights, box.limit)
        request = self._request(box, self._effort.seconds(np.inf, tries), self._effort.lean())
        return _Question(replace(request, enough=box.limit + _BEYOND * box.gap), hope)

    def _crossover(self, pieces: Floats, aim: float) -> _Question | None:
        """A small solve for a point in a zone, among the integers of the points around it."""
        model, scale = self._context.model, self._known.scale
        zones = (pieces[:, 0] == pieces[:, -1]).all(axis=1) & (pieces[:, 0] < FAR).all(axis=1)
        # With more objectives there are far too many zones to try them all.
        for top in (
            ()
            if self._few or not self._effort.may_cross()
            else pieces[zones, 0][: None if self._pair else 1]
        ):
            parents = self._known.nearest(top)[: len(top)]
            key = frozenset(choice_of(model, x) for x in parents)
            if len(key) > 1 and key not in self._crossed:
                self._crossed.add(key)
                weights = 1 / (np.ptp([model.outcomes @ x for x in parents], axis=0) + aim * scale)
                box = Box(weights / (weights @ scale), top - aim * scale / 2, aim / 2)
                request = self._request(box, self._effort.seconds(_CROSSOVER_SECONDS, 0), True)
                return _Question(replace(request, between=tuple(parents), start=None))
        return None

    def _request(self, box: Box, seconds: float, lean: bool) -> BoxSolve:
        start = self._known.inner.best(box.weights, box.ceiling) if self._known.inner else None
        return BoxSolve(box.weights, box.ceiling, box.gap, seconds, start, self._count, lean)

    def _hoped(self, questions: list[_Question], pieces: Floats) -> Indices:
        """For each piece, how many of these solves were meant to settle it."""
        known, counts = self._known, np.zeros(len(pieces), dtype=np.intp)
        for hope in (question.hope for question in questions if question.hope):
            counts += hope.gaps(pieces, known.scale) <= known.goal
        return counts

    def _state(self) -> bytes:
        known = self._known
        if known.inner is None:
            return b""
        return known.proofs.gaps(known.pieces(), known.scale).round(5).tobytes()
