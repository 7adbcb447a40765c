"""What every back end offers."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveResult, SolveStatus

_TICK = 0.05
"""Seconds between looks for a cancellation, so that Ctrl-C feels prompt."""


class Deadline:
    """When solving must end. One is shared by all workers of a run."""

    def __init__(self, seconds: float | None = None) -> None:
        self._start = time.monotonic()
        self.seconds = math.inf if seconds is None else seconds
        self.flag = np.zeros(1, dtype=np.intp)
        """Nonzero once cancelled, for compiled code to watch."""

    @property
    def cancelled(self) -> bool:
        return bool(self.flag[0])

    def cancel(self) -> None:
        self.flag[0] = 1

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def remaining(self) -> float:
        return 0.0 if self.cancelled else max(0.0, self.seconds - self.elapsed())

    def passed(self) -> bool:
        return self.remaining() == 0

    @contextlib.contextmanager
    def watched(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Interrupts a solve once cancelled. From another thread, which costs the solve nothing."""
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_TICK):
                if self.cancelled:
                    interrupt()

        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()


class Backend(Protocol):
    """Holds a model once and answers Subproblems or Programs, on the thread that made it."""

    def solve(self, request: Any, /) -> SolveResult: ...


@dataclass(frozen=True, eq=False)
class ContinuousResult:
    """A solver's answer for one cost. It has an x only if that is feasible."""

    status: SolveStatus
    x: Floats | None = None
    duals: Floats | None = None
    """The cost's rate of change with each row's bound."""
    accuracy: float = tolerances.OTHER_SOLVER
    """By what share of its terms the cost may miss the optimum, and x the rows."""
    message: str = ""
    gap: float = 0.0
    """A further share by which the cost alone may miss."""
    bound: float | None = None
    """What the solver has proved of the optimum, if it reports more than its status."""


ContinuousSolver = Callable[[LinearModel, Floats, Floats | None], ContinuousResult]
"""From a model, a cost whose largest coefficient is 1, and perhaps the point to stay near.

`UNBOUNDED` may also mean that no decision is feasible. The back end settles that.
"""
