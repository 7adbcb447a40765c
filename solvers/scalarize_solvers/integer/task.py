"""One single-objective integer solve, as the solvers see it."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import SolveStatus


@dataclass(eq=False)
class Task:
    """Minimise `cost` x under `ceiling`. A solver that gives up leaves its progress here."""

    weights: Floats
    """The cost, on the outcomes."""
    cost: Floats
    """The same on the columns."""
    ceiling: Floats
    gap: float
    """The answer is proved once nothing can be cheaper by this much."""
    strict: bool = False
    relative_gap: float = 0.0
    """Or once nothing can be cheaper by this share of the cost with its `offset`."""
    offset: float = 0.0
    bound: float = np.inf
    """The least cost that is not ruled out, in the parts that only the relative gap has closed."""
    best: Floats | None = None
    value: float = np.inf
    met: list[Floats] = field(default_factory=list)
    """Every improving solution found."""
    message: str = ""
    floor: Floats | None = None
    """Values that the outcomes are known not to fall below."""

    def offer(self, x: Floats, keep: bool = False) -> None:
        """Take note of a feasible solution. With `keep`, it counts as met even if it is dearer."""
        value = float(self.cost @ x)
        if keep or value < self.value:
            self.met.append(x)
        if value < self.value:
            self.best, self.value = x, value

    def share_above(self, bound: float) -> float:
        """The relative gap between the best cost and a lower bound."""
        if bound >= self.value:
            return 0.0
        size = abs(self.value + self.offset)
        return (self.value - bound) / size if 0 < size < np.inf else np.inf

    def exhausted(self) -> SolveStatus:
        """The status once nothing better remains."""
        return SolveStatus.INFEASIBLE if self.best is None else SolveStatus.OPTIMAL


class IntegerSolver(Protocol):
    """Proves a task's optimum, or gives up when its seconds are over."""

    def ready(self) -> bool:
        """Whether it can start without a wait."""

    def solve(self, task: Task, seconds: float) -> SolveStatus: ...
