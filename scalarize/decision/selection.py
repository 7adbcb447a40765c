"""Rules that pick from a front's listed points."""

import numpy as np

from scalarize.decision.candidates import Candidates
from scalarize.hints import PerObjective
from scalarize.problem.compiled import signs_of
from scalarize.results.front import Front
from scalarize.results.solution import Solution
from scalarize.results.spread import closeness, pseudo_weights_of
from scalarize.solving.grids import even_weights
from scalarize.validation.numbers import count as whole_number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

_WEIGHTS = 2001
"""Tried for knees. The count is odd, so that equal weights are among them."""


def knees(front: Front, count: int = 1) -> list[Solution]:
    """Up to `count` points where a small gain in one objective starts to cost much in others.

    Each stands furthest out from the hull of the extremes and the knees before it, in shares of the
    ranges (Das, 1999). A front that is flat or hollow has none.

    Args:
        front: the result of a run.
        count: the most to return.

    Returns:
        The knees, the most marked first.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> sz.decision.knees(front)[0].objectives.tolist()
        [100.0, 1.0]

    References:
        Das (1999). On characterizing the "knee" of the Pareto curve based on normal-boundary
        intersection. Structural Optimization 18.
    """
    among = Candidates(front)
    shares, weights = among.shares, even_weights(len(front.names), _WEIGHTS)
    best = np.array([(shares @ w).argmin() for w in weights])
    least = (shares[best] * weights).sum(axis=1)
    extremes = [np.lexsort([shares.sum(axis=1), column])[0] for column in shares.T]
    reached, found = (shares[extremes] @ weights.T).min(axis=0), []
    for _ in range(whole_number(count, "The number of knees")):
        if (leads := reached - least).max() <= tolerances.SAME_POINT:
            break
        found.append(best[leads.argmax()])
        reached = np.minimum(reached, weights @ shares[found[-1]])
    return [front[int(among.rows[row])] for row in found]


def topsis(front: Front, weights: PerObjective | None = None) -> Floats:
    """A score for each point: 1 at the best corner and 0 at the worst (Hwang and Yoon, 1981).

    Each objective is divided by its Euclidean norm, and then weighted. Open ends score 0.

    Args:
        front: the result of a run.
        weights: one for each objective. By default they are equal.

    Returns:
        The scores, in the order of the points.

    Examples:
        >>> import scalarize as sz
        >>> topsis(sz.pareto(sz.Problem.from_table([[4, 8], [5, 7], [7, 2]]))).round(2).tolist()
        [0.36, 0.33, 0.64]

    References:
        Hwang and Yoon (1981). Multiple Attribute Decision Making. Springer.
    """
    among = Candidates(front)
    scores = np.zeros(len(front))
    scores[among.rows] = closeness(
        among.values, 1.0 if weights is None else among.space.weights(weights)
    )
    return scores


def nearest(front: Front, reference: PerObjective) -> Solution:
    """The point at the least Euclidean distance from a reference, in shares of the ranges.

    Args:
        front: the result of a run.
        reference: a value for each objective.

    Returns:
        That point.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> sz.decision.nearest(front, {"cost": 40, "co2": 2}).objectives.tolist()
        [30.0, 2.0]
    """
    among = Candidates(front)
    offsets = (among.values - among.space.point(reference)) / front.scale
    return front[int(among.rows[np.linalg.norm(offsets, axis=1).argmin()])]


def pseudo_weights(front: Front) -> Floats:
    """For each point, how much it favours each objective. Each row adds up to 1.

    Args:
        front: the result of a run.

    Returns:
        One row per point, and one column per objective.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> sz.decision.pseudo_weights(front)[[0, -1]].tolist()
        [[1.0, 0.0], [0.0, 1.0]]

    References:
        Deb and Goel (2001). A hybrid multi-objective evolutionary approach to engineering shape
        design. In Evolutionary Multi-Criterion Optimization, Springer.
    """
    Candidates(front)
    return pseudo_weights_of(front.points * signs_of(front.senses))
