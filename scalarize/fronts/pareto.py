"""The entry point for whole fronts: it checks the options, picks a method and runs it."""

import math
import numbers
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError, unknown
from scalarize.fronts.conclusion import Ending, conclude
from scalarize.fronts.dichotomy import dichotomy
from scalarize.fronts.endings import Infeasible, Stopped, Unbounded
from scalarize.fronts.run import Progress, Run
from scalarize.fronts.workers import Workers, available_cores
from scalarize.fronts.zones import zones
from scalarize.problem.compiled import Compiled
from scalarize.problem.files import problem_from
from scalarize.problem.problem import compiled_form
from scalarize.problem.scaling import Scaled, scale
from scalarize.results.front import Front
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.integer.backend import IntegerBackend
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.linear import LinearBackend
from scalarize_solvers.model import LinearModel

METHODS: dict[str, Callable[[Run], None]] = {"zones": zones, "dichotomy": dichotomy}


def pareto(
    problem: Any,
    method: str | None = None,
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
) -> Front:
    """The Pareto front of a Problem, a Pyomo model or a model file.

    Args:
        method: "zones" for integer programs, or "dichotomy" for linear programs with two
            objectives. By default, the one that suits the problem.
        tolerance: stop once `error_bound` is at most this share of each objective's range.
        time_limit: seconds for the whole run. At the limit, as on Ctrl-C, the points found so far
            are returned with the status `stopped`.
        workers: solves to run side by side; by default, one a core.
        solver: "highs" leaves every solve to HiGHS. By default, small integer models also use a
            built-in branch and bound, where that is faster.

    Infeasible and unbounded problems are statuses of the front. Misuse raises `ScalarizeError`.

    >>> import scalarize as sz
    >>> items = sz.Problem.from_matrices(
    ...     [[5, 3, 1], [1, 2, 5]], [[1, 1, 1]], row_upper=1, integer=True, sense="max"
    ... )
    >>> sz.pareto(items).points.tolist()
    [[1.0, 5.0], [3.0, 2.0], [5.0, 1.0]]
    """
    return find_front(problem, method, tolerance, time_limit, workers, solver)


def find_front(
    problem: Any,
    method: str | None,
    tolerance: float | None,
    time_limit: float | None,
    workers: int | None,
    solver: str | None,
    watch: Callable[[Progress], None] | None = None,
) -> Front:
    """`pareto`, with a function that is told of the progress a few times a second."""
    _check_options(method, tolerance, time_limit, workers, solver)
    deadline = Deadline(time_limit)
    compiled = compiled_form(problem_from(problem))
    scaled = scale(compiled)
    method = _choose(method, scaled, compiled)
    model = scaled.model
    count = (workers or available_cores()) if model.integer.any() else 1
    team = Workers(backend_maker(model, deadline, highs_only=solver is not None), count)
    run = Run(scaled, team, deadline, tolerance or None, watch)
    ending: Ending = None
    try:
        with run.active():
            if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
                raise Infeasible
            METHODS[method](run)
    except (Stopped, Infeasible, Unbounded) as early:
        ending = early
    return conclude(run, compiled, method, ending)


def backend_maker(
    model: LinearModel, deadline: Deadline, highs_only: bool
) -> Callable[[], Backend]:
    if model.integer.any():
        return partial(IntegerBackend, model, deadline, Pool(model), highs_only)
    return partial(LinearBackend, model, deadline)


def _check_options(method: Any, tolerance: Any, time_limit: Any, workers: Any, solver: Any) -> None:
    def is_number(value: Any, kind: type, least: float) -> bool:
        return isinstance(value, kind) and not isinstance(value, bool) and value >= least  # type: ignore[operator]

    if method is not None and not (isinstance(method, str) and method in METHODS):
        raise unknown("method", method, METHODS)
    if solver is not None and str(solver).lower() != "highs":
        raise unknown("solver", solver, ["highs"])
    if tolerance is not None and not (
        is_number(tolerance, numbers.Real, 0) and tolerance < math.inf
    ):
        raise ScalarizeError(f"The tolerance must be 0 or more, such as 0.01, not {tolerance!r}.")
    if time_limit is not None and not is_number(time_limit, numbers.Real, 0):
        raise ScalarizeError(f"The time limit must be 0 or more seconds, not {time_limit!r}.")
    if workers is not None and not is_number(workers, numbers.Integral, 1):
        raise ScalarizeError(f"The number of workers must be 1 or more, not {workers!r}.")


def _choose(wanted: str | None, scaled: Scaled, compiled: Compiled) -> str:
    if not scaled.model.integer.any():
        suited, problem_class = "dichotomy", "a linear program"
        if len(compiled.names) > 2:
            raise ScalarizeError(
                f"This is a linear program with {len(compiled.names)} objectives, and only two are "
                "handled so far. Choose two, and bound the others with constraints."
            )
    else:
        suited, problem_class = "zones", "an integer program"
        if scaled.continuous.sum() > 1:
            names = " and ".join(repr(compiled.names[k]) for k in np.flatnonzero(scaled.continuous))
            raise ScalarizeError(
                f"This mixed-integer program has free continuous variables in {names}, so its "
                "front can hold whole segments. That is not handled yet. Make those variables "
                "integer, in a unit that is fine enough."
            )
    if wanted not in (None, suited):
        raise ScalarizeError(f"The method {wanted!r} cannot solve {problem_class}. Use {suited!r}.")
    return suited
