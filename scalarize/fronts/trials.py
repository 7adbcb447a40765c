"""The trials that end a stage if the next would be quicker. Each takes one measure from it."""

from collections.abc import Callable

import numpy as np

from scalarize.fronts.linear.coarse import middle_weights
from scalarize.fronts.pipeline import Trial
from scalarize.run.run import Run
from scalarize_solvers import kernels
from scalarize_solvers.backend import Deadline
from scalarize_solvers.nonlinear.backend import StagedBackend
from scalarize_solvers.program import Program, SolveStatus

Test = Callable[[float], bool]

EASY_SECONDS = 0.16
"""Of a first solve of `boxes`. Below it, the exact method starts at once."""
_TRIAL_SHARE = 0.08
"""Of the time that decomposition is expected to take. It grows once that is overdue."""
_TELLING = 4
"""So many iterations tell that time. The first starts cold, and does not count."""
_FIRST_TURN, _FIRST_TURN_PER_ROW = 0.15, 1e-5
"""Seconds for a cold solve before decomposition begins. Easy models need no more."""
_FIRST_CONIC_TRIAL, _SANDWICH_SOLVES = 0.5, 40
"""The seconds after which one solve of `sandwich` is timed, and about how many it needs."""


def cold_solve(run: Run) -> Test:
    """A plain front costs a few cold solves. So the first one gets a small share of the time that
    decomposition is going to take, in turns, and wins if it finishes in that.

    The measure is the share of its usual iterations that decomposition has made.
    """
    began = lost = given = one_iteration = 0.0
    old = run.saved.is_from_0_1  # its trials replay only with their own weights
    weights = np.eye(len(run.model.outcomes))[0] if old else middle_weights(run.model)

    def test(progress: float) -> bool:
        nonlocal began, lost, given, one_iteration
        now = run.deadline.elapsed()
        if not one_iteration:
            began, lost, one_iteration = now, 0.0, progress
        if progress:
            done = max(progress, _TELLING * one_iteration)
            due = (now - began - lost) * max(1 / done, progress**2) * _TRIAL_SHARE
        else:
            small = run.presolved() or run
            due = max(_FIRST_TURN, _FIRST_TURN_PER_ROW * small.model.rows.shape[0])
        if not run.choose("plain trial", due > max(1.5 * given, given + _FIRST_TURN / 2)):
            return False
        given += (seconds := run.choose("plain seconds", due - given))
        result = run.solve(Program([weights], seconds=seconds))
        lost += run.deadline.elapsed() - now
        return result.status is not SolveStatus.UNFINISHED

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
