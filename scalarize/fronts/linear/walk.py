"""A linear front by pivoting from basis to basis, with Benson's method to fall back on."""

import contextlib
from dataclasses import dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.fronts.linear.benson import FacetSearch, facet_search
from scalarize.fronts.linear.walk_checkpoint import keep_saved
from scalarize.fronts.method import FrontMethod, ProblemClass
from scalarize.polyhedra.clusters import clusters
from scalarize.polyhedra.hull import meets
from scalarize.problem.fingerprint import digest
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Stopped
from scalarize_solvers import kernels, tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.corners import search as corners
from scalarize_solvers.linear.long_columns import has_long_columns
from scalarize_solvers.linear.walk.tableau import Lost, Start, suits
from scalarize_solvers.linear.walk.walker import Pivoting, Walker, Weights
from scalarize_solvers.model.linear_model import LinearModel

_SHARE_OF_LIMIT = 0.5
"""The walk covers the front from one end, so the rest of a time limit goes to spreading points."""
_TRIAL = 0.05
"""Seconds. A walk that then falls behind the likely pace of Benson's method must take turns."""
_SHARE_OF_TURNS = 0.25
"""What a lagging walk still gets, beside Benson's method, in case it is nearly done."""
_TURN = 0.1
"""Seconds: long beside the cost of switching, and short beside a run."""
_SOLVES_A_VERTEX = 3
"""What Benson's method takes: one for the vertex, and about two for facets."""


def walk(run: Run) -> None:
    """Visit every basis that is optimal for some weights (Rudloff, Ulus and Vanderbei, 2017).

    Takes linear programs whose dense tableau is small, with any number of objectives, and proves
    the front complete. Expect a few solves, and then two pivots a basis. If the front has no
    vertex or the walk cannot vouch for its answer, Benson's method takes over.
    """
    if not suits(run.model):
        raise ScalarizeError("This model is too large for the walk's dense tableau. Use 'benson'.")
    kernels.WALK.load()
    _Attempt(run, patient=True).solve()


def walk_if_it_pays(run: Run) -> None:
    """Start with Benson's method, and try the walk once it is loaded or worth loading."""
    _Attempt(run, patient=False).solve()


@dataclass(frozen=True, eq=False)
class Route:
    """What it takes to repeat a walk."""

    model: LinearModel
    start: Start
    weights: Weights

    def walker(self, corners: bool) -> Walker:
        return Walker(kernels.WALK.load(), self.model, self.start, self.weights, corners)

    def __call__(self) -> tuple[Floats, Floats]:
        """Walk again, for the weights at each corner of each region, and its vertex's outcomes."""
        walker = self.walker(corners=True)
        while not walker.finished:
            walker.advance()
        weights, owners = walker.corners()
        return weights, np.vstack([x @ self.model.outcomes.T for x in walker.x])[owners]


