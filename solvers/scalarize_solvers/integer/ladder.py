"""Chooses between engines by what the run observes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.task import Engine, Task
from scalarize_solvers.subproblem import Verdict

_FIRST_ALLOWANCE = 0.25
"""Seconds that an engine gets before anything is known of the next."""
_PATIENCE = 6.0
"""Later it gets this many times what the next one takes on average."""
_EXPLORING = 0.03
"""The share of the time that goes to each engine that seems slower."""
_MEMORY = 24
"""Solves that an average spans."""


@dataclass
class _Rung:
    engine: Engine
    average: float = 0.0
    """Seconds to finish a task that starts here, with those spent further down."""
    starts: int = 0
    rescue: float = 0.0
    """The same for tasks handed down to it, which are the hard ones."""
    explored: float = 0.0

    def observe(self, seconds: float) -> None:
        self.starts += 1
        self.average += (seconds - self.average) / min(self.starts, _MEMORY)


class Ladder:
    """Engines from the lightest to the sturdiest. One that drags hands its task to the next.

    A task starts at the engine from which tasks have finished soonest. Now and then it starts at
    another, to see whether that still holds.
    """

    def __init__(self, engines: Sequence[Engine], deadline: Deadline) -> None:
        self._rungs = [_Rung(engine) for engine in engines]
        self._deadline = deadline
        self._seconds = 0.0
        self.average = 0.0
        """Seconds a task, at the engine that is fastest now."""

    def solve(self, task: Task) -> Verdict:
        rungs = [rung for rung in self._rungs if rung.engine.ready()]
        fastest = min(rungs, key=lambda rung: rung.average if rung.starts else np.inf)
        first = self._worth_a_try(rungs, fastest) or fastest
        began = time.perf_counter()
        verdict = self._descend(rungs[rungs.index(first) :], task)
        seconds = time.perf_counter() - began
        first.observe(seconds)
        first.explored += seconds * (first is not fastest)
        self._seconds += seconds
        self.average = fastest.average
        return verdict

    def _worth_a_try(self, rungs: list[_Rung], fastest: _Rung) -> _Rung | None:
        if not rungs[0].starts:
            return rungs[0]
        for above, rung in zip([None, *rungs], rungs, strict=False):
            # An engine not yet tried is taken to be several times slower than the one above.
            expected = rung.average if rung.starts or not above else 4 * max(above.average, 0.005)
            affordable = rung.explored + expected < _EXPLORING * self._seconds
            hopeless = rung.starts >= 3 and expected > _PATIENCE * fastest.average
            if rung is not fastest and affordable and not (hopeless and rung is not rungs[0]):
                return rung
            if not rung.starts or (hopeless and rung is not rungs[0]):
                break
        return None

    def _descend(self, rungs: list[_Rung], task: Task) -> Verdict:
        if len(rungs) == 1:
            return rungs[0].engine.solve(task, np.inf)
        below = rungs[1]
        allowance = max(_FIRST_ALLOWANCE, _PATIENCE * below.average, below.rescue)
        verdict = rungs[0].engine.solve(task, allowance)
        if verdict not in (Verdict.STOPPED, Verdict.FAILED) or self._deadline.passed():
            return verdict
        began = time.perf_counter()
        verdict = self._descend(rungs[1:], task)
        below.rescue = (below.rescue + time.perf_counter() - began) / 2
        return verdict
