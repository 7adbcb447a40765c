"""From a run's points to a Front in the user's terms: the final filter and the status."""

from dataclasses import replace
from functools import partial

import moocore
import numpy as np

from scalarize.cones.cone import orthant
from scalarize.enums import Kind
from scalarize.problem.fingerprint import fingerprint
from scalarize.problem.presolve.epigraph import tightened
from scalarize.problem.presolve.scaling import Scaled
from scalarize.results.details import FrontDetails
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.run.final_check import checked_decisions, what_is_left
from scalarize.run.messages import front_message, in_own_units
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.partial_front import Corners
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Infeasible, Stopped, Termination
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices

Landmarks = tuple[Floats | None, Floats | None, Floats | None]


def build_front(
    run: Run, method: str, termination: Termination | None, bounds: dict[str, float] | None = None
) -> Front:
    objective_map, found = run.objective_map, run.partial_front
    status = _status(run, termination)
    void = status in (Status.INFEASIBLE, Status.UNBOUNDED)
    doubtful = void or isinstance(termination, Contradiction)
    if found.kind == Kind.VERTICES and not found.y and found.incumbents and not void:
        found.set_kind(Kind.SAMPLES)  # the decisions of unfinished solves are no vertices
    x, y, solved = _points(run, void)
    values, points = objective_map.values(x, y), objective_map.points(x, y)
    ranges = (
        objective_map.ranges(values.min(axis=0), values.max(axis=0))
        if len(y)
        else objective_map.ranges(None, None)
    )
    bound = None if doubtful else run.proved_bound(objective_map.scale(ranges))
    kept, joined, included = _order(run, points)
    if len(y) and not found.filtered and not run.model.integral.all():
        kept = kept[_still_nondominated(objective_map, points[kept])]
    proved = found.exact and run.solver.proves and not doubtful
    if objective_map.filters and len(y):
        assert objective_map.cone is not None
        kept = kept[objective_map.cone.nondominated(values)[kept]]
        proved &= status is Status.COMPLETE
    directions = objective_map.directions(
        np.array([] if void else found.directions).reshape(-1, y.shape[1])
    )
    checked = checked_decisions(objective_map, [x[k] for k in kept.tolist()], points[kept], ranges)
    landmarks = (None,) * 3 if doubtful else _landmarks(run, checked.points, directions, status)
    front = Front(
        status=status,
        message=front_message(run, status, termination, len(kept), bound, bool(bounds)),
        stop_reason=termination.reason if isinstance(termination, Stopped) else None,
        method=method,
        kind=found.kind,
        names=objective_map.problem.names,
        senses=objective_map.problem.senses,
        points=checked.points,
        directions=directions,
        joined_to_next=joined,
        included=included,
        error_bound=bound,
        outer=None if doubtful or status is Status.COMPLETE else _outer(run),
        scale=ranges,
        ideal=landmarks[0],
        ideal_bound=landmarks[0] if doubtful else _ideal_bound(run, landmarks[0]),
        nadir=landmarks[1],
        extremes=landmarks[2],
        cone=objective_map.cone,
        bounds=bounds,
        solves=run.own_solves,
        seconds=run.deadline.elapsed(),
        details=FrontDetails(
            decisions=checked.decisions,
            efficient=solved[kept] & proved & (True if included is None else included),
            solved=solved[kept],
            variables=objective_map.problem.variables,
            local=run.solver.local,
            bends=_bends(run, kept) if found.kind == Kind.CURVE else None,
            source=objective_map.problem,
            fingerprint=fingerprint(objective_map.problem.stated or objective_map.problem),
            corners=found.corners and partial(_corners, found.corners, objective_map.scaled),
        ),
    )
    if objective_map.scaled.on_grid and front.kind == Kind.POINTS and len(front.names) == 2:
        ones = np.ones(len(front), dtype=bool)  # as without CP-SAT, so that programs need not care
        front = replace(front, kind=Kind.SEGMENTS, joined_to_next=~ones, included=ones)
    if status is Status.WITHIN_TOLERANCE or (status is Status.STOPPED and run.units and bound):
        front = replace(front, message=front.message + in_own_units(run, front))
    return what_is_left(front, checked)


def _points(run: Run, void: bool) -> tuple[list[Floats], Floats, Flags]:
    """x and y of the nondominated points, and which come from finished solves."""
    front = run.partial_front
    objective_map = run.objective_map
    count = len(run.model.outcomes)
    if front.filtered and not void:
        y = np.array(front.y).reshape(-1, count)
        return front.x, y, np.full(len(y), not front.unproved)
    pairs = [] if void else list(zip(front.x, front.y, strict=True))
    proved = {y.tobytes() for _, y in pairs} - front.unproved
    # Once the extremes are known, every point returned is one of the front.
    if front.ideal is None and not void and front.kind != Kind.VERTICES:
        pairs += [
            tightened(objective_map.problem, objective_map.scaled, *pair)
            for pair in front.incumbents
        ]
    y = np.array([pair[1] for pair in pairs]).reshape(-1, count)
    kept = np.sort(np.unique(y, axis=0, return_index=True)[1])
    if len(kept) > 1 and objective_map.problem.table is None:
        kept = kept[moocore.is_nondominated(y[kept])]
    solved = np.array([row.tobytes() in proved for row in y[kept]], dtype=bool)
    return [pairs[k][0] for k in kept], y[kept], solved


