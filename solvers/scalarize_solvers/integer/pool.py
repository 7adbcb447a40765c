"""Every feasible solution met, kept as starts for later solves."""

import threading

import numpy as np

from scalarize_solvers.arrays import Floats
from scalarize_solvers.model import LinearModel

_MOST_SOLUTIONS = 20_000
_MOST_VALUES = 10_000_000


class Pool:
    """Shared by the workers of a run. When it is full, the oldest solutions make room."""

    def __init__(self, model: LinearModel) -> None:
        self._outcomes = model.outcomes
        count, columns = model.outcomes.shape
        self._capacity = max(16, min(_MOST_SOLUTIONS, _MOST_VALUES // columns))
        self._y = np.empty((count, self._capacity))
        self._x: list[Floats] = []
        self._places: dict[bytes, int] = {}
        self._added = 0
        self._lock = threading.Lock()

    def add(self, x: Floats) -> None:
        """Keep x, unless a solution with its outcomes is here."""
        y = self._outcomes @ x
        with self._lock:
            if y.tobytes() in self._places:
                return
            place = self._added % self._capacity
            if place < len(self._x):
                del self._places[self._y[:, place].tobytes()]
                self._x[place] = x
            else:
                self._x.append(x)
            self._y[:, place] = y
            self._places[y.tobytes()] = place
            self._added += 1

    def best(self, weights: Floats, ceiling: Floats) -> Floats | None:
        """The cheapest solution under the ceiling."""
        with self._lock:
            y = self._y[:, : len(self._x)]
            allowed = np.flatnonzero((y <= ceiling[:, None]).all(axis=0))
            return self._x[allowed[(weights @ y[:, allowed]).argmin()]] if len(allowed) else None

    def nearest(self, weights: Floats, value: float, ceiling: Floats, count: int) -> Floats:
        """The solutions that come closest to a cost of `value` under the ceiling, a row each."""
        with self._lock:
            y = self._y[:, : len(self._x)]
            cost = weights @ y
            misses = ((y - ceiling[:, None]) / (np.ptp(y, axis=1)[:, None] + 1)).max(axis=0)
            distance = np.maximum(misses, (cost - value) / (np.ptp(cost) + 1))
            chosen = np.argpartition(distance, min(count, len(cost)) - 1)[:count]
            return np.array([self._x[place] for place in chosen])
