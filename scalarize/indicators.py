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
"""Enough for the mean to settle to about three digits."""


def hypervolume(points: Front | ArrayLike, reference: ArrayLike, *, sense: Sense = None) -> float:
    """The volume that the points dominate, up to a reference that is worse than they are.

    Args:
        points: a Front, or a table with one row per point.
        reference: a value for each objective.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        That volume. Higher is better.

    Examples:
        >>> hypervolume([[1, 3], [2, 2]], [0, 0], sense="max")
        5.0

    References:
        Zitzler and Thiele (1999). Multiobjective evolutionary algorithms: a comparative case study
        and the strength Pareto approach. IEEE Transactions on Evolutionary Computation 3(4).
    """
    (y, corner), _ = _minimised(sense, points, reference)
    return float(moocore.hypervolume(y, ref=corner[0]))


def epsilon(points: Front | ArrayLike, exact: Front | ArrayLike, *, sense: Sense = None) -> float:
    """The least amount by which to improve every value, so that the points cover `exact`.

    Args:
        points: a Front, or a table with one row per point.
        exact: the true front, in the same form.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        The additive epsilon indicator. Lower is better.

    Examples:
        >>> epsilon([[1, 3]], [[1, 3], [2, 2]])
        1.0

    References:
        Zitzler, Thiele, Laumanns, Fonseca and Grunert da Fonseca (2003). Performance assessment of
        multiobjective optimizers: an analysis and review. IEEE Transactions on Evolutionary
        Computation 7(2).
    """
    return float(moocore.epsilon_additive(*_minimised(sense, points, exact)[0]))


def igd(points: Front | ArrayLike, exact: Front | ArrayLike, *, sense: Sense = None) -> float:
    """The mean distance from a point of `exact` to the nearest of the points.

    Args:
        points: a Front, or a table with one row per point.
        exact: the true front, in the same form.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        The inverted generational distance. Lower is better.

    Examples:
        >>> igd([[0, 4]], [[0, 4], [3, 0]])
        2.5

    References:
        Coello Coello and Reyes Sierra (2004). A study of the parallelization of a coevolutionary
        multi-objective evolutionary algorithm. In MICAI 2004, Springer.
    """
    return float(moocore.igd(*_minimised(sense, points, exact)[0]))


def attainment(
    runs: Sequence[Front | ArrayLike], percent: float = 50, *, sense: Sense = None
) -> Floats:
    """The attainment surface: what at least a percentage of the runs reach, in two or three
    objectives.

    Args:
        runs: a Front or a table of points for each run.
        percent: 50 gives the median surface.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        The surface's corners, one per row.

    Examples:
        >>> attainment([[[1, 3]], [[2, 2]]], 100).tolist()
        [[2.0, 3.0]]

    References:
        Grunert da Fonseca, Fonseca and Hall (2001). Inferential performance assessment of
        stochastic optimisers and the attainment function. In Evolutionary Multi-Criterion
        Optimization, Springer.
    """
    sets, signs = _minimised(sense, *runs)
    if len(signs) > 3 or not 0 < number(percent, "percent") <= 100:
        raise ScalarizeError("Attainment takes two or three objectives, and a percentage.")
    labels = np.repeat(np.arange(len(sets)) + 1, list(map(len, sets)))
    surface = moocore.eaf(np.vstack(sets), sets=labels, percentiles=[percent])
    return np.asarray(surface[:, :-1] * signs)


def coverage(points: Front | ArrayLike, other: Front | ArrayLike, *, sense: Sense = None) -> float:
    """The share of `other` that some point equals or dominates (Zitzler and Thiele, 1999).

    Args:
        points: a Front, or a table with one row per point.
        other: the points to compare with.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        A share from 0 to 1. Higher is better.

    Examples:
        >>> coverage([[1, 3]], [[2, 3], [2, 2]])
        0.5

    References:
        Zitzler and Thiele (1999). Multiobjective evolutionary algorithms: a comparative case study
        and the strength Pareto approach. IEEE Transactions on Evolutionary Computation 3(4).
    """
    (a, b), _ = _minimised(sense, points, other)
    return float(np.mean([(a <= row).all(axis=1).any() for row in b]))


def generational_distance(
    points: Front | ArrayLike, exact: Front | ArrayLike, *, sense: Sense = None
) -> float:
    """How far the points lie from the true front: √(Σ d²) / n, for each one's distance d from it.

    Args:
        points: a Front, or a table with one row per point.
        exact: the true front, in the same form.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        That distance. Lower is better.

    Examples:
        >>> generational_distance([[4, 5]], [[1, 1]])
        5.0

    References:
        Van Veldhuizen (1999). Multiobjective Evolutionary Algorithms: Classifications, Analyses,
        and New Innovations. PhD thesis, Air Force Institute of Technology.
    """
    (a, b), _ = _minimised(sense, points, exact)
    return float(np.linalg.norm(_tree(b).query(a)[0]) / len(a))


def spacing(points: Front | ArrayLike) -> float:
    """How unevenly points lie: the standard deviation of the L1 distances to nearest neighbours.

    Args:
        points: a Front, or a table with one row per point.

    Returns:
        That deviation. It is 0 for even spacing.

    Examples:
        >>> spacing([[0, 2], [1, 1], [2, 0]])
        0.0

    References:
        Schott (1995). Fault Tolerant Design Using Single and Multicriteria Genetic Algorithm
        Optimization. Master's thesis, MIT.
    """
    (y,), _ = _minimised(None, points)
    return float(_tree(y).query(y, 2, p=1)[0][:, 1].std(ddof=1)) if len(y) > 1 else 0.0


