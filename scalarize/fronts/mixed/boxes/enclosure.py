"""The front lies between the points found and what the solves rule out."""

from functools import partial

import moocore
import numpy as np

from scalarize.enums import Kind, StopReason
from scalarize.fronts.context import Context
from scalarize.fronts.mixed.boxes.cloud import Cloud
from scalarize.fronts.mixed.boxes.inner import Inner, Point, choice_of
from scalarize.fronts.mixed.boxes.path import Path
from scalarize.fronts.mixed.boxes.proofs import FAR, Proofs
from scalarize.run.approximation import Bound, Points
from scalarize.run.partial_front import PartialFront
from scalarize.run.run import Solver
from scalarize.run.termination import Stopped
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.integer.box_solve import BoxSolve, few_choices
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_NEIGHBOURS = 4
"""Choices of the integers that a zone tries by LP. Further ones seldom reach it."""
_PIECE, _SHORTEST_PIECE = 0.7, 0.004
"""A piece's length, as a share of the goal and of the ranges."""
_CONTRADICTED = 1e-4
"""A point this share of the ranges inside a proof shows that the solver erred."""
_NEXT_TO_NOTHING = 0.15
"""As a share of the goal."""
_LEAST_KEPT = 0.05
"""Of a range. Trimming more would tighten the goal out of reach."""


