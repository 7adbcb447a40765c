"""The hybrid of weighted sum and epsilon-constraint."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from scalarize.cones.cone import Cone
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Hybrid(Classic):
    """Minimise Σ w_k f_k over the outcomes no worse than `bounds` (Guddat and others, 1985).

    With a `cone`, `bounds` is a whole point, and "no worse" is meant under the cone.
    """

    weights: Any
    bounds: Any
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
