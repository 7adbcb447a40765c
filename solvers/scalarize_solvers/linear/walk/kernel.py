"""A depth-first walk over the bases that are optimal for some weights, compiled by Numba.

A basis is optimal on a polytope of weights, its region, which its reduced costs cut out. Each wall
of that polytope leads to a neighbour (Rudloff, Ulus and Vanderbei, 2017).

Two perturbations make regions meet wall to wall in a degenerate model. Every value has a second,
infinitely small part that breaks ties in the ratio test, and a last cost row breaks ties between
decisions with the same outcomes. So every wall is crossed once from each side, and `BALANCE` ends
at zero only if that is so: the regions then leave no hole.

Everything is plain loops in one file, because Numba's cache is kept by file and array expressions
are slow to compile.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types

from scalarize_solvers import jit
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.tolerances import WALK_BOUND, WALK_ON_WALL, WALK_PIVOT, WALK_TIE

TOP, KEY, BALANCE, KEYS, VERTICES, RAYS, CORNERS, STEPS, WEAR = range(9)
"""The places in `Trail.state`."""
DONE, PAUSED, LOST = range(3)
START, WALL, UNDO = range(3)
_FLIP, ENDLESS = -1, -2
"""Codes in place of a row: the column meets its own other bound, or nothing."""
MOST_WALLS = 62
"""A corner keeps its walls as the bits of a signed 64-bit integer."""
_NARROW = 64
"""With no more columns than this, sorting out the near walls saves nothing."""
_DUST = 1e-14
"""Rounding that is set to zero, since a pivot skips zeros."""


class Table(NamedTuple):
    """The basic variables and the costs, in terms of the nonbasic variables."""

    entries: Floats
    """A row for each basic variable, then for each objective, then for the tie-breaking cost."""
    basic: Indices
    nonbasic: Indices
    place: Indices
    """Each variable's row or column."""
    side: Floats
    """By column: 1 at the lower bound, −1 at the upper."""
    values: Floats
    """By variable: the value, and its small part."""
    bounds: Floats
    """By variable: the lower bound, its small part, and the same for the upper."""
    keys: Indices
    """By variable: a random number for each bound. A basis is known by their exclusive or."""
    filled: Indices
    """Room to list a row's entries that are not zero."""


class Region(NamedTuple):
    """The polytope of weights for which the current basis is optimal."""

    start: Floats
    """The corners of all allowed weights, and in `start_masks` the walls that each lies on."""
    start_masks: Indices
    corners: Floats
    masks: Indices
    heights: Floats
    walls: Indices
    """The normal behind each bit of a mask."""
    normals: Floats
    """The reduced costs of the columns that may be walls, which are listed in `columns`."""
    columns: Indices
    rows: Floats
    """By column: the reduced cost at `probe[0]`, its size, and room to work."""
    probe: Floats
    """The weights at which the walk crosses, the way it goes, and the usual radius of a region."""


class Trail(NamedTuple):
    """The walk's stack of pivots, and what it has found."""

    state: Indices
    moves: Indices
    """The stack: what to do, to which variable, and for an undo the other variable and its side."""
    weights: Floats
    """Beside each wall on the stack, its centre."""
    seen: Indices
    """A hash table of bases and vertices."""
    x: Floats
    x_keys: Indices
    rays: Floats
    corners: Floats
    """Each region's corners, unless this has no rows."""
    corner_keys: Indices


@jit.inner
def slot_of(seen: Indices, key: int) -> int:
    slot = key & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != key:
        slot = (slot + 1) & (len(seen) - 1)
    return slot


@jit.inner
def _is_new(trail: Trail, key: int) -> bool:
    slot = slot_of(trail.seen, key)
    if trail.seen[slot] == key:
        return False
    trail.seen[slot] = key
    trail.state[KEYS] += 1
    return True


