"""Depth-first branch and bound for small models, compiled by Numba.

The model is A x = 0 with a finite box on every column; slacks are columns too. A dual simplex
method with an explicit inverse supplies multipliers, but nothing rests on its accuracy. A node is
cut off, or a bound tightened, only by `_certify`: weak duality on the original data, which holds
for any multipliers, less a bound on the rounding error (after Neumaier and Shcherbina, 2004).

Everything is plain loops in one file, because Numba's cache is kept by file and array expressions
are slow to compile.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import types
from numpy.typing import NDArray

from scalarize_solvers import jit
from scalarize_solvers.arrays import Flags, Floats, Indices

Places: TypeAlias = NDArray[np.uint32]  # unsigned, which spares the check for a negative index

# These steer the search and cannot make it wrong.
_PRIMAL = 1e-9
_PIVOT = 1e-9
"""A smaller pivot would ruin the inverse. No claim rests on it, as bounds are checked."""
_FRACTION = 1e-7
"""Only for choosing a branch. A solution is rounded and checked exactly."""

_SOLVED, _CUT_OFF, _RAY, _STALLED = range(4)
EXHAUSTED, GAVE_UP = range(2)


class Matrix(NamedTuple):
    """The columns, sparse; the last are the slacks, one a row."""

    first: Places
    row: Places
    value: Floats
    integer: Flags
    row_size: Floats
    """The most that the absolute terms of a row can add up to."""
    row_tolerance: Floats


class Node(NamedTuple):
    """The state of the search at one node."""

    lower: Floats
    upper: Floats
    x: Floats
    reduced: Floats
    active: Places
    """The columns still in play. The others are fixed, and summed up in `settled`."""
    settled: Floats
    """The fixed columns' part of each row, and last of the cost."""
    basis: Places
    basic: Flags
    inverse: Floats
    duals: Floats


class Scratch(NamedTuple):
    """Arrays that the kernel reuses, since it must not allocate."""

    alpha: Floats
    ratios: Floats
    candidates: Places
    column: Floats
    shift: Floats
    reals: Floats
    """The stack of postponed nodes, with `counts`."""
    counts: Indices
    halt: Indices
    """Another thread sets its one entry to end the search."""


@jit.inner
def _dot(matrix: Matrix, j: int, vector: Floats) -> float:
    total = 0.0
    for k in range(matrix.first[j], matrix.first[j + 1]):
        total += matrix.value[k] * vector[matrix.row[k]]
    return total


@jit.inner
def _add_column(matrix: Matrix, j: int, times: float, vector: Floats) -> None:
    for k in range(matrix.first[j], matrix.first[j + 1]):
        vector[matrix.row[k]] += times * matrix.value[k]


@jit.inner
def _certify(
    matrix: Matrix,
    node: Node,
    count: int,
    cost: Floats,
    cost_size: float,
    duals: Floats,
    reduced: Floats,
) -> float:
    """A true lower bound on the node's cost. With a `cost_size` of 0, on a cost of zero."""
    weight = 1.0 if cost_size > 0 else 0.0
    rows = len(duals)
    bound = weight * node.settled[rows]
    size = cost_size
    for i in range(rows):
        bound -= duals[i] * node.settled[i]
        size += abs(duals[i]) * matrix.row_size[i]
    for a in range(count):
        j = node.active[a]
        d = weight * cost[j] - _dot(matrix, j, duals)
        reduced[j] = d
        bound += d * (node.lower[j] if d > 0 else node.upper[j])
    # No term passes through more additions than this, each wrong by half an epsilon at most.
    return float(bound - size * (len(cost) + rows + 4) * 2.3e-16)


@jit.in_any_order
def _squared_length(vector: Floats) -> float:
    total = 0.0
    for k in range(len(vector)):
        total += vector[k] * vector[k]
    return total


@jit.inner
def _leaving_row(node: Node) -> int:
    """The most infeasible row by steepest edge, or -1."""
    rows = len(node.basis)
    chosen, best = -1, 0.0
    for i in range(rows):
        j = node.basis[i]
        miss = max(node.lower[j] - node.x[j], node.x[j] - node.upper[j])
        if miss > _PRIMAL:
            norm = _squared_length(node.inverse[i])
            if miss * miss > best * norm:
                chosen, best = i, miss * miss / norm
    return chosen