class _Attempt:
    """Benson's method and pivoting on one run, until either has the whole front."""

    def __init__(self, run: Run, patient: bool) -> None:
        self._run, self._patient = run, patient
        self._blocks: list[Floats] = []

    def solve(self) -> None:
        self._run.partial_front.set_method("benson")
        try:
            with facet_search(self._run) as search:
                search.open()
                if not (self._is_ready(search) and self._walk(search)):
                    search.finish()
        except Stopped as termination:
            if self._blocks and not isinstance(termination, Contradiction):
                self._keep_both()
            raise

    def _is_ready(self, search: FacetSearch) -> bool:
        run = self._run
        if run.tolerance is not None or not suits(run.model):
            return False
        if run.solver.highs_only and not self._patient:
            return False
        return not search.refine(lambda: kernels.WALK.if_worthwhile(run.deadline))

    def _walk(self, search: FacetSearch) -> bool:
        """Whether pivoting found the whole front. A degenerate model tries its corners first."""
        run, route = self._run, self._route(search)
        if has_long_columns(run.model):  # the kernels' tolerances would hide vertices
            return False
        # Only the walk can save its state.
        degenerate = not self._patient and not run.journal and corners.suits(run.model, route.start)
        if degenerate and (kernel := kernels.CORNERS.if_worthwhile(run.deadline, urgent=True)):
            with contextlib.suppress(Lost):
                by_corners = corners.CornerSearch(kernel, run.model, route.start, route.weights)
                return self._pivot(search, by_corners, route)
        try:
            walker = route.walker(corners=False)
            if run.journal:
                keep_saved(
                    run.journal, walker, digest((run.journal.form, route.start, route.weights))
                )
            return self._pivot(search, walker, route)
        except Lost:
            self._stop_saving()
            return False

    def _pivot(self, search: FacetSearch, walker: Pivoting, route: Route) -> bool:
        """In turns with Benson's method, as neither can tell that it is the slower."""
        run = self._run
        clock, turns = run.deadline.elapsed, 0.0
        pace = _SOLVES_A_VERTEX * search.seconds_a_solve
        try:
            began = clock()
            self._blocks, resumed_at, run.so_far = walker.x, walker.count, self._so_far
            while not walker.finished:
                run.check_limits()
                allowed = _TRIAL + pace * (walker.count - resumed_at) + _SHARE_OF_TURNS * turns
                if self._patient or (clock() - began - turns < allowed and not run.replaying):
                    walker.advance()
                    run.report()
                else:
                    start = clock()
                    if search.refine(lambda end=start + _TURN: clock() > end):  # type: ignore[misc]
                        return False
                    turns += clock() - start
                if not self._patient and clock() > _SHARE_OF_LIMIT * run.deadline.seconds:
                    return False
        except Lost:
            self._blocks = []
            raise
        self._stop_saving()
        front, search.superseded = run.partial_front, True
        front.set_points(*self._walked(), final=True)
        front.set_directions(_distinct(walker.directions, route.weights.scale))
        front.set_method("walk")
        if isinstance(walker, Walker):
            front.set_corners(route)
        run.declare_complete()
        return True

    def _stop_saving(self) -> None:
        if self._run.journal:
            self._run.journal.extra = dict

    def _route(self, search: FacetSearch) -> Route:
        run, scale = self._run, self._run.scale()
        extreme, generators = run.objective_map.weight_cone()
        weights = Weights(extreme * scale, meets(extreme, generators), search.inside * scale, scale)
        assert search.start.basic is not None
        return Route(run.model, Start(search.start.point()[0], search.start.basic), weights)

    def _walked(self) -> tuple[list[Floats], list[Floats]]:
        outcomes = self._run.model.outcomes.T
        x = [row for block in self._blocks for row in block]
        return x, [row for block in self._blocks for row in block @ outcomes]

    def _so_far(self) -> tuple[list[Floats], list[Floats]]:
        """The hull's vertices and the walk's. A few are in both."""
        front, (x, y) = self._run.partial_front, self._walked()
        return front.x + x, front.y + y

    def _keep_both(self) -> None:
        """Add the vertices of an unfinished walk to those of the hull."""
        front, (x, y) = self._run.partial_front, self._so_far()
        kept = clusters((np.array(y) - y[0]) / self._run.scale())[0].tolist()
        front.set_points([x[k] for k in kept], [y[k] for k in kept], final=front.filtered)


def _distinct(directions: list[Floats], scale: Floats) -> list[Floats]:
    rows = np.array(directions).reshape(-1, len(scale)) / scale
    rows /= abs(rows).max(axis=1, keepdims=True)
    rows[abs(rows) <= tolerances.WALK_ON_WALL] = 0
    return list(rows[clusters(rows)[0]] * scale)


WALK = FrontMethod(
    name="walk",
    search=walk,
    accepts={ProblemClass.LINEAR},
    proves="The whole front, by pivoting on a dense tableau",
    solves="A few",
    source="Rudloff, Ulus and Vanderbei (2017), A parametric simplex algorithm for linear vector "
    "optimization problems, Mathematical Programming 163",
    takes_tolerance=False,
    as_default=walk_if_it_pays,
)
