"""The solver for small models: `kernel`'s branch and bound, which has no set-up cost a solve."""

import time
from types import ModuleType

import numpy as np
from scipy import sparse

from scalarize_solvers import kernels, tolerances
from scalarize_solvers.arrays import Floats, power_of_two, unit_of
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.task import Task
from scalarize_solvers.model.implied_bounds import activity_range
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus

_MOST_ROWS = 400  # the inverse of the basis is dense
_MOST_COLUMNS = 20_000
"""Beyond this, HiGHS's sparse algebra wins."""
_STACK = 2**22
"""Entries of saved nodes: 32 MB."""
_KEPT_SOLUTIONS = 8
"""The last incumbents, for the pool. Earlier ones seldom start another solve."""
_REACH_GROWTH = 1.5
"""The tree grows steeply with the cutoff, so overshooting costs more than another try."""


def suits(model: LinearModel, box: tuple[Floats, Floats]) -> bool:
    """Whether the model is small, and bounded so that every row is summed exactly."""
    rows, columns = model.all_rows.shape
    sizes = np.maximum(abs(box[0]), abs(box[1]))
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS or not np.isfinite(sizes).all():
        return False
    return bool((model.magnitudes @ sizes).max() < tolerances.LARGEST_INTEGER)


class BranchAndBound:
    """Searches ever further from the root's bound until it meets a solution.

    A near cutoff fixes most columns by their reduced costs, and the tree grows so fast with the
    cutoff that the attempts which fall short cost little.
    """

    def __init__(self, model: LinearModel, box: tuple[Floats, Floats], deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        self._kernel: ModuleType | None = None
        self._row_scale = 1 / power_of_two(model.magnitudes.max(axis=1).toarray().ravel())
        rows = sparse.diags_array(self._row_scale) @ model.all_rows
        height, width = rows.shape
        terms = abs(rows) @ np.maximum(abs(box[0]), abs(box[1]))
        self._matrix = _matrix(model, rows, terms)
        self._node, self._scratch = _workspace(height, width + height, deadline)
        self._box = _box_with_slacks(model, rows, box, self._row_scale)
        self._cost = np.zeros(width + height)
        self._history = np.tile([1e-3, 1e-2], (width + height, 2))
        self._found = np.zeros((_KEPT_SOLUTIONS, width))
        self._reach = 0.05
        self._speed = 5e7  # effort a second

    def ready(self) -> bool:
        self._kernel = kernels.SEARCH.if_worthwhile(self._deadline, self._model.ill_conditioned)
        return self._kernel is not None

    def solve(self, task: Task, seconds: float) -> SolveStatus:
        effort = int(min(seconds, self._deadline.remaining()) * self._speed)
        return self.solve_within(task, None, effort)

    def solve_within(
        self, task: Task, part: tuple[Floats, Floats] | None, effort: int
    ) -> SolveStatus:
        box, width = self._box.copy(), len(task.cost)
        if part is not None:
            box[:, :width] = (
                np.maximum(box[0, :width], part[0]),
                np.minimum(box[1, :width], part[1]),
            )
        outcomes = len(task.ceiling)
        ceiling = task.ceiling * self._row_scale[-outcomes:]
        box[1, -outcomes:] = np.minimum(box[1, -outcomes:], ceiling)
        if (box[0] > box[1]).any():
            return task.exhausted()
        scale = unit_of(task.cost)
        self._cost[: len(task.cost)] = task.cost / scale
        return self._widening_search(task, box, scale, effort)

    def _widening_search(self, task: Task, box: Floats, scale: float, effort: int) -> SolveStatus:
        reach = self._reach
        span = abs(self._cost) @ (box[1] - box[0])
        while True:
            cutoff = (task.value - task.gap) / scale
            done, root, spent = self._search(task, box, scale, reach, effort)
            if not done:
                return SolveStatus.STOPPED
            improved = (task.value - task.gap) / scale < cutoff
            if improved or root + reach >= cutoff or reach == np.inf:
                break
            effort -= spent
            # A tree that is still tiny says that the optimum is much further off.
            growth = _REACH_GROWTH if spent > 200 * len(self._cost) else 2 * _REACH_GROWTH
            reach = reach * growth if reach < span else np.inf
        if task.best is not None and np.isfinite(root):
            self._reach += 0.1 * (max(task.value / scale - root, 1e-6) * 1.2 - self._reach)
        return task.exhausted()

    def _search(
        self, task: Task, box: Floats, scale: float, reach: float, effort: int
    ) -> tuple[bool, float, int]:
        """One run of the kernel: whether it finished, the root's bound and the effort spent."""
        assert self._kernel is not None
        began = time.perf_counter()
        limits = (task.value - task.gap) / scale, task.gap / scale, reach, effort
        parts = self._matrix, self._node, self._scratch, self._cost, box
        state, count, root, spent = self._kernel.run(*parts, *limits, self._history, self._found)
        if spent > 1e6:
            self._speed = spent / (time.perf_counter() - began)
        for index in range(max(0, count - _KEPT_SOLUTIONS), count):
            x = self._found[index % _KEPT_SOLUTIONS]
            # The kernel's check is exact on whole rows. On the others it is the looser one.
            if self._model.row_tolerance.any():
                x = np.clip(x, self._model.lower, self._model.upper)
                if not self._model.admits(x, task.ceiling, task.strict):
                    return False, root, spent
            task.offer(x.copy())
        return state == self._kernel.EXHAUSTED, root, spent


def _matrix(model: LinearModel, rows: sparse.csr_array, terms: Floats) -> tuple[object, ...]:
    """The fields of `kernel.Matrix`."""
    columns = sparse.hstack([rows, -sparse.eye_array(rows.shape[0])], format="csc")
    integer = np.concatenate([model.integer, np.zeros(rows.shape[0], dtype=bool)])
    tolerance = np.minimum(model.row_tolerance, tolerances.FLOAT_ROW) * (1 + terms)
    first, row = columns.indptr.astype(np.uint32), columns.indices.astype(np.uint32)
    return first, row, columns.data, integer, 2 * terms + 1, tolerance


def _box_with_slacks(
    model: LinearModel, rows: sparse.csr_array, box: tuple[Floats, Floats], row_scale: Floats
) -> Floats:
    low, high = model.row_bounds(np.full(len(model.outcomes), np.inf))
    least, most = activity_range(rows, *box)
    # Widened, so that only a row's own bounds can cut off a solution.
    low, high = np.maximum(low * row_scale, least - 1), np.minimum(high * row_scale, most + 1)
    return np.array([np.concatenate([box[0], low]), np.concatenate([box[1], high])])


def _workspace(
    rows: int, columns: int, deadline: Deadline
) -> tuple[tuple[object, ...], tuple[object, ...]]:
    """The fields of `kernel.Node` and of `kernel.Scratch`."""
    node = (
        *np.zeros((4, columns)),
        np.zeros(columns, dtype=np.uint32),
        np.zeros(rows + 1),
        np.zeros(rows, dtype=np.uint32),
        np.zeros(columns, dtype=bool),
        np.zeros((rows, rows)),
        np.zeros(rows),
    )
    scratch = (
        *np.zeros((2, columns)),
        np.zeros(columns, dtype=np.uint32),
        *np.zeros((2, rows)),
        np.empty(_STACK),
        np.empty(_STACK, dtype=np.intp),
        deadline.flag,
    )
    return node, scratch
