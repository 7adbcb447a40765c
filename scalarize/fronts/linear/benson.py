"""A linear front from the inside: the hull of the points so far, pushed out facet by facet."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from scalarize.enums import Kind, StopReason
from scalarize.fronts.linear.recession import Recession, recession_of
from scalarize.fronts.method import FrontMethod, ProblemClass
from scalarize.polyhedra.inner import Facet, InnerFront
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Infeasible, Stopped, Unbounded
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_WIDEST_FIRST = 40
"""Solves after which an exact run takes neighbours in turn, for a warm basis. A large LP never
does: its run is likely to be stopped, and its back end keeps many bases."""
_SPARE = 1.15
"""A curve bends unevenly, so its pieces are planned for a gap this much below the tolerance."""


def benson(run: Run) -> None:
    """Minimise along each facet of the hull: Benson's method in its dual form.

    The optimum is a new point, or proves that the facet is one of the true front (Ehrgott, Löhne
    and Shao, 2012).

    Takes linear programs with any number of objectives, bounded or not. Proves the front complete,
    or within a tolerance by refining the widest gap. Expect one solve per vertex and one per facet.
    """
    with facet_search(run) as search:
        search.open()
        search.finish()


@contextlib.contextmanager
def facet_search(run: Run) -> Iterator["FacetSearch"]:
    """However the work ends, the partial front gets the hull's vertices and directions."""
    with recession_of(run) as recession:
        search = FacetSearch(run, recession)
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
    aside: bool = False
    """Whether the weights are not the facet's own, so that the optimum does not bound it."""


