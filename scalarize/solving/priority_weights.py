"""Priority weights from experts' interval judgements."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scalarize.enums import SolutionStatus
from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.problem import Problem
from scalarize.solving.solve import solve
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import finite_array, number
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import norm, pos
from scalarize_solvers.subproblem import Subproblem


def priority_weights(judgements: ArrayLike, p: float = 1, *, pairs: str = "all") -> Floats:
    """The weights, adding up to 1, that break interval judgements least.

    Entry (i, j) of an expert's matrix is a pair (low, high) that w_i / w_j should lie in. It is
    broken by max(0, low·w_j − w_i) + max(0, w_i − high·w_j), and the L_p norm of those is
    minimised (Dopazo and Ruiz-Tagle, 2009).

    Args:
        judgements: one expert's matrix of pairs, or a list of them.
        p: the norm in which breaches add up.
        pairs: "all", or "upper" for i < j alone. That one depends on the order of the alternatives.

    Returns:
        A weight for each alternative.

    Examples:
        >>> priority_weights([[(1, 1), (3, 3)], [(1 / 3, 1 / 3), (1, 1)]]).round(2).tolist()
        [0.75, 0.25]

    References:
        Dopazo and Ruiz-Tagle (2009). A GP formulation for aggregating preferences with interval
        assessments. In Multiobjective Programming and Goal Programming, Springer.
    """
    if pairs not in ("all", "upper"):
        raise unknown("choice of pairs", pairs, ["all", "upper"])
    bounds = finite_array(judgements, "The judgements", 4)
    size = bounds.shape[1]
    if bounds.shape[2:] != (size, 2) or size < 2:
        raise ScalarizeError("The judgements must be square matrices of (low, high) pairs.")
    for expert, i, j in np.argwhere((bounds[..., 0] <= 0) | (bounds[..., 0] > bounds[..., 1]))[:1]:
        raise ScalarizeError(
            f"Expert {expert + 1}'s judgement of {i + 1} against {j + 1} must have 0 < low ≤ high."
        )
    axes = np.eye(size)
    first, second = np.triu_indices(size, 1) if pairs == "upper" else np.nonzero(1 - axes)
    low, high = np.moveaxis(bounds[:, first, second, :, None], 2, 0)
    breaches = np.vstack(
        [*(low * axes[second] - axes[first]), *(axes[first] - high * axes[second])]
    )
    simplex = Problem.from_matrices(axes, np.ones((1, size)), 1, 1)
    solution = solve(simplex, _LeastBreach(breaches, number(p, "p", 1, True), textbook=True))
    if solution.status != SolutionStatus.OPTIMAL:
        raise ScalarizeError(solution.message)
    return solution.objectives


@dataclass(frozen=True, eq=False, repr=False)
class _LeastBreach(Classic):
    """The strategy that minimises a norm of the judgements' breaches."""

    breaches: Floats
    p: float

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        return Subproblem([norm(pos(self.breaches @ space.outcome), self.p)])
