"""Chooses between engines by what the run observes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.task import Engine, Task
from scalarize_solvers.program import Verdict

_LEAST_ALLOWANCE = 0.25
"""Seconds that an engine gets before it hands a task down."""
_LOYAL_ALLOWANCE = 2.0
_PATIENCE = 2.0
"""It gets more if the next engine is slow: this many times that engine's average."""
_DRAG = 6.0
"""One that has been finishing its tasks gets this many times its own average."""
_TRIALS = 0.03
"""The share of the time that trials of each other engine may lose."""
_MEMORY = 24
"""Solves that an average spans."""
_UNFINISHED = Verdict.STOPPED, Verdict.FAILED


@dataclass(eq=False)
class _Rung:
    engine: Engine
    average: float = np.inf
    """Seconds to finish a task that starts here, with those spent on other rungs."""
    starts: int = 0
    handed_down: float = 0.0
    """The share of its recent tasks that it did not finish."""
    rescue: float = 0.0
    """Seconds to finish a task handed down to it. Those are the hard ones."""
    lost: float = 0.0
    """Seconds that its trials have cost."""

    def observe(self, seconds: float) -> None:
        self.starts += 1
        share = 1 / min(self.starts, _MEMORY)
        self.average = (
            seconds if self.starts == 1 else self.average + share * (seconds - self.average)
        )


class Ladder:
    """Engines from the lightest to the sturdiest. One that drags hands its task to the next.

    A task starts at the engine from which tasks have finished soonest. Now and then another gets
    a short trial, to see whether that still holds.
    """

    def __init__(self, engines: Sequence[Engine], deadline: Deadline, loyal: bool = False) -> None:
        """If `loyal`, the first engine is the more reliable, and is left only when it drags."""
        self._loyal = loyal
        self._rungs = [_Rung(engine) for engine in engines]
        self._deadline = deadline
        self._seconds = 0.0

    def solve(self, task: Task) -> Verdict:
        rungs = [rung for rung in self._rungs if rung.engine.ready()]
        usual = min(rungs, key=lambda rung: rung.average) if rungs[0].starts else rungs[0]
        place = rungs.index(usual)
        trial = self._due_for_trial(rungs, place)
        began = time.perf_counter()
        verdict = trial.engine.solve(task, self._trial_length(usual)) if trial else Verdict.STOPPED
        if verdict in _UNFINISHED:
            verdict = self._descend(rungs[place:], task)
        seconds = time.perf_counter() - began
        if trial:
            trial.lost = max(0.0, trial.lost + seconds - usual.average)
        (trial or usual).observe(seconds)
        self._seconds += seconds
        return verdict

    def _trial_length(self, usual: _Rung) -> float:
        return 1.5 * usual.average

    def _due_for_trial(self, rungs: list[_Rung], place: int) -> _Rung | None:
        if self._loyal and rungs[place] is self._rungs[0]:
            return None
        budget = _TRIALS * self._seconds
        lighter = [rung for rung in rungs[:place] if rung.lost <= budget]
        # A sturdier engine has a set-up cost, so it must also be able to afford a failure.
        failure = max(self._trial_length(rungs[place]), _LEAST_ALLOWANCE / 5)
        sturdier = [rung for rung in rungs[place + 1 : place + 2] if rung.lost + failure <= budget]
        return next(iter(lighter + sturdier), None)

    def _descend(self, rungs: list[_Rung], task: Task) -> Verdict:
        if len(rungs) == 1:
            return rungs[0].engine.solve(task, np.inf)
        rung, below = rungs[:2]
        typical = _PATIENCE * below.average if below.starts else 0
        usual = _DRAG * rung.average if rung.starts and rung.handed_down < 0.1 else 0
        least = _LOYAL_ALLOWANCE if self._loyal and rung is self._rungs[0] else _LEAST_ALLOWANCE
        verdict = rung.engine.solve(task, max(least, typical, usual, below.rescue))
        unfinished = verdict in _UNFINISHED and not self._deadline.passed()
        rung.handed_down += (unfinished - rung.handed_down) / min(rung.starts + 1, 4)
        if not unfinished:
            return verdict
        began = time.perf_counter()
        verdict = self._descend(rungs[1:], task)
        seconds = time.perf_counter() - began
        below.rescue = (below.rescue + seconds) / 2 if below.rescue else seconds
        if rung.handed_down > 0.5:  # then these tasks are no longer just the hard ones
            below.observe(seconds)
        return verdict
