"""The entry point for evolution: it picks genes and a method, and runs them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, checked_cone, own_cone
from scalarize.enums import StopReason
from scalarize.errors import ScalarizeError, memory_checked, unknown
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.functions import FormulaEncoding, FunctionEncoding
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.encodings.parameters import (
    ParameterEncoding,
    Parameters,
    tchebycheff_weights,
)
from scalarize.evolution.evolution_run import EvolutionRun, Method, Spent
from scalarize.evolution.methods import METHODS
from scalarize.evolution.population import Population
from scalarize.hints import Executor, PathLike
from scalarize.parallel.executors import Processes
from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.from_function import BlackBox, Result, all_failed
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import black_box_of, compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.run.build_front import build_front
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.settings import Settings, start_run
from scalarize.run.solver_choice import SolverChoice
from scalarize.run.termination import Stopped
from scalarize.run.warm_start import starts_from
from scalarize.solving.session import Session
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

USUAL_SECONDS = 10.0
"""The budget if none is given: as long as a user will wait at a prompt."""
_MOST_PROBES = 1000
"""Random calls for a first answer. A function that fails them all is taken to be broken."""


@memory_checked()
def evolve(
    problem: ProblemLike,
    method: str | Method | None = None,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    genes: str | Parameters | None = None,
    cone: Cone | None = None,
    start: Front | PathLike | None = None,
) -> Front:
    """A good front within a budget, for a model that is too large to solve or for a black box.

    Every point is feasible, and none is proved efficient. The status is `sample`.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        method: a name, or a method from `scalarize.evolution`. The default is "hybrid" for a linear
            model, which also gives an `error_bound`, and "nsga2" for the others.
        seed: with `evaluations`, the same seed gives the same front.
        time_limit: seconds. It is 10 if no budget is given.
        evaluations: the most individuals to evaluate. Each solve that a method makes besides counts
            as 20.
        workers: for a black box, processes to call it in. Otherwise, solves side by side.
        executor: a Dask client or an Executor, to call a black box on.
        genes: "decision", "parameters" (of a Tchebycheff problem) or `evolution.Parameters`.
        cone: keeps the points that it leaves nondominated. It must contain the orthant.
        start: an earlier front of a linear model, or its file, to go on from.

    Returns:
        A front with the status `sample`.

    Examples:
        >>> import scalarize as sz
        >>> bowls = sz.Problem.from_function(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [-5], [5])
        >>> front = sz.evolve(bowls, seed=1, evaluations=1000)
        >>> front.status.value, bool(front.points.max() < 4.1)
        ('sample', True)
    """
    settings = Settings(usual_limit(time_limit, evaluations), workers, executor=executor)
    return run_evolution(problem, method, Options(seed, evaluations, genes, cone, start), settings)


def usual_limit(time_limit: float | None, evaluations: int | None) -> float | None:
    return USUAL_SECONDS if time_limit is None and evaluations is None else time_limit


@dataclass(frozen=True)
class Options:
    """The arguments of `evolve` that are not a run's settings."""

    seed: int | None = None
    evaluations: int | None = None
    genes: str | Parameters | None = None
    cone: Cone | None = None
    start: Any = None


def run_evolution(problem: Any, method: Any, options: Options, settings: Settings) -> Front:
    if method is not None and not isinstance(method, Method) and str(method) not in METHODS:
        raise unknown("method", method, METHODS)
    if isinstance(method, type):
        raise ScalarizeError(f"Pass a method such as {method.__name__}(), not its class.")
    problem = problem_from(problem)
    evolution = evolution_for(problem, options, settings)
    name = "hybrid" if isinstance(evolution.encoding, LinearEncoding) else "nsga2"
    chosen = METHODS[method or name]() if method is None or isinstance(method, str) else method
    name = next((k for k, kind in METHODS.items() if type(chosen) is kind), "fitness")
    run, encoding = evolution.run, evolution.encoding
    run.partial_front.mark_sample()
    termination = run.attempt(lambda: _search(evolution, chosen))
    if encoding.failures and encoding.failures == encoding.evaluations and black_box_of(problem):
        raise all_failed(encoding.failures, encoding.first_failure)
    for point in evolution.archive.points():
        run.partial_front.add_incumbent(*point)
    if termination is None and not len(evolution.archive):
        termination = Stopped(StopReason.BUDGET)
    front = build_front(run, name, termination)
    counts: dict[str, Any] = {"evaluations": encoding.evaluations, "failures": encoding.failures}
    return replace(front, message=_message(front, encoding), **counts)


