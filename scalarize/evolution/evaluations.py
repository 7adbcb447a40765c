"""The record of a black box's evaluations while a run goes on."""

import numpy as np

from scalarize.problem.frontends.from_function import BlackBox, Result
from scalarize.results.history import History
from scalarize_solvers.arrays import Floats


class Evaluations:
    """It finds a design again, so that none is paid for twice."""

    def __init__(self, box: BlackBox, objectives: int) -> None:
        self._limits, self._space, self._objectives = box.limits, box.space, objectives
        self._ends = np.cumsum([1, len(box.space.names), objectives]).tolist()
        # One table, since a cheap function is called a million times. Its columns are the
        # violation, the decision, the objectives and the outputs.
        self._table = np.zeros((0, self._ends[-1] + len(box.limits.names)))
        self._count, self._failures = 0, dict[int, str]()
        self._rows: dict[int, int] = {}

    def __len__(self) -> int:
        return self._count

    @property
    def distinct(self) -> int:
        return len(self._rows)

    def row_of(self, decision: Floats) -> int | None:
        row = self._rows.get(hash(key := decision.tobytes()))
        return row if row is None or self._table[row, 1 : self._ends[1]].tobytes() == key else None

    def holds(self, decision: Floats, values: Floats) -> bool:
        row = self.row_of(decision)
        return row is not None and np.array_equal(self.outcome(row)[0], values, equal_nan=True)

    def add(self, decision: Floats, result: Result) -> str | None:
        """Returns why it counts as failed, if it does."""
        if not isinstance(result, str) and len(result.values) != self._objectives:
            result = f"it returned {len(result.values)} values, not {self._objectives}"
        outputs = 0 if isinstance(result, str) else len(result.outputs)
        row, (_, first, last) = self._next_row(outputs), self._ends
        row[0], row[1:first] = np.inf, decision
        self._rows[hash(decision.tobytes())] = self._count - 1
        if isinstance(result, str):
            self._failures[self._count - 1] = result
            return result
        row[0], row[first:last] = result.violation, result.values
        row[last : last + outputs] = result.outputs
        return None

    def add_earlier(self, decision: Floats, result: Result) -> None:
        """A design outside the space teaches the model, but is infeasible."""
        if not isinstance(result, str):
            outside = self._space.distance(decision)
            result = result._replace(violation=max(result.violation, outside))
        self.add(decision, result)

    def outcome(self, row: int) -> tuple[Floats, float]:
        """The objectives and the violation."""
        return self._table[row, self._ends[1] : self._ends[2]], self._table[row, 0]

    def history(self) -> History:
        violation, decisions, values, outputs = np.hsplit(self._table[: self._count], self._ends)
        names = self._limits.labels(outputs.shape[1])
        return History(decisions, values, outputs, violation[:, 0], names, dict(self._failures))

    def _next_row(self, outputs: int) -> Floats:
        height, width = self._table.shape
        rows = height + 16 if self._count == height else 0
        if rows or self._ends[-1] + outputs > width:
            added = (0, rows), (0, max(0, self._ends[-1] + outputs - width))
            self._table = np.pad(self._table, added, constant_values=np.nan)
        self._count += 1
        return np.asarray(self._table[self._count - 1])
