"""Chooses between solvers by what the run observes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.task import IntegerSolver, Task
from scalarize_solvers.program import SolveStatus

_LEAST_ALLOWANCE = 0.25
"""Seconds that a solver gets before it hands a task down."""
_PREFERRED_ALLOWANCE = 2.0
"""Seconds for the more reliable solver, which is worth a wait."""
_PATIENCE = 2.0
"""It gets more if the next solver is slow: this many times that solver's average."""
_TIMEOUT_FACTOR = 6.0
"""One that has been finishing its tasks gets this many times its own average."""
_TRIALS = 0.03
"""The share of the time that trials of each other solver may lose."""
_MEMORY = 24
"""Solves that an average spans."""
_UNFINISHED = SolveStatus.STOPPED, SolveStatus.FAILED


@dataclass(eq=False)
class _Entry:
    """A solver, with the times that it has taken."""

    solver: IntegerSolver
    average: float = np.inf
    """Seconds to finish a task that starts here, with those spent on other entries."""
    starts: int = 0
    timeout_rate: float = 0.0
    """The share of its recent tasks that it did not finish."""
    fallback_seconds: float = 0.0
    """Seconds to finish a task handed down to it. Those are the hard ones."""
    lost: float = 0.0
    """Seconds that its trials have cost."""

    def observe(self, seconds: float) -> None:
        self.starts += 1
        share = 1 / min(self.starts, _MEMORY)
        self.average = (
            seconds if self.starts == 1 else self.average + share * (seconds - self.average)
        )


class SolverPortfolio:
    """Solvers from the lightest to the sturdiest. One that is slow hands its task to the next.

    A task starts at the solver from which tasks have finished soonest. Now and then another gets
    a short trial, to see whether that still holds.
    """

    def __init__(
        self, solvers: Sequence[IntegerSolver], deadline: Deadline, prefer_first: bool = False
    ) -> None:
        """With `prefer_first`, the first solver is the more reliable, and is left only if slow."""
        self._prefer_first = prefer_first
        self._entries = [_Entry(solver) for solver in solvers]
        self._deadline = deadline
        self._seconds = self._end = 0.0

    def ready(self) -> bool:
        return True

    def solve(self, task: Task, seconds: float = np.inf) -> SolveStatus:
        self._end = time.perf_counter() + seconds
        entries = [entry for entry in self._entries if entry.solver.ready()]
        usual = min(entries, key=lambda entry: entry.average) if entries[0].starts else entries[0]
        place = entries.index(usual)
        trial = self._due_for_trial(entries, place)
        began = time.perf_counter()
        status = (
            trial.solver.solve(task, self._trial_length(usual)) if trial else SolveStatus.STOPPED
        )
        if status in _UNFINISHED:
            status = self._fall_back(entries[place:], task)
        seconds = time.perf_counter() - began
        if trial:
            trial.lost = max(0.0, trial.lost + seconds - usual.average)
        (trial or usual).observe(seconds)
        self._seconds += seconds
        return status

    def _trial_length(self, usual: _Entry) -> float:
        return 1.5 * usual.average

    def _due_for_trial(self, entries: list[_Entry], place: int) -> _Entry | None:
        if self._prefer_first and entries[place] is self._entries[0]:
            return None
        budget = _TRIALS * self._seconds
        lighter = [entry for entry in entries[:place] if entry.lost <= budget]
        # A sturdier solver has a set-up cost, so it must also be able to afford a failure.
        failure = max(self._trial_length(entries[place]), _LEAST_ALLOWANCE / 5)
        sturdier = [
            entry for entry in entries[place + 1 : place + 2] if entry.lost + failure <= budget
        ]
        return next(iter(lighter + sturdier), None)

    def _fall_back(self, entries: list[_Entry], task: Task) -> SolveStatus:
        if len(entries) == 1:
            return entries[0].solver.solve(task, self._end - time.perf_counter())
        entry, below = entries[:2]
        typical = _PATIENCE * below.average if below.starts else 0
        usual = _TIMEOUT_FACTOR * entry.average if entry.starts and entry.timeout_rate < 0.1 else 0
        least = (
            _PREFERRED_ALLOWANCE
            if self._prefer_first and entry is self._entries[0]
            else _LEAST_ALLOWANCE
        )
        allowance = max(least, typical, usual, below.fallback_seconds)
        status = entry.solver.solve(task, min(allowance, self._end - time.perf_counter()))
        unfinished = status in _UNFINISHED and not self._deadline.passed()
        entry.timeout_rate += (unfinished - entry.timeout_rate) / min(entry.starts + 1, 4)
        if not unfinished:
            return status
        began = time.perf_counter()
        status = self._fall_back(entries[1:], task)
        seconds = time.perf_counter() - began
        below.fallback_seconds = (
            (below.fallback_seconds + seconds) / 2 if below.fallback_seconds else seconds
        )
        if entry.timeout_rate > 0.5:  # then these tasks are no longer just the hard ones
            below.observe(seconds)
        return status