class Enclosure:
    """The points, the proofs, and the ranges in which the gap between them counts."""

    def __init__(self, context: Context, solve_fixed: Solver, goal: float) -> None:
        self._context, self._solve_fixed, self.goal = context, solve_fixed, goal
        self.axes = np.eye(len(context.model.outcomes))
        self.free = np.full(len(self.axes), np.inf)
        self.proofs = Proofs(len(self.axes))
        self.inner: Inner | None = None
        self.guess = self.scale = np.ones(len(self.axes))
        """The ranges of the relaxation, and those that the search works to."""
        self.joined = len(self.axes) == 2 and context.model.nonlinear is None
        """Whether the points form a path, on which mixtures of two decisions lie."""
        self.few = few_choices(context.model) is not None
        """Whether each solve tries every choice of the integers."""
        self.contradicted = False
        self._reviewed: Points = [], []
        self._traced: set[bytes] = set()

    def begin(self) -> bool:
        """Each objective's least value gives the first bound and a guess at the ranges.

        That is in the relaxation, unless each choice of the integers can have its own LP. False if
        there is no such value.
        """
        context = self._context
        with context.solver_for(context.model) as solve:
            ends = [
                context.solve(BoxSolve(axis, self.free, 0.0, np.inf))
                if self.few
                else _optimal(solve, Program([axis]))
                for axis in self.axes
            ]
        solved = [end for end in ends if end and end.y is not None]
        if len(solved) < len(ends):
            return False
        for axis, end in zip(self.axes, solved, strict=True):
            self.proofs.add(self.free, axis, end.bounds[0])
        self._guess_ranges([end.point()[1] for end in solved])
        self.take_in([x for end in solved for x in end.met], trace=len(self.axes) > 2)
        return True

    def _guess_ranges(self, table: list[Floats]) -> None:
        terms = abs(self._context.model.outcomes).sum(axis=1)
        spread, size = np.ptp(table, axis=0), abs(np.array(table)).max(axis=0)
        # A weak relaxation may show no trade-off at all.
        size = np.where(size > tolerances.ROW * terms, size, terms + (terms == 0))
        self.guess = self.scale = np.where(spread > 1e-3 * size, spread, size)

    def restart(self, decisions: list[Floats], cases: list[Proofs]) -> None:
        """Forget all else."""
        self.inner, self.proofs = None, Proofs(len(self.axes), () if self.contradicted else cases)
        if decisions:
            self._guess_ranges([self._context.model.outcomes @ x for x in decisions])
        self.take_in(decisions, trace=False)

    def take_in(self, decisions: list[Floats], trace: bool) -> None:
        """Feasible ones. With `trace`, each new choice of the integers gets its LP front too."""
        model = self._context.model
        if self.inner is None:
            if not decisions:
                return
            origin = model.outcomes @ decisions[0]
            self.inner = Path(model, origin, self.guess) if self.joined else Cloud(self.guess)
        try:
            for x in decisions:
                self.inner.add(x, model.outcomes @ x)
            for x in decisions:
                if (
                    trace
                    and not model.integer.all()
                    and (key := choice_of(model, x)) not in self._traced
                ):
                    self._traced.add(key)
                    self.inner.trace(partial(self._optimum, x), self.scale, self.goal)
        finally:  # also if the run is stopped, since its bound is then published
            self._review()

    def points(self) -> Points:
        return self.inner.points() if self.inner else ([], [])

    def pieces(self) -> Floats:
        assert self.inner is not None
        return self.inner.pieces(self.scale, max(_PIECE * self.goal, _SHORTEST_PIECE))

    def error_bound(self, scale: Floats) -> float | None:
        if self.inner is None:
            return None
        gap = float(self.proofs.gaps(self.pieces(), scale).max()) + tolerances.CHECKED
        return gap if gap < np.inf else None

    def nearest(self, top: Floats) -> list[Floats]:
        """A decision for each choice of the integers, by how little it misses a zone."""
        x, y = self._reviewed
        misses = ((np.array(y) - top) / self.scale).clip(min=0).sum(axis=1)
        order = np.argsort(misses, kind="stable")[: 5 * _NEIGHBOURS].tolist()
        return list({choice_of(self._context.model, x[k]): x[k] for k in order}.values())

    def fill(self, top: Floats, aim: float) -> bool:
        """Whether an LP, on the integers of a point nearby, finds a point deep inside a zone."""
        ceiling = np.where(top < FAR, top - aim * self.scale, np.inf)
        for x in [] if self._context.model.integer.all() else self.nearest(top)[:_NEIGHBOURS]:
            point = self._optimum(x, 1 / self.scale, ceiling)
            if point and (point[1] <= ceiling + aim * self.scale / 2).all():
                self.take_in([point[0]], trace=False)
                return True
        return False

    def is_infeasible(self, x: Floats) -> bool:
        """Whether no decision has the integers of x."""
        return (
            self._solve_fixed(Program([0 * self.scale], fixed=x)).status is SolveStatus.INFEASIBLE
        )

    def joined_with(self, x: list[Floats], y: list[Floats]) -> Points:
        """These points and its own, without those that are dominated."""
        own = self.points()
        x, y = [*x, *own[0]], [*y, *own[1]]
        kept = np.flatnonzero(moocore.is_nondominated(np.array(y))).tolist() if y else []
        return [x[k] for k in kept], [y[k] for k in kept]

    def start_for(self, weights: Floats) -> Floats | None:
        return self.inner.best(weights, self.free) if self.inner else None

    def publish(self, front: PartialFront, proved: Bound, finished: bool) -> Bound:
        """Its points take the place of a later stage's, unless that has proved more."""
        if self.inner is None:
            return proved
        rough = self.error_bound(self._context.scale_of(*self.points()))
        later = proved(self._context.scale_of(front.x, front.y)) if front.y else None
        if later is not None and (rough is None or later <= rough):
            return proved
        self.write_to(front)
        return self.error_bound

    def write_to(self, front: PartialFront) -> None:
        assert self.inner is not None
        front.clear()
        front.set_exact(False)
        self.inner.publish(front)
        if self._context.model.integer.all() and not self._context.model.nonlinear:
            front.set_points(front.x, front.y)
            front.set_kind(Kind.POINTS)
        front.mark_unproved()
        y, scale = np.array(front.y), self.scale
        front.set_extremes(np.array([y[np.lexsort([y @ (1 / scale), key])[0]] for key in y.T]))
        gaps = self.proofs.gaps(np.where(self.axes, y.min(axis=0), FAR)[:, None], scale)
        front.set_ideal_bound(y.min(axis=0) - (gaps + tolerances.CHECKED) * scale)

    def _review(self) -> None:
        assert self.inner is not None
        self.inner.rescale(self._context.scale_of(*self.inner.points()))
        x, y = self._reviewed = self.inner.points()
        ranges, least = self._context.scale_of(x, y), np.min(y, axis=0)
        self.scale = _trimmed(np.array(y), ranges, self.goal)
        if len(least) == 2:  # no end of the true front lies short of what is proved
            ends = [self.proofs.least(k, np.where(self.axes[k], np.inf, least)) for k in (0, 1)]
            self.scale = np.clip(ends - least, self.scale, ranges)
        if any(self.proofs.refute(point, _CONTRADICTED * self.scale) for point in y):
            self.proofs, self.contradicted = Proofs(len(self.axes)), True

    def _optimum(self, x: Floats, weights: Floats, ceiling: Floats | None) -> Point | None:
        result = _optimal(self._solve_fixed, Program([weights], ceiling, fixed=x))
        if result is None:
            return None
        model = self._context.model  # a convex back end has checked its own answer
        return (
            result.point()
            if model.nonlinear or model.admits(result.point()[0], self.free)
            else None
        )


def _optimal(solve: Solver, program: Program) -> SolveResult | None:
    """No claim needs these LPs, so one that fails is passed over."""
    try:
        result = solve(program)
    except Stopped as stopped:
        if stopped.reason != StopReason.SOLVER_FAILURE:
            raise
        return None
    return result if result.status is SolveStatus.OPTIMAL else None


def _trimmed(y: Floats, scale: Floats, goal: float) -> Floats:
    """The ranges without ends that pay much for next to nothing. Those would loosen the goal."""
    if len(scale) > 2:
        return scale
    shares = (y - y.min(axis=0)) / scale
    kept = np.array([shares[shares[:, 1 - k] <= _NEXT_TO_NOTHING * goal, k].min() for k in (0, 1)])
    return np.asarray(scale * (kept.clip(min=_LEAST_KEPT) if kept.all() else 1.0))
