"""The entry point for whole fronts: it picks a method and runs it."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, checked_cone, own_cone
from scalarize.cones.rounded import RoundedCone
from scalarize.errors import ScalarizeError, unknown
from scalarize.fronts.adaptive import AdaptiveEpsilon, adaptive
from scalarize.fronts.benson import benson
from scalarize.fronts.checkpoint import Checkpoint
from scalarize.fronts.conclusion import conclude
from scalarize.fronts.dichotomy import dichotomy
from scalarize.fronts.dominance_cuts import dominance_cuts, outer_branching
from scalarize.fronts.journal import Journal
from scalarize.fronts.run import Run
from scalarize.fronts.sandwich import sandwich
from scalarize.fronts.segments import segments
from scalarize.fronts.solvers import choose_solver
from scalarize.fronts.start import Settings, start_run
from scalarize.fronts.supported import supported, two_phase
from scalarize.fronts.table_filter import table_filter
from scalarize.fronts.turning_points import has_turning_points, turning_points
from scalarize.fronts.view import View
from scalarize.fronts.walk import walk, walk_if_it_pays
from scalarize.fronts.zones import zones
from scalarize.problem.files import problem_from
from scalarize.problem.fingerprint import digest, fingerprint
from scalarize.problem.problem import compiled_form
from scalarize.results.front import Front

Method = Callable[[Run], None]

METHODS: dict[str, Method] = {
    "zones": zones,
    "two_phase": two_phase,
    "supported": supported,
    "dominance_cuts": dominance_cuts,
    "outer_branching": outer_branching,
    "segments": segments,
    "dichotomy": dichotomy,
    "walk": walk,
    "benson": benson,
    "turning_points": turning_points,
    "sandwich": sandwich,
    "adaptive": adaptive,
    "filter": table_filter,
}
_FINITE = "zones", "two_phase", "supported", "dominance_cuts", "outer_branching"
_POLYHEDRAL = "walk", "benson"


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
) -> Front:
    """The Pareto front of a Problem, a Pyomo model or a model file.

    Args:
        method: by default the strongest for the problem: "zones" for an integer program,
            "segments" for a mixed-integer one with two objectives, "dichotomy" for a linear one
            with two, "walk" or "benson" for one with more, "turning_points" for a convex quadratic
            against a linear objective, "sandwich" for other convex problems, "adaptive" for
            nonconvex ones, and "filter" for a table. Any model takes an `AdaptiveEpsilon`. Integer
            programs also take "two_phase", "supported", "dominance_cuts" and "outer_branching".
        cone: the ordering cone, by default a .vlp file's own. A polyhedral one narrows the search
            itself. A curved one must contain the orthant, and filters a finite front.
        tolerance: stop once `error_bound` is at most this share of each objective's range.
        time_limit: seconds for the whole run. At the limit, as on Ctrl-C, the points found so far
            are returned with the status `stopped`.
        workers: solves to run side by side; by default, one a core.
        solver: "highs" leaves every solve to HiGHS. By default, small models also use built-in
            solvers whose answers are checked, where those are faster. Any other name is that of an
            installed cvxpy or Pyomo solver, such as "scip" or "pounce".
        start: any earlier front of this model, or its file. Its feasible decisions become starts
            for integer solves. It changes the speed, never the answer.
        executor: a Dask client or an Executor, whose workers then do the solves.
        checkpoint: a file that saves progress every two seconds. The same call resumes from it.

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
    )
    return find_front(problem, method, cone, settings)


def find_front(
    problem: Any, method: str | AdaptiveEpsilon | None, cone: Cone | None, settings: Settings
) -> Front:
    plan, method = (method, "adaptive") if isinstance(method, AdaptiveEpsilon) else (None, method)
    if method is not None and not (isinstance(method, str) and method in METHODS):
        raise unknown("method", method, METHODS)
    compiled = compiled_form(problem_from(problem))
    cone = own_cone(compiled) if cone is None else checked_cone(cone, compiled.names)
    view = View.of(compiled, cone, transform=False)
    problem_class, suited = _class_of(view, settings.solver)
    if method is not None and method not in suited:
        raise ScalarizeError(
            f"The method {method!r} cannot solve {problem_class}. Use {suited[0]!r}."
        )
    chosen = method or suited[0]
    if isinstance(cone, RoundedCone) and chosen != "filter":
        whole = chosen in _FINITE and chosen != "supported"
        _check_filter(cone, whole and view.scaled.continuous.sum() < 2)
    if chosen in ("dichotomy", "adaptive") and view.weighing is not None:
        view = View.of(compiled, cone, transform=True)
    work = walk_if_it_pays if method is None and chosen == "walk" else METHODS[chosen]
    work = partial(adaptive, plan=plan) if plan else work
    options = (
        method,
        plan and asdict(plan),
        cone and cone._description(),
        settings.tolerance,
        settings.solver,
    )
    with _journal(settings.checkpoint, view, options) as journal:
        run = start_run(view, settings, journal=journal)
        return conclude(run, chosen, run.attempt(lambda: work(run)))


@contextlib.contextmanager
def _journal(path: Any, view: View, options: Any) -> Iterator[Journal | None]:
    if path is None:
        yield None
        return
    with contextlib.closing(Checkpoint(path, fingerprint(view.problem), digest(options))) as file:
        yield Journal(file, view.scaled)


def _class_of(view: View, solver_name: str | None) -> tuple[str, tuple[str, ...]]:
    """The problem's class in words, and the methods that take it, with the default first."""
    count, continuous = len(view.searched.names), view.scaled.continuous.sum()
    if view.problem.table is not None:
        return "a table", ("filter",)
    model, solver = view.scaled.model, choose_solver(view.problem, solver_name)
    if solver.local or (model.curves and model.integer.any()):
        return "a nonconvex problem", ("adaptive",)
    if not solver.exact and not model.integer.any():
        exact = has_turning_points(model) and view.cone is None and solver_name is None
        return "this convex problem", ("turning_points",) * exact + ("sandwich", "adaptive")
    if not model.integer.any():
        linear = ("dichotomy", *_POLYHEDRAL) if count == 2 else _POLYHEDRAL
        return f"a linear program with {count} objectives", (*linear, "adaptive")
    suited: tuple[str, ...] = _FINITE if continuous < 2 else ("zones", "supported")
    if count == 2 and continuous:
        filtered = isinstance(view.cone, RoundedCone)
        suited = (*suited, "segments") if filtered else ("segments", *suited)
    kind = "a mixed-integer" if continuous else "an integer"
    return f"{kind} program with {count} objectives", (*suited, "adaptive")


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
