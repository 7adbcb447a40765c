"""Setting a run up: the options that all entry points share, and the back end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scalarize.fronts.run import Progress, Run
from scalarize.fronts.solvers import SolverChoice, choose_solver
from scalarize.fronts.view import View
from scalarize.fronts.workers import Workers, available_cores
from scalarize.problem.numbers import count, number
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.lowering import Frame
from scalarize_solvers.matrix_backend import MatrixBackend
from scalarize_solvers.table import TableBackend


class Settings:
    """Checked options. The time limit counts from their making."""

    def __init__(
        self, time_limit: Any = None, workers: Any = None, solver: Any = None, tolerance: Any = None
    ) -> None:
        seconds = None if time_limit is None else number(time_limit, "The time limit", 0, True)
        self.deadline = Deadline(seconds)
        self.workers = None if workers is None else count(workers, "The number of workers")
        self.solver = None if solver is None else str(solver).lower()
        self.tolerance = (
            None if tolerance is None else number(tolerance, "The tolerance", 0) or None
        )
        self.watch: Callable[[Progress], None] | None = None


def start_run(view: View, settings: Settings) -> Run:
    """An LP gets one worker unless told otherwise: its solves are short, and best kept warm."""
    usual = available_cores() if view.scaled.model.integer.any() else 1
    solver = choose_solver(view.problem, settings.solver)
    count = (settings.workers or usual) if solver.threads else 1
    workers = Workers(_backend_maker(view, settings.deadline, solver), count)
    return Run(view, workers, settings.deadline, settings.tolerance, settings.watch, solver)


def frame_of(view: View) -> Frame:
    scaled = view.scaled
    sizes = abs(scaled.model.outcomes).max(axis=1, initial=0)
    return Frame(
        scaled.model,
        scaled.unit_sizes,
        scaled.constants * scaled.signs,
        np.where(sizes > 0, sizes, 1.0),
    )


def _backend_maker(view: View, deadline: Deadline, solver: SolverChoice) -> Callable[[], Backend]:
    frame, table = frame_of(view), view.problem.table
    if table is not None:
        return lambda: TableBackend(table, frame.model.outcomes, frame.origin)
    pool = Pool(frame.model)
    make = solver.make_engine
    return lambda: MatrixBackend(frame, deadline, pool, solver.highs_only, make and make(deadline))
