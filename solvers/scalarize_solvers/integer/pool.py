"""Every feasible solution met, kept as starts for later solves."""

import threading

import numpy as np

from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel

_MOST_SOLUTIONS = 20_000
"""Each solve scans them all."""
_MOST_VALUES = 10_000_000
"""Entries of all solutions: 80 MB."""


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
            allowed = (y <= ceiling[:, None]).all(axis=0)
            if not allowed.any():
                return None
            return self._x[np.where(allowed, weights @ y, np.inf).argmin()]

    def is_new(self, x: Floats) -> bool:
        return (self._outcomes @ x).tobytes() not in self._places

    def spread(self, sides: Floats) -> Floats:
        """How much each of these weighted sums varies over the pool; at least 1."""
        with self._lock:
            return np.asarray(np.ptp(sides @ self._y[:, : len(self._x)], axis=1) + 1)

    def nearest(self, sides: Floats, limits: Floats, count: int) -> tuple[Floats, float]:
        """The solutions that miss `sides` y ≤ `limits` least, and the largest of their misses."""
        with self._lock:
            misses = (sides @ self._y[:, : len(self._x)] - limits[:, None]).max(axis=0)
            chosen = np.argpartition(misses, min(count, len(misses)) - 1)[:count]
            worst = misses[chosen].max() if len(misses) >= count else np.inf
            return np.array([self._x[place] for place in chosen]), float(worst)
