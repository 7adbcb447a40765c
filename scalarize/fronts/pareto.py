"""The entry point for whole fronts: it picks a method and runs it."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, RoundedCone, checked_cone, own_cone
from scalarize.errors import ScalarizeError, memory_checked, unknown
from scalarize.fronts.filter import table_filter
from scalarize.fronts.integer.dominance_cuts import dominance_cuts, outer_branching
from scalarize.fronts.integer.supported import supported, two_phase
from scalarize.fronts.integer.zones import zones
from scalarize.fronts.linear.benders import benders
from scalarize.fronts.linear.benson import benson
from scalarize.fronts.linear.dichotomy import dichotomy
from scalarize.fronts.linear.walk import walk, walk_if_it_pays
from scalarize.fronts.mixed.boxes.method import boxes, is_hard
from scalarize.fronts.mixed.segments import segments
from scalarize.fronts.nonlinear.adaptive import AdaptiveEpsilon, adaptive
from scalarize.fronts.nonlinear.sandwich import sandwich
from scalarize.fronts.nonlinear.turning_points import has_turning_points, turning_points
from scalarize.fronts.sampling import sample_by_solves, sample_of_front, sample_of_table
from scalarize.problem.fingerprint import digest, fingerprint
from scalarize.problem.objective_bounds import checked_bounds, within_bounds
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import problem_from
from scalarize.results.front import Front
from scalarize.run.build_front import build_front
from scalarize.run.checkpoint.replay import Journal, form_of, saved_solves
from scalarize.run.checkpoint.store import Checkpoint
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.progress import Progress
from scalarize.run.run import Run
from scalarize.run.settings import Settings, start_run
from scalarize.run.solver_choice import choose_solver
from scalarize.run.watching import watched
from scalarize.validation.numbers import count
from scalarize_solvers.linear.algorithm_choice import is_large

Method = Callable[[Run], None]


def _plain_linear(run: Run) -> None:
    pair = len(run.model.outcomes) == 2
    run.partial_front.method = "dichotomy" if pair else "benson"
    (dichotomy if pair else walk_if_it_pays)(run)


METHODS: dict[str, Method] = {
    "zones": zones,
    "two_phase": two_phase,
    "supported": supported,
    "dominance_cuts": dominance_cuts,
    "outer_branching": outer_branching,
    "segments": segments,
    "boxes": partial(boxes, exact=zones),
    "dichotomy": dichotomy,
    "walk": walk,
    "benson": benson,
    "benders": partial(benders, plain=_plain_linear, insist=True),
    "turning_points": turning_points,
    "sandwich": sandwich,
    "adaptive": adaptive,
    "filter": table_filter,
}
_FINITE = "zones", "two_phase", "supported", "dominance_cuts", "outer_branching"
_POLYHEDRAL = "walk", "benson", "benders"


@memory_checked()
def pareto(
    problem: Any,
    method: str | AdaptiveEpsilon | None = None,
    *,
    cone: Cone | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
    start: Any = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    points: int | None = None,
    bounds: Mapping[str, float] | None = None,
    objectives: Sequence[Any] | None = None,
    solver_options: Mapping[str, Any] | None = None,
    verbose: bool = False,
    progress: bool | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
) -> Front:
    """The Pareto front of a Problem, a Pyomo model or a model file.

    Args:
        method: by default the strongest for the problem: "zones" for an integer program,
            "segments" for a mixed-integer one with two objectives, "dichotomy" for a linear one
            with two, "walk" or "benson" for one with more, "turning_points" for a convex quadratic
            against a linear objective, "sandwich" for other convex problems, "adaptive" for
            nonconvex ones, and "filter" for a table. Any model takes an `AdaptiveEpsilon`. Integer
            programs also take "two_phase", "supported", "dominance_cuts" and "outer_branching".
            A large linear program with a few dense columns starts with "benders", and a large
            mixed-integer one with "boxes".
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
        points: return this many, well spread, as a `sample` with a proved `error_bound`. There
            are fewer if the front has fewer, and no bound on a nonconvex model.
        bounds: objectives' names, each with the worst value to allow. Only that part of the front
            is searched and returned.
        objectives: those to use, in order, as in `Problem.from_pyomo` and `read`.
        solver_options: passed to the solver, by its own names. A wrong one is an error.
        verbose: show the solver's log.
        progress: show a bar once the run has lasted a second. By default only in a terminal or a
            notebook, and not beside the log.
        callback: called as solves finish, with an object that has the `points`, `error_bound`,
            `solves` and `seconds` so far. If it returns True, the run ends as `stopped`.

    Infeasible and unbounded problems are statuses of the front. Misuse raises `ScalarizeError`.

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
    if method is not None and not (isinstance(method, str) and method in METHODS):
        raise unknown("method", method, METHODS)
    points = None if points is None else _checked_points(points, method, plan, settings)
    compiled = compiled_form(problem_from(problem))
    cone = own_cone(compiled) if cone is None else checked_cone(cone, compiled.names)
    bounds = checked_bounds(bounds, compiled)
    if bounds and cone is not None:
        raise ScalarizeError(
            "`bounds` cannot be used with a cone, under which a point outside them may dominate "
            "one inside. Add them to the model as constraints, or filter the front afterwards."
        )
    objective_map = ObjectiveMap.of(within_bounds(compiled, bounds), cone, transform=False)
    chosen, work = _choose(objective_map, method, settings.solver)
    if points:
        chosen, work = _sampler(objective_map, points, method, chosen, work)
        method, plan = "adaptive", AdaptiveEpsilon(points=points)  # as checkpoints know it
    elif plan:
        work = partial(adaptive, plan=plan)
    if isinstance(cone, RoundedCone) and chosen != "filter":
        whole = chosen in _FINITE and chosen != "supported"
        _check_filter(cone, whole and objective_map.scaled.continuous.sum() < 2)
    if chosen in ("dichotomy", "adaptive", "benders") and objective_map.weighing is not None:
        objective_map = ObjectiveMap.of(objective_map.problem, cone, transform=True)
    options = (
        method,
        plan and asdict(plan),
        cone and cone._description(),
        settings.tolerance,
        settings.solver,
    )
    with _journal(settings.checkpoint, objective_map, options) as (objective_map, journal):
        run = start_run(objective_map, settings, journal=journal)
        return build_front(run, chosen, run.attempt(lambda: work(run)), bounds)