@jit.inner
def leaving(table: Table, column: int) -> tuple[int, int]:
    """The row that stops a column first, or `_FLIP` or `ENDLESS`, and 1 at an upper bound."""
    sign, own = table.side[column], table.nonbasic[column]
    shortest = table.bounds[own, 2] - table.bounds[own, 0]
    for i in range(len(table.basic)):
        rate, v = table.entries[i, column] * sign, table.basic[i]
        if abs(rate) > WALK_PIVOT:
            shortest = min(shortest, (table.bounds[v, 2 * (rate > 0)] - table.values[v, 0]) / rate)
    if shortest == np.inf:
        return ENDLESS, 0
    row, upper, least = _FLIP, int(sign > 0), np.inf
    if table.bounds[own, 2] - table.bounds[own, 0] <= shortest + WALK_BOUND * (1 + abs(shortest)):
        least = table.bounds[own, 3] - table.bounds[own, 1]
    for i in range(len(table.basic)):
        rate, v = table.entries[i, column] * sign, table.basic[i]
        end = 2 * (rate > 0)
        room = table.bounds[v, end] - table.values[v, 0]
        if abs(rate) > WALK_PIVOT and abs(room - shortest * rate) <= WALK_BOUND * (
            1 + abs(table.values[v, 0]) + abs(shortest * rate)
        ):
            small = (table.bounds[v, end + 1] - table.values[v, 1]) / rate
            if small < least:
                row, upper, least = i, end // 2, small
    return row, upper


@jit.inner
def _key_after(table: Table, key: int, column: int, row: int, upper: int) -> int:
    own = table.nonbasic[column]
    stopped = own if row == _FLIP else table.basic[row]
    return int(key ^ table.keys[own, int(table.side[column] < 0)] ^ table.keys[stopped, upper])


@jit.inner
def _exchange(entries: Floats, row: int, column: int, filled: Indices) -> int:
    """Pivot, and return the wear: 1, or more if the entries grow."""
    inverse, growth, count = 1 / entries[row, column], 1.0, 0
    lead = entries[row]
    for j in range(len(lead)):
        lead[j] = lead[j] * -inverse if abs(lead[j]) > _DUST else 0.0
    lead[column] = inverse
    for j in range(len(lead)):
        filled[np.uint64(count)] = j
        count += lead[j] != 0
    for i in range(len(entries)):
        factor = entries[i, column]
        if i != row and factor != 0:
            line = entries[i]
            line[column] = 0.0
            growth = max(growth, abs(factor * inverse))
            if abs(factor) > _DUST and 3 * count < len(lead):
                for place in range(count):
                    at = np.uint64(
                        filled[place]
                    )  # unsigned, to spare the test for a negative index
                    line[at] += factor * lead[at]
            elif abs(factor) > _DUST:
                for j in range(len(lead)):
                    line[j] += factor * lead[j]
    return 1 + int(min(growth / 64, 1e9))


@jit.inner
def step(table: Table, state: Indices, column: int, row: int, upper: int) -> None:
    """Move a nonbasic variable until it, or the variable of a row, is at this bound."""
    state[KEY] = _key_after(table, state[KEY], column, row, upper)
    state[STEPS] += 1
    own = table.nonbasic[column]
    stopped = own if row == _FLIP else table.basic[row]
    rate = 1.0 if row == _FLIP else table.entries[row, column]
    length = (table.bounds[stopped, 2 * upper] - table.values[stopped, 0]) / rate
    small = (table.bounds[stopped, 2 * upper + 1] - table.values[stopped, 1]) / rate
    for i in range(len(table.basic)):
        table.values[table.basic[i], 0] += length * table.entries[i, column]
        table.values[table.basic[i], 1] += small * table.entries[i, column]
    table.values[own, 0] += length
    table.values[own, 1] += small
    table.values[stopped, 0] = table.bounds[stopped, 2 * upper]
    table.values[stopped, 1] = table.bounds[stopped, 2 * upper + 1]
    table.side[column] = 1 - 2 * upper
    if row != _FLIP:
        table.basic[row], table.nonbasic[column] = own, stopped
        table.place[own], table.place[stopped] = row, column
        state[WEAR] += _exchange(table.entries, row, column, table.filled)


