"""Setting a run up: the options that all entry points share, and the back end."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scalarize.fronts.journal import Journal
from scalarize.fronts.remote import Remote, checked_executor
from scalarize.fronts.run import Progress, Run
from scalarize.fronts.solvers import SolverChoice, choose_solver
from scalarize.fronts.view import View
from scalarize.fronts.warm import starts_from
from scalarize.fronts.workers import Crew, Workers, available_cores
from scalarize.problem.numbers import count, number
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.lowering import Frame
from scalarize_solvers.matrix_backend import MatrixBackend
from scalarize_solvers.plain import PlainBackend
from scalarize_solvers.program import Outcome, Verdict
from scalarize_solvers.table import TableBackend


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
    ) -> None:
        seconds = None if time_limit is None else number(time_limit, "The time limit", 0, True)
        self.deadline = Deadline(seconds)
        self.workers = None if workers is None else count(workers, "The number of workers")
        self.solver = None if solver is None else str(solver).lower()
        self.tolerance = (
            None if tolerance is None else number(tolerance, "The tolerance", 0) or None
        )
        self.start, self.checkpoint = start, checkpoint
        self.executor = None if executor is None else checked_executor(executor)
        self.watch: Callable[[Progress], None] | None = None


def start_run(
    view: View,
    settings: Settings,
    solver: SolverChoice | None = None,
    journal: Journal | None = None,
) -> Run:
    """An LP gets one worker unless told otherwise: its solves are short, and best kept warm."""
    solver, deadline = solver or choose_solver(view.problem, settings.solver), settings.deadline
    starts = starts_from(view, settings.start, deadline)
    if journal and view.scaled.model.integer.any():
        model = view.scaled.model
        saved = np.reshape(
            [x for x in journal.decisions() if len(x) == len(model.lower)], (-1, len(model.lower))
        )
        starts += list(saved[model.admitted(saved)])
    kit = _Kit(frame_of(view), view.problem.table, solver, starts)
    curves = view.scaled.model.curves
    travels = solver.threads and not (curves and curves.bounded)  # those hold cvxpy's own objects
    if settings.executor is not None and not travels:
        warnings.warn(
            "This model or solver cannot leave the process, so it runs here.", stacklevel=2
        )
    if settings.executor is not None and travels:
        workers: Crew = Remote(
            settings.executor, kit.solver_afar, _lost, deadline, settings.workers
        )
    else:
        usual = available_cores() if view.scaled.model.integer.any() else 1
        count = (settings.workers or usual) if solver.threads else 1
        workers = Workers(partial(kit.backend, deadline, kit.pool()), count)
    return Run(view, workers, deadline, settings.tolerance, settings.watch, solver, journal)


def frame_of(view: View) -> Frame:
    scaled = view.scaled
    sizes = abs(scaled.model.outcomes).max(axis=1, initial=0)
    return Frame(
        scaled.model,
        scaled.unit_sizes,
        scaled.constants * scaled.signs,
        np.where(sizes > 0, sizes, 1.0),
    )


@dataclass(frozen=True, eq=False)
class _Kit:
    """All that a worker needs to make its back end."""

    frame: Frame
    table: Floats | None
    solver: SolverChoice
    starts: list[Floats]

    def pool(self) -> Pool:
        pool = Pool(self.frame.model)
        for x in self.starts:
            pool.add(x)
        return pool

    def backend(self, deadline: Deadline, pool: Pool) -> Backend:
        frame, make = self.frame, self.solver.make_engine
        if self.table is not None:
            return TableBackend(self.table, frame.model.outcomes, frame.origin)
        highs_only = self.solver.highs_only or self.solver.plain
        backend = MatrixBackend(frame, deadline, pool, highs_only, make and make(deadline))
        return PlainBackend(frame.model, deadline, backend) if self.solver.plain else backend

    def solver_afar(self, deadline: Deadline) -> Callable[[Any], Outcome]:
        return self.backend(deadline, self.pool()).solve


def _lost(why: str) -> Outcome:
    return Outcome(Verdict.FAILED, message=why)