def spread(points: Front | ArrayLike, exact: Front | ArrayLike, *, sense: Sense = None) -> Floats:
    """The share of each objective's range in `exact` that the points span (Ranjithan, 2001).

    Args:
        points: a Front, or a table with one row per point.
        exact: the true front, in the same form.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        A share for each objective. Higher is better.

    Examples:
        >>> spread([[0, 4], [1, 3]], [[0, 4], [4, 0]]).tolist()
        [0.25, 0.25]

    References:
        Ranjithan, Chetan and Dakshina (2001). Constraint method-based evolutionary algorithm (CMEA)
        for multiobjective optimization. In Evolutionary Multi-Criterion Optimization, Springer.
    """
    (a, b), _ = _minimised(sense, points, exact)
    shared = np.minimum(a.max(axis=0), b.max(axis=0)) - np.maximum(a.min(axis=0), b.min(axis=0))
    return np.where(np.ptp(b, axis=0) > 0, shared.clip(min=0) / ranges_of(b), 1.0)


def largest_gap(
    points: Front | ArrayLike, exact: Front | ArrayLike | None = None, *, sense: Sense = None
) -> float:
    """The largest distance between neighbours in the shortest spanning tree.

    Args:
        points: a Front, or a table with one row per point.
        exact: the true front, if its extremes are to count as points too.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        Ranjithan's V2, or with `exact` V1. Lower is better.

    Examples:
        >>> largest_gap([[0, 5], [1, 4], [4, 0]])
        5.0

    References:
        Ranjithan, Chetan and Dakshina (2001). Constraint method-based evolutionary algorithm (CMEA)
        for multiobjective optimization. In Evolutionary Multi-Criterion Optimization, Springer.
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
    points: Front | ArrayLike,
    ideal: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    sense: Sense = None,
) -> float:
    """The mean, over weights, of the best weighted Tchebycheff distance from an ideal point.

    Args:
        points: a Front, or a table with one row per point.
        ideal: a value for each objective.
        weights: one per row. By default a fine lattice.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        That mean. Lower is better.

    Examples:
        >>> r_indicator([[1, 3], [2, 2]], [0, 0], weights=[[1, 0], [0, 1]])
        1.5

    References:
        Jaszkiewicz, Hapke and Kominek (2001). Performance of multiple objective evolutionary
        algorithms on a distribution system design problem. In Evolutionary Multi-Criterion
        Optimization, Springer.
    """
    (y, best), _ = _minimised(sense, points, ideal)
    return float(np.mean([((y - best) * w).max(axis=1).min() for w in _weights(weights, y)]))


def convex_preference(
    points: Front | ArrayLike, *, weights: ArrayLike | None = None, sense: Sense = None
) -> float:
    """The mean, over weights, of the best weighted sum, with maximised objectives negated.

    Args:
        points: a Front, or a table with one row per point.
        weights: one per row. By default a fine lattice.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        That mean. Lower is better.

    Examples:
        >>> convex_preference([[1, 3], [2, 2]], weights=[[1, 0], [0, 1]])
        1.5

    References:
        Carlyle, Kim, Fowler and Gel (2001). Comparison of multiple objective genetic algorithms for
        parallel machine scheduling problems. In Evolutionary Multi-Criterion Optimization,
        Springer.
    """
    (y,), _ = _minimised(sense, points)
    return float(np.mean([(y @ w).min() for w in _weights(weights, y)]))


def detection_ratio(
    points: Front | ArrayLike, exact: Front | ArrayLike, *, sense: Sense = None
) -> float:
    """The share of `exact` that is among the points (Gandibleux and others, 2001).

    Args:
        points: a Front, or a table with one row per point.
        exact: the true front, in the same form.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        A share from 0 to 1. Higher is better.

    Examples:
        >>> detection_ratio([[1, 3]], [[1, 3], [2, 2]])
        0.5

    References:
        Gandibleux, Morita and Katoh (2001). The supported solutions used as a genetic information
        in a population heuristic. In Evolutionary Multi-Criterion Optimization, Springer.
    """
    (a, b), _ = _minimised(sense, points, exact)
    scale = ranges_of(b)
    return float((_tree(a / scale).query(b / scale, p=np.inf)[0] <= tolerances.VERTEX).mean())


def knowles_corne(
    runs: Sequence[Front | ArrayLike],
    others: Sequence[Front | ArrayLike],
    *,
    level: float = 0.05,
    sense: Sense = None,
) -> tuple[float, float]:
    """Compare two methods: on what percentage of the front is each one better?

    Along about 500 lines from the best corner, a Mann–Whitney test compares where the runs'
    attainment surfaces cross. With one run on a side, the nearer median wins.

    Args:
        runs: a Front or a table of points for each run.
        others: the same for the other method.
        level: the test's level of significance.
        sense: "min" or "max", for all or for each. A Front brings its own.

    Returns:
        The percentage for `runs`, and that for `others`.

    Examples:
        >>> knowles_corne([[[1, 1]]], [[[2, 2]]])
        (100.0, 0.0)

    References:
        Knowles and Corne (2000). Approximating the nondominated front using the Pareto archived
        evolution strategy. Evolutionary Computation 8(2).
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