@jit.inner
def _price(matrix: Matrix, node: Node, count: int, row: int, sign: float, work: Scratch) -> int:
    """List the columns that could enter at this row, with their ratios."""
    found = 0
    ray = node.inverse[row]
    for a in range(count):
        j = node.active[a]
        alpha = 0.0 if node.basic[j] else sign * _dot(matrix, j, ray)
        work.alpha[j] = alpha
        movable = node.x[j] < node.upper[j] if alpha > 0 else node.x[j] > node.lower[j]
        if abs(alpha) > _PIVOT and movable:
            work.candidates[found] = j
            work.ratios[found] = max(node.reduced[j] / alpha, 0.0)
            found += 1
    return found


@jit.inner
def _long_step(node: Node, found: int, miss: float, work: Scratch) -> tuple[int, float]:
    """The bound-flipping ratio test: the entering candidate's place, and the bound's gain.

    Candidates before that place flip. The place is -1 if flipping all is not enough.
    """
    gain = passed = 0.0
    for place in range(found):
        least = place
        for other in range(place + 1, found):
            lead = work.ratios[other] - work.ratios[least]
            if lead < -1e-13 or (
                lead <= 1e-13
                and abs(work.alpha[work.candidates[other]])
                > abs(work.alpha[work.candidates[least]])
            ):
                least = other
        j, ratio = work.candidates[least], work.ratios[least]
        work.candidates[least], work.ratios[least] = work.candidates[place], work.ratios[place]
        work.candidates[place], work.ratios[place] = j, ratio
        gain += miss * (ratio - passed)
        passed = ratio
        miss -= abs(work.alpha[j]) * (node.upper[j] - node.lower[j])
        if miss <= _PRIMAL:
            return place, gain
    return -1, gain


@jit.inner
def _move(matrix: Matrix, node: Node, j: int, value: float, shift: Floats) -> None:
    """Move a nonbasic column. `_follow` must bring the basic ones along."""
    _add_column(matrix, j, value - node.x[j], shift)
    node.x[j] = value


@jit.inner
def _follow(node: Node, shift: Floats) -> None:
    rows = len(shift)
    for k in range(rows):
        if shift[k] != 0:
            for i in range(rows):
                node.x[node.basis[i]] -= node.inverse[i, k] * shift[k]
            shift[k] = 0.0


@jit.inner
def _exchange(matrix: Matrix, node: Node, row: int, j: int, target: float, column: Floats) -> None:
    """Column j enters the basis, and the column of `row` leaves it for the bound `target`."""
    rows = len(column)
    for i in range(rows):
        column[i] = _dot(matrix, j, node.inverse[i])
    leaving = node.basis[row]
    step = (node.x[leaving] - target) / column[row]
    scale = 1 / column[row]
    pivot_row = node.inverse[row]
    for k in range(rows):
        pivot_row[k] *= scale
    for i in range(rows):
        factor = column[i]
        if i != row and abs(factor) > 1e-14:
            node.x[node.basis[i]] -= step * factor
            other_row = node.inverse[i]
            for k in range(rows):
                other_row[k] -= factor * pivot_row[k]
    node.x[j] += step
    node.x[leaving] = target
    node.basis[row] = j
    node.basic[j], node.basic[leaving] = True, False


@jit.inner
def _dual_simplex(
    matrix: Matrix, node: Node, count: int, room: float, work: Scratch
) -> tuple[int, int]:
    """Pivot until solved, or the bound has gained `room`. A ray is left in `work.column`."""
    rows = len(node.basis)
    most = 20 * rows + 200
    for pivots in range(most):
        row = _leaving_row(node)
        if row < 0:
            return _SOLVED, pivots
        leaving = node.basis[row]
        sign = 1.0 if node.x[leaving] > node.upper[leaving] else -1.0
        target = node.upper[leaving] if sign > 0 else node.lower[leaving]
        found = _price(matrix, node, count, row, sign, work)
        place, gain = _long_step(node, found, abs(node.x[leaving] - target), work)
        if place < 0:
            for i in range(rows):
                work.column[i] = sign * node.inverse[row, i]
            return _RAY, pivots + 1
        step = work.ratios[place]
        for i in range(rows):
            node.duals[i] += step * sign * node.inverse[row, i]
        room -= gain
        if room < 0:
            return _CUT_OFF, pivots + 1
        for a in range(count):
            node.reduced[node.active[a]] -= step * work.alpha[node.active[a]]
        node.reduced[leaving] = -sign * step
        for flipped in range(place):
            j = work.candidates[flipped]
            _move(
                matrix, node, j, node.upper[j] if work.alpha[j] > 0 else node.lower[j], work.shift
            )
        _follow(node, work.shift)
        _exchange(matrix, node, row, work.candidates[place], target, work.column)
    return _STALLED, most


