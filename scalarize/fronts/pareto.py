"""The entry point for whole fronts: it picks a method and runs it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, checked_cone
from scalarize.cones.rounded import RoundedCone
from scalarize.errors import ScalarizeError, unknown
from scalarize.fronts.conclusion import conclude
from scalarize.fronts.dichotomy import dichotomy
from scalarize.fronts.dominance_cuts import dominance_cuts, outer_branching
from scalarize.fronts.run import Run
from scalarize.fronts.start import Settings, start_run
from scalarize.fronts.supported import supported, two_phase
from scalarize.fronts.table_filter import table_filter
from scalarize.fronts.view import View
from scalarize.fronts.zones import zones
from scalarize.problem.files import problem_from
from scalarize.problem.problem import compiled_form
from scalarize.results.front import Front

INTEGER, LINEAR, TABLE = "an integer program", "a linear program", "a table"

METHODS: dict[str, tuple[Callable[[Run], None], str]] = {
    "zones": (zones, INTEGER),
    "two_phase": (two_phase, INTEGER),
    "supported": (supported, INTEGER),
    "dominance_cuts": (dominance_cuts, INTEGER),
    "outer_branching": (outer_branching, INTEGER),
    "dichotomy": (dichotomy, LINEAR),
    "filter": (table_filter, TABLE),
}
"""Each method and the class of problem that it takes. The first for a class is its default."""


def pareto(
    problem: Any,
    method: str | None = None,
    *,
    cone: Cone | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
) -> Front:
    """The Pareto front of a Problem, a Pyomo model or a model file.

    Args:
        method: by default the strongest for the problem: "zones" for an integer program,
            "dichotomy" for a linear one with two objectives, "filter" for a table. Integer
            programs also take "two_phase", "supported", "dominance_cuts" and "outer_branching".
        cone: the ordering cone. A polyhedral one narrows the search itself. A curved one must
            contain the orthant, and filters a finite front.
        tolerance: stop once `error_bound` is at most this share of each objective's range.
        time_limit: seconds for the whole run. At the limit, as on Ctrl-C, the points found so far
            are returned with the status `stopped`.
        workers: solves to run side by side; by default, one a core.
        solver: "highs" leaves every solve to HiGHS. By default, small models also use built-in
            solvers whose answers are checked, where those are faster.

    Infeasible and unbounded problems are statuses of the front. Misuse raises `ScalarizeError`.

    >>> import scalarize as sz
    >>> items = sz.Problem.from_matrices(
    ...     [[5, 3, 1], [1, 2, 5]], [[1, 1, 1]], row_upper=1, integer=True, sense="max"
    ... )
    >>> sz.pareto(items).points.tolist()
    [[1.0, 5.0], [3.0, 2.0], [5.0, 1.0]]
    """
    return find_front(problem, method, cone, Settings(time_limit, workers, solver, tolerance))


def find_front(problem: Any, method: str | None, cone: Cone | None, settings: Settings) -> Front:
    if method is not None and not (isinstance(method, str) and method in METHODS):
        raise unknown("method", method, METHODS)
    compiled = compiled_form(problem_from(problem))
    view = View.of(compiled, None if cone is None else checked_cone(cone, compiled.names))
    problem_class = _class_of(view)
    suited = [name for name, (_, takes) in METHODS.items() if takes == problem_class]
    method = method or suited[0]
    if method not in suited:
        raise ScalarizeError(
            f"The method {method!r} cannot solve {problem_class}. Use {suited[0]!r}."
        )
    if isinstance(cone, RoundedCone) and problem_class != TABLE:
        _check_filter(cone, method)
    run = start_run(view, settings)
    return conclude(run, method, run.attempt(lambda: METHODS[method][0](run)))


def _class_of(view: View) -> str:
    names = view.searched.names
    if view.problem.table is not None:
        return TABLE
    if not view.scaled.model.integer.any():
        if len(names) > 2:
            raise ScalarizeError(
                f"This is a linear program with {len(names)} objectives, and only two are handled "
                "so far. Choose two, or sample the front with `sweep`."
            )
        return LINEAR
    if view.scaled.continuous.sum() > 1:
        free = " and ".join(repr(names[k]) for k in np.flatnonzero(view.scaled.continuous))
        raise ScalarizeError(
            f"This mixed-integer program has free continuous variables in {free}, so its front can "
            "hold whole segments. That is not handled yet. Sample the front with `sweep`, or make "
            "those variables integer in a unit that is fine enough."
        )
    return INTEGER


def _check_filter(cone: Cone, method: str) -> None:
    if method in ("dichotomy", "supported"):
        raise ScalarizeError(
            "A curved cone can only filter a whole finite front. Use a polyhedral cone here."
        )
    if not cone.contains(np.eye(cone.dimension)).all():
        raise ScalarizeError(
            "This curved cone does not contain the orthant, so its front is not part of the Pareto "
            "front. Widen it, or use a polyhedral cone."
        )
