"""Finds vertices by testing the corners of their weight regions, compiled by Numba.

A point's region holds the weights for which no known point is better. If the point is optimal at
each corner of that region, it is optimal on all of it. Otherwise the optimum at the corner is a new
point, and the region shrinks (Przybylski, Gandibleux and Ehrgott, 2010). The regions always cover
all weights, so once every corner has passed, no vertex is missing.

The work goes by vertices, however many bases each has. The pivots and the clipping are the walk's.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types

from scalarize_solvers import jit
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.linear.walk import kernel as walk
from scalarize_solvers.linear.walk.kernel import (
    DONE,
    KEYS,
    LOST,
    PAUSED,
    STEPS,
    TOP,
    VERTICES,
    WEAR,
)
from scalarize_solvers.tolerances import NOISE, VERTEX, WALK_TIE

POINTS = walk.CORNERS
"""The place in `Points.state` that counts the known points. The others are as in the walk."""
_GRID = 2.0**36
"""Weights that round to the same multiples of its inverse are one corner."""
_MOST_PIVOTS = 100_000
"""For one corner. More means cycling, and another method takes over."""
_NEW, _KNOWN, _FAILED = range(3)


class Points(NamedTuple):
    """The vertices found, and the corners tested."""

    state: Indices
    costs: Floats
    """The objectives, in shares of their ranges."""
    x: Floats
    y: Floats
    waiting: Indices
    """A stack of the points whose regions are still to be tested."""
    vertices: Indices
    tested: Indices
    """A hash table of the corners at which some known point is optimal."""


@jit.inner
def _minimize(table: walk.Table, state: Indices, weights: Floats, row: Floats) -> bool:
    """By the primal simplex method. The walk's perturbed bounds keep it from cycling."""
    first = len(table.basic)
    for _ in range(_MOST_PIVOTS):
        walk.weighted(table.entries, first, weights, row)
        column, steepest = -1, -WALK_TIE
        for j in range(len(row)):
            if table.side[j] * row[j] < steepest:
                column, steepest = j, table.side[j] * row[j]
        if column < 0:
            return True
        leaving, upper = walk.leaving(table, column)
        if leaving == walk.ENDLESS:
            return False
        walk.step(table, state, column, leaving, upper)
    return False


@jit.inner
def _read_point(table: walk.Table, points: Points) -> float:
    """Put the basis's point after the known ones. Returns the largest sum of its terms."""
    place, largest = points.state[POINTS], 0.0
    for v in range(points.x.shape[1]):
        points.x[place, v] = table.values[v, 0]
    for k in range(len(points.costs)):
        total, terms = 0.0, 0.0
        for v in range(points.x.shape[1]):
            term = points.costs[k, v] * points.x[place, v]
            total, terms = total + term, terms + abs(term)
        points.y[place, k], largest = total, max(largest, terms)
    return largest


@jit.inner
def _keep_point(points: Points) -> None:
    state = points.state
    points.waiting[state[TOP]] = state[POINTS]
    state[TOP] += 1
    state[POINTS] += 1


@jit.inner
def _test(table: walk.Table, points: Points, own: int, weights: Floats, row: Floats) -> int:
    """Whether a corner of a point's region has an optimum that is new."""
    state, key = points.state, 1
    for weight in weights:
        key = (key ^ int(np.floor(weight * _GRID + 0.318))) * 0x5851F42D4C957F2D
        key ^= key >> 29
    slot = walk.slot_of(points.tested, key)
    if key != 0 and points.tested[slot] == key:
        return _KNOWN
    if not _minimize(table, state, weights, row):
        return _FAILED
    points.tested[slot] = key
    state[KEYS] += 1
    noise, gain = NOISE * _read_point(table, points), 0.0
    for k in range(len(weights)):
        gain += weights[k] * (points.y[own, k] - points.y[state[POINTS], k])
    if gain < -VERTEX - noise:  # the optimum is worse than a feasible point
        return _FAILED
    return _NEW if gain > VERTEX / 4 + noise else _KNOWN


@jit.inner
def _outline(region: walk.Region, points: Points, own: int, own_walls: int) -> tuple[int, int]:
    known = points.state[POINTS]
    for j in range(known):
        size = 1e-300
        for k in range(len(points.costs)):
            size += abs(points.y[j, k] - points.y[own, k])
        for k in range(len(points.costs)):
            region.normals[k, j] = (points.y[j, k] - points.y[own, k]) / size
    count, walls = walk.outline(region, known, own_walls)
    return count, walls


@jit.entry
def run(fields: tuple[tuple[Any, ...], ...], limits: Indices, row: Floats) -> int:
    """Go on until done, lost, out of room or at a limit.

    `limits` holds the walls of the allowed weights, and the steps and wear to pause at. `row` is
    room for the reduced costs.
    """
    table, region, points = walk.Table(*fields[0]), walk.Region(*fields[1]), Points(*fields[2])
    state = points.state
    if state[POINTS] == 0:
        _read_point(table, points)
        _keep_point(points)
    while state[TOP] > 0:
        full = state[POINTS] + 1 >= len(points.y) or 2 * state[KEYS] > len(points.tested)
        if full or state[STEPS] >= limits[1] or state[WEAR] >= limits[2]:
            return PAUSED
        own, found = points.waiting[state[TOP] - 1], _KNOWN
        count, walls = _outline(region, points, own, limits[0])
        if count == 0 and walls == walk.MOST_WALLS:
            return LOST
        for corner in range(count):
            if found == _KNOWN:
                found = _test(table, points, own, region.corners[corner], row)
        if found == _FAILED:
            return LOST
        if found == _NEW:
            _keep_point(points)
        else:  # a point whose region has no interior is no vertex
            state[TOP] -= 1
            points.vertices[state[VERTICES]] = own
            state[VERTICES] += count > 0
    return DONE


def signature() -> tuple[Any, ...]:
    floats, rows, integral = types.float64[::1], types.float64[:, ::1], types.int64[::1]
    table, region, _ = walk.signature()[0]
    points = types.Tuple((integral, rows, rows, rows, integral, integral, integral))
    return types.Tuple([table, region, points]), integral, floats
