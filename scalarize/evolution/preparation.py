"""From the arguments of `evolve` to genes and a run."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, checked_cone, own_cone
from scalarize.errors import ScalarizeError, unknown
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.chosen import ChosenEncoding, gene_columns
from scalarize.evolution.encodings.extras import Extras
from scalarize.evolution.encodings.formulas import FormulaEncoding
from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.encodings.overruns import ended_if_late
from scalarize.evolution.encodings.parameters import (
    ParameterEncoding,
    Parameters,
    tchebycheff_weights,
)
from scalarize.evolution.encodings.selection import SelectionEncoding
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.parallel.executors import Processes
from scalarize.problem.compiled import Compiled
from scalarize.problem.fingerprint import digest
from scalarize.problem.frontends.from_function import BlackBox, Result, all_failed
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.problem.read import problem_from
from scalarize.problem.recompiling import as_in_0_1
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.settings import Settings, start_run
from scalarize.run.solver_choice import SolverChoice
from scalarize.solving.session import Session
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

_MOST_PROBES = 1000
"""Random calls for a first answer. A function that fails them all is taken to be broken."""


@dataclass(frozen=True)
class Options:
    """The arguments of `evolve` that are not a run's settings."""

    seed: int | None = None
    evaluations: int | None = None
    genes: str | Sequence[str] | Parameters | None = None
    cone: Cone | None = None
    start: Any = None
    checkpoint: Any = None
    extra_objectives: Any = None
    extra_constraints: Any = None

    @property
    def chosen(self) -> bool:
        """Whether the genes are variables of the user's choice."""
        return not (self.genes is None or isinstance(self.genes, str | Parameters))

    @property
    def has_extras(self) -> bool:
        return bool(self.extra_objectives or self.extra_constraints)


def evolution_for(problem: Any, options: Options, settings: Settings) -> EvolutionRun:
    problem, seed, budget = problem_from(problem), options.seed, options.evaluations
    rng = np.random.default_rng(None if seed is None else count(seed, "The seed", 0))
    budget = None if budget is None else count(budget, "The number of evaluations")
    if isinstance(options.genes, str) and options.genes not in ("decision", "parameters"):
        fault = unknown("genes", options.genes, ["decision", "parameters"])
        raise ScalarizeError(f"{fault} For a variable as genes, pass a list of names.")
    if options.has_extras and not options.chosen:
        raise ScalarizeError(
            "Extra objectives and constraints need `genes`: the names of the variables that "
            "evolution is to choose."
        )
    if box := black_box_of(problem):
        evolution = _on_function(box, options, settings, rng, budget)
    else:
        evolution = EvolutionRun(
            _encoding(compiled_form(problem), options, settings, rng), rng, budget
        )
    objective_map = evolution.run.objective_map
    evolution.run.objective_map = replace(
        objective_map, cone=filtering_cone(options.cone, objective_map.problem)
    )
    return evolution


def _encoding(
    compiled: Compiled, options: Options, settings: Settings, rng: np.random.Generator
) -> Encoding:
    if compiled.table is not None:
        raise ScalarizeError("A table needs no evolution: `pareto` filters it at once.")
    if compiled.model.logic is not None:
        raise ScalarizeError(
            "Evolution needs a model's matrix, and a CP-SAT model has none. Use `pareto` with a "
            "`time_limit`."
        )
    if options.chosen:
        return _on_chosen(compiled, options, settings, rng)
    if options.genes in (None, "decision") and not FormulaEncoding.suits(compiled.model):
        compiled = _with_formulas(compiled, options.genes)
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


def _with_formulas(compiled: Compiled, genes: Any) -> Compiled:
    """Evolution needs no derivative, so a nonlinear model's `abs` is best left as it stands."""
    nonlinear = compiled.model.nonlinear
    wanted = nonlinear is not None and nonlinear.bounded and (nonlinear.smooth or genes)
    stated = as_in_0_1(compiled) if wanted else None
    return stated if stated is not None and FormulaEncoding.suits(stated.model) else compiled


def _on_chosen(
    compiled: Compiled, options: Options, settings: Settings, rng: np.random.Generator
) -> Encoding:
    columns = gene_columns(compiled, options.genes)  # type: ignore[arg-type]
    if settings.executor is not None or (settings.workers or 1) > 1:
        warnings.warn("With variables as genes, one warm solver does all the work.", stacklevel=2)
    settings.workers, settings.executor = 1, None
    extras = Extras(compiled, options.extra_objectives, options.extra_constraints)
    table = extras.table()
    selects = compiled.model.nonlinear and compiled.model.integer[columns].all()
    return (SelectionEncoding if selects else ChosenEncoding)(
        start_run(ObjectiveMap(table, table, scale(table)), settings), extras, columns, rng
    )


def identity(
    problem: Problem,
    evolution: EvolutionRun,
    options: Options,
    name: Callable[[Compiled], str | None],
) -> str:
    """What a checkpoint belongs to, given a model's `name`. Functions cannot be told apart."""
    shape, box = evolution.run.objective_map.problem, black_box_of(problem)
    model = _identity_of(box) if box else name(compiled_form(problem))
    return digest((model, shape.names, shape.senses, len(options.extra_constraints or ())))


def _identity_of(box: BlackBox) -> tuple[Any, ...]:
    space = box.space
    added = (space.names, dict(space.catalogues)) if space.named else ()
    return (
        space.lower,
        space.upper,
        space.integer,
        *added,
        *(box.limits if box.limits.names else ()),
    )


def _on_function(
    box: BlackBox,
    options: Options,
    settings: Settings,
    rng: np.random.Generator,
    budget: int | None,
) -> EvolutionRun:
    if options.genes not in (None, "decision"):
        raise ScalarizeError("The genes of a function are its own variables. Leave `genes` out.")
    executor, settings.executor = settings.executor, None
    if executor is None and (settings.workers or 1) > 1:
        executor = Processes(settings.workers or 1)
    probes = []
    if box.needs_a_call:
        probes = _probes(box, rng, min(budget or _MOST_PROBES, _MOST_PROBES), settings)
        box = box.having_returned(next(r for _, r in probes if not isinstance(r, str)))
    compiled = box.compiled()
    run = start_run(ObjectiveMap(compiled, compiled, scale(compiled)), settings)
    encoding = FunctionEncoding(run, box, rng, executor)
    evolution = EvolutionRun(encoding, rng, budget)
    for genes, result in probes:
        encoding.record(genes, result)
    evolution.found(encoding.individuals(encoding.log.history()))
    return evolution


def _probes(
    box: BlackBox, rng: np.random.Generator, most: int, settings: Settings
) -> list[tuple[Floats, Result]]:
    """Calls up to the first that succeeds, which tells how many objectives there are."""
    probes: list[tuple[Floats, Result]] = []
    while not probes or isinstance(probes[-1][1], str):
        if probes and (len(probes) == most or settings.deadline.passed()):
            raise all_failed(len(probes), str(probes[0][1]))
        x = box.space.random(rng, 1)[0]
        with ended_if_late(settings.deadline, 0):
            probes.append((x, box(x)))
    return probes


def filtering_cone(cone: Cone | None, compiled: Compiled) -> Cone | None:
    cone = own_cone(compiled) if cone is None else checked_cone(cone, compiled.names)
    if cone is not None and not cone.contains(np.eye(cone.dimension)).all():
        raise ScalarizeError("Evolution needs a cone that contains the orthant. Use `pareto`.")
    return cone
