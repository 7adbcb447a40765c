"""Compromise programming."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import number
from scalarize_solvers.expressions import norm, pos
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Compromise(Classic):
    """Minimise the L_p norm of w_k (f_k − reference_k), for p from 1 to infinity (Zeleny, 1973).

    The weights are 1 and the reference is the ideal point, unless given. Only shortfalls count, so
    an outcome that beats the reference is at distance 0.
    """

    p: float = 2
    weights: Any = None
    reference: Any = None
    _: KW_ONLY
    normalize: str | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        p = number(self.p, "p", 1, infinite=True)
        given = np.ones(len(space.names)) if self.weights is None else self.weights
        weights = space.weights(given, self.normalize)
        reference = space.ideal if self.reference is None else space.point(self.reference)
        return Subproblem([norm(pos(weights * (space.outcome - reference)), p)])
