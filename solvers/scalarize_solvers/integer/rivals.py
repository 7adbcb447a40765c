"""Chooses between solvers of which either can be a hundred times the quicker."""

import time
from collections.abc import Sequence
from dataclasses import replace

from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.task import IntegerSolver, Task
from scalarize_solvers.program import SolveStatus

_TRIALS = 0.04
"""The share of the time that lost trials may take."""
_LEAST_SECONDS = 0.2
"""A quicker solve is not worth a rival's set-up."""
_TO_WIN, _LEAST_TRIAL = 0.5, 0.1
"""Shares of the leader's time: what a rival must beat, and the least that is a fair trial."""
_PATIENCE, _GROWTH = 30.0, 4.0
"""The seconds after which the leader pauses on one task for the others, and their growth."""
_UNFINISHED = SolveStatus.STOPPED, SolveStatus.FAILED


class Rivals:
    """The first leads. Now and then another repeats a slow task, and leads if it is far quicker."""

    def __init__(self, solvers: Sequence[IntegerSolver], deadline: Deadline) -> None:
        self._solvers, self._deadline = list(solvers), deadline
        self._credit = 0.0
        """Seconds that trials may still lose."""

    def ready(self) -> bool:
        return True

    def solve(self, task: Task, seconds: float) -> SolveStatus:
        end, patience = time.monotonic() + seconds, _PATIENCE
        while True:
            fresh, began = replace(task, met=[]), time.monotonic()
            status = self._solvers[0].solve(task, min(patience, end - began))
            self._credit += _TRIALS * (spent := time.monotonic() - began)
            if status not in _UNFINISHED:
                if spent > _LEAST_SECONDS and self._credit > _LEAST_TRIAL * spent:
                    self._trial(fresh, min(self._credit, _TO_WIN * spent))
                return status
            # A limit among the user's options can stop a solver before its time.
            failed = status is SolveStatus.FAILED or spent < min(patience, end - began) / 2
            for _ in self._solvers[1:]:
                left = min(end - time.monotonic(), self._deadline.remaining())
                share = left if failed else min(left, _LEAST_TRIAL * spent)
                if left > 0 and (other := self._trial(task, share)) not in _UNFINISHED:
                    return other
            if time.monotonic() >= end or self._deadline.passed():
                return SolveStatus.STOPPED
            if failed:
                return SolveStatus.FAILED
            patience *= _GROWTH

    def _trial(self, task: Task, seconds: float) -> SolveStatus:
        rival, began = self._solvers.pop(1), time.monotonic()
        if (status := rival.solve(task, seconds)) in _UNFINISHED:
            self._solvers.append(rival)
            self._credit -= time.monotonic() - began
        else:
            self._solvers.insert(0, rival)
        return status
