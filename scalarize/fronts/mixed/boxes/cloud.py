"""The points found for three or more objectives, and the zones that they leave open."""

import numpy as np

from scalarize.enums import Kind
from scalarize.fronts.integer.search_region import NO_LIMIT, Region
from scalarize.fronts.mixed.boxes.inner import TIE, Box, Optimum
from scalarize.fronts.mixed.boxes.proofs import FAR
from scalarize.run.partial_front import PartialFront
from scalarize_solvers.arrays import Flags, Floats

_NEAR_THE_HULL = 0.7
"""As a share of the aim. The rest of it is the solve's gap."""
_OF_THE_GAP = 0.97
"""Leaves room for rounding, so that a finished solve does settle its zone."""
_THINNING = 0.2
"""A point is not kept if another is within this share of the tolerance. Zones multiply fast."""


class Cloud:
    """Isolated points, with the zones that they leave open."""

    def __init__(self, unit: Floats) -> None:
        self._axes = np.eye(len(unit))
        self._x: list[Floats] = []
        self._y = np.zeros((0, len(unit)))
        self._region = Region(unit, 0 * unit)

    def add(self, x: Floats, y: Floats) -> None:
        if self._region.add(y):
            kept = np.flatnonzero((self._y < y).any(axis=1))
            self._x, self._y = [*(self._x[k] for k in kept), x], np.vstack([self._y[kept], y])

    def rescale(self, scale: Floats) -> None:
        """Zones are exact, in any unit."""

    def trace(self, optimum: Optimum, scale: Floats, tolerance: float) -> None:
        """Its ends and its middle. Later, each zone asks the integers near it for more."""
        for weights in *(self._axes + TIE), self._axes.sum(axis=0):
            if (found := optimum(weights / scale, None)) is None:
                continue
            if not (self._y <= found[1] + _THINNING * tolerance * scale).all(axis=1).any():
                self.add(*found)

    def points(self) -> tuple[list[Floats], list[Floats]]:
        return list(self._x), list(self._y)

    def pieces(self, scale: Floats, length: float) -> Floats:
        tops = self._region.upper_bounds
        return np.where(tops < NO_LIMIT, tops, FAR)[:, None]

    def box(self, pieces: Floats, wanted: Flags, widest: int, scale: Floats, aim: float) -> Box:
        """One objective under ceilings on the others: the one whose proof may close most zones."""
        top, others = pieces[widest, 0], pieces[wanted, 0]
        if len(top) == 2 and (tangent := self._tangent(top, scale, aim)):
            return tangent
        inside = others <= top
        reach = [
            np.delete(inside, k, axis=1).all(axis=1).sum() * (top[k] < FAR) for k in range(len(top))
        ]
        axis = self._axes[np.argmax(reach)]
        short = top - aim * scale
        ceiling = np.where((top == FAR) | (axis == 1), np.inf, short)
        return Box(axis / scale, ceiling, aim, float(axis / scale @ short))

    def _tangent(self, top: Floats, scale: Floats, aim: float) -> Box | None:
        """Near the points' hull, one weighted sum with no ceiling settles a whole stretch."""
        y = self._y[np.argsort(self._y[:, 0])] / scale
        if len(y) < 2 or (top == FAR).any():
            return None
        normals = abs(np.diff(y, axis=0))[:, ::-1]
        normals /= normals.sum(axis=1, keepdims=True)
        heights = normals @ (top / scale) - (y @ normals.T).min(axis=0)
        if (height := float(heights.min())) > _NEAR_THE_HULL * aim:
            return None
        weights = normals[heights.argmin()] / scale
        gap = min(aim - height, (1 - _NEAR_THE_HULL) * aim) * _OF_THE_GAP
        return Box(weights, np.full(2, np.inf), gap, float(weights @ top) - aim)

    def best(self, weights: Floats, ceiling: Floats) -> Floats | None:
        inside = np.flatnonzero((self._y <= ceiling).all(axis=1))
        return self._x[inside[(self._y[inside] @ weights).argmin()]] if len(inside) else None

    def candidates(self, scale: Floats, spacing: float) -> tuple[list[Floats], Floats, float]:
        return self._x, self._y, 0.0

    def publish(self, front: PartialFront) -> None:
        front.set_kind(Kind.SAMPLES)
        front.set_points(*self.points())
