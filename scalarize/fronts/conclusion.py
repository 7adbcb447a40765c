"""From a run's findings to a Front in the user's terms: the final filter and the status."""

import moocore
import numpy as np

from scalarize.fronts.endings import Contradiction, Ending, Infeasible, Stopped
from scalarize.fronts.run import Run
from scalarize.fronts.wording import front_message
from scalarize.problem.epigraph import tightened
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize_solvers.arrays import Flags, Floats

Landmarks = tuple[Floats | None, Floats | None, Floats | None]


def conclude(run: Run, method: str, ending: Ending | None) -> Front:
    view, findings = run.view, run.findings
    status = _status(run, ending)
    void = status in (Status.INFEASIBLE, Status.UNBOUNDED)
    doubtful = void or isinstance(ending, Contradiction)
    x, y, solved = _points(run, void)
    values = view.values(x, y)
    ranges = (
        view.ranges(values.min(axis=0), values.max(axis=0)) if len(y) else view.ranges(None, None)
    )
    bound = None if doubtful else run.error_bound(view.scale(ranges))
    points = view.points(x, y)
    kept = np.lexsort(points.T[::-1])
    proved = findings.exact and not doubtful
    if view.cone is not None and view.rows is None and len(y):
        kept = kept[view.cone.nondominated(values)[kept]]
        proved &= status is Status.COMPLETE
    directions = view.directions(np.array(findings.directions).reshape(-1, y.shape[1]))
    ideal, nadir, extremes = (None,) * 3 if doubtful else _landmarks(run, points[kept], status)
    return Front(
        status=status,
        message=front_message(run, status, ending, len(kept), bound),
        stop_reason=ending.reason if isinstance(ending, Stopped) else None,
        method=method,
        kind=findings.kind,
        names=view.problem.names,
        senses=view.problem.senses,
        points=points[kept],
        directions=directions,
        error_bound=bound,
        scale=ranges,
        ideal=ideal,
        nadir=nadir,
        extremes=extremes,
        cone=view.cone,
        solves=run.solves,
        seconds=run.deadline.elapsed(),
        _decisions=view.problem.variables.decisions(view.scaled.columns(x[kept])),
        _efficient=solved[kept] & proved,
        _solved=solved[kept],
        _variables=view.problem.variables,
    )


def _points(run: Run, void: bool) -> tuple[Floats, Floats, Flags]:
    """x and y of the nondominated points, and which come from finished solves."""
    findings, view = run.findings, run.view
    count, width = run.model.outcomes.shape
    pairs = [] if void else list(zip(findings.x, findings.y, strict=True))
    proved = {y.tobytes() for _, y in pairs}
    # Once the extremes are known, every point returned is one of the front.
    if findings.ideal is None and not void:
        pairs += [tightened(view.problem, view.scaled, *pair) for pair in findings.incumbents]
    x = np.array([pair[0] for pair in pairs]).reshape(-1, width)
    y = np.array([pair[1] for pair in pairs]).reshape(-1, count)
    kept = np.sort(np.unique(y, axis=0, return_index=True)[1])
    if len(kept) > 1 and view.problem.table is None:
        kept = kept[moocore.is_nondominated(y[kept])]
    return x[kept], y[kept], np.array([row.tobytes() in proved for row in y[kept]], dtype=bool)


def _status(run: Run, ending: Ending | None) -> Status:
    if isinstance(ending, Stopped):
        return Status.STOPPED
    if ending is not None:
        return Status.INFEASIBLE if isinstance(ending, Infeasible) else Status.UNBOUNDED
    if run.findings.sample:
        return Status.SAMPLE
    whole = run.findings.finished and run.findings.exact
    return Status.COMPLETE if whole else Status.WITHIN_TOLERANCE


def _landmarks(run: Run, points: Floats, status: Status) -> Landmarks:
    """The ideal point, the nadir and the extremes, as far as they are proved."""
    findings, view, signs = run.findings, run.view, run.view.problem.signs
    minimised = points * signs
    if status is Status.COMPLETE and not findings.directions:
        best = [np.lexsort((*minimised.T[::-1], column))[0] for column in minimised.T]
        return minimised.min(axis=0) * signs, minimised.max(axis=0) * signs, points[best]
    if view.cone is not None or findings.ideal is None:
        return None, None, None
    rising = (np.array(findings.directions).reshape(-1, len(signs)) > 0).any(axis=0)
    # Two objectives have their nadir at their extremes. More need the whole front.
    nadir = np.where(rising, np.inf, minimised.max(axis=0)) * signs if len(signs) == 2 else None
    extremes = None if findings.extremes is None else view.scaled.objectives(findings.extremes)
    return view.scaled.objectives(findings.ideal), nadir, extremes
