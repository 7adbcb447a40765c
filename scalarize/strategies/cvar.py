"""Conditional value at risk, as the subject of a goal."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.hints import ModelExpression
from scalarize.strategies.space import ObjectiveSpace
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers.expressions import Expression, tail_mean


@dataclass(frozen=True, eq=False)
class CVaR:
    """Conditional value at risk: the mean of the worst scenarios, as the subject of a `Goal`.

    Args:
        scenarios: a linear expression of the model for each scenario: a list, a cvxpy vector, or a
            matrix of coefficients with one row per scenario.
        level: the share of the scenarios that count, by probability. At 1 it is their mean.
        probabilities: equal unless given.
        losses: whether high values are the bad ones. By default they are returns, and low is bad.

    Examples:
        >>> import scalarize as sz
        >>> mix = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], 1, 1)
        >>> worst = sz.CVaR([[3, -1], [-1, 3]], 0.5)  # two assets that hedge each other
        >>> sz.solve(mix, sz.GoalProgram([sz.Goal(worst, at_least=1)])).objectives.round(6).tolist()
        [0.5, 0.5]

    References:
        Kaminski, Czupryna and Szapiro (2009). On conditional value-at-risk based goal programming
        portfolio selection procedure. In Multiobjective Programming and Goal Programming, Springer.
    """

    scenarios: Sequence[ModelExpression] | ArrayLike
    level: float
    _: KW_ONLY
    probabilities: ArrayLike | None = None
    losses: bool = False

    def __post_init__(self) -> None:
        if not 0 < number(self.level, "The level of a CVaR") <= 1:
            raise ScalarizeError(
                f"The level of a CVaR must be above 0 and at most 1, not {self.level}."
            )

    def value(self, space: ObjectiveSpace) -> Expression:
        """Its expression in a `space`: convex for losses, and concave for returns."""
        values = space.value(self.scenarios)
        even = np.full(len(values), 1 / len(values))
        given = even if self.probabilities is None else self.probabilities
        shares = finite_array(given, "The probabilities", 1)
        if len(shares) != len(values) or shares.min() < 0 or abs(shares.sum() - 1) > 1e-6:
            raise ScalarizeError(
                f"The probabilities must be {len(values)} numbers, none negative, that add up to 1."
            )
        sign = 1 if self.losses else -1
        return sign * tail_mean(sign * values, self.level, shares / shares.sum())

    def __repr__(self) -> str:
        return f"CVaR at {self.level:g}"
