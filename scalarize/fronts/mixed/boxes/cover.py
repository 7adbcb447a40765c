"""For two objectives: the stretch of the path that one solve can prove, and its weights.

Pieces are in order along the path, in shares of the ranges. A solve under ceilings an `aim` short
of a stretch's top proves it, if its bound comes within the aim of the stretch's highest weighted
sum. The bound cannot pass the lowest known point under those ceilings. So the difference between
the two is lost from the solve's gap, and a stretch may lose only part of the aim.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scalarize_solvers.arrays import Flags, Floats

_MOST_LOST = 0.45
"""As a share of the aim."""
_REACH = 80
"""Pieces on either side."""
_LOSS_COST = 0.5
"""Losing the whole aim counts as covering this share less, since a tight gap is slow."""
_CORNER = 3.0
"""A jump's corner counts as so many pieces, since it often needs a solve of its own."""
_FREE = 3.0
"""A solve with no ceiling counts so many times. It is quicker, and its bound holds everywhere."""
_HUGE = 1e15
"""In shares of the ranges: a value above it stands for an open end."""


class Cover(NamedTuple):
    """The pieces that one solve is to prove, and how."""

    stretch: slice
    weights: Floats
    """They add up to 1."""
    ceilings: Flags
    """Which objectives need one."""


def widest_cover(pieces: Floats, wanted: Flags, widest: int, aim: float) -> Cover:
    """The stretch around the widest piece that holds most of the `wanted` ones."""
    begin = max(widest - _REACH, 0)
    near, middle = pieces[begin : widest + _REACH], widest - begin
    corners = (near[:, 0] == near[:, 1]).all(axis=1)
    worth = np.cumsum([0, *(wanted[begin : widest + _REACH] * np.where(corners, _CORNER, 1))])
    covered = worth[middle + 1 :] - worth[: middle + 1, None]
    alone = np.eye(2)[int(pieces[widest, 0, 0] > _HUGE)]
    best, cover = 0.0, Cover(slice(widest, widest + 1), alone, alone == 0)
    for weights in _directions(near, middle):
        high = (near @ weights).max(axis=1)
        left = np.maximum.accumulate(high[middle::-1])[::-1]
        highest = np.maximum.outer(left, np.maximum.accumulate(high[middle:]))
        for ceilings, lowest in _lowest(pieces, near, middle, weights, aim):
            lost = (highest - lowest).clip(min=0) / aim
            scores = covered * (1 - _LOSS_COST * lost) * (1 if ceilings.any() else _FREE)
            scores[(lost > _MOST_LOST) | (highest > _HUGE) | (lowest == np.inf)] = 0
            if scores.max() > best:
                i, j = np.unravel_index(scores.argmax(), scores.shape)
                stretch = slice(begin + int(i), widest + int(j) + 1)
                best, cover = scores.max(), Cover(stretch, weights, ceilings)
    return cover


def _lowest(
    pieces: Floats, near: Floats, middle: int, weights: Floats, aim: float
) -> Iterator[tuple[Flags, Floats]]:
    """For a choice of ceilings: the least known sum under them, by a stretch's first and last."""
    yield np.zeros(2, dtype=bool), np.asarray((pieces @ weights).min())
    tops, bottoms, count = near.max(axis=1), near.min(axis=1), len(near)
    first = np.searchsorted(-bottoms[:, 1], aim - tops[: middle + 1, 1])
    last = np.searchsorted(bottoms[:, 0], tops[middle:, 0] - aim, side="right")
    # An objective that is minimised alone gets no ceiling, so that the solve has a start.
    ceilings = weights < 1
    first, last = np.where(ceilings[1], first, 0), np.where(ceilings[0], last, count)
    low = np.append(np.inf, (near @ weights).min(axis=1))
    onwards = np.where(np.arange(count + 1) > first[:, None], low, np.inf)
    yield ceilings, np.minimum.accumulate(onwards, axis=1)[:, last]


def _directions(pieces: Floats, middle: int) -> Floats:
    """The axes, and the normals of chords of several lengths. Each adds up to 1."""
    steps = np.array([0, 1, 3, 8, 20, 50])
    left, right = (pieces[(middle + sign * steps).clip(1, len(pieces) - 2)] for sign in (-1, 1))
    normals = abs(right[:, 1] - left[:, None, 0]).reshape(-1, 2)[:, ::-1]
    normals = normals[normals.all(axis=1)]
    shares = np.unique((normals[:, 0] / normals.sum(axis=1)).round(3))
    return np.vstack([np.eye(2), np.column_stack([shares, 1 - shares])])
