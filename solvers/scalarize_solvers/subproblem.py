"""A scalarization as data: a small problem over the outcome vector."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import Constraint, Expression, ExpressionError
from scalarize_solvers.program import SolveResult, SolveStatus


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Minimise costs in order, each over the optima of those before, under constraints.

    Args:
        minimize: a scalar convex expression for each stage.
        subject_to: constraints made with `<=` and `>=`.
        relax: for a stage's position, a function from its optimum to the most that later stages may
            let it be. Without one, the stage is held at its optimum.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> def cheapest(space):
        ...     return sz.Subproblem([space.objective("cost")], [space.objective("co2") <= 1])
        >>> sz.solve(offers, cheapest).objectives.tolist()
        [100.0, 1.0]
    """

    minimize: Sequence[Expression]
    subject_to: Sequence[Constraint] = ()
    relax: Mapping[int, Callable[[float], float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.minimize, Sequence) or not self.minimize:
            raise ExpressionError("`minimize` must be a list with an expression for each stage.")
        for stage in self.minimize:
            if not isinstance(stage, Expression) or len(stage.check()) != 1:
                raise ExpressionError("Each stage must be one value. Use total or maximum.")
        listed = isinstance(self.subject_to, Sequence)
        if not listed or not all(isinstance(rule, Constraint) for rule in self.subject_to):
            raise ExpressionError("`subject_to` must be a list of constraints made with <= or >=.")
        for rule in self.subject_to:
            rule.excess.check()

    def values(self, Y: Floats) -> Floats:
        """A row for each row of Y, and one column per stage."""
        return np.concatenate([stage.evaluate(Y) for stage in self.minimize], axis=1)

    def allows(self, Y: Floats) -> np.ndarray:
        """Whether each row of the outcomes `Y` meets the constraints."""
        allowed = np.ones(len(Y), dtype=bool)
        for rule in self.subject_to:
            allowed &= (rule.excess.evaluate(Y) <= rule.excess.rounding(Y)).all(axis=1)
        return allowed

    def rises_along(self, directions: Floats) -> bool:
        """Whether a move back along any row of `directions` can never hurt."""
        parts = *self.minimize, *(rule.excess for rule in self.subject_to)
        return all(part.rises_along(directions) for part in parts)


def solve_relaxed(
    subproblem: Subproblem, solve: Callable[[Subproblem], SolveResult]
) -> SolveResult:
    """Solve in parts, with a function that holds every stage at its optimum and reports it."""
    if not subproblem.relax:
        return solve(subproblem)
    stages, rules = list(subproblem.minimize), list(subproblem.subject_to)
    ends = sorted({len(stages), *(place + 1 for place in subproblem.relax if place < len(stages))})
    result = SolveResult(SolveStatus.OPTIMAL, solves=0)
    for first, end in zip([0, *ends], ends, strict=False):
        part = solve(Subproblem(stages[first:end], tuple(rules)))
        if part.x is None:
            part = replace(part, x=result.x, y=result.y)
        if first and part.status is SolveStatus.INFEASIBLE:
            part = replace(part, status=SolveStatus.FAILED, message="a stage could not be held")
        bounds, solves = result.bounds + part.bounds, result.solves + part.solves
        result = replace(
            part, bounds=bounds, solves=solves, normal=None, gaps=result.gaps + part.gaps
        )
        if part.status is not SolveStatus.OPTIMAL:
            break
        for place in range(first, end):
            limit = subproblem.relax.get(place, float)(bounds[place])
            rules.append(stages[place] <= max(limit, bounds[place]))
    return result
