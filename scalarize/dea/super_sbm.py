"""How far an efficient unit lies beyond all the others, by the slacks-based measure."""

import numpy as np
from scipy.optimize import linprog

from scalarize.dea.frontier import Frontier
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.dea.envelopment import Projection


def beyond_the_others(
    frontier: Frontier, point: Floats, own: int, wasted: Floats, missed: Floats
) -> tuple[float, Projection]:
    """The least (1 + `wasted` t) / (1 − `missed` t) over worsenings t that the others envelop.

    That is Tone's (2002) super-efficiency. The worsenings are returned as negative slacks.
    """
    others = np.delete(np.arange(len(frontier.technology.points)), own)
    # An output cannot fall below zero, and a column without a weight cannot move.
    most = np.where(wasted + missed == 0, 0, np.where(point < 0, -point, np.inf))
    solve = _by_one_peer if frontier.returns == "fdh" else _by_mixtures
    found = solve(frontier, frontier.technology.points[others], point, wasted, missed, most)
    if found is None:
        return np.inf, Projection.failed(np.inf, len(point))
    shares, worsening = found
    worsening[worsening <= tolerances.TIED * abs(point).max()] = 0
    used, none = np.flatnonzero(shares > tolerances.ENVELOPE), np.full(len(point), np.nan)
    score = float((1 + wasted @ worsening) / (1 - missed @ worsening))
    return score, Projection(score - 1, -worsening, none, np.nan, others[used], shares[used])


def _by_mixtures(
    frontier: Frontier, points: Floats, point: Floats, wasted: Floats, missed: Floats, most: Floats
) -> tuple[Floats, Floats] | None:
    """An LP in the shares, the worsenings and their common factor (Charnes and Cooper, 1962)."""
    count, size, (low, high) = len(points), len(point), frontier.technology.total
    eye, capped, total = np.eye(size), np.isfinite(most), np.append(np.ones(count), np.zeros(size))
    rows = [
        np.hstack([points.T, -eye, -point[:, None]]),
        np.hstack([np.zeros((size, count)), eye, -most[:, None]])[capped],
        np.append(-total, low),
        *([np.append(total, -high)] if high < np.inf else []),
    ]
    cost, denominator = (np.hstack([np.zeros(count), part, 1]) for part in (wasted, -missed))
    answer = linprog(cost, matrix := np.vstack(rows), np.zeros(len(matrix)), [denominator], [1])
    if not answer.success:
        return None
    x = answer.x / answer.x[-1]
    return x[:count], x[count:-1]


def _by_one_peer(
    frontier: Frontier, points: Floats, point: Floats, wasted: Floats, missed: Floats, most: Floats
) -> tuple[Floats, Floats] | None:
    worse = (points - point).clip(min=0)
    allowed = (worse <= most).all(axis=1) & (worse @ missed < 1)
    if not allowed.any():
        return None
    ratios = (1 + worse @ wasted) / np.where(allowed, 1 - worse @ missed, np.nan)
    return 1.0 * (np.arange(len(points)) == np.nanargmin(ratios)), worse[np.nanargmin(ratios)]
