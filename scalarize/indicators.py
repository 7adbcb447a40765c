"""Quality indicators. Each takes Fronts, or tables of points with a `sense`.

Points, references and distances are in the user's units and senses.
"""

from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import signs_of
from scalarize.problem.frontends.from_matrices import parse_senses
from scalarize.results.front import Front
from scalarize.results.spread import ranges_of
from scalarize.solving.grids import even_weights
from scalarize.validation.labels import in_order, labels_of
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

__all__ = [
    "attainment",
    "convex_preference",
    "coverage",
    "detection_ratio",
    "epsilon",
    "generational_distance",
    "hypervolume",
    "igd",
    "knowles_corne",
    "largest_gap",
    "r_indicator",
    "spacing",
    "spread",
]

Sense = str | Sequence[str] | None

_WEIGHTS = 2000


def hypervolume(points: Any, reference: ArrayLike, *, sense: Sense = None) -> float:
    """The volume that the points dominate, up to a reference that is worse than they are.

    >>> hypervolume([[1, 3], [2, 2]], [0, 0], sense="max")
    5.0
    """
    (y, corner), _ = _minimised(sense, points, reference)
    return float(moocore.hypervolume(y, ref=corner[0]))


def epsilon(points: Any, exact: Any, *, sense: Sense = None) -> float:
    """The least amount by which to improve every value, so that the points cover `exact`."""
    return float(moocore.epsilon_additive(*_minimised(sense, points, exact)[0]))


def igd(points: Any, exact: Any, *, sense: Sense = None) -> float:
    """The mean distance from a point of `exact` to the nearest of the points."""
    return float(moocore.igd(*_minimised(sense, points, exact)[0]))


def attainment(runs: Sequence[Any], percent: float = 50, *, sense: Sense = None) -> Floats:
    """The corners of what at least this percentage of the runs reach, in two or three
    objectives."""
    sets, signs = _minimised(sense, *runs)
    if len(signs) > 3 or not 0 < number(percent, "percent") <= 100:
        raise ScalarizeError("Attainment takes two or three objectives, and a percentage.")
    labels = np.repeat(np.arange(len(sets)) + 1, list(map(len, sets)))
    surface = moocore.eaf(np.vstack(sets), sets=labels, percentiles=[percent])
    return np.asarray(surface[:, :-1] * signs)


def coverage(points: Any, other: Any, *, sense: Sense = None) -> float:
    """The share of `other` that some point equals or dominates (Zitzler and Thiele, 1999)."""
    (a, b), _ = _minimised(sense, points, other)
    return float(np.mean([(a <= row).all(axis=1).any() for row in b]))


def generational_distance(points: Any, exact: Any, *, sense: Sense = None) -> float:
    """√(Σ d²) / n, for each point's distance d to the nearest of `exact` (Van Veldhuizen)."""
    (a, b), _ = _minimised(sense, points, exact)
    return float(np.linalg.norm(_tree(b).query(a)[0]) / len(a))


def spacing(points: Any) -> float:
    """The sample standard deviation of the L1 distances to the nearest neighbours (Schott,
    1995)."""
    (y,), _ = _minimised(None, points)
    return float(_tree(y).query(y, 2, p=1)[0][:, 1].std(ddof=1)) if len(y) > 1 else 0.0


def spread(points: Any, exact: Any, *, sense: Sense = None) -> Floats:
    """The share of each objective's range in `exact` that the points span (Ranjithan, 2001)."""
    (a, b), _ = _minimised(sense, points, exact)
    shared = np.minimum(a.max(axis=0), b.max(axis=0)) - np.maximum(a.min(axis=0), b.min(axis=0))
    return np.where(np.ptp(b, axis=0) > 0, shared.clip(min=0) / ranges_of(b), 1.0)


def largest_gap(points: Any, exact: Any = None, *, sense: Sense = None) -> float:
    """The largest distance between neighbours: Ranjithan's V2, or with `exact` its extremes too,
    V1.

    Neighbours are those that the shortest spanning tree joins.
    """
    sets, _ = _minimised(sense, points, *([] if exact is None else [exact]))
    y = np.vstack([sets[0], *(integral[integral.argmin(axis=0)] for integral in sets[1:])])
    here, left, distances, largest = y[0], y[1:], np.full(len(y) - 1, np.inf), 0.0
    while len(left):
        distances = np.minimum(distances, np.linalg.norm(left - here, axis=1))
        k = distances.argmin()
        here, largest = left[k], max(largest, float(distances[k]))
        left, distances = np.delete(left, k, axis=0), np.delete(distances, k)
    return largest


