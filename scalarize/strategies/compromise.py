"""Compromise programming."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import number
from scalarize_solvers.expressions import norm, pos
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Compromise(Classic):
    """Compromise programming: find the point nearest the ideal point in an L_p norm.

    Minimises the norm of w_k (f_k − reference_k). Only shortfalls count, so an outcome that beats
    the reference is at distance 0.

    Args:
        p: from 1, which adds the shortfalls up, to infinity, which takes the largest.
        weights: one nonnegative number for each objective. By default all are 1.
        reference: by default the ideal point.
        normalize: "range" divides each objective by its range in the payoff table, and None leaves
            it raw.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.Compromise(2, normalize="range")).objectives.tolist()
        [100.0, 1.0]

    References:
        Zeleny (1973). Compromise programming. In Multiple Criteria Decision Making, University of
        South Carolina Press.
    """

    p: float = 2
    weights: PerObjective | None = None
    reference: PerObjective | None = None
    _: KW_ONLY
    normalize: str | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        p = number(self.p, "p", 1, infinite=True)
        given = np.ones(len(space.names)) if self.weights is None else self.weights
        weights = space.weights(given, self.normalize)
        reference = space.ideal if self.reference is None else space.point(self.reference)
        return Subproblem([norm(pos(weights * (space.outcome - reference)), p)])
