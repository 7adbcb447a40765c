"""A concave piecewise-linear value function."""

from collections.abc import Mapping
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
    """Maximise Σ v_k(f_k), where each v_k is concave and piecewise linear.

    `values` maps an objective's name to pairs of a level and its value. The outermost pieces run
    on beyond them. The score is minus the value.
    """

    values: Mapping[str, Any]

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
