"""The weighted sum."""

from dataclasses import KW_ONLY, dataclass

from scalarize.cones.cone import Cone
from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class WeightedSum(Classic):
    """Minimise a weighted sum of the objectives, Σ w_k f_k.

    It reaches only supported points: those on the convex hull of the outcomes.

    Args:
        weights: one nonnegative number for each objective, in order or by name.
        normalize: "range" divides each objective by its range in the payoff table, and None leaves
            it raw.
        cone: the weights must then lie in its dual, and the answer is efficient under it.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.WeightedSum({"cost": 1, "co2": 50})).objectives.tolist()
        [30.0, 2.0]

    References:
        Miettinen (1999). Nonlinear Multiobjective Optimization. Kluwer.
    """

    weights: PerObjective
    _: KW_ONLY
    normalize: str | None = None
    cone: Cone | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        return Subproblem([space.weights(self.weights, self.normalize, self.cone) @ space.outcome])