@jit.inner
def _tighten(matrix: Matrix, node: Node, count: int, cost: Floats, room: float) -> int:
    """Tighten bounds by reduced costs, and retire the fixed columns. Returns how many remain."""
    kept = 0
    for a in range(count):
        j = node.active[a]
        d = node.reduced[j]
        if not node.basic[j]:
            if matrix.integer[j] and abs(d) * (node.upper[j] - node.lower[j]) > room:
                reach = np.floor(room / abs(d) * (1 + 1e-12))
                if d > 0 and node.x[j] == node.lower[j]:
                    node.upper[j] = min(node.upper[j], node.lower[j] + reach)
                elif d < 0 and node.x[j] == node.upper[j]:
                    node.lower[j] = max(node.lower[j], node.upper[j] - reach)
            if node.lower[j] == node.upper[j]:
                node.x[j] = node.lower[j]
                _add_column(matrix, j, node.x[j], node.settled)
                node.settled[len(node.basis)] += cost[j] * node.x[j]
                continue
        node.active[kept] = j
        kept += 1
    return kept


@jit.inner
def _fractional_column(matrix: Matrix, node: Node, history: Floats) -> int:
    """The column whose two branches have raised the bound most in the past, or -1."""
    chosen, best = -1, -1.0
    for j in node.basis:
        part = node.x[j] - np.floor(node.x[j])
        inside = node.lower[j] < node.x[j] < node.upper[j]
        if matrix.integer[j] and inside and _FRACTION < part < 1 - _FRACTION:
            down = part * history[j, 0] / history[j, 1]
            up = (1 - part) * history[j, 2] / history[j, 3]
            score = (down + 1e-9) * (up + 1e-9)
            if score > best:
                chosen, best = j, score
    return chosen


@jit.inner
def _unfixed_column(matrix: Matrix, node: Node, count: int) -> int:
    """The integer column furthest from a whole value, among those not fixed, or -1."""
    chosen, best = -1, -1.0
    for a in range(count):
        j = node.active[a]
        part = abs(node.x[j] - np.rint(node.x[j]))
        if matrix.integer[j] and node.lower[j] < node.upper[j] and (chosen < 0 or part > best):
            chosen, best = j, part
    return chosen


@jit.inner
def _rounded_cost(
    matrix: Matrix, node: Node, cost: Floats, box: Floats, x: Floats, activity: Floats
) -> float:
    """Round the node's solution into x. Its cost, or infinity if it misses a row."""
    for i in range(len(activity)):
        activity[i] = 0.0
    total = 0.0
    for j in range(len(x)):
        value = np.rint(node.x[j]) if matrix.integer[j] else node.x[j]
        x[j] = min(value, node.upper[j]) if value > node.lower[j] else node.lower[j]
        if x[j] != 0:
            _add_column(matrix, j, x[j], activity)
            total += cost[j] * x[j]
    for i in range(len(activity)):
        slack = matrix.row_tolerance[i]
        if not box[0, len(x) + i] - slack <= activity[i] <= box[1, len(x) + i] + slack:
            return np.inf
    return total


@jit.inner
def _copy(source: Any, start: int, target: Any, to: int, length: int) -> None:
    for k in range(length):
        target[np.uintp(to + k)] = source[np.uintp(start + k)]


