"""A given number of well-spread points, and a proof of how far the front can lie from them."""

import itertools
from collections.abc import Callable

import moocore
import numpy as np

from scalarize.fronts.context import Context
from scalarize.fronts.integer.search_region import NO_LIMIT, Region
from scalarize.polyhedra.inner import InnerFront
from scalarize.results.spread import spread_out
from scalarize.run.termination import Contradiction, Unbounded
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.expressions import Expression, maximum
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem

_MOST_GRIDS = 4
"""Each doubles the solves. A front that still has too few points is degenerate."""


def sample_by_solves(context: Context, count: int, spread: Callable[[int], None]) -> None:
    """Points that `spread` finds, and solves that prove a bound for them.

    With three or more objectives that fills a grid, and some cells are empty. Unless the stage has
    options of its own, the grid is refined until there are enough points, and then thinned.
    """
    front, found, exactly = context.partial_front, 0, context.options is None
    for doubling in range(_MOST_GRIDS):
        spread(count * 2**doubling)
        front.keep(_nondominated(np.array(front.y)))
        if not exactly or len(context.model.outcomes) == 2 or not found < len(front.y) < count:
            break
        found = len(front.y)
    if exactly and len(front.y) > count:
        front.keep(spread_out(np.array(front.y), count))
    if context.solver.proves:
        scale = context.scale_of(front.x, front.y)
        if context.model.integer.any():
            gap = _gap_of_zones(context, scale, count * exactly)
        else:
            gap = _gap_of_hull(context, scale)
        context.prove(lambda other: gap * float((scale / other).max()))


def thin_out(context: Context, count: int) -> None:
    """So many points of the front that the run has found."""
    (_mix_vertices if context.objective_map.problem.table is None else _pick_rows)(context, count)


def _mix_vertices(context: Context, count: int) -> None:
    front, pair = context.partial_front, len(context.model.outcomes) == 2
    if front.directions:
        raise Unbounded(*map(int, np.flatnonzero((np.array(front.directions) < 0).any(axis=0))))
    x, y = np.array(front.x), np.array(front.y)
    scale = context.scale_of(front.x, front.y)
    shares = _along_the_path(y / scale, count) if pair else _over_the_facets(context, count)
    proved = context.proved_bound(scale)
    assert proved is not None
    on_front = {row.tobytes() for row in y} - front.unproved
    mixed = list(shares @ y)
    unproved = [row for row in mixed if row.tobytes() not in on_front]
    front.set_points(
        list(np.clip(shares @ x, context.model.lower, context.model.upper)), mixed, unproved
    )
    front.mark_sample()
    facets = [facet.weights for facet in _hull(context).facets()]
    lost = max(((shares @ y @ w).min() - (y @ w).min()) / (w @ scale) for w in facets)
    gap = proved + max(float(lost), 0.0)
    context.prove(lambda other: gap * float((scale / other).max()))


def _pick_rows(context: Context, count: int) -> None:
    front, every = context.partial_front, np.array(context.partial_front.y)
    front.keep(spread_out(every, count))
    front.mark_sample(front.kind)
    kept = np.array(front.y)
    if context.objective_map.cone:
        context.prove(lambda _: None)
    else:
        context.prove(lambda s: max(float(((kept - y) / s).max(axis=1).min()) for y in every))


def _nondominated(y: Floats) -> Indices:
    return np.flatnonzero(moocore.is_nondominated(y))


def _hull(context: Context) -> InnerFront:
    axes = np.eye(len(context.model.outcomes))
    hull = InnerFront(axes, axes, abs(context.model.outcomes), context.check_limits)
    for x, y in zip(context.partial_front.x, context.partial_front.y, strict=True):
        hull.add_point(x, y)
    return hull


def _gap_of_hull(context: Context, scale: Floats) -> float:
    """On a convex model: how far the front lies beyond any facet of the points' hull."""
    y = np.array(context.partial_front.y)
    facets = [facet.weights for facet in _hull(context).facets()]
    weights = [w / (w @ scale) for w in facets]
    least = [result.bounds[0] for result in _optima(context, [Program([w]) for w in weights])]
    return max(0.0, *(float((y @ w).min()) - low for w, low in zip(weights, least, strict=True)))


def _gap_of_zones(context: Context, scale: Floats, count: int) -> float:
    """With integers: how deep a feasible point can lie in each zone that no point dominates.

    While there are fewer than `count` points, an efficient one from the deepest zone joins them.
    """
    scaled, axes = context.objective_map.scaled, np.eye(len(scale))
    region = Region(scale, np.zeros(len(scale)))
    for y in context.partial_front.y:
        region.add(y)
    values = (Expression(axes, 0 * scale) - scaled.constants * scaled.signs) / scaled.unit_sizes
    # Each solve may miss its optimum by a small share of the largest coefficient.
    margin = 2 * tolerances.MIXED_GAP * (abs(context.model.outcomes).max(axis=1) / scale).max()

    def depth(top: Floats) -> Subproblem:
        closed = np.flatnonzero(top < NO_LIMIT)
        return Subproblem([maximum((values[closed] - top[closed]) / scale[closed])])

    known: dict[tuple[float, ...], SolveResult] = {}
    while True:
        tops = [*map(tuple, region.upper_bounds.tolist())]
        new = [top for top in tops if top not in known]
        known.update(zip(new, _optima(context, [depth(np.array(top)) for top in new]), strict=True))
        deepest = min((known[top] for top in tops), key=lambda result: result.bounds[0])
        if len(context.partial_front.y) >= count or deepest.bounds[0] > -margin:
            return float(max(0.0, -deepest.bounds[0]) + margin)
        x, y = _optima(context, [Program([np.ones(len(scale))], deepest.point()[1])])[0].point()
        region.add(y)
        context.add(x, y)


def _optima(context: Context, requests: list[Program] | list[Subproblem]) -> list[SolveResult]:
    results: list[SolveResult] = []
    context.solve_each(requests, lambda _, result: results.append(result), in_order=True)
    if any(result.status is not SolveStatus.OPTIMAL for result in results):
        raise Contradiction  # the points are feasible, and the ideal point is finite
    return results


def _along_the_path(points: Floats, count: int) -> Floats:
    """Shares of the vertices, a row for each of so many points at equal distances."""
    order = np.argsort(points[:, 0])
    lengths = np.append(0, np.linalg.norm(np.diff(points[order], axis=0), axis=1).cumsum())
    stops = np.linspace(0, lengths[-1], count if len(points) > 1 else 1)
    return np.column_stack([np.interp(stops, lengths, order == k) for k in range(len(points))])


def _over_the_facets(context: Context, count: int) -> Floats:
    """The same for more objectives: from the vertices, and points between those of one facet."""
    y, hull = np.array(context.partial_front.y), _hull(context)
    place, axes = {row.tobytes(): k for k, row in enumerate(y)}, np.eye(len(y))
    facets = ([place[p.tobytes()] for _, p in hull.points_on(facet)] for facet in hull.facets())
    pairs = sorted({pair for facet in facets for pair in itertools.combinations(sorted(facet), 2)})
    steps = np.linspace(0, 1, 3 + 2 * count // max(len(pairs), 1))[1:-1]
    shares = np.vstack([axes, *(s * axes[a] + (1 - s) * axes[b] for a, b in pairs for s in steps)])
    shares = shares[_nondominated(shares @ y)]
    return np.asarray(shares[spread_out(shares @ y, count)])