@jit.inner
def weighted(rows: Floats, first: int, weights: Floats, total: Floats) -> None:
    for j in range(len(total)):
        total[j] = 0.0
    for k in range(len(weights)):
        line, weight = rows[first + k], weights[k]
        for j in range(len(total)):
            total[j] += weight * line[j]


@jit.inner
def _entering(table: Table, at: Floats, beyond: Floats, starting: bool, row: Floats) -> int:
    """The column that is tied at these weights and gains most beyond them, or −1."""
    first = len(table.basic)
    weighted(table.entries, first, at, row)
    best, best_rank, best_gain = -1, 0, 0.0
    for j in range(len(row)):
        sign = table.side[j]
        if sign * row[j] > 1e5 * WALK_TIE:
            continue
        size, gain = 0.0, 0.0
        for k in range(len(at)):
            size += abs(table.entries[first + k, j])
            gain -= sign * beyond[k] * table.entries[first + k, j]
        tie = WALK_TIE * (1 + size)
        if sign * row[j] > tie or not (starting or gain > tie or size <= tie):
            continue
        rank = 2
        if size <= tie:
            rank, gain = 1, -sign * table.entries[first + len(at), j]
        if gain > tie and (rank > best_rank or (rank == best_rank and gain > best_gain)):
            best, best_rank, best_gain = j, rank, gain
    return best


@jit.inner
def _cross(table: Table, region: Region, trail: Trail, kind: int, variable: int) -> int:
    """Pivot to the basis behind a wall. Returns 1 if it is new, 0 if not, and −1 if lost."""
    state, first = trail.state, len(table.basic)
    at, beyond, source = region.probe[0], region.probe[1], state[KEY]
    column = table.place[variable]
    size = 0.0
    for k in range(len(at)):
        at[k] = trail.weights[state[TOP], k]
        beyond[k] = (
            at[k] if kind == START else -table.side[column] * table.entries[first + k, column]
        )
        size += abs(beyond[k])
    for k in range(len(at)):
        beyond[k] /= size
    key, last = source, state[TOP] + (len(trail.moves) - state[TOP]) // 2
    if kind == START:
        column = _entering(table, at, beyond, True, region.rows[0])
    while column >= 0:
        row, upper = leaving(table, column)
        if row == ENDLESS:
            for k in range(len(at)):
                trail.rays[state[RAYS], k] = table.side[column] * table.entries[first + k, column]
            state[RAYS] += 1
            return -int(kind == START)
        key = _key_after(table, key, column, row, upper)
        if trail.seen[slot_of(trail.seen, key)] == key:
            break
        if state[TOP] == last:
            return -1
        move = trail.moves[state[TOP]]
        move[0], move[3] = UNDO, int(table.side[column] < 0)
        move[2] = _FLIP if row == _FLIP else table.nonbasic[column]
        step(table, state, column, row, upper)
        move[1] = table.nonbasic[column]
        state[TOP] += 1
        column = _entering(table, at, beyond, kind == START, region.rows[0])
    if kind == WALL:
        state[BALANCE] ^= (source | 1) * (key | 1)
    return int(_is_new(trail, key))


@jit.inner
def _are_neighbours(masks: Indices, count: int, shared: int, dimension: int) -> bool:
    """Two corners are, if they share enough walls and no third corner lies on all of those."""
    rest, bits = shared, 0
    while rest:
        rest, bits = rest & (rest - 1), bits + 1
    if bits < dimension - 2:
        return False
    holders = 0
    for c in range(count):
        holders += masks[c] & shared == shared
    return holders == 2


