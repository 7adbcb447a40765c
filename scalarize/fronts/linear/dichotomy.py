"""All vertices of a two-objective linear program."""

import heapq
import itertools

import numpy as np

from scalarize.enums import Kind
from scalarize.fronts.context import Context
from scalarize.fronts.linear.coarse import Support, coarse_front
from scalarize.fronts.linear.earlier import earlier_supports
from scalarize.fronts.method import TWO_OBJECTIVES, FrontMethod, ProblemClass
from scalarize.polyhedra.focus import focused
from scalarize.run.termination import Contradiction, Infeasible, Unbounded
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_AXES = np.eye(2)
_COARSE = 1e-3
"""Above this gap the widest chord goes first. Below it neighbours do, for a warm basis."""
_FAR = 0.02
"""Above this gap a nearly optimal decision is a better start than a neighbour's basis."""


def dichotomy(context: Context) -> None:
    """Minimise along the normal of each chord between known points (Aneja and Nair, 1979).

    The optimum is a new point below the chord, or proves that the chord is an edge. Takes linear
    programs with two objectives, bounded or not, and proves the front complete. One solve finds
    each end, and then the widest gap goes first, so a stopped run is spread. A large model gets a
    coarse front before its ends. Expect two solves a vertex.
    """
    front = context.partial_front
    front.set_kind(Kind.VERTICES)
    try:
        fresh = context.is_large and context.start_for(_AXES[0]) is None
        earlier = context.starts and not context.saved.is_from_0_1
        inside = earlier_supports(context) if earlier else []
        inside = inside or (coarse_front(context) if fresh else [])
        if ends := _ends(context):
            chords = _Chords(context, [ends[0], *inside, ends[1]])
            context.prove(chords.error_bound)
            context.drive(chords, spare=False)
            while context.is_large and not context.in_own_units and chords.refocus():
                context.drive(chords, spare=False)
            front.set_finished(chords.error_bound(context.scale()) == 0)
        else:
            front.keep([-1])
            context.declare_complete()
    finally:
        _drop_points_inside_edges(context)


_Chord = tuple[Support, Support]


def _ends(context: Context) -> tuple[Support, Support] | None:
    """The outermost vertices, or None if the front is a line."""
    results: dict[int, SolveResult] = {}
    programs = [
        Program([_AXES[k], _AXES[1 - k]], start=context.start_for(_AXES[k])) for k in (0, 1)
    ]

    def record(k: int, result: SolveResult) -> None:
        results[k] = result
        if result.status is SolveStatus.OPTIMAL:
            context.add(*result.point())
            context.partial_front.add_half_space(_AXES[k], result.bounds[0])

    context.solve_each(programs, record, in_order=False)
    if all(result.status is SolveStatus.INFEASIBLE for result in results.values()):
        raise Infeasible
    if any(result.status is not SolveStatus.OPTIMAL for result in results.values()):
        return _far_ends(context, results)
    context.partial_front.set_extremes(extremes := np.array([results[k].y for k in (0, 1)]))
    first, last = map(Support, extremes, _AXES)
    return first, last


def _far_ends(context: Context, results: dict[int, SolveResult]) -> tuple[Support, Support] | None:
    """The same if an objective has no best value, so that the front runs off or is empty."""
    front = context.partial_front
    endless = [k for k in (0, 1) if not results[k].bounds]
    if not endless or any(results[k].status is not SolveStatus.UNBOUNDED for k in endless):
        raise Contradiction
    prices = _prices(context, endless)
    if abs(prices.prod() - 1) <= tolerances.VERTEX:
        front.set_kind(Kind.LINE)
    elif prices.prod() < 1:
        raise Unbounded(0, 1)
    front.set_directions([prices[k] * _AXES[1 - k] - _AXES[k] for k in endless])
    ends = []
    for k in (0, 1):
        weights = _AXES[k] + _AXES[1 - k] / prices[k]
        if k in endless:
            stages = [weights] if front.kind == Kind.LINE else [weights, _AXES[1 - k]]
            results[k] = context.solve(Program(stages))
            context.add(*_optimum(results[k]))
            front.add_half_space(weights, results[k].bounds[0])
        ends.append(Support(_optimum(results[k])[1], weights))
        if front.kind == Kind.LINE:
            break
    front.set_ideal(np.array([-np.inf if k in endless else ends[k].y[k] for k in (0, 1)]))
    return None if front.kind == Kind.LINE else (ends[0], ends[1])


def _prices(context: Context, endless: list[int]) -> Floats:
    """For each objective, the least that a unit of it costs in the other, far out."""
    prices = np.full(2, np.inf)
    with context.solver_for(context.model.recession_cone()) as solve:
        for k in endless:
            ceiling = np.where(_AXES[k], -1.0, np.inf)
            result = solve(Program([_AXES[1 - k]], ceiling))
            if result.status is SolveStatus.UNBOUNDED:
                raise Unbounded(*endless)
            x, y = _optimum(result)
            if y[1 - k] <= tolerances.NOISE * (abs(context.model.outcomes[1 - k]) @ abs(x)):
                raise Unbounded(k)
            prices[k] = y[1 - k] / -y[k]
    return prices


