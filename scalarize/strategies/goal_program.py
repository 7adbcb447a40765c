"""Goal programming."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from scalarize.errors import ScalarizeError, unknown
from scalarize.strategies.cvar import CVaR
from scalarize.strategies.goal import Goal
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import number
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import Expression, maximum, stack, total
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class GoalProgram(Classic):
    """Miss the goals as little as possible, priority by priority (Charnes and Cooper, 1961).

    Args:
        goals: each with its target, weight and priority.
        normalize: None counts a miss in its own units, "percent" as a share of its target, and
            "range" as a share of its range in the payoff table.
        minmax: a priority's cost is (1 − minmax) × the sum of its penalties + minmax × the largest.
            So 0 is weighted goal programming, 1 is min-max, and values between blend them.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> goals = [sz.Goal("cost", at_most=50), sz.Goal("co2", at_most=1, weight=80)]
        >>> sz.solve(offers, sz.GoalProgram(goals)).objectives.tolist()
        [100.0, 1.0]

    References:
        Charnes and Cooper (1961). Management Models and Industrial Applications of Linear
        Programming. Wiley.
    """

    goals: Sequence[Goal]
    _: KW_ONLY
    normalize: str | None = None
    minmax: float = 0.0

    def __post_init__(self) -> None:
        goals = tuple(self.goals) if isinstance(self.goals, Iterable) else ()
        if not goals or not all(isinstance(goal, Goal) for goal in goals):
            raise ScalarizeError(
                'A goal program needs a list of goals, such as [Goal("cost", at_most=90)].'
            )
        if not any(goal._weight(sign) for goal in goals for sign in (-1, 1)):
            raise ScalarizeError("The goals' weights are all zero. Give some goal a positive one.")
        if self.normalize not in (None, "percent", "range"):
            raise unknown("normalisation", self.normalize, ["percent", "range"])
        if number(self.minmax, "minmax", 0) > 1:
            raise ScalarizeError(f"minmax must be between 0 and 1, not {self.minmax}.")
        object.__setattr__(self, "goals", goals)

    def expressions(self) -> Sequence[Any]:
        return [goal.on.scenarios if isinstance(goal.on, CVaR) else goal.on for goal in self.goals]

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        stages = []
        for priority in sorted({goal.priority for goal in self.goals}):
            level = [goal for goal in self.goals if goal.priority == priority]
            penalties = stack(self._penalty(goal, space) for goal in level)
            stages.append((1 - self.minmax) * total(penalties) + self.minmax * maximum(penalties))
        return Subproblem(stages)

    def _report(self, space: ObjectiveSpace, y: Floats) -> list[dict[str, Any]]:
        """A row for each goal, at these outcomes."""
        rows = []
        for goal in self.goals:
            low, high = goal.limits()
            value = float(goal.value(space).evaluate(y[None])[0, 0])
            miss = max(low - value, value - high, 0.0)
            miss *= miss > tolerances.FLOAT_ROW * abs(value)
            targets = [target for target in (low, high) if math.isfinite(target)]
            deviations = {"shortfall": targets[0] - value, "excess": value - targets[-1]}
            limits = {"at_least": low, "at_most": high}
            rows.append(
                {"goal": goal.label}
                | {key: limit if math.isfinite(limit) else None for key, limit in limits.items()}
                | {"priority": goal.priority, "weight": goal.weight}
                | {"value": value, "miss": miss, "met": miss == 0}
                | {
                    k: v if v > tolerances.FLOAT_ROW * abs(value) else 0.0
                    for k, v in deviations.items()
                }
            )
        return rows

    def _penalty(self, goal: Goal, space: ObjectiveSpace) -> Expression:
        def percent(target: float) -> float:
            if target == 0:
                other = 'Use normalize="range", or' if len(space.names) > 1 else "Give weights, and"
                raise ScalarizeError(
                    f"The goal on {goal.label} has a target of 0, of which there is no percentage. "
                    f"{other} leave `normalize` out."
                )
            return abs(target)

        value = goal.value(space)
        size = space.range_of(value, goal.label) if self.normalize == "range" else 1.0
        return goal.penalty(value, percent if self.normalize == "percent" else lambda _: size)
