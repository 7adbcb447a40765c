"""A concave piecewise-linear value function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import finite_array
from scalarize_solvers import tolerances
from scalarize_solvers.expressions import Expression, maximum, stack, total
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class ValueFunction(Classic):
    """Maximise a sum of values, one for each objective, each concave and piecewise linear.

    The score is minus that sum.

    Args:
        values: for an objective's name, pairs of a level and its value. The outermost pieces run
            on.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> worth = {"cost": [(0, 0), (100, -1), (200, -9)], "co2": [(0, 0), (3, -3)]}
        >>> sz.solve(offers, sz.ValueFunction(worth)).objectives.tolist()
        [100.0, 1.0]

    References:
        Keeney and Raiffa (1976). Decisions with Multiple Objectives. Wiley.
    """

    values: Mapping[str, Sequence[tuple[float, float]]]

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        if not isinstance(self.values, Mapping) or not self.values:
            raise ScalarizeError('Give values as {"cost": [(80, 1), (100, 0.8), (120, 0)]}.')
        losses = [_loss(space.value(name), name, pairs) for name, pairs in self.values.items()]
        return Subproblem([total(stack(losses))])


def _loss(level: Expression, name: str, pairs: Any) -> Expression:
    table = finite_array(pairs, f"The value function of {name!r}", 2)
    if table.shape[1] != 2 or len(table) < 2 or len(set(table[:, 0])) < len(table):
        raise ScalarizeError(
            f"The value function of {name!r} needs two or more pairs of level and value, each at "
            "its own level."
        )
    levels, values = table[table[:, 0].argsort()].T
    slopes = np.diff(values) / np.diff(levels)
    for k in np.flatnonzero(np.diff(slopes) > tolerances.FLOAT_ROW * abs(slopes).max())[:1]:
        raise ScalarizeError(
            f"The value function of {name!r} is not concave: its slope rises at {levels[k + 1]:g}."
        )
    return maximum(-(slopes * (level - levels[:-1]) + values[:-1]))
