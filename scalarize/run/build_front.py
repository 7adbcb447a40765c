"""From a run's findings to a Front in the user's terms: the final filter and the status."""

from functools import partial

import moocore
import numpy as np

from scalarize.cones.polyhedral import orthant
from scalarize.problem.presolve.epigraph import tightened
from scalarize.problem.presolve.scaling import Scaled
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.run.final_check import checked_decisions, what_is_left
from scalarize.run.messages import front_message
from scalarize.run.objective_map import View
from scalarize.run.partial_front import Corners
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Ending, Infeasible, Stopped
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices

Landmarks = tuple[Floats | None, Floats | None, Floats | None]


def conclude(
    run: Run, method: str, ending: Ending | None, bounds: dict[str, float] | None = None
) -> Front:
    view, findings = run.view, run.findings
    status = _status(run, ending)
    void = status in (Status.INFEASIBLE, Status.UNBOUNDED)
    doubtful = void or isinstance(ending, Contradiction)
    if findings.kind == "vertices" and not findings.y and findings.incumbents and not void:
        findings.kind = "samples"  # the decisions of unfinished solves are no vertices
    x, y, solved = _points(run, void)
    values, points = view.values(x, y), view.points(x, y)
    ranges = (
        view.ranges(values.min(axis=0), values.max(axis=0)) if len(y) else view.ranges(None, None)
    )
    bound = None if doubtful else run.proved_bound(view.scale(ranges))
    kept, joined, included = _order(run, points)
    if len(y) and not findings.filtered and not run.model.whole.all():
        kept = kept[_still_nondominated(view, points[kept])]
    proved = findings.exact and run.solver.proves and not doubtful
    if view.filters and len(y):
        assert view.cone is not None
        kept = kept[view.cone.nondominated(values)[kept]]
        proved &= status is Status.COMPLETE
    directions = view.directions(
        np.array([] if void else findings.directions).reshape(-1, y.shape[1])
    )
    checked = checked_decisions(view, [x[k] for k in kept.tolist()], points[kept], ranges)
    landmarks = (None,) * 3 if doubtful else _landmarks(run, checked.points, directions, status)
    front = Front(
        status=status,
        message=front_message(run, status, ending, len(kept), bound, bool(bounds)),
        stop_reason=ending.reason if isinstance(ending, Stopped) else None,
        method=findings.method or method,
        kind=findings.kind,
        names=view.problem.names,
        senses=view.problem.senses,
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
        cone=view.cone,
        bounds=bounds,
        solves=run.solves - (run.journal.replayed if run.journal else 0),
        seconds=run.deadline.elapsed(),
        _decisions=checked.decisions,
        _efficient=solved[kept] & proved & (True if included is None else included),
        _solved=solved[kept],
        _variables=view.problem.variables,
        _local=run.solver.local,
        _bends=_bends(run, kept) if findings.kind == "curve" else None,
        _source=view.problem,
        _corners=findings.corners and partial(_corners, findings.corners, view.scaled),
    )
    return what_is_left(front, checked)


def _points(run: Run, void: bool) -> tuple[list[Floats], Floats, Flags]:
    """x and y of the nondominated points, and which come from finished solves."""
    findings, view, count = run.findings, run.view, len(run.model.outcomes)
    if findings.filtered and not void:
        y = np.array(findings.y).reshape(-1, count)
        return findings.x, y, np.full(len(y), not findings.unproved)
    pairs = [] if void else list(zip(findings.x, findings.y, strict=True))
    proved = {y.tobytes() for _, y in pairs} - findings.unproved
    # Once the extremes are known, every point returned is one of the front.
    if findings.ideal is None and not void and findings.kind != "vertices":
        pairs += [tightened(view.problem, view.scaled, *pair) for pair in findings.incumbents]
    y = np.array([pair[1] for pair in pairs]).reshape(-1, count)
    kept = np.sort(np.unique(y, axis=0, return_index=True)[1])
    if len(kept) > 1 and view.problem.table is None:
        kept = kept[moocore.is_nondominated(y[kept])]
    solved = np.array([row.tobytes() in proved for row in y[kept]], dtype=bool)
    return [pairs[k][0] for k in kept], y[kept], solved


