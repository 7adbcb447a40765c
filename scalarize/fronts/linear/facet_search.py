"""A convex front from the inside: the hull of the points so far, pushed out facet by facet."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scalarize.enums import Kind, StopReason
from scalarize.fronts.context import Context
from scalarize.fronts.linear.recession import Recession, recession_of
from scalarize.polyhedra.inner import Facet, InnerFront
from scalarize.run.partial_front import FirstVertex
from scalarize.run.termination import Contradiction, Infeasible, Stopped, Unbounded
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_WIDEST_FIRST = 40
"""Solves after which an exact run takes neighbours in turn, for a warm basis. A large LP never
does: its run is likely to be stopped, and its back end keeps many bases."""
_DRIFT = 1e-5
"""Of a range. If breaking ties has cost an end more, the ideal point is only that of the points."""
_SPARE = 1.15
"""A curve bends unevenly, so its pieces are planned for a gap this much below the tolerance."""


@contextlib.contextmanager
def facet_search(context: Context) -> Iterator["FacetSearch"]:
    """However the work ends, the partial front gets the hull's vertices and directions."""
    with recession_of(context) as recession:
        search = FacetSearch(context, recession)
        try:
            yield search
        finally:
            search.publish()


@dataclass(frozen=True, eq=False)
class _Question:
    """A weighted sum that tests one facet."""

    facet: Facet
    weights: Floats
    efficient: bool
    """Whether a second stage makes the optimum an efficient vertex."""
    nudged: bool = False
    off_centre: bool = False
    """Whether the weights are not the facet's own, so that the optimum does not bound it."""


