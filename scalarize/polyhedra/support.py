"""Which points of a finite set no weighted sum reaches."""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.linear.batched_dual_simplex import maximize_each


def unsupported(shares: Floats) -> Flags:
    """Of mutually nondominated, minimised points between 0 and 1: those inside their hull."""
    count, width = shares.shape
    if width == 2:
        chain = _lower_chain(shares[np.argsort(shares[:, 0])])
        return np.asarray(shares[:, 1] - np.interp(shares[:, 0], *chain.T) > tolerances.VERTEX)
    # Each point looks for weights w at which it comes nearest to the least weighted sum t.
    ones = np.append(np.ones(width), 0)
    rows, sides = np.vstack([np.c_[-shares, np.ones(count)], ones, -ones]), np.zeros(count + 2)
    sides[-2:] = 1, -1
    box = np.append(np.zeros(width), -1), np.ones(width + 1)
    best = maximize_each(rows[:count], rows, sides, box, np.full(count, -1))
    return np.asarray((best * rows[:count]).sum(axis=1) < -tolerances.VERTEX)


def _lower_chain(ordered: Floats) -> Floats:
    chain: list[list[float]] = []
    for u, v in ordered.tolist():
        while len(chain) >= 2:
            (a, b), (c, d) = chain[-2:]
            if (c - a) * (v - b) > (d - b) * (u - a):
                break
            chain.pop()
        chain.append([u, v])
    return np.array(chain)


def lower_hull(points: Floats) -> list[int]:
    """Of points in the plane: those that are vertices of their front, by the first objective."""
    hull: list[int] = []
    for k in np.lexsort(points.T[::-1]).tolist():
        if hull and points[k, 1] >= points[hull[-1], 1]:
            continue
        while len(hull) > 1 and np.linalg.det(points[[hull[-1], k]] - points[hull[-2]]) <= 0:
            hull.pop()
        hull.append(k)
    return hull