@jit.inner
def _push(node: Node, count: int, work: Scratch, reals: int, counts: int) -> tuple[int, int]:
    """Save the node on the stack, whose two tops are given and returned."""
    rows = len(node.basis)
    for a in range(count):
        j = node.active[a]
        work.reals[reals], work.reals[reals + 1] = node.lower[j], node.upper[j]
        work.reals[reals + 2], work.reals[reals + 3] = node.x[j], node.reduced[j]
        reals += 4
    for i in range(rows):
        _copy(node.inverse[i], 0, work.reals, reals, rows)
        reals += rows
    _copy(node.duals, 0, work.reals, reals, rows)
    _copy(node.settled, 0, work.reals, reals + rows, rows + 1)
    _copy(node.active, 0, work.counts, counts, count)
    _copy(node.basis, 0, work.counts, counts + count, rows)
    work.counts[counts + count + rows] = count
    return reals + 2 * rows + 1, counts + count + rows + 1


@jit.inner
def _pop(node: Node, work: Scratch, reals: int, counts: int) -> tuple[int, int, int]:
    """Restore the last node saved. Returns its count of columns, and the stack's two tops."""
    rows = len(node.basis)
    count = work.counts[counts - 1]
    counts -= count + rows + 1
    reals -= 4 * count + rows * rows + 2 * rows + 1
    _copy(work.counts, counts, node.active, 0, count)
    _copy(work.counts, counts + count, node.basis, 0, rows)
    at = reals
    for a in range(count):
        j = node.active[a]
        node.lower[j], node.upper[j] = work.reals[at], work.reals[at + 1]
        node.x[j], node.reduced[j] = work.reals[at + 2], work.reals[at + 3]
        node.basic[j] = False
        at += 4
    for i in range(rows):
        _copy(work.reals, at, node.inverse[i], 0, rows)
        node.basic[node.basis[i]] = True
        at += rows
    _copy(work.reals, at, node.duals, 0, rows)
    _copy(work.reals, at + rows, node.settled, 0, rows + 1)
    return count, reals, counts


@jit.inner
def _branch(matrix: Matrix, node: Node, j: int, split: float, up: bool, shift: Floats) -> float:
    """Impose x_j ≤ split, or x_j ≥ split + 1. Returns how far that pushes x_j."""
    if up:
        node.lower[j] = split + 1
    else:
        node.upper[j] = split
    inside = min(max(node.x[j], node.lower[j]), node.upper[j])
    distance = abs(inside - node.x[j])
    if not node.basic[j]:
        _move(matrix, node, j, inside, shift)
        _follow(node, shift)
    return float(distance)


@jit.inner
def _start(matrix: Matrix, node: Node, cost: Floats, box: Floats, shift: Floats) -> float:
    """The root: slacks basic, the others at their cheaper bound. Returns the cost's size."""
    rows = len(node.basis)
    columns = len(cost) - rows
    size = 1.0
    for i in range(rows):
        for k in range(rows):
            node.inverse[i, k] = -1.0 if i == k else 0.0
        node.basis[i] = columns + i
        node.duals[i] = node.settled[i] = shift[i] = 0.0
    node.settled[rows] = 0.0
    for j in range(len(cost)):
        node.lower[j], node.upper[j] = box[0, j], box[1, j]
        node.active[j], node.basic[j] = j, j >= columns
        node.x[j], node.reduced[j] = 0.0, cost[j]
        if j < columns:
            _move(matrix, node, j, box[0, j] if cost[j] >= 0 else box[1, j], shift)
            size += abs(cost[j]) * max(abs(box[0, j]), abs(box[1, j]))
    _follow(node, shift)
    return size


@jit.inner
def _bound(
    matrix: Matrix,
    node: Node,
    count: int,
    cost: Floats,
    size: float,
    parent: float,
    cutoff: float,
    work: Scratch,
) -> tuple[float, int]:
    """Solve the node's relaxation. Returns a true bound, infinite if empty, and the pivots."""
    state, pivots = _dual_simplex(matrix, node, count, cutoff - parent + 1e-9, work)
    if state == _RAY and _certify(matrix, node, count, cost, 0.0, work.column, work.alpha) > 0:
        return np.inf, pivots
    return _certify(matrix, node, count, cost, size, node.duals, node.reduced), pivots


