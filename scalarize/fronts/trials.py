"""The trials that end a stage if the next would be quicker. Each takes one measure from it."""

from collections.abc import Callable

import numpy as np

from scalarize.fronts.pipeline import Trial
from scalarize.run.run import Run
from scalarize_solvers import kernels
from scalarize_solvers.backend import Deadline
from scalarize_solvers.nonlinear.backend import StagedBackend
from scalarize_solvers.program import Program, SolveStatus

Test = Callable[[float], bool]

EASY_SECONDS = 0.16
"""Of a first solve of `boxes`. Below it, the exact method starts at once."""
_FIRST_CONIC_TRIAL, _SANDWICH_SOLVES = 0.5, 40
"""The seconds after which one solve of `sandwich` is timed, and about how many it needs."""


def cold_solve(run: Run) -> Test:
    """A plain front costs a few cold solves. The trials get rarer, to cost a fixed share.

    The measure is the work so far, as a multiple of the usual.
    """
    began, axes = run.deadline.elapsed(), np.eye(len(run.model.outcomes))
    due = (len(axes) - 1.0) ** 2

    def test(effort: float) -> bool:
        nonlocal due
        if not run.choose("plain trial", effort > due):
            return False
        due *= 3
        seconds = run.choose("plain seconds", (run.deadline.elapsed() - began) / (2 * len(axes)))
        return run.solve(Program([axes[0]], seconds=seconds)).status is not SolveStatus.UNFINISHED

    return test


def conic_solve(run: Run) -> Test:
    """The measure is the seconds that the stage is about to take."""
    due = _FIRST_CONIC_TRIAL

    def test(ahead: float) -> bool:
        nonlocal due
        if (elapsed := run.deadline.elapsed() + ahead) <= due:
            return False
        from scalarize_solvers.nonlinear.conic import ConicSolver

        due *= 2
        backend = StagedBackend(run.model, ConicSolver(Deadline(elapsed / _SANDWICH_SOLVES)))
        return backend.solve(Program([np.ones(2)])).status is SolveStatus.OPTIMAL

    return lambda ahead: bool(run.choose("conic trial", not run.replaying and test(ahead)))


TESTS: dict[Trial, Callable[[Run], Test]] = {
    Trial.COLD_SOLVE: cold_solve,
    Trial.CONIC_SOLVE: conic_solve,
    Trial.FIRST_SOLVES: lambda run: lambda seconds: seconds < EASY_SECONDS,
    Trial.KERNEL: lambda run: lambda _: kernels.WALK.if_worthwhile(run.deadline) is not None,
}
"""A race in turns needs both stages, so the executor runs that itself."""
