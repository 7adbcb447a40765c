"""Conditional value at risk, as the subject of a goal."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.strategies.space import ObjectiveSpace
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers.expressions import (
    Expression,
    tail_mean,
)


@dataclass(frozen=True, eq=False)
class CVaR:
    """The mean of the worst share `level` of some scenarios. At level 1 it is their mean.

    Args:
        scenarios: a linear expression of the model for each scenario: a list, a cvxpy vector, or a
            matrix of coefficients with a row a scenario.
        probabilities: equal unless given.
        losses: whether high values are the bad ones. By default they are returns, and low is bad.
    """

    scenarios: Any
    level: float
    _: KW_ONLY
    probabilities: Any = None
    losses: bool = False

    def __post_init__(self) -> None:
        if not 0 < number(self.level, "The level of a CVaR") <= 1:
            raise ScalarizeError(
                f"The level of a CVaR must be above 0 and at most 1, not {self.level}."
            )

    def value(self, space: ObjectiveSpace) -> Expression:
        """Convex for losses, and concave for returns."""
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
