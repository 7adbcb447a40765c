"""What a result says of the points that it does not list."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from scalarize.cones.cone import PolyhedralCone, RoundedCone, orthant
from scalarize.enums import StopReason
from scalarize.fronts.pareto import find_front
from scalarize.problem.compiled import Compiled, signs_of
from scalarize.problem.objective_bounds import within_bounds
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.results.front import Front
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.settings import Settings, start_run
from scalarize.run.solver_choice import choose_solver
from scalarize.run.termination import Infeasible, Stopped
from scalarize.verifying.decisions import point_name, point_text
from scalarize.verifying.landmarks import (
    claims_landmarks,
    efficient_rows,
    listed_faults,
    prove_landmarks,
)
from scalarize.verifying.plain_form import plain_scaling, restated
from scalarize.verifying.questions import Questioner
from scalarize.verifying.searches import GapCheck
from scalarize_solvers import tolerances
from scalarize_solvers.record import Terms


def claim_faults(problem: Problem, front: Front, settings: Settings) -> Iterator[str]:
    whole = front.error_bound is not None or front.status not in ("sample", "stopped")
    yield from listed_faults(front)
    if not whole and not claims_landmarks(front):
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
        table = within_bounds(compiled, front.bounds).table
        assert table is not None
        yield from _absent(front, table[:, :-1], whole)
    elif front.status == "unbounded" or isinstance(front.cone, RoundedCone):
        yield from _by_another_run(problem, front, settings) if whole else ()
    else:
        yield from _by_solves(compiled, front, settings, whole)


def _inflated_scales(front: Front) -> Iterator[str]:
    """A bound is a share of the stored scale, so a scale above the points' range would weaken
    it."""
    if front.error_bound and len(front) and not isinstance(front.cone, RoundedCone):
        spread = np.ptp(front.points, axis=0)
        real = spread > 10 * tolerances.CHECKED * abs(front.points).max(axis=0)
        for k in np.flatnonzero(real & (front.scale > 1.01 * spread)):
            yield f"The scale of {front.names[k]!r} exceeds its range: an extreme is missing."


def _absent(front: Front, outcomes: np.ndarray, whole: bool = True) -> Iterator[str]:
    """Against a list that holds the whole front. Without `whole`, points may be left out."""
    cone, signs = front.cone or orthant(len(front.names)), signs_of(front.senses)
    efficient = outcomes[cone.nondominated(outcomes, front.senses)] if len(outcomes) else outcomes
    listed, true = ({*map(tuple, points.tolist())} for points in (front.points, efficient))
    sampled = front.status == "sample"
    for point in map(np.array, sorted(true - listed) if whole else ()):
        gaps = ((front.points - point) * signs / front.scale).max(axis=1)
        if not sampled or gaps.min(initial=np.inf) > (front.error_bound or 0) + tolerances.NOISE:
            yield f"The efficient point {point_text(point)} is missing."
    for row in efficient_rows(front).tolist() if sampled or not whole else range(len(front)):
        if tuple(front.points[row].tolist()) not in true:
            yield f"{point_name(front, row)} is not efficient."


def _by_another_run(problem: Problem, front: Front, settings: Settings) -> Iterator[str]:
    if settings.solver is None and Terms.of(compiled_form(problem).model) is Terms.LINEAR:
        settings.solver = "highs"
    again = find_front(problem, None, front.cone, settings, bounds=front.bounds)
    if again.stop_reason:
        raise Stopped(again.stop_reason)
    if again.status != front.status and not (len(again) and len(front)):
        yield f"The model's front is {again.status}, not {front.status}."
    elif len(again):
        yield from _absent(front, again.points)


def _by_solves(compiled: Compiled, front: Front, settings: Settings, whole: bool) -> Iterator[str]:
    ranges = (
        abs(front.cone.rows) @ front.scale
        if isinstance(front.cone, PolyhedralCone)
        else front.scale
    )
    model = within_bounds(restated(compiled), front.bounds)
    objective_map = ObjectiveMap.scaled_by(model, front.cone, partial(plain_scaling, ranges=ranges))
    solver = choose_solver(compiled, settings.solver)
    run = start_run(objective_map, settings, replace(solver, plain=solver.exact))
    questioner = Questioner(run, front, model)

    def work() -> None:
        if whole:
            GapCheck(questioner).look()
        if front.status != "complete":
            prove_landmarks(questioner)

    termination = run.attempt(work)
    if isinstance(termination, Infeasible) and front.status != "infeasible":
        yield "The model has no feasible decision."
    yield from questioner.faults
    if front.status == "infeasible" and not questioner.faults and not front.bounds:
        yield from _feasible_by_another_route(questioner, compiled)
    if isinstance(termination, Stopped):
        raise termination


def _feasible_by_another_route(questioner: Questioner, compiled: Compiled) -> Iterator[str]:
    """A fault in the translation would make the matrices infeasible for every solver."""
    seconds = questioner.run.deadline.remaining()
    if compiled.source is None or (found := compiled.source.feasible_decision(seconds)) is None:
        return
    values, _, broken = questioner.judgement(found)
    if broken:
        raise Stopped(
            StopReason.SOLVER_FAILURE, f"another route finds a decision, which breaks {broken}"
        )
    yield f"The model is feasible: a decision gives {point_text(values)}."
