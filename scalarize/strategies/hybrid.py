"""The hybrid of weighted sum and epsilon-constraint."""

from dataclasses import KW_ONLY, dataclass

from scalarize.cones.cone import Cone
from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Hybrid(Classic):
    """The hybrid scalarization: minimise a weighted sum among the outcomes that meet some bounds.

    Args:
        weights: one nonnegative number for each objective, in order or by name.
        bounds: the worst value to allow in some objectives, by name.
        normalize: "range" divides each objective by its range in the payoff table, and None leaves
            it raw.
        cone: with one, `bounds` is a whole point, and an outcome must be no worse under the cone.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.Hybrid([1, 200], {"cost": 150})).objectives.tolist()
        [100.0, 1.0]

    References:
        Guddat, Guerra Vasquez, Tammer and Wendler (1985). Multiobjective and Stochastic
        Optimization Based on Parametric Optimization. Akademie-Verlag.
    """

    weights: PerObjective
    bounds: PerObjective
    _: KW_ONLY
    normalize: str | None = None
    cone: Cone | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        cost = space.weights(self.weights, self.normalize, self.cone) @ space.outcome
        if self.cone is None:
            return Subproblem([cost], list(space.bounds(self.bounds).values()))
        excess = space.cone(self.cone).rows @ (
            space.outcome - space.point(self.bounds, "The bounds")
        )
        return Subproblem([cost], [(excess <= 0).named("the bounds under the cone")])