def _still_nondominated(view: View, points: Floats) -> Flags:
    """Values that only rounding kept apart can become equal in the user's units."""
    if view.problem.table is not None:
        return np.ones(len(points), dtype=bool)
    cone = orthant(points.shape[1]) if view.cone is None or view.filters else view.cone
    return cone.nondominated(points, view.problem.senses)


def _order(run: Run, points: Floats) -> tuple[Indices, Flags | None, Flags | None]:
    """By rising first objective. For a path: also which points are joined, and which included."""
    order = np.arange(len(points))
    if run.findings.kind == "curve":
        return order[::-1] if len(points) and points[0, 0] > points[-1, 0] else order, None, None
    if run.findings.kind != "segments":
        return np.lexsort(points.T[::-1]), None, None
    joined, included = (
        np.array(run.findings.marks or [(False, True)] * len(points)).reshape(-1, 2).T
    )
    if len(points) and points[0, 0] > points[-1, 0]:
        order, joined = order[::-1], np.roll(joined[::-1], -1)
    return order, joined.astype(bool), included[order].astype(bool)


def _bends(run: Run, order: Indices) -> Floats:
    bends = np.array(run.findings.bends).reshape(-1, 2)
    return run.view.scaled.differences(bends[np.minimum(order[:-1], order[1:])])


def _corners(corners: Corners, scaled: Scaled) -> tuple[Floats, Floats]:
    weights, y = corners()
    return weights / scaled.unit_sizes, scaled.objectives(y)


def _outer(run: Run) -> Floats | None:
    view, outer = run.view, run.findings.outer
    if not outer or run.model.integer.any():
        return None
    weights = np.array([weights for weights, _ in outer]) / view.scaled.unit_sizes
    values = np.array([value for _, value in outer])
    values += weights @ (view.scaled.constants * view.scaled.signs)
    weights = weights if view.rows is None else weights @ view.rows
    sizes = abs(weights).sum(axis=1, keepdims=True)
    return np.asarray(np.column_stack([weights, values]) / np.where(sizes > 0, sizes, 1))


def _status(run: Run, ending: Ending | None) -> Status:
    if isinstance(ending, Stopped):
        return Status.STOPPED
    if ending is not None:
        return Status.INFEASIBLE if isinstance(ending, Infeasible) else Status.UNBOUNDED
    if run.findings.sample or not run.solver.proves:
        return Status.SAMPLE
    whole = run.findings.finished and run.findings.exact
    return Status.COMPLETE if whole else Status.WITHIN_TOLERANCE


def _landmarks(run: Run, points: Floats, directions: Floats, status: Status) -> Landmarks:
    """The ideal point, the nadir and the extremes, as far as they are proved."""
    findings, view, signs = run.findings, run.view, run.view.problem.signs
    minimised, endless = points * signs, directions * signs
    least = np.where((endless < 0).any(axis=0), -np.inf, minimised.min(axis=0, initial=np.inf))
    most = np.where((endless > 0).any(axis=0), np.inf, minimised.max(axis=0, initial=-np.inf))
    if status is Status.COMPLETE:
        noise = tolerances.NOISE * abs(points).max(axis=0) * (findings.kind == "vertices")
        best = [_first(minimised, k, noise) for k in range(len(signs))]
        return least * signs, most * signs, None if len(directions) else points[best]
    if view.cone is not None or findings.ideal is None or not run.solver.proves:
        return None, None, None
    # Two objectives have their nadir at their extremes. More need the whole front, unless both
    # the ideal point and the nadir are only those of the points found.
    nadir = most * signs if len(signs) == 2 or findings.ideal_bound is not None else None
    extremes = None if findings.extremes is None else view.scaled.objectives(findings.extremes)
    return view.scaled.objectives(findings.ideal), nadir, extremes


def _ideal_bound(run: Run, ideal: Floats | None) -> Floats | None:
    proved = run.findings.ideal_bound
    if proved is None or run.view.cone is not None:
        return ideal
    return run.view.scaled.objectives(proved)


def _first(values: Floats, k: int, noise: Floats) -> int:
    """The row that is least in column k, with ties broken by the columns in order."""
    rows = np.arange(len(values))
    for column in (k, *range(values.shape[1])):
        entries = values[rows, column]
        rows = rows[entries <= entries.min() + noise[column]]
    return int(rows[0])
