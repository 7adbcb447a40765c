"""The entry points for whole fronts: options in, a pipeline chosen and run, and a front out."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import cache, partial
from typing import Any

from scalarize.cones.cone import Cone, checked_cone, own_cone
from scalarize.errors import ScalarizeError, memory_checked, unknown
from scalarize.fronts.adaptive_epsilon import AdaptiveEpsilon
from scalarize.fronts.choice import choose
from scalarize.fronts.execute import execute
from scalarize.fronts.method import Traits
from scalarize.fronts.pipeline import Pipeline
from scalarize.fronts.registry import method_named
from scalarize.hints import Executor, ModelExpression, OptionValue, PathLike
from scalarize.problem.compiled import Compiled
from scalarize.problem.fingerprint import digest, fingerprint
from scalarize.problem.objective_bounds import checked_bounds, within_bounds
from scalarize.problem.problem import Problem, compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.front import Front
from scalarize.run.checkpoint.legacy import as_begun, former_model, name_of
from scalarize.run.checkpoint.replay import Journal
from scalarize.run.checkpoint.store import Checkpoint
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.progress import Progress
from scalarize.run.reachable import best_reachable
from scalarize.run.settings import Settings, start_run
from scalarize.run.solver_choice import leads_with_cpsat, suited_to
from scalarize.run.watching import watched
from scalarize.validation.numbers import count


@memory_checked()
def pareto(
    problem: ProblemLike,
    method: str | AdaptiveEpsilon | Pipeline | None = None,
    *,
    cone: Cone | None = None,
    tolerance: float | Mapping[str, float] | None = None,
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
            with "boxes". `pipeline` shows the choice, and its result can be passed here.
        cone: the ordering cone, by default a .vlp file's own. A polyhedral one narrows the search
            itself. A curved one must contain the orthant, and filters a finite front.
        tolerance: stop once `error_bound` is at most this share of each objective's range. Or
            give an amount for each objective by name, in its own units. One left out gets 0.
        time_limit: seconds for the whole run. At the limit, as on Ctrl-C, the points found so far
            are returned with the status `stopped`.
        workers: solves to run side by side; by default, one a core, and one for a small LP.
        solver: "highs" leaves every solve to HiGHS. By default, small models also use built-in
            solvers whose answers are checked, where those are faster, and integer models try
            "cpsat" if that is installed. Any other name is that of an
            installed cvxpy or Pyomo solver, such as "scip" or "pounce".
        start: any earlier front of this model, or its file. Its feasible decisions become starts
            for the solves. It changes the speed, never what is proved.
        executor: a Dask client or an Executor, whose workers then do the solves.
        checkpoint: a file that saves progress every two seconds. The same call resumes from it,
            also under a tighter tolerance.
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


@memory_checked()
def pipeline(
    problem: ProblemLike, method: str | AdaptiveEpsilon | Pipeline | None = None, **options: Any
) -> Pipeline:
    """Which methods `pareto` would run, and why. It compiles the model, and solves nothing.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        method: as for `pareto`.
        options: any other arguments of `pareto`. Only `cone`, `tolerance`, `solver`, `points`,
            `bounds` and `objectives` bear on the choice.

    Returns:
        The stages. Pass the pipeline to `pareto` as its `method`, with the same cone and bounds.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.pipeline(line, tolerance=0.01)
        1. dichotomy on highs, until a bound of 0.01 is proved.
           It is the usual method for this linear program with 2 objectives.
    """
    for name in options.keys() - (known := inspect.signature(pareto).parameters.keys()):
        raise unknown("option", name, known)
    settings = Settings(solver=options.get("solver"), tolerance=options.get("tolerance"))
    asked = _asked(method, settings, options.get("points"))
    problem = problem_from(problem, options.get("objectives"))
    compiled, cone, bounds = _checked(problem, asked, options.get("cone"), options.get("bounds"))
    return _chosen(within_bounds(compiled, bounds), cone, asked)[1]


def find_front(
    problem: Any,
    method: str | AdaptiveEpsilon | Pipeline | None,
    cone: Cone | None,
    settings: Settings,
    points: int | None = None,
    bounds: Any = None,
) -> Front:
    asked = _asked(method, settings, points)
    settings.solver, settings.tolerance = asked.solver, asked.tolerance
    compiled, cone, bounds = _checked(problem_from(problem), asked, cone, bounds)
    objective_map, chosen = _chosen(within_bounds(compiled, bounds), cone, asked)
    if settings.checkpoint is None:
        front = execute(start_run(objective_map, settings), chosen, bounds)
    else:
        front = _resumed(compiled, objective_map, asked, cone, bounds, settings)
    if front.status == "infeasible" and bounds:
        return replace(front, message=front.message + best_reachable(compiled, bounds, settings))
    return front


def _resumed(
    compiled: Compiled,
    objective_map: ObjectiveMap,
    asked: Pipeline,
    cone: Cone | None,
    bounds: dict[str, float] | None,
    settings: Settings,
) -> Front:
    former = cache(partial(former_model, compiled, bounds))
    names = fingerprint(objective_map.problem), _digest(asked, cone)
    goal = _digest(replace(asked, tolerance=None), cone), asked.tolerance
    with closing(Checkpoint(settings.checkpoint, *names, partial(name_of, former), goal)) as file:
        begun = as_begun(objective_map, file, lambda: _chosen(former(), cone, asked)[0])
        chosen = choose(Traits.of(begun, asked.solver), asked)
        journal = Journal(file, begun.scaled)
        return execute(start_run(begun, settings, journal=journal), chosen, bounds)


def _asked(method: Any, settings: Settings, points: Any) -> Pipeline:
    """The options that decide the stages, with the stages if those were given too."""
    points = None if points is None else count(points, "The number of `points`", 2)
    options = {"tolerance": settings.tolerance, "solver": settings.solver, "points": points}
    if isinstance(method, Pipeline):
        for name, value in options.items():
            if value not in (None, made_for := getattr(method, name)):
                raise ScalarizeError(
                    f"This pipeline was made for {name}={made_for!r}. Make one for {value!r}."
                )
        return method
    spread = isinstance(method, AdaptiveEpsilon)
    if method is not None and not spread:
        method_named(method)
    if points and method not in (None, "adaptive"):
        other = "an AdaptiveEpsilon" if spread else f"the method {method!r}"
        raise ScalarizeError(f"`points` chooses its own method, so it cannot go with {other}.")
    if points and settings.tolerance is not None:
        raise ScalarizeError("Give either `points` or a `tolerance`: each decides the other.")
    return Pipeline((), method, settings.tolerance, settings.solver, points)


def _checked(
    problem: Problem, asked: Pipeline, cone: Any, bounds: Any
) -> tuple[Compiled, Cone | None, dict[str, float] | None]:
    compiled = suited_to(compiled_form(problem), asked.solver)
    cone = own_cone(compiled) if cone is None else checked_cone(cone, compiled.names)
    if (bounds := checked_bounds(bounds, compiled)) and cone is not None:
        raise ScalarizeError(
            "`bounds` cannot be used with a cone, under which a point outside them may dominate "
            "one inside. Add them to the model as constraints, or filter the front afterwards."
        )
    return compiled, cone, bounds


def _chosen(
    problem: Any, cone: Cone | None, asked: Pipeline, transform: bool = False
) -> tuple[ObjectiveMap, Pipeline]:
    """If a method cannot weigh by the cone, the choice is made again for the cone's objectives."""
    by_default = asked.solver is None and asked.method is None and leads_with_cpsat(problem.model)
    objective_map = ObjectiveMap.of(problem, cone, transform, by_default or asked.solver == "cpsat")
    chosen = choose(Traits.of(objective_map, asked.solver), asked)
    needs_orthant = any(method_named(stage.method).needs_orthant for stage in chosen.stages)
    if needs_orthant and objective_map.weighing is not None:
        return _chosen(problem, cone, asked, transform=True)
    return objective_map, chosen


def _digest(asked: Pipeline, cone: Cone | None) -> str:
    """Of the options, as all checkpoints know them."""
    method = AdaptiveEpsilon(points=asked.points) if asked.points else asked.method
    own = ("adaptive", asdict(method)) if isinstance(method, AdaptiveEpsilon) else (method, None)
    return digest((*own, cone and cone._description(), asked.tolerance, asked.solver))
