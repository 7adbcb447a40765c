"""The relaxation's front, by its tangent planes. It guides the hybrid and bounds its error."""

import numpy as np

from scalarize.fronts.integer.search_region import NO_LIMIT, Region
from scalarize.results.spread import spread_out
from scalarize_solvers.arrays import Floats

_MOST_POINTS = {3: 800, 4: 200, 5: 60, 6: 30}
"""The corners multiply with the objectives. Those of a subset give a bound that still holds."""
_FEWEST_POINTS, _MOST_CORNERS = 12, 20_000
"""Local upper bounds multiply with the objectives, so both are limited."""


class OuterApproximation:
    """Every feasible outcome y has `weights` y ≥ `floors`."""

    def __init__(self, count: int) -> None:
        self.weights, self.floors = np.zeros((0, count)), np.zeros(0)
        self.reduced: list[Floats] = []
        """The size of each column's reduced cost, at each plane."""

    def add(self, weights: Floats, floor: float, reduced: Floats) -> None:
        self.weights = np.vstack([self.weights, weights])
        self.floors = np.append(self.floors, floor)
        self.reduced.append(abs(reduced))

    def heights(self, y: Floats, scale: Floats) -> Floats:
        """How far each outcome must move along `scale` to reach each plane."""
        return np.asarray((y @ self.weights.T - self.floors) / (self.weights @ scale))

    def error_bound(self, y: Floats, scale: Floats) -> float | None:
        """A feasible outcome that these points miss by t lies t · `scale` below one of their
        corners, and yet above every plane."""
        if not len(y) or not len(self.floors):
            return None
        corners = _corners(y)
        parts = np.array_split(corners, len(corners) // 1000 + 1)
        bound = max(float(self.heights(part, scale).min(axis=1).max()) for part in parts)
        return max(bound, 0.0) if bound < NO_LIMIT**0.5 else None


def corner_near(y: Floats, member: int, order: np.ndarray) -> Floats:
    """A highest point above a member that no member is below, raised in this order."""
    corner = y[member].copy()
    for k in order:
        below = y < corner
        below[:, k] = True
        corner[k] = y[below.all(axis=1), k].min(initial=NO_LIMIT)
    return np.asarray(corner)


def _corners(y: Floats) -> Floats:
    """The local upper bounds (Klamroth, Lacour and Vanderpooten, 2015)."""
    count = y.shape[1]
    if count == 2:
        first, second = y[np.argsort(y[:, 0])].T
        return np.column_stack([np.append(first, NO_LIMIT), np.append(NO_LIMIT, second)])
    region = Region(np.ones(count), np.zeros(count))
    for point in y[spread_out(y, _MOST_POINTS.get(count, _FEWEST_POINTS))]:
        if len(region) * count < _MOST_CORNERS:
            region.add(point)
    return region.upper_bounds
