"""The protocol of a solver that keeps a linear or mixed-integer model loaded between solves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from scalarize_solvers import user_options
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse
from scalarize_solvers.backend import Deadline
from scalarize_solvers.program import SolveStatus
from scalarize_solvers.user_options import letters_of

Options = Mapping[str, bool | int | float | str]
"""Ours, by the names that HiGHS has for them."""


class WarmModel(ABC):
    """A subclass is told only what has changed. Its `SolverRecord` declares what it can do."""

    OPTIONS: ClassVar[dict[str, str]] = {}
    """The library's names for those of our options that it has."""

    def __init__(self, rows: Sparse, deadline: Deadline) -> None:
        self._deadline, self._user, (height, width) = deadline, user_options.current(), rows.shape
        self.cost, self._offset, self._text = np.zeros(width), 0.0, ""
        self._bounds = np.zeros(width), np.zeros(width)
        self._row_bounds = np.zeros(height), np.zeros(height)
        self._matrix = rows
        self._options: dict[str, Any] = {}

    def configure(self, options: Options) -> None:
        """Set those of our options that the library has, unless the user has set them."""
        taken = set(map(letters_of, self._user.values))
        for name, value in options.items():
            own = self.OPTIONS.get(name)
            if own and self._options.get(name) != value and letters_of(own) not in taken:
                self._options[name] = value
                self._set_option(own, value)

    def set_cost(self, cost: Floats) -> None:
        if not np.array_equal(cost, self.cost):
            self.cost = cost.copy()
            self._change_cost()

    def set_offset(self, offset: float) -> None:
        if offset != self._offset:
            self._offset = offset
            self._change_cost()

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        if len(changed := ((lower != self._bounds[0]) | (upper != self._bounds[1])).nonzero()[0]):
            self._bounds = lower.copy(), upper.copy()
            self._change_bounds(changed, lower[changed], upper[changed])

    def set_row_bounds(self, lower: Floats, upper: Floats) -> None:
        low, high = self._row_bounds
        if len(changed := ((lower != low) | (upper != high)).nonzero()[0]):
            self._row_bounds = lower.copy(), upper.copy()
            self._change_row_bounds(changed, lower[changed], upper[changed])

    def run(self, seconds: float = np.inf) -> SolveStatus:
        """Solve, for at most `seconds` and never past the deadline."""
        if (status := self._timed(seconds)) is not None:
            return status
        cost = self.cost  # unbounded or infeasible, and a zero cost cannot be unbounded
        self.set_cost(0 * cost)
        status = self._timed(seconds) or SolveStatus.INFEASIBLE
        self.set_cost(cost)
        return SolveStatus.UNBOUNDED if status is SolveStatus.OPTIMAL else status

    def status_text(self) -> str:
        return self._text

    def solution_and_duals(self) -> tuple[Floats, Floats]:
        return self.solution(), self.row_duals()

    def dual_infeasibility(self) -> float:
        """The largest reduced cost or dual that pulls towards a side which is not met."""
        x = self.solution()
        values = np.append(x, self._matrix @ x)
        duals = np.append(self.reduced_costs(), self.row_duals())
        lower, upper = np.hstack([self._bounds, self._row_bounds])
        side = np.where(duals > 0, lower, upper)
        return float(abs(duals[~np.isclose(values, side)]).max(initial=0))

    def adopt_basis(self, other: Any) -> bool:
        """Start from another LP's basis, and say whether that was possible."""
        return False

    def _timed(self, seconds: float) -> SolveStatus | None:
        if any((low > high).any() for low, high in (self._bounds, self._row_bounds)):
            return SolveStatus.INFEASIBLE
        if (seconds := min(seconds, self._deadline.remaining())) > 0:
            return self._solve(seconds)
        self.forget()
        return SolveStatus.STOPPED

    @abstractmethod
    def forget(self) -> None:
        """Drop the basis and the solution."""

    @abstractmethod
    def solution(self) -> Floats: ...

    @abstractmethod
    def _solve(self, seconds: float) -> SolveStatus | None:
        """None for a model that is either unbounded or infeasible."""

    @abstractmethod
    def _set_option(self, name: str, value: Any) -> None: ...

    @abstractmethod
    def _change_cost(self) -> None: ...

    @abstractmethod
    def _change_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None: ...

    @abstractmethod
    def _change_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None: ...

    # A model without integers has these:
    row_duals: Callable[[], Floats]
    reduced_costs: Callable[[], Floats]
    basic: Callable[[], Flags]
    """Which columns, and then which rows, are in the basis."""
    pivots: Callable[[], int]
    """Of the last run."""

    # And one with integers these:
    set_start: Callable[[Floats], None]
    """Offer a feasible solution. Call it last: any other change discards it."""
    has_solution: Callable[[], bool]
    dual_bound: Callable[[], float]
    improving_solutions: Callable[[], list[Floats]]
    """The incumbents of the last run, with the best last."""
