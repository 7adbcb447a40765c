"""What the search needs of the feasible points found so far."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scalarize.run.partial_front import PartialFront
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel

Point = tuple[Floats, Floats]
"""x and y."""
Optimum = Callable[[Floats, Floats | None], Point | None]
"""For one choice of the integers: from weights and a ceiling, to the LP's optimum."""
TIE = 1e-3
"""The weight of the other objectives at an end. Without it, they would be wasted."""


def choice_of(model: LinearModel, x: Floats) -> bytes:
    """The values of the integer columns, as a key."""
    return bytes((x[model.integer] + 0.0).tobytes())


@dataclass(frozen=True, eq=False)
class Box:
    """Where to look next, and how far the bound may stay below the best value there."""

    weights: Floats
    ceiling: Floats
    gap: float
    """As a share of the range."""
    limit: float = -np.inf
    """The bound that would settle the pieces that it is meant for."""


class Inner(Protocol):
    """An inner approximation of the front."""

    def add(self, x: Floats, y: Floats) -> None: ...

    def rescale(self, scale: Floats) -> None:
        """Take note of the points' ranges."""

    def trace(self, optimum: Optimum, scale: Floats, tolerance: float) -> None:
        """Add the LP front of one choice of the integers, as finely as the tolerance needs."""

    def points(self) -> tuple[list[Floats], list[Floats]]: ...

    def pieces(self, scale: Floats, length: float) -> Floats:
        """The border of what the points dominate, as `Proofs.gaps` takes it."""

    def box(self, pieces: Floats, wanted: Flags, widest: int, scale: Floats, aim: float) -> Box:
        """One solve that brings the widest piece, and others that are `wanted`, within the aim."""

    def best(self, weights: Floats, ceiling: Floats) -> Floats | None:
        """A decision to start from."""

    def candidates(self, scale: Floats, spacing: float) -> tuple[list[Floats], Floats, float]:
        """x and y of points this far apart along any segments, and the most that they miss."""

    def publish(self, front: PartialFront) -> None: ...
