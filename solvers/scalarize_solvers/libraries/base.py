"""What a warm model of another solver shares: it offers the calls that HiGHS's does."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from scalarize_solvers import user_options
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse
from scalarize_solvers.backend import Deadline
from scalarize_solvers.highs import HighsModel, Options
from scalarize_solvers.program import SolveStatus

_TICK = 0.05
"""Seconds between looks for a cancellation, so that Ctrl-C feels prompt."""


class LibraryModel:
    """A subclass is told only what has changed."""

    OPTIONS: ClassVar[dict[str, str]] = {}
    """The library's names for those of HiGHS's options that it has."""

    def __init__(self, rows: Sparse, deadline: Deadline) -> None:
        self._deadline, self._user, (height, width) = deadline, user_options.current(), rows.shape
        self.cost, self._offset, self._text = np.zeros(width), 0.0, ""
        self._bounds, self._row_bounds = np.zeros((2, width)), np.zeros((2, height))
        self._matrix = rows
        self._options: dict[str, Any] = {}

    def configure(self, options: Options) -> None:
        """Set those of HiGHS's options that the library has, unless the user has set them."""
        taken = set(map(user_options.letters_of, self._user.values))
        for name, value in options.items():
            known = (
                name in self.OPTIONS and user_options.letters_of(self.OPTIONS[name]) not in taken
            )
            if known and self._options.get(name) != value:
                self._options[name] = value
                self._set_option(self.OPTIONS[name], value)

    def set_cost(self, cost: Floats) -> None:
        if not np.array_equal(cost, self.cost):
            self.cost = cost.copy()
            self._change_cost()

    def set_offset(self, offset: float) -> None:
        if offset != self._offset:
            self._offset = offset
            self._change_cost()

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        old, self._bounds = self._bounds, np.array([lower, upper])
        if len(changed := np.flatnonzero((old != self._bounds).any(axis=0))):
            self._change_bounds(changed, *self._bounds[:, changed])

    def set_row_bounds(self, lower: Floats, upper: Floats) -> None:
        old, self._row_bounds = self._row_bounds, np.array([lower, upper])
        if len(changed := np.flatnonzero((old != self._row_bounds).any(axis=0))):
            self._change_row_bounds(changed, *self._row_bounds[:, changed])

    def run(self, seconds: float = np.inf) -> SolveStatus:
        """Solve, for at most `seconds` and never past the deadline."""
        if (self._bounds[0] > self._bounds[1]).any() or (
            self._row_bounds[0] > self._row_bounds[1]
        ).any():
            return SolveStatus.INFEASIBLE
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

    def adopt_basis(self, other: object) -> bool:
        return False

    def _timed(self, seconds: float) -> SolveStatus | None:
        seconds = min(seconds, self._deadline.remaining())
        return self._solve(seconds) if seconds > 0 else self._out_of_time()

    def _out_of_time(self) -> SolveStatus:
        self.forget()
        return SolveStatus.STOPPED

    @contextlib.contextmanager
    def _watched(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """From another thread, which costs a solve nothing."""
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_TICK):
                if self._deadline.cancelled:
                    interrupt()

        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()

    def forget(self) -> None:
        raise NotImplementedError

    def solution(self) -> Floats:
        raise NotImplementedError

    def row_duals(self) -> Floats:
        raise NotImplementedError

    def reduced_costs(self) -> Floats:
        raise NotImplementedError

    def _solve(self, seconds: float) -> SolveStatus | None:
        """None for a model that is either unbounded or infeasible."""
        raise NotImplementedError

    def _set_option(self, name: str, value: Any) -> None:
        raise NotImplementedError

    def _change_cost(self) -> None:
        raise NotImplementedError

    def _change_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        raise NotImplementedError

    def _change_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        raise NotImplementedError


def warm_model(rows: Sparse, deadline: Deadline, integer: Flags | None = None) -> HighsModel:
    """On the solver that the user chose. Its caller keeps to the calls that all of them have."""
    return (user_options.current().library or HighsModel)(rows, deadline, integer)
