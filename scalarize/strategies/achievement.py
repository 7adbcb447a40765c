"""Wierzbicki's achievement function, with importance ranks."""

from dataclasses import KW_ONLY, dataclass

from scalarize.errors import ScalarizeError
from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import number
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import maximum, total
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Achievement(Classic):
    """Achievement scalarization: find the efficient point that best meets a point of aspirations.

    Minimises max μ_k (f_k − reference_k), whether or not the reference can be attained.

    Args:
        reference: the value hoped for in each objective.
        weights: the μ, on raw values. By default, 1 over each objective's range.
        ranks: how much it matters to reach each aspiration; higher is more. They multiply μ if the
            reference is out of reach, and divide it otherwise (Miettinen and others, 2009).
        augment: adds that multiple of the weighted sum.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.Achievement({"cost": 90, "co2": 1})).objectives.tolist()
        [100.0, 1.0]

    References:
        Wierzbicki (1980). The use of reference objectives in multiobjective optimization. In
        Multiple Criteria Decision Making Theory and Application, Springer.

        Miettinen, Eskelinen, Luque and Ruiz (2009). On the use of preferential weights in
        interactive reference point based methods. In Multiobjective Programming and Goal
        Programming, Springer.
    """

    reference: PerObjective
    _: KW_ONLY
    weights: PerObjective | None = None
    ranks: PerObjective | None = None
    augment: float = 0.0

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        shortfall = space.outcome - space.point(self.reference)
        weights = 1 / space.ranges if self.weights is None else space.weights(self.weights)
        misses = (weights * shortfall)[weights > 0]
        if self.ranks is not None:
            ranks = space.step(self.ranks, "The ranks")
            if ranks.min() <= 0:
                raise ScalarizeError("The ranks must be positive, such as 1, 2 and 3.")
            attainable = space.optimum(Subproblem([maximum(misses)])) <= 0
            misses *= (1 / ranks if attainable else ranks)[weights > 0]
        return Subproblem([maximum(misses) + number(self.augment, "augment", 0) * total(misses)])

    def _ray(self, space: ObjectiveSpace) -> tuple[Floats, Floats] | None:
        weights = 1 / space.ranges if self.weights is None else space.weights(self.weights)
        plain = weights.all() and self.ranks is None and not self.augment
        return (space.point(self.reference), 1 / weights) if plain else None
