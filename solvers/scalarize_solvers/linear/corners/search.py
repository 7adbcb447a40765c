"""Runs the kernel a short stretch at a time, and checks what it finds."""

from types import ModuleType

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import lengthened
from scalarize_solvers.linear.walk.tableau import Lost, Start
from scalarize_solvers.linear.walk.walker import Pivoting, Weights, region_fields
from scalarize_solvers.model.linear_model import LinearModel

_MOST_OBJECTIVES = 4
"""With more, a region has too many corners."""
_DEGENERATE = 0.3
"""The share of a basis that must lie on its bounds. An assignment problem has a half."""
_FIRST_ROOM, _MOST_POINTS = 256, 2**15
"""Each region is outlined against all points, so the time grows with their square."""
_CORNERS_PER_POINT = 32
"""Room in the table of tested corners, so that it stays sparse."""


def suits(model: LinearModel, start: Start) -> bool:
    """Whether vertices are likely to have so many bases each that walking those is the slower."""
    values = np.concatenate([start.x, model.rows @ start.x])
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    room = np.minimum(values - lower, upper - values)[start.basic[: len(values)]]
    share = (room <= tolerances.WALK_BOUND).sum() / max(len(room), 1)
    return bool(len(model.outcomes) <= _MOST_OBJECTIVES and share >= _DEGENERATE)


class CornerSearch(Pivoting):
    """It gives up on a front that runs off."""

    def __init__(
        self, kernel: ModuleType, model: LinearModel, start: Start, weights: Weights
    ) -> None:
        super().__init__(kernel, model, start, weights)
        self._allowed = weights
        self._costs = np.ascontiguousarray(model.outcomes / weights.scale[:, None])
        self._points = np.zeros((0, len(model.lower))), np.zeros((0, len(model.outcomes)))
        self._waiting = np.zeros(0, dtype=np.int64)
        self._row = np.zeros(self._table.shape[1])
        self._grow(_FIRST_ROOM)

    def advance(self) -> None:
        """Search for a moment. Raises `Lost` if the answer could be wrong."""
        kernel, state = self._kernel, self._state
        room = len(self._waiting)
        if state[kernel.POINTS] + 1 >= room or 2 * state[kernel.KEYS] > len(self._tested):
            self._grow(4 * room)
        state[kernel.VERTICES] = 0
        found = np.zeros(len(self._waiting), dtype=np.int64)
        points = state, self._costs, *self._points, self._waiting, found, self._tested
        limits = np.array([self._own_walls, self._steps, self._most_wear])
        reason = self._run_kernel((self._table.fields(), self._region, points), limits, self._row)
        self._take_vertices(self._points[0][found[: state[kernel.VERTICES]]])
        self.finished = reason == kernel.DONE

    def _grow(self, room: int) -> None:
        """Forgetting the tested corners costs only a few solves."""
        if room > _MOST_POINTS:
            raise Lost
        more = room - len(self._waiting)
        x, y = (lengthened(part, more) for part in self._points)
        self._points, self._waiting = (x, y), lengthened(self._waiting, more)
        self._tested = np.zeros(_CORNERS_PER_POINT * room, dtype=np.int64)
        self._state[self._kernel.KEYS] = 0
        self._region = region_fields(self._allowed, room)
