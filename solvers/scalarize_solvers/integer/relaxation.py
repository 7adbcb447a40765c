"""The LP relaxation of an integer model: it fixes columns, and fills in continuous ones."""

from functools import cached_property

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.api import WarmModel
from scalarize_solvers.arrays import Floats, power_of_two
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.task import Task
from scalarize_solvers.libraries.choice import helper_model
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus

Box = tuple[Floats, Floats]


class Relaxation:
    """Warm LPs of an integer model: relaxed, and with the integers fixed."""

    def __init__(self, model: LinearModel, deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        self._highs = helper_model(model.all_rows, deadline)
        self._transposed = model.all_rows.T.tocsr()

    def tighten(self, task: Task, box: Box) -> Box | None:
        """Bounds that keep the best known solution and every better one. None if none is better.

        The bound is worked out here from the row duals, by weak duality, so an inaccurate LP
        only makes it weaker.
        """
        if task.best is None:
            return box
        status, scale = self._run(task, box)
        if status is not SolveStatus.OPTIMAL:
            return box
        bound, reduced = self._dual_bound(task, box, self._highs.row_duals() * scale, task.best)
        room = task.value - task.gap - bound
        if room < 0:
            return None
        if not np.isfinite(room):
            return box
        lower, upper = box
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            reach = np.floor(room / abs(reduced) * (1 + tolerances.NOISE))
            high = np.where(self._model.integer & (reduced > 0), lower + reach, np.inf)
            low = np.where(self._model.integer & (reduced < 0), upper - reach, -np.inf)
        low, high = np.minimum(low, task.best), np.maximum(high, task.best)
        return np.maximum(lower, low), np.minimum(upper, high)

    def solve(
        self, task: Task, box: Box
    ) -> tuple[SolveStatus, Floats | None, float, Floats | None]:
        """The status, and if optimal: x, a lower bound on the cost, and the reduced costs."""
        status, scale = self._run(task, box)
        if status is not SolveStatus.OPTIMAL:
            return status, None, -np.inf, None
        x = np.clip(self._highs.solution(), *box)
        bound, reduced = self._dual_bound(task, box, self._highs.row_duals() * scale, x)
        if not np.isfinite(bound):  # rounding left a reduced cost on a column without a bound
            bound = float(task.cost @ x - tolerances.ROW * (abs(task.cost) @ (1 + abs(x))))
        return status, x, bound, reduced

    def complete(self, task: Task, x: Floats) -> tuple[SolveStatus, Floats | None]:
        """The best continuous values for the integer values of x."""
        fixed, highs = self._fixed
        if not fixed.allows(x, task.ceiling):
            return SolveStatus.INFEASIBLE, None
        box, rows = fixed.bounds(x, task.ceiling)
        status, _ = _run(highs, task.cost * ~self._model.integer, box, rows, task.strict)
        if status is SolveStatus.FAILED:  # the last basis may be why
            highs.forget()
            status = highs.run()
        return status, np.clip(highs.solution(), *box) if status is SolveStatus.OPTIMAL else None

    @cached_property
    def _fixed(self) -> tuple[FixedIntegers, WarmModel]:
        fixed = FixedIntegers(self._model)
        highs = helper_model(fixed.rows, self._deadline)
        highs.configure({"dual_feasibility_tolerance": tolerances.SIMPLEX})
        return fixed, highs

    def _run(self, task: Task, box: Box) -> tuple[SolveStatus, float]:
        return _run(self._highs, task.cost, box, self._model.row_bounds(task.ceiling), task.strict)

    def _dual_bound(
        self, task: Task, box: Box, duals: Floats, near: Floats
    ) -> tuple[float, Floats]:
        low, high = self._model.row_bounds(task.ceiling)
        sides = np.where(duals > 0, low, high)
        duals = np.where(np.isfinite(sides), duals, 0.0)
        reduced = task.cost - self._transposed @ duals
        sizes = abs(task.cost) + abs(duals) @ self._model.magnitudes
        reduced[abs(reduced) <= tolerances.NOISE * sizes] = 0
        ends = np.where(reduced > 0, box[0], np.where(reduced < 0, box[1], 0.0))
        sides = np.where(duals != 0, sides, 0.0)
        extent = np.maximum(abs(box[0]), abs(box[1]))
        extent = np.where(np.isfinite(extent), extent, 1 + abs(near))
        margin = 2 * tolerances.NOISE * (sizes @ extent + abs(duals) @ abs(sides))
        return float(duals @ sides + reduced @ ends - margin), reduced


def _run(
    highs: WarmModel, cost: Floats, box: Box, rows: Box, strict: bool
) -> tuple[SolveStatus, float]:
    """The status, and the unit of the cost."""
    scale = float(power_of_two(abs(cost).max())) / 2**10
    highs.configure(
        {"primal_feasibility_tolerance": tolerances.SIMPLEX if strict else tolerances.ROW}
    )
    highs.set_cost(cost / scale)
    highs.set_bounds(*box)
    highs.set_row_bounds(*rows)
    return highs.run(), scale