def r_indicator(
    points: Any, ideal: ArrayLike, *, weights: ArrayLike | None = None, sense: Sense = None
) -> float:
    """The mean, over weights, of the best weighted Tchebycheff distance from `ideal`.

    Lower is better (Jaszkiewicz, 2001). The weights are a fine lattice unless given, a row each.
    """
    (y, best), _ = _minimised(sense, points, ideal)
    return float(np.mean([((y - best) * w).max(axis=1).min() for w in _weights(weights, y)]))


def convex_preference(
    points: Any, *, weights: ArrayLike | None = None, sense: Sense = None
) -> float:
    """The mean, over weights, of the best weighted sum with maximised objectives negated.

    Lower is better (Carlyle and others, 2001). The weights are as for `r_indicator`.
    """
    (y,), _ = _minimised(sense, points)
    return float(np.mean([(y @ w).min() for w in _weights(weights, y)]))


def detection_ratio(points: Any, exact: Any, *, sense: Sense = None) -> float:
    """The share of `exact` that is among the points (Gandibleux and others, 2001)."""
    (a, b), _ = _minimised(sense, points, exact)
    scale = ranges_of(b)
    return float((_tree(a / scale).query(b / scale, p=np.inf)[0] <= tolerances.VERTEX).mean())


def knowles_corne(
    runs: Sequence[Any], others: Sequence[Any], *, level: float = 0.05, sense: Sense = None
) -> tuple[float, float]:
    """The percentages of the front on which each of two methods is better (Knowles and Corne,
    2000).

    Along about 500 lines from the best corner, a Mann–Whitney test at this `level` compares where
    the runs' attainment surfaces cross. With one run on a side, the nearer median wins.
    """
    from scipy.stats import mannwhitneyu

    if not len(runs) or not len(others):
        raise ScalarizeError("Each method needs a list with at least one run.")
    sets, signs = _minimised(sense, *runs, *others)
    low, scale = np.vstack(sets).min(axis=0), ranges_of(np.vstack(sets))
    lines = even_weights(len(signs), 500) + tolerances.TIE_WEIGHT
    reach = np.array(
        [[((y - low) / scale / line).max(axis=1).min() for line in lines] for y in sets]
    )
    a, b = reach[: len(runs)], reach[len(runs) :]
    lead, sure = np.median(b, axis=0) - np.median(a, axis=0), np.ones(len(lines), dtype=bool)
    if min(len(a), len(b)) > 1:
        test = mannwhitneyu(a, b, axis=0)
        lead, sure = len(a) * len(b) / 2 - test.statistic, test.pvalue < number(level, "level", 0)
    return 100 * float((sure & (lead > 0)).mean()), 100 * float((sure & (lead < 0)).mean())


def _minimised(sense: Sense, *sets: Any) -> tuple[list[Floats], Floats]:
    """Each set with maximised objectives negated, and the signs. Fronts bring their own senses."""
    named = (each.names if isinstance(each, Front) else labels_of(each) for each in sets)
    names = next(filter(None, named), None)
    sense = in_order(sense, names, "`sense`")
    tables = [finite_array(_points_of(each, names), "The points", 2) for each in sets]
    if len({table.shape[1] for table in tables}) != 1:
        raise ScalarizeError("All points must have the same number of objectives.")
    stated = {
        tuple(each.senses[k] for k in _columns(each, names))
        for each in sets
        if isinstance(each, Front)
    }
    if sense is not None or not stated:
        stated.add(parse_senses("min" if sense is None else sense, tables[0].shape[1]))
    if len(stated) > 1:
        raise ScalarizeError(f"The senses disagree: {' and '.join(map(str, sorted(stated)))}.")
    signs = signs_of(stated.pop())
    return [table * signs for table in tables], signs


def _points_of(given: Any, names: Sequence[str] | None = None) -> Any:
    if isinstance(given, Front):
        return given.points[:, _columns(given, names)]
    return in_order(given, names, "A set of points")


def _columns(front: Front, names: Sequence[str] | None) -> list[int]:
    """Fronts with the same objectives are compared by name."""
    same = names is not None and sorted(names) == sorted(front.names)
    return [*map(front.names.index, names if names and same else front.names)]


def _weights(given: ArrayLike | None, y: Floats) -> Floats:
    if given is None:
        return even_weights(y.shape[1], _WEIGHTS)
    weights = finite_array(given, "The weights", 2)
    if weights.shape[1] != y.shape[1]:
        raise ScalarizeError(f"Each row of weights must have {y.shape[1]} entries.")
    return weights


def _tree(points: Floats) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points)
