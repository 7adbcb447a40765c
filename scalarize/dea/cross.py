"""Cross-efficiency: each unit as all the units' weights see it."""

from functools import partial

import numpy as np

from scalarize.dea.frontier import Frontier, on_own_thread
from scalarize.dea.options import Options
from scalarize.dea.scoring import plain_scores
from scalarize.dea.units import INPUT, Units
from scalarize.errors import ScalarizeError, unknown
from scalarize.hints import TableLike
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.dea.envelopment import Question

_GOALS = {"benevolent": 1.0, "aggressive": -1.0}


def cross_efficiency(inputs: TableLike, outputs: TableLike, goal: str = "benevolent") -> Floats:
    """Each unit's mean ratio of outputs to inputs under every unit's weights, its own included.

    Returns are constant. A unit's best weights are seldom unique, so it takes those that are best
    ("benevolent") or worst ("aggressive") for the others together (Doyle and Green, 1994).

    Args:
        inputs: what each unit uses: an array or data frame with one row per unit.
        outputs: what each unit produces, in the same form.
        goal: "benevolent" or "aggressive".

    Returns:
        A score for each unit.

    Examples:
        >>> import scalarize as sz
        >>> sz.dea.cross_efficiency([[2], [4]], [[1], [4]]).round(6).tolist()
        [0.5, 1.0]

    References:
        Doyle and Green (1994). Efficiency and cross-efficiency in DEA: derivations, meanings and
        uses. Journal of the Operational Research Society 45(5).
    """
    if goal not in _GOALS:
        raise unknown("goal", goal, _GOALS)
    units = Units.of(inputs, outputs)
    if not units.are(INPUT).any() or len(units.labels) < 2:
        raise ScalarizeError("Cross-efficiency needs inputs, and two units or more.")
    own = plain_scores(Options(), units, units)
    return on_own_thread(partial(_appraise, units, own, _GOALS[goal]))


def _appraise(units: Units, own: Floats, sign: float, deadline: Deadline) -> Floats:
    frontier, inputs = Frontier(units, "crs", None, deadline), units.are(INPUT)
    points = frontier.scaled(units.values)
    total, (sums, counts) = points.sum(axis=0), np.zeros((2, len(points)))
    for point, score in zip(points[np.isfinite(own)], own[np.isfinite(own)], strict=True):
        others, keeps_score = total - point, np.where(inputs, score, 1) * point
        question = Question(sign * others * ~inputs, others * inputs, line=keeps_score)
        weights = frontier.solve(question).weights
        spent, made = points @ (weights * inputs), -points @ (weights * ~inputs)
        judged = spent > 0  # weights that miss all of a unit's inputs say nothing about it
        sums[judged] += made[judged] / spent[judged]
        counts += judged
    return np.asarray(np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0))
