"""From a run's findings to a Front in the user's terms: the final filter and the status."""

import moocore
import numpy as np

from scalarize.fronts.endings import Contradiction, Infeasible, Stopped, Unbounded
from scalarize.fronts.run import Run
from scalarize.problem.compiled import Compiled
from scalarize.problem.epigraph import tightened
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize_solvers.arrays import Flags, Floats

Ending = Stopped | Infeasible | Unbounded | None

_CAUSES = {
    "time_limit": "The time limit was reached",
    "interrupted": "The run was interrupted",
    "solver_failure": "A solve failed",
}


def conclude(run: Run, compiled: Compiled, method: str, ending: Ending) -> Front:
    findings, scaled = run.findings, run.scaled
    void = isinstance(ending, Infeasible | Unbounded)
    x, y, solved = _points(run, compiled, void)
    scale = run.scale(y.min(axis=0), y.max(axis=0)) if len(y) else 1 / scaled.unit_sizes
    doubtful = void or isinstance(ending, Contradiction)
    bound = None if doubtful else run.error_bound(scale)
    status = _status(run, ending)
    points = scaled.objectives(y)
    order = np.lexsort(points.T[::-1])
    directions = scaled.differences(np.array(findings.directions).reshape(-1, len(scale)))

    def known(values: Floats | None) -> Floats | None:
        return None if values is None or doubtful else scaled.objectives(values)

    return Front(
        status=status,
        message=_message(run, compiled, status, ending, len(y), bound),
        stop_reason=ending.reason if isinstance(ending, Stopped) else None,
        method=method,
        kind=findings.kind,
        names=compiled.names,
        senses=compiled.senses,
        points=points[order],
        directions=directions / abs(directions).max(axis=1, keepdims=True),
        error_bound=bound,
        scale=scale * scaled.unit_sizes,
        ideal=known(findings.ideal),
        nadir=known(_nadir(run, y, status)),
        extremes=known(findings.extremes),
        solves=run.solves,
        seconds=run.deadline.elapsed(),
        _decisions=compiled.variables.decisions(scaled.columns(x[order])),
        _efficient=solved[order] & (findings.exact and not doubtful),
        _solved=solved[order],
        _variables=compiled.variables,
    )


def _points(run: Run, compiled: Compiled, void: bool) -> tuple[Floats, Floats, Flags]:
    """x and y of the nondominated points, and which come from finished solves."""
    findings = run.findings
    count, width = run.model.outcomes.shape
    pairs = [] if void else list(zip(findings.x, findings.y, strict=True))
    finished = len(pairs)
    # Once the extremes are known, every point returned is one of the front.
    if findings.ideal is None and not void:
        for x, y in findings.incumbents:
            pairs.append(tightened(compiled, run.scaled, x) if compiled.epigraph else (x, y))
    x = np.array([pair[0] for pair in pairs]).reshape(-1, width)
    y = np.array([pair[1] for pair in pairs]).reshape(-1, count)
    kept = np.flatnonzero(moocore.is_nondominated(y)) if len(y) > 1 else np.arange(len(y))
    proved = {row.tobytes() for row in y[:finished]}
    return x[kept], y[kept], np.array([row.tobytes() in proved for row in y[kept]], dtype=bool)


def _status(run: Run, ending: Ending) -> Status:
    if ending is None:
        whole = run.findings.finished and run.findings.exact
        return Status.COMPLETE if whole else Status.WITHIN_TOLERANCE
    if isinstance(ending, Stopped):
        return Status.STOPPED
    return Status.INFEASIBLE if isinstance(ending, Infeasible) else Status.UNBOUNDED


def _nadir(run: Run, y: Floats, status: Status) -> Floats | None:
    """Only the whole front shows it, except that two objectives have it at their extremes."""
    findings = run.findings
    if findings.ideal is None or not len(y) or not (status is Status.COMPLETE or y.shape[1] == 2):
        return None
    rising = (np.array(findings.directions).reshape(-1, y.shape[1]) > 0).any(axis=0)
    return np.where(rising, np.inf, y.max(axis=0))


def _message(
    run: Run, compiled: Compiled, status: Status, ending: Ending, count: int, bound: float | None
) -> str:
    if isinstance(ending, Infeasible):
        return "No decision meets all the constraints."
    if isinstance(ending, Unbounded):
        return _unbounded(run, [compiled.names[k] for k in ending.objectives])
    one, many = ("vertex", "vertices") if run.findings.kind == "vertices" else ("point", "points")
    points = f"{count:,} {one if count == 1 else many}"
    within = "" if bound is None else f", within {bound:.3g} of the whole front's range"
    if isinstance(ending, Stopped):
        detail = f" ({ending.detail})" if ending.detail else ""
        return f"{_CAUSES[ending.reason]}{detail}, so the front is incomplete: {points}{within}."
    if run.findings.kind == "line":
        return "The whole front is a line, with no vertex: one of its points, and both directions."
    if status is Status.COMPLETE:
        endless = ", and it runs off along `directions`" if run.findings.directions else ""
        return f"The whole front has {points}{endless}."
    return f"{points}{within}.{_resolutions(run, compiled)}"


def _unbounded(run: Run, names: list[str]) -> str:
    if len(names) > 1:
        cause = f"Objectives {' and '.join(map(repr, names))} improve together without limit"
    else:
        cause = f"Objective {names[0]!r} has no finite best value"
    effect = (
        "the front is endless or empty" if run.model.integer.any() else "every point is dominated"
    )
    return f"{cause}, so {effect}. Add the bound that is missing."


def _resolutions(run: Run, compiled: Compiled) -> str:
    if run.findings.exact:
        return ""
    sizes = run.scaled.unit_sizes
    stepless = [
        f"{compiled.names[k]!r} to {sizes[k]:.2g}" for k in np.flatnonzero(~run.model.whole)
    ]
    return f" Objectives with no usable step were resolved: {', '.join(stepless)}."
