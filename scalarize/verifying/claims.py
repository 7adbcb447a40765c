"""What a result says of the points that it does not list."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scalarize.cones.polyhedral import orthant
from scalarize.cones.rounded import RoundedCone
from scalarize.fronts.endings import Infeasible, Stopped
from scalarize.fronts.pareto import find_front
from scalarize.fronts.solvers import choose_solver
from scalarize.fronts.start import Settings, start_run
from scalarize.fronts.view import View
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.results.front import Front
from scalarize.verifying.decisions import point_name, point_text
from scalarize.verifying.searches import Search
from scalarize_solvers import tolerances


def claim_faults(problem: Problem, front: Front, settings: Settings) -> Iterator[str]:
    claimed = front.status in ("complete", "within_tolerance", "infeasible", "unbounded")
    if not claimed and front.error_bound is None:
        return
    if black_box_of(problem) or choose_solver(compiled_form(problem), settings.solver).local:
        yield "The result claims a proof, and this model allows none."
        return
    if front.status == "within_tolerance" and front.error_bound is None:
        yield "The result is within a tolerance that it does not state."
    if front.status == "complete" and (front.error_bound or 0) > tolerances.SEGMENT * 1.001:
        yield f"The result is complete, and yet has an error bound of {front.error_bound:.3g}."
    yield from _inflated_scales(front)
    compiled = compiled_form(problem)
    if compiled.table is not None:
        yield from _absent(front, compiled.table[:, :-1])
    elif front.status == "unbounded" or isinstance(front.cone, RoundedCone):
        yield from _by_another_run(problem, front, settings)
    else:
        yield from _by_solves(View.of(compiled, front.cone), front, settings)


def _inflated_scales(front: Front) -> Iterator[str]:
    """A bound is a share of the stored scale, so a scale above the points' range would weaken
    it."""
    if front.error_bound and len(front) and not isinstance(front.cone, RoundedCone):
        spread = np.ptp(front.points, axis=0)
        real = spread > 10 * tolerances.CHECKED * abs(front.points).max(axis=0)
        for k in np.flatnonzero(real & (front.scale > 1.01 * spread)):
            yield f"The scale of {front.names[k]!r} exceeds its range: an extreme is missing."


def _absent(front: Front, outcomes: np.ndarray) -> Iterator[str]:
    """Against a list that holds the whole front."""
    cone = front.cone or orthant(len(front.names))
    whole = outcomes[cone.nondominated(outcomes, front.senses)] if len(outcomes) else outcomes
    listed, true = ({*map(tuple, points.tolist())} for points in (front.points, whole))
    for point in sorted(true - listed):
        yield f"The efficient point {point_text(np.array(point))} is missing."
    for row, point in enumerate(front.points.tolist()):
        if tuple(point) not in true:
            yield f"{point_name(front, row)} is not efficient."


def _by_another_run(problem: Problem, front: Front, settings: Settings) -> Iterator[str]:
    if settings.solver is None and compiled_form(problem).model.curves is None:
        settings.solver = "highs"
    again = find_front(problem, None, front.cone, settings)
    if again.stop_reason:
        raise Stopped(again.stop_reason)
    if again.status != front.status and not (len(again) and len(front)):
        yield f"The model's front is {again.status}, not {front.status}."
    elif len(again):
        yield from _absent(front, again.points)


def _by_solves(view: View, front: Front, settings: Settings) -> Iterator[str]:
    solver = choose_solver(view.problem, settings.solver)
    run = start_run(view, settings, replace(solver, plain=solver.exact))
    search = Search(run, front)
    ending = run.attempt(search.look)
    if isinstance(ending, Infeasible) and front.status != "infeasible":
        yield "The model has no feasible decision."
    yield from search.faults
    if isinstance(ending, Stopped):
        raise ending
