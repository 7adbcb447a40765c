"""The Pascoletti–Serafini problem."""

from dataclasses import dataclass

import numpy as np

from scalarize.cones.cone import Cone, RoundedCone, checked_cone
from scalarize.errors import ScalarizeError
from scalarize.hints import PerObjective
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import maximum
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class PascolettiSerafini(Classic):
    """Move from `reference` along `direction` until a feasible outcome is met.

    Minimises t subject to reference + t·direction − f(x) ∈ cone (Pascoletti and Serafini, 1984).
    Reaches every efficient point, on nonconvex fronts too. The direction must lie in the cone.
    A side of the cone that it runs along becomes a hard bound.

    Args:
        reference: the point to start from.
        direction: the direction in which to move, with maximised objectives negated.
        cone: the ordering cone, if not the usual one.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.solve(line, sz.PascolettiSerafini([0, 0], [1, 3])).objectives.round(6).tolist()
        [1.0, 3.0]

    References:
        Pascoletti and Serafini (1984). Scalarizing vector optimization problems. Journal of
        Optimization Theory and Applications 42(4).
    """

    reference: PerObjective
    direction: PerObjective
    cone: Cone | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        offset, direction = space.outcome - space.point(self.reference), space.step(self.direction)
        cone = space.cone(None) if self.cone is None else checked_cone(self.cone, space.names)
        if not direction.any() or not cone.contains(direction):
            raise ScalarizeError(
                f"The direction {direction.tolist()} is zero or outside the cone. It must point to "
                "where outcomes get worse, with maximised objectives negated."
            )
        if isinstance(cone, RoundedCone):
            return Subproblem([cone.gauge(offset, direction)])
        rows = space.cone(cone).rows
        excess, speed = rows @ offset, rows @ direction
        moving = speed > tolerances.NOISE * (abs(rows) @ abs(direction))
        sides = (
            space.names
            if self.cone is None
            else [f"side {k + 1} of the cone" for k in range(len(rows))]
        )
        walls = [
            (excess[k] <= 0).named(f"{sides[k]} no worse than the reference")
            for k in np.flatnonzero(~moving)
        ]
        return Subproblem([maximum(excess[moving] / speed[moving])], walls)

    def _ray(self, space: ObjectiveSpace) -> tuple[Floats, Floats] | None:
        return space.point(self.reference), space.step(self.direction)
