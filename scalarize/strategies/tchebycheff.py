"""The weighted Tchebycheff problem: lexicographic, augmented and plain."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.labels import in_order, labels_of
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import maximum, total
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Tchebycheff(Classic):
    """Weighted Tchebycheff scalarization: find the point nearest a reference in a maximum norm.

    Minimises max w_k (f_k − reference_k), and then breaks ties by the sum of the objectives. Unlike
    a weighted sum, it can reach every efficient point, also on a nonconvex front.

    Args:
        weights: one nonnegative number for each objective. A larger one keeps it nearer the
            reference.
        reference: in the objectives' own units. By default the ideal point.
        augment: adds this multiple of Σ (f_k − reference_k) to the cost, in place of the second
            stage.
        normalize: "range" divides each objective by its range in the payoff table, and None leaves
            it raw.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.Tchebycheff([1, 1], normalize="range")).objectives.tolist()
        [100.0, 1.0]

    References:
        Steuer and Choo (1983). An interactive weighted Tchebycheff procedure for multiple objective
        programming. Mathematical Programming 26(3).
    """

    weights: PerObjective
    reference: PerObjective | None = None
    _: KW_ONLY
    augment: float = 0.0
    normalize: str | None = None

    @classmethod
    def aiming_at(cls, point: PerObjective, reference: PerObjective) -> "Tchebycheff":
        """With weights that put the contours' corners on the line from `reference` to `point`.

        >>> Tchebycheff.aiming_at([3.5, 3.5], reference=[5, 4]).weights.round(2).tolist()
        [0.25, 0.75]
        """
        labels = labels_of(point) or labels_of(reference)
        reference = in_order(reference, getattr(point, "names", labels), "The reference")
        target = finite_array(getattr(point, "objectives", point), "The point", 1)
        origin = finite_array(reference, "The reference", 1)
        if len(target) != len(origin):
            raise ScalarizeError("The point and the reference must have the same length.")
        distances = abs(target - origin)
        if not distances.all():
            raise ScalarizeError(
                "The point equals the reference in an objective. Make the reference better."
            )
        weights = 1 / distances / (1 / distances).sum()
        if labels is None:
            return cls(weights, origin)
        like: Any = reference if labels_of(reference) else point
        return cls(type(like)(weights, like.index), type(like)(origin, like.index))

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        weights = space.weights(self.weights, self.normalize)
        reference = space.ideal if self.reference is None else space.point(self.reference)
        shortfall = space.outcome - reference
        worst = maximum((weights * shortfall)[weights > 0])
        overall = total(shortfall / space.ranges if self.normalize else shortfall)
        if number(self.augment, "augment", 0):
            return Subproblem([worst + self.augment * overall])
        return Subproblem([worst] if self.textbook else [worst, overall])

    def _ray(self, space: ObjectiveSpace) -> tuple[Floats, Floats] | None:
        weights = space.weights(self.weights, self.normalize)
        reference = space.ideal if self.reference is None else space.point(self.reference)
        return (reference, 1 / weights) if weights.all() and not self.augment else None