@jit.inner
def _clip(region: Region, count: int, column: int, bit: int) -> int:
    """Cut the region by a column's wall. Returns the number of corners, or 0 if that fails."""
    corners, masks, heights = region.corners, region.masks, region.heights
    dimension, total, highest = corners.shape[1], count, 0.0
    for c in range(count):
        height = 0.0
        for k in range(dimension):
            height += corners[c, k] * region.normals[k, column]
        heights[c], highest = height, max(highest, height)
    for a in range(count):
        if heights[a] >= -WALK_ON_WALL:
            continue
        for b in range(count):
            shared = masks[a] & masks[b]
            if heights[b] > WALK_ON_WALL and _are_neighbours(masks, count, shared, dimension):
                if total == len(masks):
                    return 0
                share = heights[b] / (heights[b] - heights[a])
                for k in range(dimension):
                    corners[total, k] = share * corners[a, k] + (1 - share) * corners[b, k]
                masks[total], heights[total] = shared, 0.0
                total += 1
    kept = 0
    for c in range(total):
        if heights[c] >= -WALK_ON_WALL:
            for k in range(dimension):
                corners[kept, k] = corners[c, k]
            masks[kept] = masks[c] | (bit * (heights[c] <= WALK_ON_WALL))
            kept += 1
    return kept * int(highest > WALK_ON_WALL)


@jit.inner
def _set_normals(table: Table, region: Region, radius: float) -> int:
    """List the walls within a radius of the probe, signed so that the region is their good side."""
    first, costs, sizes, listed = len(table.basic), region.rows[0], region.rows[1], 0
    side, columns = table.side, region.columns
    for j in range(len(sizes)):
        if side[j] * costs[j] <= radius * sizes[j]:
            columns[listed] = j
            listed += 1
    for place in range(listed):
        j = region.columns[place]
        factor = table.side[j] / (1 + sizes[j])
        for k in range(len(region.normals)):
            region.normals[k, place] = table.entries[first + k, j] * factor
    return listed


@jit.inner
def outline(region: Region, listed: int, walls: int) -> tuple[int, int]:
    """Cut off each corner by the wall that it breaks most. Returns the corners and walls used."""
    heights = region.rows[2, :listed]
    count, sound = len(region.start), 0
    for c in range(count):
        region.masks[c] = region.start_masks[c]
        for k in range(region.start.shape[1]):
            region.corners[c, k] = region.start[c, k]
    while sound < count:
        weighted(region.normals, 0, region.corners[sound], heights)
        worst, depth = -1, -2 * WALK_ON_WALL
        for j in range(listed):
            if heights[j] < depth:
                worst, depth = j, heights[j]
        if worst < 0:
            sound += 1
        elif walls == MOST_WALLS:
            return 0, walls
        else:
            count = _clip(region, count, worst, 1 << walls)
            region.walls[walls] = worst
            walls += 1
    return count, walls


@jit.inner
def _survey(table: Table, region: Region, own_walls: int) -> tuple[int, int]:
    """Outline the region by near walls alone, and look further if it reaches beyond those."""
    sizes, at, usual = region.rows[1], region.probe[0], region.probe[2, 0]
    for j in range(len(sizes)):
        sizes[j] = WALK_TIE
    for k in range(len(at)):
        line = table.entries[len(table.basic) + k]
        for j in range(len(sizes)):
            sizes[j] += abs(line[j])
    radius = 3 * usual if len(sizes) > _NARROW else 2.0
    while True:
        count, walls = outline(region, _set_normals(table, region, radius), own_walls)
        reach = 0.0 if count else 2.0
        for c in range(count):
            for k in range(len(at)):
                reach = max(reach, abs(region.corners[c, k] - at[k]))
        if reach < radius or radius >= 2:
            region.probe[2, 0] = usual + (reach - usual) / 8
            return count, walls
        radius = min(1.001 * reach, 4 * radius)


