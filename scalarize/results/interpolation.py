"""Points between the vertices of a two-objective linear front."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import positions
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

if TYPE_CHECKING:
    from scalarize.results.front import Front


def interpolate(front: "Front", objective: str, values: ArrayLike) -> Floats:
    (k,) = positions([objective], front.names)
    if front.kind not in ("vertices", "line") or len(front.names) != 2:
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
    if not len(front):
        return result
    path = front.points[np.argsort(front.points[:, k])]
    slack = tolerances.VERTEX * front.scale[k]
    on_path = (path[0, k] - slack <= at) & (at <= path[-1, k] + slack)
    result[on_path, 1 - k] = np.interp(at[on_path], path[:, k], path[:, 1 - k])
    for direction in front.directions:
        end = path[-1 if direction[k] > 0 else 0]
        distance = (at - end[k]) / direction[k]
        result[distance > 0, 1 - k] = end[1 - k] + distance[distance > 0] * direction[1 - k]
    result[:, k] = np.where(np.isnan(result[:, 1 - k]), np.nan, at)
    return result
