"""Setting a run up: the options that all entry points share, and the back end."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scalarize.parallel.executors import RemotePool, checked_executor
from scalarize.parallel.threads import ThreadPool, WorkerPool, available_cores
from scalarize.run.checkpoint.legacy import completed, earlier_integers
from scalarize.run.checkpoint.replay import Journal
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.progress import Watcher
from scalarize.run.run import Run
from scalarize.run.solver_choice import SolverChoice, check_stated, choose_solver
from scalarize.run.solver_options import check_with_solver, checked_options
from scalarize.run.tolerance import Units, checked_tolerance
from scalarize.run.warm_start import feasible_ones, proved_sums, starts_from
from scalarize.validation.numbers import count, number
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.cold_start import ColdStartBackend
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.linear.algorithm_choice import Memory, is_large
from scalarize_solvers.linear.decomposition.recourse import RecourseSolvers
from scalarize_solvers.linear.presolve import Presolver
from scalarize_solvers.lowering import OutcomeScaling
from scalarize_solvers.matrix_backend import MatrixBackend, Shared
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.presolved_backend import PresolvedBackend
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.table import TableBackend
from scalarize_solvers.user_options import UserOptions, WithOptions

_MOST_LP_WORKERS = 4
"""By default. Each holds a copy of the model, and a front has few wide gaps to work on at once."""


class Settings:
    """Checked options. The time limit counts from their making."""

    def __init__(
        self,
        time_limit: Any = None,
        workers: Any = None,
        solver: Any = None,
        tolerance: Any = None,
        *,
        start: Any = None,
        executor: Any = None,
        checkpoint: Any = None,
        solver_options: Any = None,
        verbose: Any = False,
        gap: Any = None,
    ) -> None:
        seconds = None if time_limit is None else number(time_limit, "The time limit", 0, True)
        self.deadline = Deadline(seconds)
        self.workers = None if workers is None else count(workers, "The number of workers")
        self.solver = None if solver is None else str(solver).lower()
        self.tolerance = checked_tolerance(tolerance)
        self.gap = 0.0 if gap is None else number(gap, "The `gap`", 0)
        self.start, self.checkpoint = start, checkpoint
        self.executor = None if executor is None else checked_executor(executor)
        self.options = checked_options(solver_options, verbose)
        self.watcher: Watcher | None = None
        self.prices = False
        """Whether the caller reads the duals of its subproblems."""
        self.memory = Memory()
        """Runs of one study share this."""


def start_run(
    objective_map: ObjectiveMap,
    settings: Settings,
    solver: SolverChoice | None = None,
    journal: Journal | None = None,
) -> Run:
    """By default a small LP gets one worker: its solves are short, and best kept warm."""
    solver = solver or choose_solver(objective_map.problem, settings.solver)
    check_stated(solver, objective_map.problem, objective_map.scaled.model)
    deadline = settings.deadline
    options = replace(settings.options, solver=solver.name, library=solver.library)
    check_with_solver(options, solver)
    starts, saved = starts_from(objective_map, settings.start, deadline), []
    model = objective_map.scaled.model
    if journal and model.integer.any():
        starts += completed(model, earlier_integers(journal, model), deadline)
        saved = feasible_ones(model, journal.decisions())
    factory = _BackendFactory(
        outcome_scaling(objective_map),
        objective_map.problem.table,
        solver,
        starts + saved,
        options,
        settings.gap,
        settings.prices,
    )
    # Bounded terms hold cvxpy's own objects.
    travels = solver.threads and not (model.nonlinear and model.nonlinear.bounded)
    if settings.executor is not None and not travels:
        warnings.warn(
            "This model or solver cannot leave the process, so it runs here.", stacklevel=2
        )
    shared = factory.shared(deadline, settings.memory)
    if settings.executor is not None and travels:
        workers: WorkerPool = RemotePool(
            settings.executor, factory.remote_solver, _lost, deadline, settings.workers
        )
    else:
        count = (settings.workers or _usual_workers(model)) if solver.threads else 1
        workers = ThreadPool(partial(factory.backend, deadline, shared), count)
    return Run(
        objective_map,
        workers,
        deadline,
        Units.of(settings.tolerance, objective_map),
        settings.watcher,
        solver,
        journal,
        options,
        starts,
        shared.presolver,
        proved_sums(objective_map, settings.start),
    )


def _usual_workers(model: LinearModel) -> int:
    if model.integer.any():
        return available_cores()
    return (
        min(available_cores(), _MOST_LP_WORKERS) if is_large(model) and not model.nonlinear else 1
    )


def outcome_scaling(objective_map: ObjectiveMap) -> OutcomeScaling:
    scaled = objective_map.scaled
    return OutcomeScaling(scaled.model, scaled.unit_sizes, scaled.constants * scaled.signs)


@dataclass(frozen=True, eq=False)
class _BackendFactory:
    """All that a worker needs to make its back end."""

    scaling: OutcomeScaling
    table: Floats | None
    solver: SolverChoice
    starts: list[Floats]
    options: UserOptions
    gap: float
    prices: bool

    def shared(self, deadline: Deadline, memory: Memory) -> Shared:
        pool = Pool(model := self.scaling.model)
        for x in self.starts:
            pool.add(x)
        own = self.solver.exact and self.solver.library is None and not self.solver.plain
        wanted = own and self.table is None and self.options.values.get("presolve") != "off"
        presolver = Presolver(model, deadline, wanted)
        recourse = RecourseSolvers(model, deadline, presolver)
        return Shared(pool, recourse, presolver, memory)

    def backend(self, deadline: Deadline, shared: Shared) -> Backend:
        scaling, make = self.scaling, self.solver.make_solver
        if self.table is not None:
            return TableBackend(self.table, scaling.model.outcomes, scaling.origin)
        highs_only = self.solver.highs_only or self.solver.plain

        def matrices(own: OutcomeScaling) -> Backend:
            solver = make and make(deadline)
            return MatrixBackend(own, deadline, shared, highs_only, solver, self.gap)

        backend = matrices(scaling)
        if shared.presolver.may_gain:
            backend = PresolvedBackend(scaling, shared.presolver, matrices, self.prices)
        if self.solver.plain and self.solver.name == "highs":
            backend = ColdStartBackend(scaling.model, deadline, backend)
        return WithOptions(backend, self.options)

    def remote_solver(self, deadline: Deadline) -> Callable[[Any], SolveResult]:
        return self.backend(deadline, self.shared(deadline, Memory())).solve


def _lost(why: str) -> SolveResult:
    return SolveResult(SolveStatus.FAILED, message=why)