@jit.inner
def _push_wall(table: Table, region: Region, trail: Trail, count: int, wall: int) -> None:
    """Put a wall on the stack, unless later cuts have left it less than a facet."""
    top, bit = trail.state[TOP], 1 << wall
    centre, shared, members = trail.weights[top], -1, 0
    for k in range(len(centre)):
        centre[k] = 0.0
    for c in range(count):
        if region.masks[c] & bit:
            shared, members = shared & region.masks[c], members + 1
            for k in range(len(centre)):
                centre[k] += region.corners[c, k]
    if shared == bit:
        for k in range(len(centre)):
            centre[k] /= members
        trail.moves[top, 0] = WALL
        trail.moves[top, 1] = table.nonbasic[region.columns[region.walls[wall]]]
        trail.state[TOP] += 1


@jit.inner
def _record(table: Table, region: Region, trail: Trail, count: int) -> None:
    """A vertex is known by the bounds that it meets, which all its bases agree on."""
    state = trail.state
    key = ~state[KEY]
    for v in table.basic:
        for upper in range(2):
            value = table.values[v, 0]
            if abs(value - table.bounds[v, 2 * upper]) <= WALK_BOUND * (1 + abs(value)):
                key ^= table.keys[v, upper]
    if _is_new(trail, key):
        for v in range(trail.x.shape[1]):
            trail.x[state[VERTICES], v] = table.values[v, 0]
        trail.x_keys[state[VERTICES]] = key
        state[VERTICES] += 1
    for c in range(min(count, len(trail.corners))):
        for k in range(region.corners.shape[1]):
            trail.corners[state[CORNERS], k] = region.corners[c, k]
        trail.corner_keys[state[CORNERS]] = key
        state[CORNERS] += 1


@jit.inner
def _has_room(region: Region, trail: Trail, depth: int) -> bool:
    state = trail.state
    return bool(
        state[TOP] + depth < len(trail.moves)
        and 2 * state[KEYS] < len(trail.seen)
        and state[VERTICES] < len(trail.x)
        and state[RAYS] < len(trail.rays)
        and (len(trail.corners) == 0 or state[CORNERS] + len(region.masks) <= len(trail.corners))
    )


@jit.entry
def run(fields: tuple[tuple[Any, ...], ...], limits: Indices, known: Indices) -> int:
    """Walk on until done, lost, out of room or at a limit.

    `limits` holds the walls of the allowed weights, the stack to keep free, and the steps and wear
    to pause at. `known` holds keys to enter first, after the hash table has been replaced.
    """
    table, region, trail = Table(*fields[0]), Region(*fields[1]), Trail(*fields[2])
    state = trail.state
    own_walls, depth, most_steps, most_wear = limits[0], limits[1], limits[2], limits[3]
    for key in known:
        trail.seen[slot_of(trail.seen, key)] = key
    while state[TOP] > 0:
        tired = state[STEPS] >= most_steps or state[WEAR] >= most_wear
        if tired or not _has_room(region, trail, depth):
            return PAUSED
        state[TOP] -= 1
        move = trail.moves[state[TOP]]
        if move[0] == UNDO:
            row = _FLIP if move[2] == _FLIP else table.place[move[2]]
            step(table, state, table.place[move[1]], row, move[3])
            continue
        arrival = _cross(table, region, trail, move[0], move[1])
        if arrival < 0:
            return LOST
        if arrival > 0:
            count, walls = _survey(table, region, own_walls)
            if count == 0:
                return LOST
            _record(table, region, trail, count)
            for wall in range(own_walls, walls):
                _push_wall(table, region, trail, count, wall)
    return DONE


def signature() -> tuple[Any, ...]:
    floats, rows = types.float64[::1], types.float64[:, ::1]
    integral, integer_rows = types.int64[::1], types.int64[:, ::1]
    table = rows, integral, integral, integral, floats, rows, rows, integer_rows, integral
    region = rows, integral, rows, integral, floats, integral, rows, integral, rows, rows
    trail = integral, integer_rows, rows, integral, rows, integral, rows, rows, integral
    return (
        types.Tuple([types.Tuple(fields) for fields in (table, region, trail)]),
        integral,
        integral,
    )