@jit.inner
def _search(
    matrix: Matrix,
    node: Node,
    work: Scratch,
    cost: Floats,
    box: Floats,
    cutoff: float,
    gap: float,
    reach: float,
    effort: int,
    history: Floats,
    found: Floats,
) -> tuple[int, int, float, int]:
    rows, count = len(node.basis), len(cost)
    size = _start(matrix, node, cost, box, work.shift)
    parent = _certify(matrix, node, count, cost, size, node.duals, node.reduced)
    reals = counts = solutions = spent = 0
    column, up, distance, root = -1, False, 0.0, -np.inf
    while spent < effort and not work.halt[0]:
        bound, pivots = _bound(matrix, node, count, cost, size, parent, cutoff, work)
        spent += (pivots + 1) * (count + rows + rows * rows // 16)
        if column < 0:
            root = bound
            cutoff = min(cutoff, root + reach)
        elif distance > _FRACTION and min(bound, cutoff) < np.inf:
            history[column, 2 * up] += max(min(bound, cutoff) - parent, 0.0) / distance
            history[column, 2 * up + 1] += 1
        if bound != bound:
            break
        column = -1
        if bound <= cutoff and bound < np.inf:
            count = _tighten(matrix, node, count, cost, cutoff - bound)
            column = _fractional_column(matrix, node, history)
            if column < 0:
                x = found[solutions % len(found)]
                value = _rounded_cost(matrix, node, cost, box, work.ratios[: len(x)], work.column)
                if value <= cutoff and value < np.inf:
                    _copy(work.ratios, 0, x, 0, len(x))
                    solutions += 1
                    cutoff = value - gap
                if bound <= cutoff:
                    column = _unfixed_column(matrix, node, count)
                    if column < 0 and _has_free_column(node, count, len(x)):
                        break
        if column >= 0:
            if reals + 4 * count + (rows + 2) ** 2 > len(work.reals):
                break
            value = node.x[column]
            split = node.lower[column]
            if value > split:
                split = min(np.floor(value), node.upper[column] - 1)
            up, parent = value - split > 0.5, bound
            reals, counts = _push(node, count, work, reals, counts)
            work.reals[reals], work.reals[reals + 1] = split, bound
            work.counts[counts], work.counts[counts + 1] = column, not up
            reals, counts = reals + 2, counts + 2
        else:
            while column < 0 or parent > cutoff:
                if counts == 0:
                    return EXHAUSTED, solutions, root, spent
                split, parent = work.reals[reals - 2], work.reals[reals - 1]
                column, up = work.counts[counts - 2], work.counts[counts - 1] == 1
                count, reals, counts = _pop(node, work, reals - 2, counts - 2)
        distance = _branch(matrix, node, column, split, up, work.shift)
    return GAVE_UP, solutions, root, spent


@jit.inner
def _has_free_column(node: Node, count: int, columns: int) -> bool:
    free = False
    for a in range(count):
        j = node.active[a]
        free |= j < columns and node.lower[j] < node.upper[j]
    return free


@jit.entry
def run(
    matrix: tuple[Any, ...],
    node: tuple[Any, ...],
    work: tuple[Any, ...],
    cost: Floats,
    box: Floats,
    cutoff: float,
    gap: float,
    reach: float,
    effort: int,
    history: Floats,
    found: Floats,
) -> tuple[int, int, float, int]:
    """Find the cheapest solution within `cutoff`, and within `reach` of the root's bound.

    Each solution must beat the last by `gap`, and is written to the next row of `found`, in a
    circle. `history` gathers pseudocosts between calls. Returns `EXHAUSTED` or `GAVE_UP`, the
    number of solutions, the root's bound, and the effort spent.
    """
    parts = Matrix(*matrix), Node(*node), Scratch(*work)
    return _search(*parts, cost, box, cutoff, gap, reach, effort, history, found)


def signature() -> tuple[Any, ...]:
    floats, table = types.float64[::1], types.float64[:, ::1]
    indices, flags = types.intp[::1], types.boolean[::1]
    places = types.uint32[::1]
    matrix = places, places, floats, flags, floats, floats
    node = *[floats] * 4, places, floats, places, flags, table, floats
    scratch = floats, floats, places, floats, floats, floats, indices, indices
    parts = [types.Tuple(fields) for fields in (matrix, node, scratch)]
    limits = *[types.float64] * 3, types.int64
    return (*parts, floats, table, *limits, table, table)
