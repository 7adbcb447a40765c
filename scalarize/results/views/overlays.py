"""What a picture of a front shows besides its points, for Matplotlib and for pages alike."""

import numpy as np

from scalarize.enums import Kind
from scalarize.polyhedra.support import unsupported
from scalarize.problem.compiled import signs_of
from scalarize.results.data import FrontData
from scalarize.results.views.rows import closed_rows
from scalarize_solvers.arrays import Flags, Floats

_MOST_TESTED = 3000
"""With over two objectives, each point's support takes an LP."""
_THINNEST = 1e-4
"""A narrower band would be less than a pixel."""


def is_convex(front: FrontData) -> bool:
    """Whether mixtures of its points can be reached."""
    return front.kind in ("vertices", "line", "curve") or front.outer is not None


def keeps_order(front: FrontData) -> bool:
    """Under a narrow cone, the points' order is not their order along the front."""
    return front.cone is None or bool(front.cone.contains(np.eye(len(front.names))).all())


def hollow(front: FrontData) -> tuple[Flags, str]:
    """The points to draw as rings, and what a ring means."""
    if front.included is not None:
        return ~front.included, "open end"
    affordable = len(front.names) == 2 or len(front) <= _MOST_TESTED
    if front.kind != Kind.POINTS or len(front) < 3 or not keeps_order(front) or not affordable:
        return np.zeros(len(front), dtype=bool), ""
    values = front.points * signs_of(front.senses)
    return unsupported((values - values.min(axis=0)) / front.scale), "unsupported"


def path(front: FrontData) -> Floats:
    """The line of a continuous front of two objectives, with a row of NaN at each break."""
    points = front.points
    if len(front.names) != 2 or len(front) < 2 or not keeps_order(front):
        return points[:0]
    if front.joined_to_next is not None:
        return np.insert(points, np.flatnonzero(~front.joined_to_next) + 1, np.nan, axis=0)
    if front.details.bends is not None:
        s = np.linspace(0, 1, 17)[None, :, None]
        a, b, bends = points[:-1, None], points[1:, None], front.details.bends[:, None]
        return np.asarray(a + s * (b - a) - s * (1 - s) * bends).reshape(-1, 2)
    return points if is_convex(front) else points[:0]


def filled_in(front: FrontData) -> Floats:
    """Its points, and many more along its line if it has one."""
    line = path(front)
    shares = np.linspace(0, 1, 2000 // (len(line) + 1) + 2)[1:-1, None, None]
    between = (line[:-1] + shares * np.diff(line, axis=0)).reshape(-1, len(front.names))
    listed = front.points[closed_rows(front)]
    return np.vstack([listed, between[~np.isnan(between[:, 0])]])


def band(front: FrontData) -> Floats:
    """A polygon that holds the true front of two objectives, between the ends of this one."""
    visible = front.error_bound is not None and front.error_bound > _THINNEST
    if len(front.names) != 2 or len(front) < 2 or not visible or front.cone is not None:
        return front.points[:0]
    signs = signs_of(front.senses)
    inner = front.points[np.argsort(front.points[:, 0] * signs[0])]
    if not is_convex(front):
        stairs = inner.repeat(2, axis=0)
        inner = np.column_stack([stairs[1:, 0], stairs[:-1, 1]])
        if front.joined_to_next is not None:  # a segment needs no step
            joined = front.joined_to_next[:-1][:: int(signs[0])]
            inner = np.delete(inner, 2 * np.flatnonzero(joined) + 1, axis=0)
    return np.vstack([inner, inner[::-1] - (front.error_bound or 0) * front.scale * signs])