def evolution_for(problem: Any, options: Options, settings: Settings) -> EvolutionRun:
    problem, seed, budget = problem_from(problem), options.seed, options.evaluations
    rng = np.random.default_rng(None if seed is None else count(seed, "The seed", 0))
    budget = None if budget is None else count(budget, "The number of evaluations")
    if not isinstance(options.genes, Parameters) and options.genes not in (
        None,
        "decision",
        "parameters",
    ):
        raise unknown("genes", options.genes, ["decision", "parameters"])
    if box := black_box_of(problem):
        evolution = _on_function(box, options, settings, rng, budget)
    else:
        evolution = EvolutionRun(
            _encoding(compiled_form(problem), options, settings, rng), rng, budget
        )
    objective_map = evolution.run.objective_map
    evolution.run.objective_map = replace(
        objective_map, cone=_filter(options.cone, objective_map.problem)
    )
    if options.start is not None:
        known = starts_from(objective_map, options.start, settings.deadline)
        evolution.founders = evolution.linear("`start`").individuals(known)
        evolution.archive.add(evolution.founders)
    return evolution


def _encoding(
    compiled: Compiled, options: Options, settings: Settings, rng: np.random.Generator
) -> Encoding:
    if compiled.table is not None:
        raise ScalarizeError("A table needs no evolution: `pareto` filters it at once.")
    model, genes, repeatable = compiled.model, options.genes, options.evaluations is not None
    if repeatable:  # other workers or solvers would bring in timing
        settings.workers, settings.executor = 1, None
        settings.solver = None if model.nonlinear else "highs"
    if genes is None and model.nonlinear is not None:
        direct = FormulaEncoding.suits(model) and (model.nonlinear.smooth or model.integer.any())
        genes = "decision" if direct else "parameters"
    if genes not in (None, "decision"):
        own = genes if isinstance(genes, Parameters) else tchebycheff_weights(len(compiled.names))
        return ParameterEncoding(Session(compiled, [], settings), own, rng, repeatable)
    objective_map = ObjectiveMap(compiled, compiled, scale(compiled))
    if model.nonlinear is None:
        return LinearEncoding(start_run(objective_map, settings), rng)
    if not FormulaEncoding.suits(model):
        raise ScalarizeError(
            "Chance cannot meet this nonlinear model's equalities or cones. "
            'Use genes="parameters".'
        )
    return FormulaEncoding(start_run(objective_map, settings, SolverChoice()), rng)


def _on_function(
    box: BlackBox,
    options: Options,
    settings: Settings,
    rng: np.random.Generator,
    budget: int | None,
) -> EvolutionRun:
    if options.genes not in (None, "decision"):
        raise ScalarizeError('A function has no solver to take parameters. Use genes="decision".')
    executor, settings.executor = settings.executor, None
    if executor is None and (settings.workers or 1) > 1:
        executor = Processes(settings.workers or 1)
    probes = (
        []
        if box.declared
        else _probes(box, rng, min(budget or _MOST_PROBES, _MOST_PROBES), settings)
    )
    compiled = box.compiled(box.declared or len(probes[-1][1][0]))
    run = start_run(ObjectiveMap(compiled, compiled, scale(compiled)), settings)
    encoding = FunctionEncoding(run, box, rng, executor)
    evolution = EvolutionRun(encoding, rng, budget)
    genes = np.reshape([x for x, _ in probes], (-1, len(box.lower)))
    evolution.founders = Population.blank(genes, run.model.outcomes)
    for row, (_, result) in enumerate(probes):
        encoding.record(evolution.founders, row, result)
    evolution.archive.add(evolution.founders)
    evolution.founders = evolution.founders[evolution.founders.feasible]
    return evolution


def _probes(
    box: BlackBox, rng: np.random.Generator, most: int, settings: Settings
) -> list[tuple[Floats, Result]]:
    """Calls up to the first that succeeds, which tells how many objectives there are."""
    probes: list[tuple[Floats, Result]] = []
    while not probes or isinstance(probes[-1][1], str):
        if probes and (len(probes) == most or settings.deadline.passed()):
            raise all_failed(len(probes), str(probes[0][1]))
        x = box.random(rng, 1)[0]
        probes.append((x, box(x)))
    return probes


def _filter(cone: Cone | None, compiled: Compiled) -> Cone | None:
    cone = own_cone(compiled) if cone is None else checked_cone(cone, compiled.names)
    if cone is not None and not cone.contains(np.eye(cone.dimension)).all():
        raise ScalarizeError("Evolution needs a cone that contains the orthant. Use `pareto`.")
    return cone


def _search(evolution: EvolutionRun, method: Method) -> None:
    """A spent budget is the usual end."""
    try:
        method._search(evolution)
    except Spent:
        pass
    except Stopped as stopped:
        if stopped.reason != StopReason.TIME_LIMIT or not len(evolution.archive):
            raise
    finally:
        evolution.encoding.close()


def _message(front: Front, encoding: Encoding) -> str:
    if front.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return front.message
    lost = f" {encoding.failures:,} failed; the first: {encoding.first_failure}" * bool(
        encoding.failures
    )
    proof = "No point is proved efficient" if len(front) else "None was feasible"
    return f"{front.message} Evaluations: {encoding.evaluations:,}. {proof}.{lost}"