def _optimum(result: SolveResult) -> tuple[Floats, Floats]:
    if result.status is not SolveStatus.OPTIMAL:
        raise Contradiction
    return result.point()


class _Chords:
    """The chords not yet proved to be edges, in a heap."""

    def __init__(self, context: Context, supports: list[Support]) -> None:
        self._context = context
        self._scale = context.scale()
        self._noise = tolerances.NOISE * np.maximum(abs(supports[0].y), abs(supports[-1].y))
        self._heap: list[tuple[float, int, float, Support, Support]] = []
        self._asked: set[_Chord] = set()
        self._clock = itertools.count()
        self._enough = (context.tolerance or 0.0) * (1 - tolerances.VERTEX)
        self._given_up: list[_Chord] = []
        for left, right in itertools.pairwise(supports):
            if left.weights is not right.weights:  # one solve has proved that edge
                self._push(left, right)

    def refocus(self) -> bool:
        """Judge the chords again if an extreme end has stretched a range. False if none has."""
        scale = focused(np.array(self._context.partial_front.y), self._context.scale())
        if (scale > self._scale / 2).all():
            return False
        chords, self._given_up, self._scale = self._given_up, [], np.minimum(scale, self._scale)
        for chord in chords:
            self._push(*chord)
        return True

    def error_bound(self, scale: Floats) -> float:
        chords = itertools.chain(self._asked, self._given_up, (each[3:] for each in self._heap))
        gaps = (max(_gap(*chord, scale), tolerances.NOISE) for chord in chords)
        return max(gaps, default=0.0)

    def propose(self) -> tuple[Program, _Chord] | None:
        if not self._heap:
            return None
        gap, left, right = heapq.heappop(self._heap)[2:]
        self._asked.add((left, right))
        weights = self._normal(left.y, right.y)
        start = self._context.start_for(weights) if gap > _FAR else None
        return Program([weights], start=start), (left, right)

    def record(self, chord: _Chord, result: SolveResult) -> None:
        (left, right), (x, y) = chord, _optimum(result)
        weights = self._normal(left.y, right.y)
        self._context.partial_front.add_half_space(weights, float(weights @ y))
        if weights @ (left.y - y) > tolerances.VERTEX + weights @ self._noise:
            self._context.add(x, y)
            middle = Support(y, weights)
            self._push(middle, right)
            self._push(left, middle)
        self._asked.remove(chord)

    def _normal(self, left: Floats, right: Floats) -> Floats:
        """Scaled so that a weighted difference is a share of the range in both objectives."""
        weights = np.array([left[1] - right[1], right[0] - left[0]])
        return np.asarray(weights / (weights @ self._scale))

    def _push(self, left: Support, right: Support) -> None:
        if not ((right.y - left.y) * (1, -1) > self._noise).all():
            return
        gap = _gap(left, right, self._scale)
        if self._enough and gap <= self._enough:
            self._given_up.append((left, right))
        else:
            rank = -gap if gap > _COARSE else 0.0
            heapq.heappush(self._heap, (rank, -next(self._clock), gap, left, right))


def _gap(left: Support, right: Support, scale: Floats) -> float:
    """How far below the chord the two supporting lines cross."""
    along = right.y - left.y
    slopes = [abs(end.weights @ along) / (end.weights @ scale) for end in (left, right)]
    # Lowering the chord by t × scale leaves a part between the lines while t ≤ a b / (a + b).
    return float(slopes[0] * slopes[1] / (sum(slopes) or 1))


def _drop_points_inside_edges(context: Context) -> None:
    """A weighted sum along an edge's normal may end anywhere on that edge."""
    front, scale = context.partial_front, context.scale()
    if len(points := np.array(front.y)) < 2:
        return
    noise = tolerances.NOISE * abs(points).max(axis=0)
    hull: list[int] = []
    for index in np.lexsort(points.T[::-1]):
        if hull and points[index, 1] >= points[hull[-1], 1] - noise[1]:
            continue
        while len(hull) >= 2:
            left, middle, right = points[[*hull[-2:], index]]
            normal = np.array([left[1] - right[1], right[0] - left[0]])
            if normal @ (left - middle) > normal @ (noise + tolerances.NOISE * scale):
                break
            hull.pop()
        hull.append(index)
    front.keep(hull)


DICHOTOMY = FrontMethod(
    name="dichotomy",
    search=dichotomy,
    accepts={ProblemClass.LINEAR},
    needs=(TWO_OBJECTIVES,),
    proves="The whole front: its vertices and directions",
    solves="Two per vertex",
    source="Aneja and Nair (1979), Bicriteria transportation problem, Management Science 25(1)",
    needs_orthant=True,
)