def _still_nondominated(objective_map: ObjectiveMap, points: Floats) -> Flags:
    """Values that only rounding kept apart can become equal in the user's units."""
    if objective_map.problem.table is not None:
        return np.ones(len(points), dtype=bool)
    cone = (
        orthant(points.shape[1])
        if objective_map.cone is None or objective_map.filters
        else objective_map.cone
    )
    return cone.nondominated(points, objective_map.problem.senses)


def _order(run: Run, points: Floats) -> tuple[Indices, Flags | None, Flags | None]:
    """By rising first objective. For a path: also which points are joined, and which included."""
    order = np.arange(len(points))
    if run.partial_front.kind == Kind.CURVE:
        return order[::-1] if len(points) and points[0, 0] > points[-1, 0] else order, None, None
    if run.partial_front.kind != Kind.SEGMENTS:
        return np.lexsort(points.T[::-1]), None, None
    joined, included = (
        np.array(run.partial_front.marks or [(False, True)] * len(points)).reshape(-1, 2).T
    )
    if len(points) and points[0, 0] > points[-1, 0]:
        order, joined = order[::-1], np.roll(joined[::-1], -1)
    return order, joined.astype(bool), included[order].astype(bool)


def _bends(run: Run, order: Indices) -> Floats:
    bends = np.array(run.partial_front.bends).reshape(-1, 2)
    return run.objective_map.scaled.differences(bends[np.minimum(order[:-1], order[1:])])


def _corners(corners: Corners, scaled: Scaled) -> tuple[Floats, Floats]:
    weights, y = corners()
    return weights / scaled.unit_sizes, scaled.objectives(y)


def _outer(run: Run) -> Floats | None:
    objective_map, outer = run.objective_map, run.partial_front.outer
    if not outer or run.model.integer.any():
        return None
    weights = np.array([weights for weights, _ in outer]) / objective_map.scaled.unit_sizes
    values = np.array([value for _, value in outer])
    values += weights @ (objective_map.scaled.constants * objective_map.scaled.signs)
    weights = weights if objective_map.rows is None else weights @ objective_map.rows
    sizes = abs(weights).sum(axis=1, keepdims=True)
    return np.asarray(np.column_stack([weights, values]) / np.where(sizes > 0, sizes, 1))


def _status(run: Run, termination: Termination | None) -> Status:
    if isinstance(termination, Stopped):
        return Status.STOPPED
    if termination is not None:
        return Status.INFEASIBLE if isinstance(termination, Infeasible) else Status.UNBOUNDED
    if run.partial_front.sample or not run.solver.proves:
        return Status.SAMPLE
    whole = run.partial_front.finished and run.partial_front.exact
    return Status.COMPLETE if whole else Status.WITHIN_TOLERANCE


def _landmarks(run: Run, points: Floats, directions: Floats, status: Status) -> Landmarks:
    """The ideal point, the nadir and the extremes, as far as they are proved."""
    front = run.partial_front
    objective_map = run.objective_map
    signs = run.objective_map.problem.signs
    minimised, endless = points * signs, directions * signs
    least = np.where((endless < 0).any(axis=0), -np.inf, minimised.min(axis=0, initial=np.inf))
    most = np.where((endless > 0).any(axis=0), np.inf, minimised.max(axis=0, initial=-np.inf))
    if status is Status.COMPLETE:
        noise = tolerances.NOISE * abs(points).max(axis=0) * (front.kind == Kind.VERTICES)
        best = [_first(minimised, k, noise) for k in range(len(signs))]
        return least * signs, most * signs, None if len(directions) else points[best]
    if objective_map.cone is not None or front.ideal is None or not run.solver.proves:
        return None, None, None
    # Two objectives have their nadir at their extremes. More need the whole front, unless both
    # the ideal point and the nadir are only those of the points found.
    nadir = most * signs if len(signs) == 2 or front.ideal_bound is not None else None
    extremes = None if front.extremes is None else objective_map.scaled.objectives(front.extremes)
    return objective_map.scaled.objectives(front.ideal), nadir, extremes


def _ideal_bound(run: Run, ideal: Floats | None) -> Floats | None:
    proved = run.partial_front.ideal_bound
    if proved is None or run.objective_map.cone is not None:
        return ideal
    return run.objective_map.scaled.objectives(proved)


def _first(values: Floats, k: int, noise: Floats) -> int:
    """The row that is least in column k, with ties broken by the columns in order."""
    rows = np.arange(len(values))
    for column in (k, *range(values.shape[1])):
        entries = values[rows, column]
        rows = rows[entries <= entries.min() + noise[column]]
    return int(rows[0])
