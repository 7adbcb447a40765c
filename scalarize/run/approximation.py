"""What a stage has found in a form of its own, which outlasts the stage."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import moocore
import numpy as np

from scalarize.enums import Kind
from scalarize.polyhedra.inner import InnerFront
from scalarize.polyhedra.support import unsupported
from scalarize.run.partial_front import PartialFront
from scalarize_solvers.arrays import Floats

Points = tuple[list[Floats], list[Floats]]
"""x and y of each."""
Bound = Callable[[Floats], float | None]
"""From a scale, to the error bound that is proved relative to it."""


def best_of(*bounds: Bound) -> Bound:
    return lambda scale: min((b for f in bounds if (b := f(scale)) is not None), default=None)


class RoughFront(Protocol):
    """Points and a bound that later stages can start from, or fall back on."""

    def error_bound(self, scale: Floats) -> float | None:
        return None

    def start_for(self, weights: Floats) -> Floats | None:
        return None

    def joined_with(self, x: list[Floats], y: list[Floats]) -> Points: ...

    def publish(self, front: PartialFront, proved: Bound, finished: bool) -> Bound:
        """Add to what later stages have found and `proved`, and return the bound of it all."""


@dataclass(frozen=True, eq=False)
class Approximation:
    """It stands in for the front until exact vertices have made it needless.

    More points only bring a hull nearer the front, so its bound holds beside any others.
    """

    hull: InnerFront
    proved: bool = True
    """Whether it has reached some tolerance."""

    def error_bound(self, scale: Floats) -> float | None:
        bound = self.hull.largest_gap(scale)
        return bound if bound < np.inf else None

    def start_for(self, weights: Floats) -> Floats | None:
        """Its best decision for a weighted sum, if that is known to be good."""
        if not self.proved:
            return None
        return min(self.hull.vertices(), key=lambda point: float(weights @ point[1]))[0]

    def joined_with(self, x: list[Floats], y: list[Floats]) -> Points:
        """These exact vertices, and those of its own points that they do not make needless."""
        own = self.hull.vertices()
        if y:
            kept = _beyond(np.array(y), [point for _, point in own])
            own = [own[place] for place in kept]
        return [*x, *(point[0] for point in own)], [*y, *(point[1] for point in own)]

    def publish(self, front: PartialFront, proved: Bound, finished: bool) -> Bound:
        exact = len(front.y)
        x, y = self.joined_with(front.x, front.y)
        front.set_points(x, y, unproved=y[exact:])
        front.set_kind(Kind.VERTICES)
        for weights, least in (floors := self.hull.floors()):
            if least > -np.inf:
                front.add_half_space(weights, least)
        on_axes = {int(w.argmax()): least for w, least in floors if np.count_nonzero(w) == 1}
        if front.ideal is None and len(on_axes) == len(front.y[0]):
            front.set_ideal_bound(np.array([on_axes[k] for k in sorted(on_axes)]))
        if finished:
            points = np.array(front.y)
            front.set_extremes(points[points.argmin(axis=0)])
        return best_of(proved, self.error_bound)


def _beyond(exact: Floats, points: list[Floats]) -> list[int]:
    """The places of the points that are vertices of the hull of all."""
    together = np.vstack([exact, points])
    spread = np.ptp(together, axis=0)
    shares = (together - together.min(axis=0)) / np.where(spread > 0, spread, 1)
    kept = np.flatnonzero(moocore.is_nondominated(shares))
    kept = kept[~unsupported(shares[kept])]
    return [int(place) - len(exact) for place in kept if place >= len(exact)]
