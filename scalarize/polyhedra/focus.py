"""The scale to work to, where one extreme end has stretched an objective's range."""

import numpy as np

from scalarize_solvers.arrays import Floats

_USUAL = 0.1
"""The share of one objective's range that buys half of the other's, on an evenly curved front."""
_EXTREME, _FINEST = 0.2, 1e-4
"""A scale shrinks only if it should to less than the first share, and never below the second."""


def focused(points: Floats, scale: Floats) -> Floats:
    """For the vertices of a convex front. With more than two objectives, the scale itself.

    A penalty for unmet demand can make the range of cost a thousand times what anyone would pay. A
    share of that range says nothing about the plans that matter.
    """
    if points.shape[1] != 2 or len(points) < 3:
        return scale
    shares = (points - points.min(axis=0)) / scale
    halfway = [np.interp(0.5, *shares[np.argsort(shares[:, 1 - k])].T[[1 - k, k]]) for k in (0, 1)]
    k = int(np.argmin(halfway))
    factor = max(halfway[k] / _USUAL, _FINEST)
    return np.asarray(scale * np.where((np.arange(2) == k) & (factor < _EXTREME), factor, 1))
