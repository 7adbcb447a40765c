"""The exponential cone for SCIP, with its face y = 0, where y exp(x / y) ≤ z has no meaning.

The closed cone is the set of all x + (1 − s) y ≤ exp(−s) z, over every s. Where y can be zero,
SCIP gets some of those planes, and more wherever its answer lies outside. They only relax the
cone, so its bound holds at every stage.
"""

import math
from typing import Any

import numpy as np

from scalarize_solvers import tolerances

_REACH = -15.0, 18.0
"""Of s. SCIP takes a coefficient below 1e-9 for zero."""
_FIRST = *np.arange(-6, 6.1, 0.5), -15, -10, 8, 11, 14, 18
_AROUND = 0.0, *(sign * 0.3 / 3**k for k in range(6) for sign in (1, -1))
"""Planes near a new one. Each step nearer gains a digit, which would otherwise cost a solve."""


class ExponentialCone:
    """On three of a SCIP model's variables."""

    def __init__(self, model: Any, x: Any, y: Any, z: Any) -> None:
        self._model, self._variables = model, (x, y, z)
        self._add_planes(_FIRST)

    def missing_plane(self, solution: Any) -> float | None:
        """The s whose plane this solution breaks most, if that is by more than SCIP's tolerance."""
        x, y, z = (self._model.getSolVal(solution, each) for each in self._variables)
        s = float(np.clip(math.log(max(z, 1e-300)) - math.log(max(y, 1e-300)), *_REACH))
        excess = x + (1 - s) * y - math.exp(-s) * z
        allowed = max(tolerances.ROW, self._model.feastol()) * max(1, abs(x), y, math.exp(-s))
        return s if excess > 2 * allowed else None

    def add_planes_around(self, s: float) -> None:
        self._add_planes(np.add(s, _AROUND).clip(*_REACH))

    def _add_planes(self, slopes: Any) -> None:
        x, y, z = self._variables
        for s in set(map(float, slopes)):
            size = max(1, math.exp(-s))
            self._model.addCons((x + (1 - s) * y - math.exp(-s) * z) / size <= 0)