class FacetSearch:
    """Picks the facet for each solve, and adds its point or its proof to the hull."""

    def __init__(self, run: Run, recession: Recession) -> None:
        self._run, self._recession = run, recession
        self._inner = InnerFront(
            *run.objective_map.weight_cone(), abs(run.model.outcomes), run.check_limits
        )
        self._linear = not run.model.integer.any()
        self._exact = run.solver.exact or not self._linear
        self._again: list[_Question] = []
        self._tangents: list[Floats] = []
        """On a curved front of two objectives: each solve's first weight and bound, per unit."""
        self._pause: Callable[[], object] = lambda: False
        self._paused = self.superseded = False
        """Set once another method has put the whole front in the partial front."""
        self.inside = self._inner.mixed_weights()
        """Weights inside the cone, in general position, whose weighted sum is bounded."""
        self.start = SolveResult(SolveStatus.FAILED)
        """The optimum for those, with its basis."""
        self.seconds_a_solve = 0.0

    def open(self) -> None:
        """Find a first point, and then the best in each objective, or in each row of the cone."""
        run, inner = self._run, self._inner
        run.partial_front.set_kind(Kind.VERTICES)
        if self._exact:
            self._find_start()
            self._add(*self.start.point())
        run.error_bound = self._error_bound
        facets, results = inner.facets(), list[SolveResult]()
        programs = [
            Program([facet.weights, self.inside], start=run.start_for(facet.weights))
            for facet in facets
        ]
        began = run.deadline.elapsed()
        try:
            run.solve_each(programs, lambda _, result: results.append(result), in_order=True)
            self.seconds_a_solve = run.choose(
                "pace", (run.deadline.elapsed() - began) / len(programs)
            )
        finally:
            solved = [pair for pair in zip(facets, results, strict=False) if pair[1].bounds]
            if solved and not len(inner):
                self._add(*solved[0][1].point())
            for facet, result in solved:
                inner.raise_floor(facet, result.bounds[0])
                self._note_bound(facet.weights, result.bounds[0])
            for _, result in solved:
                self._add(*result.point())
        self._note_extremes(results)

    def _note_extremes(self, results: list[SolveResult]) -> None:
        front, endless = (self._run.partial_front, not all(result.bounds for result in results))
        if any(result.status is SolveStatus.INFEASIBLE for result in results):
            raise Contradiction if front.y else Infeasible
        if endless and not self._exact:
            weights = self._run.objective_map.weight_cone()[0][
                [not each.bounds for each in results]
            ]
            raise Unbounded(*map(int, np.flatnonzero(weights.any(axis=0))))
        if (
            not endless
            and not self._inner.all_directions()
            and self._run.objective_map.cone is None
        ):
            table = np.array([result.y for result in results])
            front.set_ideal(table.diagonal().copy())
            if len(table) == 2:
                front.set_extremes(table)

    def _find_endless_ideal(self) -> None:
        """The hull's first facets were not the axes, so those get solves of their own."""
        run, ideal = self._run, []
        for k, axis in enumerate(np.eye(len(self.inside))):
            result = run.solve(Program([axis, self.inside]))
            ideal.append(result.point()[1][k] if result.bounds else -np.inf)
            if result.status is SolveStatus.OPTIMAL:
                self._add(*result.point())
        run.partial_front.set_ideal(np.array(ideal))

    def adopt(self) -> None:
        """Start from the points that the run has, in a model whose weighted sums are bounded."""
        run = self._run
        points = list(zip(run.partial_front.x, run.partial_front.y, strict=True))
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
                run.partial_front.set_finished(self._error_bound(run.scale()) == 0)
                if (
                    inner.all_directions()
                    and not run.partial_front.finished
                    and run.objective_map.cone is None
                ):
                    self._find_endless_ideal()
                return
            if joggle is not None:
                inner.rebuild(joggle)
        raise Stopped(
            StopReason.SOLVER_FAILURE, "the front's geometry is too delicate for floating point"
        )

    def publish(self) -> None:
        front = self._run.partial_front
        if self.superseded or not (points := self._inner.vertices()):
            return
        front.set_points([x for x, _ in points], [y for _, y in points], final=True)
        both_ways = [sign * line for line in self._inner.lines() for sign in (1, -1)]
        front.set_directions(self._inner.directions() + both_ways)
        if both_ways:
            front.set_kind(Kind.LINE)

    def propose(self) -> tuple[Program, _Question] | None:
        self._paused = self._paused or bool(self._run.choose("pause", bool(self._pause())))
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
        if inner.has(facet) and question.aside:
            self._add(*result.point())
            if inner.has(facet):
                self._again.append(_Question(facet, facet.weights, False))
        elif inner.has(facet):
            self._push_out(question, result)
        self._raise_floors()

    def _note_bound(self, weights: Floats, least: float) -> None:
        self._run.partial_front.add_half_space(weights, least)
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
        if not beaten or (self._run.tolerance and self._is_narrow(facet, result)):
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
        run = self._run
        approximate = run.tolerance is not None or run.may_not_finish()
        if approximate or run.solves < _WIDEST_FIRST or is_large(run.model):
            facet = self._inner.take_widest(self._step(), self._enough())
        else:
            facet = self._inner.take_latest()
        if facet is None:
            return None
        if (weights := self._off_centre(facet)) is not None:
            return _Question(facet, weights, False, aside=True)
        return _Question(
            facet, facet.weights, approximate and self._linear and (self._exact or facet.on_wall)
        )

    def _off_centre(self, facet: Facet) -> Floats | None:
        """Weights that split a curve's facet unevenly, if it needs an odd number of pieces.

        The gap of n equal pieces is 1/n² of the whole's, and halving would overshoot that.
        """
        if (
            len(self._tangents) < 2
            or not self._run.model.nonlinear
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

    def _find_start(self) -> None:
        inner = self._inner
        while True:
            self.start = self._run.solve(
                Program([self.inside], start=self._run.start_for(self.inside), wants_basis=True)
            )
            if self.start.status is SolveStatus.INFEASIBLE:
                raise Infeasible
            if self.start.status is SolveStatus.OPTIMAL:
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
            self._run.add(x, y)

    def _is_known(self, y: Floats) -> bool:
        """Whether a point differs from an earlier one only by the solver's inaccuracy."""
        known = np.array(self._run.partial_front.y).reshape(-1, len(y))
        near = tolerances.HELD * abs(y) + tolerances.CONIC
        return bool((abs(known - y) <= near).all(axis=1).any())

    def _step(self) -> Floats:
        return self._run.objective_map.worsening(self._run.scale())

    def _enough(self) -> float:
        return (self._run.tolerance or 0.0) * (1 - tolerances.VERTEX)

    def _error_bound(self, scale: Floats) -> float | None:
        step = self._run.objective_map.worsening(scale)
        bound = self._inner.largest_gap(step) + self._inner.resolution(step) * self._exact
        return bound if bound < np.inf else None


BENSON = FrontMethod(
    name="benson",
    search=benson,
    accepts={ProblemClass.LINEAR},
    proves="The whole front: its vertices and directions",
    solves="One per vertex and one per facet",
    source="Ehrgott, Löhne and Shao (2012), A dual variant of Benson's outer approximation "
    "algorithm for multiple objective linear programming, Journal of Global Optimization "
    "52",
)