class FacetSearch:
    """Picks the facet for each solve, and adds its point or its proof to the hull."""

    def __init__(self, context: Context, recession: Recession) -> None:
        self._context, self._recession = context, recession
        self._inner = InnerFront(
            *context.objective_map.weight_cone(), abs(context.model.outcomes), context.check_limits
        )
        self._linear = not context.model.integer.any()
        self._exact = context.solver.exact or not self._linear
        self._again: list[_Question] = []
        self._tangents: list[Floats] = []
        """On a curved front of two objectives: each solve's first weight and bound, per unit."""
        self._paused, self._may_pause = False, True
        self.inside = self._inner.mixed_weights()
        """Weights inside the cone, in general position, whose weighted sum is bounded."""

    def open(self) -> None:
        """Find a first point, and then the best in each objective, or in each row of the cone."""
        context, inner = self._context, self._inner
        context.partial_front.set_kind(Kind.VERTICES)
        if start := self._find_start() if self._exact else None:
            self._add(*start.point())
        context.prove(self._error_bound)
        facets, results = inner.facets(), list[SolveResult]()
        programs = [
            Program([facet.weights, self.inside], start=context.start_for(facet.weights))
            for facet in facets
        ]
        began = context.elapsed()
        try:
            context.solve_each(programs, lambda _, result: results.append(result), in_order=True)
            pace = context.choose("pace", (context.elapsed() - began) / len(programs))
            if start:
                context.partial_front.set_first_vertex(FirstVertex(self.inside, start, pace))
        finally:
            solved = [pair for pair in zip(facets, results, strict=False) if pair[1].bounds]
            if solved and not len(inner):
                self._add(*solved[0][1].point())
            for facet, result in solved:
                inner.raise_floor(facet, result.bounds[0])
                self._note_bound(facet.weights, result.bounds[0])
            for _, result in solved:
                self._add(*result.point())
        self._note_extremes(facets, results)

    def _note_extremes(self, facets: list[Facet], results: list[SolveResult]) -> None:
        front, endless = (self._context.partial_front, not all(result.bounds for result in results))
        if any(result.status is SolveStatus.INFEASIBLE for result in results):
            raise Contradiction if front.y else Infeasible
        if endless and not self._exact:
            weights = self._context.objective_map.weight_cone()[0][[not r.bounds for r in results]]
            raise Unbounded(*map(int, np.flatnonzero(weights.any(axis=0))))
        if (
            not endless
            and not self._inner.all_directions()
            and self._context.objective_map.cone is None
        ):
            table = np.array([result.y for result in results])
            front.set_ideal(table.diagonal().copy())
            least = np.array([r.bounds[0] for r in results]) / [f.weights.max() for f in facets]
            if (
                not self._exact
                and (table.diagonal() - least > _DRIFT * self._context.scale()).any()
            ):
                front.set_ideal_bound(least)
            if len(table) == 2:
                front.set_extremes(table)

    def _find_endless_ideal(self) -> None:
        """The hull's first facets were not the axes, so those get solves of their own."""
        context, ideal = self._context, []
        for k, axis in enumerate(np.eye(len(self.inside))):
            result = context.solve(Program([axis, self.inside]))
            ideal.append(result.point()[1][k] if result.bounds else -np.inf)
            if result.status is SolveStatus.OPTIMAL:
                self._add(*result.point())
        context.partial_front.set_ideal(np.array(ideal))

    def adopt(self) -> None:
        """Start from the points that the run has, in a model whose weighted sums are bounded."""
        context = self._context
        points = list(zip(context.partial_front.x, context.partial_front.y, strict=True))
        if not context.model.integer.all():  # a second stage leaves a mixed end off its vertex
            points = [context.solve(Program([self.inside])).point()]
        for x, y in points:
            self._inner.add_point(x, y)

    def refine(self) -> bool:
        """Go on until the stage is over, or until nothing is left to ask. True in that case."""
        self._paused = False
        self._context.drive(self)
        return not self._paused

    def finish(self) -> None:
        """If rounding has spoilt the hull, build it again: in another order, and then joggled."""
        context, inner = self._context, self._inner
        for joggle in False, True, True, None:
            self._may_pause = False
            self.refine()
            if inner.confirm():
                context.partial_front.set_finished(self._error_bound(context.scale()) == 0)
                if (
                    inner.all_directions()
                    and not context.partial_front.finished
                    and context.objective_map.cone is None
                ):
                    self._find_endless_ideal()
                return
            if joggle is not None:
                inner.rebuild(joggle)
        raise Stopped(
            StopReason.SOLVER_FAILURE, "the front's geometry is too delicate for floating point"
        )

    def publish(self) -> None:
        front = self._context.partial_front
        superseded = self._paused and front.finished  # by another stage
        if superseded or not (points := self._inner.vertices()):
            return
        front.set_points([x for x, _ in points], [y for _, y in points], final=True)
        both_ways = [sign * line for line in self._inner.lines() for sign in (1, -1)]
        front.set_directions(self._inner.directions() + both_ways)
        if both_ways:
            front.set_kind(Kind.LINE)

    def propose(self) -> tuple[Program, _Question] | None:
        context = self._context
        self._paused = self._paused or bool(
            context.choose("pause", self._may_pause and context.is_over(0))
        )
        question = self._again.pop() if self._again else None if self._paused else self._next()
        if question is None:
            return None
        stages = [question.weights, self.inside] if question.efficient else [question.weights]
        return Program(stages), question

    def record(self, question: _Question, result: SolveResult) -> None:
        inner, facet = self._inner, question.facet
        if result.status is SolveStatus.UNBOUNDED and self._linear and self._exact:
            self._run_off(question)
            return
        if result.status is not SolveStatus.OPTIMAL:
            raise Contradiction
        self._note_bound(question.weights, result.bounds[0])
        if inner.has(facet) and question.off_centre:
            self._add(*result.point())
            if inner.has(facet):
                self._again.append(_Question(facet, facet.weights, False))
        elif inner.has(facet):
            self._push_out(question, result)
        self._raise_floors()

    def _note_bound(self, weights: Floats, least: float) -> None:
        self._context.partial_front.add_half_space(weights, least)
        if not self._exact and len(weights) == 2 and weights.min() >= 0:
            self._tangents.append(np.append(weights[0], least) / weights.sum())

    def _raise_floors(self) -> None:
        """In the plane, a facet's weights mix those of two solves, and so their bounds hold too.

        A weighted sum's least value is concave in the weights. On a curved front this spares most
        facets a solve of their own.
        """
        if len(self._tangents) < 2:
            return
        shares, least = np.array(sorted(map(tuple, self._tangents))).T
        for facet in self._inner.facets():
            total = facet.weights.sum()
            if total > 0 and shares[0] <= (share := facet.weights[0] / total) <= shares[-1]:
                self._inner.raise_floor(facet, float(total * np.interp(share, shares, least)))

    def _push_out(self, question: _Question, result: SolveResult) -> None:
        inner, facet, (x, y) = self._inner, question.facet, result.point()
        beaten = inner.is_beaten(facet, x, y)
        inner.raise_floor(facet, result.bounds[0] if beaten or not self._exact else None)
        if not beaten or (self._context.tolerance and self._is_narrow(facet, result)):
            return
        if self._linear and facet.on_wall and not question.efficient:
            self._again.append(replace(question, efficient=True))
        else:
            self._add(x, y)

    def _is_narrow(self, facet: Facet, result: SolveResult) -> bool:
        """Whether its gap meets the tolerance, or is mostly the solver's own inaccuracy."""
        step = self._step()
        blur = float(
            (facet.weights @ result.point()[1] - result.bounds[0]) / (facet.weights @ step)
        )
        return bool(self._inner.gap(facet, step) <= max(self._enough(), 1.5 * blur))

    def _next(self) -> _Question | None:
        context = self._context
        approximate = context.tolerance is not None or context.may_not_finish()
        if approximate or context.solves < _WIDEST_FIRST or is_large(context.model):
            facet = self._inner.take_widest(self._step(), self._enough())
        else:
            facet = self._inner.take_latest()
        if facet is None:
            return None
        if (weights := self._off_centre(facet)) is not None:
            return _Question(facet, weights, False, off_centre=True)
        return _Question(
            facet, facet.weights, approximate and self._linear and (self._exact or facet.on_wall)
        )

    def _off_centre(self, facet: Facet) -> Floats | None:
        """Weights that split a curve's facet unevenly, if it needs an odd number of pieces.

        The gap of n equal pieces is 1/n² of the whole's, and halving would overshoot that.
        """
        if (
            len(self._tangents) < 2
            or not self._context.model.nonlinear
            or facet.on_wall
            or not self._enough()
        ):
            return None
        step, shares = self._step(), np.array(self._tangents)[:, 0]
        pieces = np.ceil(np.sqrt(_SPARE * self._inner.gap(facet, step) / self._enough()))
        below = shares[shares < facet.weights[0] / facet.weights.sum()]
        if not (len(below) and np.isfinite(pieces) and pieces > 2 and pieces % 2):
            return None
        own, other = (
            w / (w @ step) for w in (facet.weights, np.array([below.max(), 1 - below.max()]))
        )
        return np.asarray(own + (other - own) / pieces)

    def _find_start(self) -> SolveResult:
        """The optimum for weights inside the cone, with its basis."""
        context, inner = self._context, self._inner
        while True:
            start = context.solve(
                Program([self.inside], start=context.start_for(self.inside), wants_basis=True)
            )
            if start.status is SolveStatus.INFEASIBLE:
                raise Infeasible
            if start.status is SolveStatus.OPTIMAL:
                return start
            direction = self._recession.steepest(self.inside)
            if direction is None or not inner.add_direction(direction):
                raise Contradiction
            if inner.is_void():
                raise Unbounded(*self._recession.culprits(inner.all_directions()))
            self.inside = inner.mixed_weights()

    def _run_off(self, question: _Question) -> None:
        if (direction := self._recession.steepest(question.weights)) is not None:
            self._inner.add_direction(direction)
        if not self._inner.has(question.facet):
            return
        if question.nudged:
            raise Contradiction
        # The weights are on the brink of an unbounded sum, and rounding has tipped them over.
        weights = question.weights + tolerances.ON_FACET * self.inside
        self._again.append(_Question(question.facet, weights, True, True))

    def _add(self, x: Floats, y: Floats) -> None:
        if not self._exact and self._is_known(y):
            return
        if self._inner.add_point(x, y):
            self._context.add(x, y)

    def _is_known(self, y: Floats) -> bool:
        """Whether a point differs from an earlier one only by the solver's inaccuracy."""
        known = np.array(self._context.partial_front.y).reshape(-1, len(y))
        near = tolerances.HELD * abs(y) + tolerances.CONIC
        return bool((abs(known - y) <= near).all(axis=1).any())

    def _step(self) -> Floats:
        return self._context.objective_map.worsening(self._context.scale())

    def _enough(self) -> float:
        return (self._context.tolerance or 0.0) * (1 - tolerances.VERTEX)

    def _error_bound(self, scale: Floats) -> float | None:
        step = self._context.objective_map.worsening(scale)
        bound = self._inner.largest_gap(step) + self._inner.resolution(step) * self._exact
        return bound if bound < np.inf else None
