"""A linear front by pivoting from basis to basis."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass
from scalarize.polyhedra.clusters import clusters
from scalarize.polyhedra.hull import meets
from scalarize.run.approximation import Bound, Points, RoughFront
from scalarize.run.partial_front import FirstVertex, PartialFront
from scalarize_solvers import kernels, tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.long_columns import has_long_columns
from scalarize_solvers.linear.walk.tableau import Lost, Start, suits
from scalarize_solvers.linear.walk.walker import Walker, Weights
from scalarize_solvers.model.linear_model import LinearModel

_SOLVES_A_VERTEX = 3
"""What Benson's method takes: one for the vertex, and about two for facets."""


def walk(context: Context) -> Generator[float]:
    """Visit every basis that is optimal for some weights (Rudloff, Ulus and Vanderbei, 2017).

    Takes linear programs whose dense tableau is small, with any number of objectives, and proves
    the front complete. It starts from the first vertex of an earlier stage. Expect two pivots a
    basis.
    """
    front, first = context.partial_front, context.partial_front.first_vertex
    # The kernel's tolerances would hide the vertices of long columns.
    if first is None or first.result.basic is None or has_long_columns(context.model):
        raise GiveWay("it has no safe start")
    route = _route(context, first)
    try:
        walker = route.walker(corners=False)
        context.saved.keep_walker(walker, (route.start, route.weights))
        context.keep(found := _Vertices(context, walker.x))
        resumed_at = walker.count
        while not walker.finished:
            yield _SOLVES_A_VERTEX * first.seconds_a_solve * (walker.count - resumed_at)
            walker.advance()
    except Lost:
        context.keep(None)
        raise GiveWay("it cannot vouch for its answer") from None
    context.keep(None)
    front.set_points(*found.joined_with([], []), final=True)
    front.set_directions(_distinct(walker.directions, route.weights.scale))
    front.set_corners(route)
    context.declare_complete()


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


def _route(context: Context, first: FirstVertex) -> Route:
    scale, (extreme, generators) = context.scale(), context.objective_map.weight_cone()
    weights = Weights(extreme * scale, meets(extreme, generators), first.weights * scale, scale)
    assert first.result.basic is not None
    return Route(context.model, Start(first.result.point()[0], first.result.basic), weights)


@dataclass(frozen=True, eq=False)
class _Vertices(RoughFront):
    """Those of an unfinished walk. A few are also among the hull's."""

    context: Context
    blocks: list[Floats]

    def joined_with(self, x: list[Floats], y: list[Floats]) -> Points:
        outcomes = self.context.model.outcomes.T
        own = [row for block in self.blocks for row in block]
        return x + own, y + [row for block in self.blocks for row in block @ outcomes]

    def publish(self, front: PartialFront, proved: Bound, finished: bool) -> Bound:
        x, y = self.joined_with(front.x, front.y)
        kept = clusters((np.array(y) - y[0]) / self.context.scale())[0].tolist()
        front.set_points([x[k] for k in kept], [y[k] for k in kept], final=front.filtered)
        return proved


def _distinct(directions: list[Floats], scale: Floats) -> list[Floats]:
    rows = np.array(directions).reshape(-1, len(scale)) / scale
    rows /= abs(rows).max(axis=1, keepdims=True)
    rows[abs(rows) <= tolerances.WALK_ON_WALL] = 0
    return list(rows[clusters(rows)[0]] * scale)


WALK = FrontMethod(
    name="walk",
    search=walk,
    accepts={ProblemClass.LINEAR},
    needs=(Condition("a model that is not too large for its tableau", lambda t: suits(t.model)),),
    proves="The whole front, by pivoting on a dense tableau",
    solves="A few",
    source="Rudloff, Ulus and Vanderbei (2017), A parametric simplex algorithm for linear vector "
    "optimization problems, Mathematical Programming 163",
    takes_tolerance=False,
)
