"""Setting a run up: the options that all entry points share, and the back end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scalarize.errors import unknown
from scalarize.fronts.run import Progress, Run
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
        if solver is not None and str(solver).lower() != "highs":
            raise unknown("solver", solver, ["highs"])
        seconds = None if time_limit is None else number(time_limit, "The time limit", 0, True)
        self.deadline = Deadline(seconds)
        self.workers = None if workers is None else count(workers, "The number of workers")
        self.highs_only = solver is not None
        self.tolerance = (
            None if tolerance is None else number(tolerance, "The tolerance", 0) or None
        )
        self.watch: Callable[[Progress], None] | None = None


def start_run(view: View, settings: Settings) -> Run:
    """An LP gets one worker unless told otherwise: its solves are short, and best kept warm."""
    usual = available_cores() if view.scaled.model.integer.any() else 1
    workers = Workers(_backend_maker(view, settings), settings.workers or usual)
    return Run(
        view, workers, settings.deadline, settings.tolerance, settings.watch, settings.highs_only
    )


def frame_of(view: View) -> Frame:
    scaled = view.scaled
    sizes = abs(scaled.model.outcomes).max(axis=1, initial=0)
    return Frame(
        scaled.model,
        scaled.unit_sizes,
        scaled.constants * scaled.signs,
        np.where(sizes > 0, sizes, 1.0),
    )


def _backend_maker(view: View, settings: Settings) -> Callable[[], Backend]:
    frame, table = frame_of(view), view.problem.table
    if table is not None:
        return lambda: TableBackend(table, frame.model.outcomes, frame.origin)
    pool = Pool(frame.model)
    return lambda: MatrixBackend(frame, settings.deadline, pool, settings.highs_only)