def _choose(
    objective_map: ObjectiveMap, method: str | None, solver: str | None
) -> tuple[str, Method]:
    problem_class, suited = _class_of(objective_map, solver)
    if method is not None and method not in suited:
        raise ScalarizeError(
            f"The method {method!r} cannot solve {problem_class}. Use {suited[0]!r}."
        )
    if method is None and "benders" in suited:
        plain = dichotomy if suited[0] == "dichotomy" else walk_if_it_pays
        return suited[0], partial(benders, plain=plain, insist=False)
    if method == "boxes" or (
        method is None and "boxes" in suited and is_hard(objective_map.scaled.model)
    ):
        return suited[0], partial(boxes, exact=METHODS[suited[0]], insist=method is not None)
    return method or suited[0], METHODS[method or suited[0]]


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
    objective_map: ObjectiveMap, points: int, method: str | None, usual: str, whole: Method
) -> tuple[str, Method]:
    """How to get so many points, given the method that would find the whole front."""
    if usual == "filter":
        return usual, partial(sample_of_table, count=points, method=whole)
    if (
        usual in ("dichotomy", "walk")
        and objective_map.cone is None
        and is_large(objective_map.scaled.model)
    ):
        return usual, partial(sample_of_front, count=points, method=whole)
    by_solves = partial(sample_by_solves, count=points, exactly=method is None)
    if method is None and getattr(whole, "func", None) is boxes:
        return "adaptive", partial(boxes, exact=by_solves, count=points)
    return "adaptive", by_solves


@contextlib.contextmanager
def _journal(
    path: Any, objective_map: ObjectiveMap, options: Any
) -> Iterator[tuple[ObjectiveMap, Journal | None]]:
    """An LP keeps the scaling that its checkpoint was begun in, so that its solves replay."""
    if path is None:
        yield objective_map, None
        return
    with contextlib.closing(
        Checkpoint(path, fingerprint(objective_map.problem), digest(options))
    ) as file:
        saved = next((event.request for event in saved_solves(file)), None)
        if (
            saved
            and not saved.startswith(form_of(objective_map.scaled))
            and not objective_map.scaled.model.integer.any()
        ):
            first = scale(objective_map.searched, first=True)
            objective_map = (
                replace(objective_map, scaled=first)
                if saved.startswith(form_of(first))
                else objective_map
            )
        yield objective_map, Journal(file, objective_map.scaled)


def _class_of(objective_map: ObjectiveMap, solver_name: str | None) -> tuple[str, tuple[str, ...]]:
    """The problem's class in words, and the methods that take it, with the default first."""
    number, continuous = len(objective_map.searched.names), objective_map.scaled.continuous.sum()
    if objective_map.problem.table is not None:
        return "a table", ("filter",)
    model, solver = objective_map.scaled.model, choose_solver(objective_map.problem, solver_name)
    if solver.local or (model.nonlinear and model.integer.any()):
        return "a nonconvex problem", ("adaptive",)
    if not solver.exact and not model.integer.any():
        exact = has_turning_points(model) and objective_map.cone is None and solver_name is None
        return "this convex problem", ("turning_points",) * exact + ("sandwich", "adaptive")
    if not model.integer.any():
        linear = ("dichotomy", *_POLYHEDRAL) if number == 2 else _POLYHEDRAL
        return f"a linear program with {number} objectives", (*linear, "adaptive")
    suited: tuple[str, ...] = _FINITE if continuous < 2 else ("zones", "supported")
    if number == 2 and continuous:
        filtered = isinstance(objective_map.cone, RoundedCone)
        suited = (*suited, "segments") if filtered else ("segments", *suited)
    # Between traced points, an epigraph's columns would overstate its objective.
    if (
        continuous
        and solver.exact
        and not objective_map.filters
        and not objective_map.problem.epigraphs
    ):
        suited = (*suited, "boxes")
    kind = "a mixed-integer" if continuous else "an integer"
    return f"{kind} program with {number} objectives", (*suited, "adaptive")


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
