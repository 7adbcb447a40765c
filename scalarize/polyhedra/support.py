"""Which points of a finite set no weighted sum reaches."""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.linear.batched_dual_simplex import maximize_each


def unsupported(shares: Floats) -> Flags:
    """Of mutually nondominated, minimised points between 0 and 1: those inside their hull."""
    count, width = shares.shape
    if width == 2:
        chain = shares[lower_hull(shares)]
        return np.asarray(shares[:, 1] - np.interp(shares[:, 0], *chain.T) > tolerances.VERTEX)
    # Each point looks for weights w at which it comes nearest to the least weighted sum t.
    ones = np.append(np.ones(width), 0)
    rows, sides = np.vstack([np.c_[-shares, np.ones(count)], ones, -ones]), np.zeros(count + 2)
    sides[-2:] = 1, -1
    box = np.append(np.zeros(width), -1), np.ones(width + 1)
    best = maximize_each(rows[:count], rows, sides, box, np.full(count, -1))
    return np.asarray((best * rows[:count]).sum(axis=1) < -tolerances.VERTEX)


def lower_hull(points: Floats) -> list[int]:
    """Of points in the plane: those that are vertices of their front, by the first objective."""
    hull, pairs = list[int](), points.tolist()
    for k in np.lexsort(points.T[::-1]).tolist():
        u, v = pairs[k]
        if hull and v >= pairs[hull[-1]][1]:
            continue
        while len(hull) > 1:
            (a, b), (c, d) = pairs[hull[-2]], pairs[hull[-1]]
            if (c - a) * (v - b) > (d - b) * (u - a):
                break
            hull.pop()
        hull.append(k)
    return hull
