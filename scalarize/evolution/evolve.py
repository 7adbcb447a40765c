"""The entry point for evolution: it picks genes and a method, and runs them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scalarize.cones.cone import Cone
from scalarize.enums import StopReason
from scalarize.errors import ScalarizeError, memory_checked, unknown
from scalarize.evolution.checkpoints import checkpointed
from scalarize.evolution.conclusion import concluded
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.extras import OfVariables
from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.encodings.parameters import Parameters
from scalarize.evolution.evolution_run import EvolutionRun, Method, Spent
from scalarize.evolution.methods import METHODS
from scalarize.evolution.methods.surrogate import SurrogateFirst
from scalarize.evolution.preparation import Options, evolution_for, identity
from scalarize.evolution.search import OwnMethod, Search
from scalarize.evolution.starts import Start, go_on_from, read_start
from scalarize.fronts.pareto import pareto
from scalarize.hints import Executor, PathLike, Table
from scalarize.problem.frontends.from_function import all_failed
from scalarize.problem.problem import black_box_of, compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.front import Front
from scalarize.run.progress import Progress
from scalarize.run.settings import Settings
from scalarize.run.termination import Infeasible, Stopped
from scalarize.run.watching import watched

USUAL_SECONDS = 10.0
"""The budget if none is given: as long as a user will wait at a prompt."""


@memory_checked()
def evolve(
    problem: ProblemLike,
    method: str | Method | Callable[[Search], object] | None = None,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    genes: str | Sequence[str] | Parameters | None = None,
    cone: Cone | None = None,
    start: Front | Table | PathLike | None = None,
    extra_objectives: Mapping[str, OfVariables] | None = None,
    extra_constraints: Sequence[OfVariables] | None = None,
    checkpoint: PathLike | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool | None = None,
) -> Front:
    """A good front within a budget, for a model that is too large to solve or for a black box.

    Every point is feasible, and none is proved efficient. The status is `sample`.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        method: a name, a method from `scalarize.evolution`, or a function of a `Search`. The
            default is "hybrid" for a linear model, which also gives an `error_bound`, and
            "directions" for all else. A black box on a small budget begins with "surrogate".
        seed: with `evaluations`, the same seed gives the same front.
        time_limit: seconds. It is 10 if no budget is given.
        evaluations: the most individuals to evaluate. A solve that does not evaluate an
            individual, such as a seed's, counts as 20 evaluations.
        workers: for a black box, processes to call it in. Otherwise, solves side by side.
        executor: a Dask client or an Executor, to call a black box on.
        genes: the names of the variables that evolution chooses, while a solver fills in the rest.
            Or "decision", "parameters" (of a Tchebycheff problem), or `evolution.Parameters`.
        cone: keeps the points that it leaves nondominated. It must contain the orthant.
        start: an earlier front to go on from, or for a black box a table of earlier runs, or the
            file of either. Their evaluations are kept, and cost nothing.
        extra_objectives: with variables as genes, functions of a point's `variables` to minimise,
            by name. One that is named like an objective of the model takes its place and its sense.
        extra_constraints: more such functions, whose values must be at most zero.
        checkpoint: a file that keeps the best individuals, and a black box's history. The same call
            goes on from there, and
            counts the earlier evaluations.
        callback: is called with the progress after each generation. If it returns True, the run
            stops.
        progress: show a progress bar. By default there is one in a terminal or a notebook.

    Returns:
        A front with the status `sample`.

    Examples:
        >>> import scalarize as sz
        >>> bowls = sz.Problem.from_function(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [-5], [5])
        >>> front = sz.evolve(bowls, seed=1, evaluations=30)
        >>> front.status.value, len(front.history), bool(front.points.min(axis=0).max() < 0.01)
        ('sample', 30, True)
    """
    settings = Settings(usual_limit(time_limit, evaluations), workers, executor=executor)
    extras = extra_objectives, extra_constraints
    options = Options(seed, evaluations, genes, cone, start, checkpoint, *extras)
    with watched(settings, progress, callback):
        return run_evolution(problem, method, options, settings)


def usual_limit(time_limit: float | None, evaluations: int | None) -> float | None:
    return USUAL_SECONDS if time_limit is None and evaluations is None else time_limit


def run_evolution(problem: Any, method: Any, options: Options, settings: Settings) -> Front:
    named, problem = _method(method), problem_from(problem)
    start = read_start(options.start, black_box_of(problem))
    evolution = evolution_for(problem, options, settings)
    run, encoding = evolution.run, evolution.encoding
    chosen = named or _usual_method(encoding)
    run.partial_front.mark_sample()
    with checkpointed(
        evolution, options.checkpoint, partial(identity, problem, evolution, options)
    ):
        termination = run.attempt(lambda: _search(evolution, chosen, start))
    by_functions = black_box_of(problem) or options.has_extras
    all_lost = 0 < encoding.failures >= encoding.evaluations and not len(evolution.archive)
    if all_lost and by_functions:
        raise all_failed(encoding.failures, encoding.first_failure)
    if options.chosen and isinstance(termination, Infeasible):
        return pareto(problem)  # which names the conflict
    other = chosen.name if isinstance(chosen, OwnMethod | SurrogateFirst) else "fitness"
    name = next((key for key, kind in METHODS.items() if type(chosen) is kind), other)
    front = concluded(evolution, name, termination)
    if options.chosen:
        source = None if options.extra_objectives else compiled_form(problem)
        front = replace(front, details=replace(front.details, source=source))
    return front


def _usual_method(encoding: Encoding) -> Method:
    if isinstance(encoding, FunctionEncoding):
        return SurrogateFirst()
    return METHODS["hybrid" if isinstance(encoding, LinearEncoding) else "directions"]()


def _method(method: Any) -> Method | None:
    if isinstance(method, type):
        raise ScalarizeError(f"Pass a method such as {method.__name__}(), not its class.")
    if method is None or isinstance(method, Method):
        return method
    if callable(method):
        return OwnMethod(method)
    if str(method) not in METHODS:
        raise unknown("method", method, METHODS)
    return METHODS[method]()


def _search(evolution: EvolutionRun, method: Method, start: Start) -> None:
    """A spent budget is the usual end."""
    try:
        try:
            evolution.encoding.open()
            evolution.resume()
            go_on_from(evolution, start)
            method._search(evolution)
        finally:
            evolution.close()
    except Spent:
        pass
    except Stopped as stopped:
        if stopped.reason != StopReason.TIME_LIMIT or not len(evolution.archive):
            raise
