"""One goal, and the penalty for missing it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.hints import ModelExpression
from scalarize.strategies.cvar import CVaR
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import call_text
from scalarize.validation.numbers import count, finite_array, number
from scalarize_solvers import tolerances
from scalarize_solvers.expressions import Expression, pos, stack, total


@dataclass(frozen=True, eq=False, repr=False)
class Goal:
    """A target for an objective, or for any linear expression of the model.

    Args:
        on: the name of an objective, a variable or a model file's row; a Pyomo or cvxpy expression;
            a mapping from variables' names to coefficients; or a `CVaR`.
        at_most: the largest value that meets it.
        at_least: the least. With `at_most` it makes a range.
        exactly: the one value that meets it.
        weight: the penalty for each unit of miss.
        priority: all goals of priority 1 are settled before any of priority 2.
        tiers: pairs of a value beyond the target and the weight that applies from there on.
        reward: for a one-sided goal, the gain for each unit by which it is beaten.
        name: its name in the table of results.
        excess_weight: the penalty for each unit above the target, in place of `weight`.
        shortfall_weight: the same for each unit below it.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> goals = [sz.Goal("co2", at_most=2), sz.Goal("cost", at_most=0, priority=2)]
        >>> sz.solve(offers, sz.GoalProgram(goals)).objectives.tolist()
        [30.0, 2.0]
    """

    on: ModelExpression
    at_most: float | None = None
    at_least: float | None = None
    _: KW_ONLY
    exactly: float | None = None
    weight: float = 1
    priority: int = 1
    tiers: Sequence[tuple[float, float]] = ()
    reward: float = 0
    name: str | None = None
    excess_weight: float | None = None
    shortfall_weight: float | None = None

    def __post_init__(self) -> None:
        low, high = self.limits()
        if self.exactly is not None and (self.at_most, self.at_least) != (None, None):
            raise self._error("has `exactly` beside another target. Keep one")
        if (low, high) == (-math.inf, math.inf):
            raise self._error("has no target. Give at_most, at_least or exactly")
        if low > high:
            raise self._error(f"asks for at least {low:g} and at most {high:g}")
        number(self.weight, f"The weight of the goal on {self.label}", 0)
        for side, target in ("shortfall", low), ("excess", high):
            if (own := getattr(self, f"{side}_weight")) is not None:
                number(own, f"The {side} weight of the goal on {self.label}", 0)
                if math.isinf(target):
                    raise self._error(f"allows any {side}, so drop `{side}_weight`")
        count(self.priority, f"The priority of the goal on {self.label}", 0)
        if number(self.reward, f"The reward of the goal on {self.label}", 0):
            if math.isfinite(high - low):
                raise self._error("has two sides, so it cannot be beaten. Drop the reward")
            if self.reward > self._weight(1 if math.isfinite(high) else -1):
                raise self._error("has a reward above its weight, so its penalty is not convex")
        if any(low <= value <= high for value, _ in self._tiers()):
            raise self._error("has a tier that is not beyond its target")
        if isinstance(self.on, CVaR) and math.isfinite(low if self.on.losses else high):
            side = "at_most" if self.on.losses else "at_least"
            raise self._error(f"would reward risk, which is not convex. Use only {side}")

    def __repr__(self) -> str:
        return call_text(self)

    @property
    def label(self) -> str:
        """The goal's name, or else a description of what it is on."""
        if self.name is not None:
            return self.name
        if isinstance(self.on, Mapping):
            return " + ".join(f"{value} {name}" for name, value in self.on.items())
        return str(self.on)[:60]

    def limits(self) -> tuple[float, float]:
        """The least and the most that meet it."""
        what = f"The target of the goal on {self.label}"
        low, high = (
            (self.exactly,) * 2 if self.exactly is not None else (self.at_least, self.at_most)
        )
        return (
            -math.inf if low is None else number(low, what),
            math.inf if high is None else number(high, what),
        )

    def value(self, space: ObjectiveSpace) -> Expression:
        """The expression that the goal is about, in a `space`."""
        value = self.on.value(space) if isinstance(self.on, CVaR) else space.value(self.on)
        if len(value) != 1:
            raise self._error(f"is on {len(value)} values at once. Make a goal for each")
        return value

    def penalty(self, value: Expression, unit: Callable[[float], float]) -> Expression:
        """The penalty of a `value`. For a threshold, `unit` gives the miss that counts as 1."""
        sides = zip((-1, 1), self.limits(), strict=True)
        parts = [
            self._side(value, sign, target, unit) for sign, target in sides if math.isfinite(target)
        ]
        return total(stack(parts))

    def _side(
        self, value: Expression, sign: int, target: float, unit: Callable[[float], float]
    ) -> Expression:
        beyond = sorted(
            (sign * at, weight) for at, weight in self._tiers() if sign * (at - target) > 0
        )
        edges, weights = np.array([(sign * target, self._weight(sign)), *beyond], dtype=float).T
        rates = weights / [unit(sign * edge) for edge in edges]
        bonus = self.reward / unit(target)
        steps = np.diff(rates, prepend=bonus)
        for k in np.flatnonzero(steps < -tolerances.NOISE * rates.max())[:1]:
            raise self._error(
                f"has penalty tiers that are not convex: the rate falls at {sign * edges[k]:g}, "
                "so a larger miss would cost less a unit. Give later tiers more weight"
            )
        misses = sign * value - edges
        return total(stack([pos(misses) * np.maximum(steps, 0), misses[0] * bonus]))

    def _weight(self, sign: int) -> float:
        own = self.excess_weight if sign > 0 else self.shortfall_weight
        return self.weight if own is None else own

    def _tiers(self) -> list[list[float]]:
        if isinstance(self.tiers, Sequence) and not self.tiers:
            return []
        tiers = finite_array(self.tiers, f"The tiers of the goal on {self.label}", 2)
        if tiers.shape[1] != 2:
            raise self._error("needs its tiers as pairs of a value and a weight")
        return list(tiers.tolist())

    def _error(self, fault: str) -> ScalarizeError:
        return ScalarizeError(f"The goal on {self.label} {fault}.")
