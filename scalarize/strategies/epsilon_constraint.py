"""The epsilon-constraint method: plain, augmented and elastic."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import number
from scalarize_solvers.expressions import Constraint, pos
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class EpsilonConstraint(Classic):
    """Optimise one objective while others are no worse than `bounds`. Reaches any efficient point.

    Args:
        optimize: the name of the objective to optimise.
        bounds: the worst value to allow in other objectives, by name.
        augment: adds this multiple of the other objectives to the cost, each scaled to the range of
            the one optimised (Mavrotas, 2009). It should be small, such as 1e-3.
        penalty: makes bounds elastic. A bound may then be missed, at this price a unit in units of
            the objective optimised (Ehrgott, 2009). One price for all, or a mapping by name.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.EpsilonConstraint("cost", {"co2": 1})).objectives.tolist()
        [100.0, 1.0]

    References:
        Haimes, Lasdon and Wismer (1971). On a bicriterion formulation of the problems of integrated
        system identification and system optimization. IEEE Transactions on Systems, Man, and
        Cybernetics 1(3).

        Mavrotas (2009). Effective implementation of the ε-constraint method in multi-objective
        mathematical programming problems. Applied Mathematics and Computation 213(2).
    """

    optimize: str
    bounds: PerObjective
    _: KW_ONLY
    augment: float = 0.0
    penalty: float | Mapping[str, float] | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        cost, bounds = space.objective(self.optimize), space.bounds(self.bounds)
        if number(self.augment, "augment", 0):
            own = np.array(space.names) == self.optimize
            cost += (self.augment * ~own * space.ranges[own] / space.ranges) @ space.outcome
        for name, price in self._prices(bounds).items():
            cost += price * pos(bounds.pop(name).excess)
        return Subproblem([cost], list(bounds.values()))

    def _prices(self, bounds: Mapping[str, Constraint]) -> dict[str, float]:
        if self.penalty is None:
            return {}
        given = (
            self.penalty
            if isinstance(self.penalty, Mapping)
            else dict.fromkeys(bounds, self.penalty)
        )
        for name in given.keys() - bounds.keys():
            raise ScalarizeError(f"There is a penalty for {name!r} but no bound. Give it one.")
        return {
            name: number(price, f"The penalty for {name!r}", 0) for name, price in given.items()
        }
