"""Points between the vertices or segment ends of a two-objective front."""

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import positions
from scalarize.results.data import FrontData
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats


def interpolate(front: FrontData, objective: str, values: ArrayLike) -> Floats:
    (k,) = positions([objective], front.names)
    if front.kind not in ("vertices", "line", "segments", "curve") or len(front.names) != 2:
        raise ScalarizeError(
            "Only a continuous front of two objectives can be interpolated. Use `points` instead."
        )
    if front.cone is not None and not front.cone.contains(np.eye(2)).all():
        raise ScalarizeError(
            "Under a cone that does not contain the orthant, a front can double back. Use `points`."
        )
    try:
        at = np.array(values, dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise ScalarizeError(f"The values of {objective!r} must be numbers.") from error
    result = np.full((len(at), 2), np.nan)
    if len(front):
        along = {"segments": _on_segments, "curve": _on_curve}.get(front.kind, _on_chain)
        result[:, 1 - k] = along(front, k, at, tolerances.VERTEX * front.scale[k])
    result[:, k] = np.where(np.isnan(result[:, 1 - k]), np.nan, at)
    return result


def _on_chain(front: FrontData, k: int, at: Floats, slack: float) -> Floats:
    path = front.points[np.argsort(front.points[:, k])]
    on_path = (path[0, k] - slack <= at) & (at <= path[-1, k] + slack)
    others = np.where(on_path, np.interp(at, path[:, k], path[:, 1 - k]), np.nan)
    for direction in front.directions:
        end = path[-1 if direction[k] > 0 else 0]
        distance = (at - end[k]) / direction[k]
        others[distance > 0] = end[1 - k] + distance[distance > 0] * direction[1 - k]
    return others


def _on_curve(front: FrontData, k: int, at: Floats, slack: float) -> Floats:
    """Between two turning points, each objective is a + s (b − a) − s (1 − s) bend."""
    path, bends = front.points, front.details.bends
    if bends is None or len(path) == 1:
        return _on_chain(front, k, at, slack)
    # From the end that is best in k, the slope of k starts at zero or more, and only grows.
    sign = 1 if front.senses[k] == "min" else -1
    if sign * path[0, k] > sign * path[-1, k]:
        path, bends = path[::-1], bends[::-1]
    places, values = sign * path[:, k], sign * at
    piece = (np.searchsorted(places, values) - 1).clip(0, len(bends) - 1)
    rise, bend = (values - places[piece]).clip(min=0), sign * bends[piece, k]
    slope = (places[piece + 1] - places[piece] - bend).clip(min=0)
    divisor = slope + np.sqrt(slope**2 + 4 * bend * rise)
    s = 2 * rise / np.where(divisor > 0, divisor, 1)
    a, b = path[piece, 1 - k], path[piece + 1, 1 - k]
    first, last = places[0] - slack, places[-1] + slack
    if (sign * front.directions[:, k] > 0).any():  # the last parabola has no end
        last = np.inf
    elif len(front.directions):  # the first has none. There k is the linear objective
        first, s = -np.inf, np.where(values < places[0], (values - places[0]) / slope, s)
    s, on_path = s if last == np.inf else s.clip(max=1), (first <= values) & (values <= last)
    return np.where(on_path, a + s * (b - a) - s * (1 - s) * bends[piece, 1 - k], np.nan)


def _on_segments(front: FrontData, k: int, at: Floats, slack: float) -> Floats:
    """A value at a listed point gets the one that is included there, and none at an open end."""
    assert front.joined_to_next is not None and front.included is not None
    path, joined, included = front.points, front.joined_to_next, front.included
    if path[0, k] > path[-1, k]:
        path, joined, included = path[::-1], np.roll(joined[::-1], -1), included[::-1]
    places, heights = path[:, k], path[:, 1 - k]
    before = np.searchsorted(places, at) - 1
    inside = joined[before] & (before >= 0) & ~np.isin(at, places[~included])
    others = np.where(inside, np.interp(at, places, heights), np.nan)
    places, heights = places[included], heights[included]
    nearest = np.searchsorted((places[1:] + places[:-1]) / 2, at)
    listed = (at == places[nearest]) | (np.isnan(others) & (abs(at - places[nearest]) <= slack))
    return np.where(listed, heights[nearest], others)


def tradeoffs(front: FrontData, objective: str) -> Floats:
    if len(front.names) != 2:
        raise ScalarizeError(
            "A front has one rate at each point only for two objectives. Use `facets`, or the "
            "`tradeoffs` of a solution from `solve`."
        )
    (k,), bends = positions([objective], front.names), front.details.bends
    steps = np.diff(front.points, axis=0) - (0 if bends is None else bends)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.append(steps[:, k] / steps[:, 1 - k] + 0.0, np.full(min(len(front), 1), np.nan))
