"""The entry point for whole fronts: it picks a method and runs it."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, RoundedCone, checked_cone, own_cone
from scalarize.errors import ScalarizeError, memory_checked
from scalarize.fronts.method import FrontMethod, ProblemClass, Search, Traits
from scalarize.fronts.mixed.boxes.method import BOXES, boxes
from scalarize.fronts.nonlinear.adaptive import ADAPTIVE, AdaptiveEpsilon, adaptive
from scalarize.fronts.registry import choose_method, leading_method, method_named
from scalarize.fronts.sampling import sample_by_solves, sample_of_front, sample_of_table
from scalarize.hints import Executor, ModelExpression, OptionValue, PathLike
from scalarize.problem.fingerprint import digest, fingerprint
from scalarize.problem.objective_bounds import checked_bounds, within_bounds
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.front import Front
from scalarize.run.build_front import build_front
from scalarize.run.checkpoint.legacy import (
    as_begun,
    former_fingerprint,
    former_model,
)
from scalarize.run.checkpoint.replay import Journal
from scalarize.run.checkpoint.store import Checkpoint
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.progress import Progress
from scalarize.run.settings import Settings, start_run
from scalarize.run.solver_choice import suited_to
from scalarize.run.watching import watched
from scalarize.validation.numbers import count
from scalarize_solvers.linear.algorithm_choice import is_large


@memory_checked()
def pareto(
    problem: ProblemLike,
    method: str | AdaptiveEpsilon | None = None,
    *,
    cone: Cone | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
    start: Front | PathLike | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    points: int | None = None,
    bounds: Mapping[str, float] | None = None,
    objectives: Sequence[ModelExpression] | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
    verbose: bool = False,
    progress: bool | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
) -> Front:
    """The Pareto front of a Problem, a Pyomo model or a model file.

    Infeasible and unbounded problems are statuses of the front. Misuse raises `ScalarizeError`.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        method: by default the strongest for the problem: "zones" for an integer program, "segments"
            for a mixed-integer one with two objectives, "dichotomy" for a linear one with two,
            "walk" or "benson" for one with more, "turning_points" for a convex quadratic against a
            linear objective, "sandwich" for other convex problems, "adaptive" for nonconvex ones,
            and "filter" for a table. Any model takes an `AdaptiveEpsilon`. Integer programs also
            take "two_phase", "supported", "dominance_cuts" and "outer_branching". A large linear
            program with a few dense columns starts with "benders", and a large mixed-integer one
            with "boxes".
        cone: the ordering cone, by default a .vlp file's own. A polyhedral one narrows the search
            itself. A curved one must contain the orthant, and filters a finite front.
        tolerance: stop once `error_bound` is at most this share of each objective's range.
        time_limit: seconds for the whole run. At the limit, as on Ctrl-C, the points found so far
            are returned with the status `stopped`.
        workers: solves to run side by side; by default, one a core, and one for a small LP.
        solver: "highs" leaves every solve to HiGHS. By default, small models also use built-in
            solvers whose answers are checked, where those are faster. Any other name is that of an
            installed cvxpy or Pyomo solver, such as "scip" or "pounce".
        start: any earlier front of this model, or its file. Its feasible decisions become starts
            for integer solves. It changes the speed, never what is proved.
        executor: a Dask client or an Executor, whose workers then do the solves.
        checkpoint: a file that saves progress every two seconds. The same call resumes from it.
        points: return this many, well spread, as a `sample` with a proved `error_bound`. There are
            fewer if the front has fewer, and no bound on a nonconvex model.
        bounds: objectives' names, each with the worst value to allow. Only that part of the front
            is searched and returned.
        objectives: those to use, in order, as in `Problem.from_pyomo` and `read`.
        solver_options: passed to the solver, by its own names. A wrong one is an error.
        verbose: show the solver's log.
        progress: show a bar once the run has lasted a second. By default only in a terminal or a
            notebook, and not beside the log.
        callback: called as solves finish, with an object that has the `points`, `error_bound`,
            `solves` and `seconds` so far. If it returns True, the run ends as `stopped`.

    Returns:
        The front. Its `status` says what is proved.

    Examples:
        >>> import scalarize as sz
        >>> items = sz.Problem.from_matrices(
        ...     [[5, 3, 1], [1, 2, 5]], [[1, 1, 1]], row_upper=1, integer=True, sense="max"
        ... )
        >>> sz.pareto(items).points.tolist()
        [[1.0, 5.0], [3.0, 2.0], [5.0, 1.0]]
    """
    settings = Settings(
        time_limit,
        workers,
        solver,
        tolerance,
        start=start,
        executor=executor,
        checkpoint=checkpoint,
        solver_options=solver_options,
        verbose=verbose,
    )
    with watched(settings, progress, callback):
        return find_front(problem_from(problem, objectives), method, cone, settings, points, bounds)


def find_front(
    problem: Any,
    method: str | AdaptiveEpsilon | None,
    cone: Cone | None,
    settings: Settings,
    points: int | None = None,
    bounds: Any = None,
) -> Front:
    plan, method = (method, "adaptive") if isinstance(method, AdaptiveEpsilon) else (None, method)
    named = None if method is None else method_named(method)
    points = None if points is None else _checked_points(points, method, plan, settings)
    compiled = suited_to(compiled_form(problem_from(problem)), settings.solver)
    cone = own_cone(compiled) if cone is None else checked_cone(cone, compiled.names)
    bounds = checked_bounds(bounds, compiled)
    if bounds and cone is not None:
        raise ScalarizeError(
            "`bounds` cannot be used with a cone, under which a point outside them may dominate "
            "one inside. Add them to the model as constraints, or filter the front afterwards."
        )
    if points:
        method, plan = "adaptive", AdaptiveEpsilon(points=points)  # as checkpoints know it
    options = (
        method,
        plan and asdict(plan),
        cone and cone._description(),
        settings.tolerance,
        settings.solver,
    )
    choose = partial(_chosen, cone, named, plan, points, settings)
    objective_map, chosen, search = choose(within_bounds(compiled, bounds))
    with contextlib.ExitStack() as files:
        journal = None
        if settings.checkpoint is not None:
            model, former = objective_map.problem, partial(former_fingerprint, compiled, bounds)
            file = Checkpoint(settings.checkpoint, fingerprint(model), digest(options), former)
            files.callback(file.close)
            begun = as_begun(objective_map, file, lambda: choose(former_model(compiled, bounds))[0])
            objective_map, chosen, search = choose(begun.problem, begun)
            journal = Journal(file, objective_map.scaled)
        run = start_run(objective_map, settings, journal=journal)
        return build_front(run, chosen.name, run.attempt(lambda: search(run)), bounds)


def _chosen(
    cone: Cone | None,
    named: FrontMethod | None,
    plan: AdaptiveEpsilon | None,
    points: int | None,
    settings: Settings,
    problem: Any,
    given: ObjectiveMap | None = None,
) -> tuple[ObjectiveMap, FrontMethod, Search]:
    objective_map = given or ObjectiveMap.of(problem, cone, transform=False)
    traits = Traits.of(objective_map, settings.solver)
    chosen, search = choose_method(traits, named, settings.tolerance)
    if points:
        chosen, search = _sampler(traits, points, named, chosen, search)
    elif plan:
        search = partial(adaptive, plan=plan)
    if isinstance(cone, RoundedCone) and traits.problem_class is not ProblemClass.TABLE:
        _check_filter(cone, chosen.lists_all_points and traits.finite)
    if chosen.needs_orthant and objective_map.weighing is not None:
        objective_map = ObjectiveMap.of(objective_map.problem, cone, transform=True)
    return objective_map, chosen, search


def _checked_points(
    points: Any, method: str | None, plan: AdaptiveEpsilon | None, settings: Settings
) -> int:
    if plan is not None or method not in (None, "adaptive"):
        other = "an AdaptiveEpsilon" if plan else f"the method {method!r}"
        raise ScalarizeError(f"`points` chooses its own method, so it cannot go with {other}.")
    if settings.tolerance is not None:
        raise ScalarizeError("Give either `points` or a `tolerance`: each decides the other.")
    return count(points, "The number of `points`", 2)


def _sampler(
    traits: Traits, points: int, named: FrontMethod | None, usual: FrontMethod, search: Search
) -> tuple[FrontMethod, Search]:
    """How to get so many points, given the method and the search for the whole front."""
    if traits.problem_class is ProblemClass.TABLE:
        return usual, partial(sample_of_table, count=points, method=search)
    linear = traits.problem_class is ProblemClass.LINEAR and traits.objective_map.cone is None
    if linear and not named and is_large(traits.model):
        return usual, partial(sample_of_front, count=points, method=search)
    by_solves = partial(sample_by_solves, count=points, exactly=not named)
    if not named and leading_method(traits) is BOXES:
        return ADAPTIVE, partial(boxes, exact=by_solves, count=points)
    return ADAPTIVE, by_solves


def _check_filter(cone: Cone, finite: bool) -> None:
    if not finite:
        raise ScalarizeError(
            "A curved cone can only filter a whole finite front. Use a polyhedral cone here."
        )
    if not cone.contains(np.eye(cone.dimension)).all():
        raise ScalarizeError(
            "This curved cone does not contain the orthant, so its front is not part of the Pareto "
            "front. Widen it, or use a polyhedral cone."
        )
