"""A run's status in a sentence."""

import numpy as np

from scalarize.enums import Kind
from scalarize.polyhedra.focus import focused
from scalarize.problem.compiled import signs_of
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.results.views.text import counted
from scalarize.run.run import Run
from scalarize.run.termination import Stopped, Termination, Unbounded
from scalarize.run.tolerance import SHARE
from scalarize_solvers.arrays import Floats
from scalarize_solvers.conflict import conflicting_rows
from scalarize_solvers.integer.cpsat_solver import is_disjunctive
from scalarize_solvers.libraries import cpsat

INFEASIBLE = "No decision meets all the model's constraints."
_OUT_OF_BOUNDS = "No decision meets both the model's constraints and `bounds`."
_LEAST_SECONDS = 1.0
"""For narrowing a conflict down. Otherwise it gets as long as the run took."""
_MISLEADING = 3.0
"""Times the tolerance, in the ranges that the front would have without its extreme end."""
_SLOW = 10.0
"""Seconds of a run that may be told of a quicker solver."""
_MOST_NAMED = 10
"""Constraints in a message, so that it stays a few lines."""
LOCAL = "The optima are local: better decisions may exist."


def front_message(
    run: Run,
    status: Status,
    termination: Termination | None,
    count: int,
    bound: float | None,
    bounded: bool,
) -> str:
    if status is Status.INFEASIBLE:
        return infeasible_message(run, bounded)
    if isinstance(termination, Unbounded):
        return _unbounded(
            run, [run.objective_map.searched.names[k] for k in termination.objectives]
        )
    points = counted(count, "points" if run.partial_front.unproved else run.partial_front.kind)
    within = "" if bound is None else f", within {bound:.3g} of the whole front's range"
    if isinstance(termination, Stopped):
        return f"{termination.cause()}, so the front is incomplete: {points}{within}.{_advice(run)}"
    if run.partial_front.kind == Kind.LINE and len(run.objective_map.problem.names) > 2:
        whole = "The whole front" if status is Status.COMPLETE else "The front"
        return f"{whole} has no vertex: it runs both ways from {points} along `directions`{within}."
    if run.partial_front.kind == Kind.LINE:
        return "The whole front is a line, with no vertex: one of its points, and both directions."
    if status is Status.COMPLETE:
        endless = ", and it runs off along `directions`" if run.partial_front.directions else ""
        under = (
            " within the bounds" if bounded else " under the cone" if run.objective_map.cone else ""
        )
        slow = _advice(run) if run.deadline.elapsed() > _SLOW else ""
        return f"The whole front{under} has {points}{endless}.{slow}"
    asked = None if run.units else run.tolerance
    if not run.solver.exact and bound and asked and bound > asked:
        return f"{points}{within}. The solver cannot prove more. Rescale the model towards 1."
    return f"{points}{within}.{caveats(run) if status is Status.SAMPLE else _resolutions(run)}"


def in_own_units(run: Run, front: Front) -> str:
    """The bound as amounts, if it was asked for so, or if its share of the range would mislead."""
    if run.units is not None:
        bound = run.proved_bound(run.working_scale(front.scale))
        amounts = run.units.amounts * (bound or 0) / SHARE
        return f" That is within {_amounts(front, amounts)}." if bound and run.tolerance else ""
    if front.cone is not None or not run.tolerance or not front.error_bound:
        return ""
    stretch = (front.scale / focused(front.points * signs_of(front.senses), front.scale)).max()
    if stretch * front.error_bound <= _MISLEADING * run.tolerance:
        return ""
    return (
        " One extreme end stretches a range, so that share allows much: "
        f"{_amounts(front, front.error_bound * front.scale)}. Give `tolerance` in the objectives' "
        "own units, or set `bounds`."
    )


def _amounts(front: Front, amounts: Floats) -> str:
    pairs = zip(front.names, amounts.tolist(), strict=True)
    return " and ".join(f"{amount * 1.005:.3g} in {name!r}" for name, amount in pairs)


def infeasible_message(run: Run, bounded: bool = False) -> str:
    problem, scaled = run.objective_map.searched, run.objective_map.scaled
    general, model = _OUT_OF_BOUNDS if bounded else INFEASIBLE, problem.model
    for column in np.flatnonzero(model.lower > model.upper)[:1].tolist():
        return f"{general} The bounds of {problem.column_name(column)} cross."
    seconds = min(max(_LEAST_SECONDS, run.deadline.elapsed()), run.deadline.remaining())
    rows = [] if problem.table is not None else conflicting_rows(scaled.model, seconds).tolist()
    names = list(dict.fromkeys(map(problem.row_name, rows[: 2 * _MOST_NAMED])))
    if not names or names == ["a constraint"]:  # cvxpy does not say which row is which
        return general
    more = f", and up to {len(rows) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
    what = "this cannot hold" if len(rows) == 1 else "these cannot all hold"
    return (
        f"{general} Within the variables' domains, {what}: {', '.join(names[:_MOST_NAMED])}{more}."
    )


def _advice(run: Run) -> str:
    model = run.model
    if cpsat.is_installed() or not model.integer.any() or model.nonlinear:
        return ""
    advice = ' CP-SAT is often far quicker on a schedule: run pip install "scalarize[cpsat]".'
    return advice * is_disjunctive(run.objective_map.problem.model)


def caveats(run: Run) -> str:
    failures = run.partial_front.failures
    failed = f" Solves that failed and were passed over: {failures}." if failures else ""
    if run.solver.local:
        return f" {LOCAL}{failed}"
    return failed + ("" if run.solver.proves else " This solver's gap is not known to be zero.")


def _unbounded(run: Run, names: list[str]) -> str:
    if len(names) > 1:
        cause = f"Objectives {' and '.join(map(repr, names))} improve together without limit"
    else:
        cause = f"Objective {names[0]!r} has no finite best value"
    linear = run.solver.exact and not run.model.integer.any() and not run.partial_front.sample
    effect = "every point is dominated" if linear else "the front is endless or empty"
    return f"{cause}, so {effect}. Add the bound that is missing."


def _resolutions(run: Run) -> str:
    if run.partial_front.unproved:
        return " They are near the front, and not proved to be on it."
    if run.partial_front.kind == Kind.SAMPLES and run.model.integer.any():
        return " The front itself is continuous. A smaller tolerance gives more points."
    if run.partial_front.exact or run.partial_front.kind != Kind.POINTS:
        return ""
    names, sizes = run.objective_map.searched.names, run.objective_map.scaled.unit_sizes
    stepless = [f"{names[k]!r} to {sizes[k]:.2g}" for k in np.flatnonzero(~run.model.integral)]
    return f" Objectives with no usable step were resolved: {', '.join(stepless)}."
