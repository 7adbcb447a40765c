"""The weighted sum."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from scalarize.cones.cone import Cone
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class WeightedSum(Classic):
    """Minimise Σ w_k f_k. Reaches only points on the convex hull of the outcomes.

    With a `cone`, the weights must lie in its dual, and the answer is efficient under it.
    """

    weights: Any
    _: KW_ONLY
    normalize: str | None = None
    cone: Cone | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        return Subproblem([space.weights(self.weights, self.normalize, self.cone) @ space.outcome])
