"""The options of the method "adaptive"."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.hints import PerObjective
from scalarize.validation.numbers import count, number


@dataclass(frozen=True, kw_only=True, eq=False)
class AdaptiveEpsilon:
    """A method for `pareto` that spreads points evenly, on nonconvex fronts too.

    It minimises the last objective under bounds on the others. The bounds' multipliers give the
    front's slope, and so the next bounds (Eichfelder, 2009). A step that misses is corrected. The
    result is a `sample`. Two objectives take about one solve per point, and ten more at each gap.

    Args:
        spacing: the distance between neighbours, in the user's units.
        points: how many to spread, over objectives normalised by their ranges. With three or more
            objectives, the size of a grid of bounds, some of which may be infeasible.
        direction: use Pascoletti–Serafini problems along it, instead of bounds.
        around: with three or more objectives, points to refine around, at `spacing`.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.pareto(line, sz.AdaptiveEpsilon(points=3)).points.round(6).tolist()
        [[0.0, 4.0], [2.0, 2.0], [4.0, 0.0]]

    References:
        Eichfelder (2009). A constraint method in nonlinear multi-objective optimization. In
        Multiobjective Programming and Goal Programming, Springer.
    """

    spacing: float | None = None
    points: int | None = None
    direction: PerObjective | None = None
    around: ArrayLike | None = None

    def __post_init__(self) -> None:
        if self.spacing is not None and not number(self.spacing, "The spacing", 0):
            raise ScalarizeError("The spacing must be more than 0.")
        if self.points is not None:
            count(self.points, "The number of points", 2)
        if self.around is None and None not in (self.spacing, self.points):
            raise ScalarizeError("Give AdaptiveEpsilon either `spacing` or `points`, not both.")
        if self.around is not None and self.spacing is None:
            raise ScalarizeError("Refining `around` points needs a `spacing`.")
