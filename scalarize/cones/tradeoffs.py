"""A cone from statements of what one objective is worth in another."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scalarize.cones.rays import generators_of
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import positions
from scalarize.validation.numbers import number
from scalarize_solvers.arrays import Floats


def tradeoff_weights(names: tuple[str, ...], worth: Mapping[tuple[str, str], Any]) -> Floats:
    """The statements bound the ratios of weights. The extreme weights left are the cone's rows."""
    axes = np.eye(len(names))
    rules = list(axes)
    if not isinstance(worth, Mapping):
        raise ScalarizeError('Give the trade-offs as {("co2", "cost"): (40, 120)}.')
    for pair, rates in worth.items():
        if np.shape(pair) != (2,) or np.shape(rates) != (2,):
            raise ScalarizeError(
                f"{pair!r}: {rates!r} is not a trade-off. Give two names, and the least and most "
                "that a unit of the first is worth in units of the second."
            )
        good, money = axes[positions(pair, names)]
        what = f"The worth of {pair[0]!r} in {pair[1]!r}"
        if rates[0] is not None:
            rules.append(good - number(rates[0], what, 0) * money)
        if rates[1] is not None and rates[1] != np.inf:
            rules.append(number(rates[1], what, 0) * money - good)
    weights = generators_of(np.array(rules))
    if worthless := [name for name, w in zip(names, weights.T, strict=True) if not w.any()]:
        raise ScalarizeError(
            f"The trade-offs contradict each other: they leave no worth to {', '.join(worthless)}."
        )
    return weights
