"""Nested parts of a large integer model, by the reduced costs of its relaxation.

Moving a column one step from the relaxation's optimum costs at least its reduced cost. So a core
that frees only the cheap columns holds every decision below some cost, and its solve gives a bound
on the whole model, too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel

_LEAST_COLUMNS = 2000
"""Integer ones. With fewer, HiGHS soon fixes as much by itself."""
_FIRST_SHARE, _GROWTH = 0.06, 1.7
"""Of the columns with a reduced cost: the share in the first core, and the factor between cores."""


class Core(NamedTuple):
    """Bounds on the columns, and the least cost of any decision outside them."""

    box: Floats
    outside: float


def has_cores(model: LinearModel) -> bool:
    return model.nonlinear is None and model.integer.sum() >= _LEAST_COLUMNS


def cores(model: LinearModel, bound: float, reduced: Floats, used: Flags) -> Iterator[Core]:
    """Ever larger, up to the whole model. The `used` columns, of earlier decisions, stay free."""
    sizes = abs(reduced) * (model.integer & ~used)
    costs = np.sort(sizes[sizes > 0])
    count = _FIRST_SHARE * len(costs) + 1
    while count < len(costs):
        yield core_below(model, bound, reduced, used, bound + costs[int(count)])
        count *= _GROWTH
    yield Core(np.array([model.lower, model.upper]), np.inf)


def core_below(model: LinearModel, bound: float, reduced: Floats, used: Flags, cost: float) -> Core:
    held = model.integer & ~used & (bound + abs(reduced) >= cost) & (reduced != 0)
    rest = np.where(reduced > 0, model.lower, model.upper)
    return Core(np.where(held & np.isfinite(rest), rest, (model.lower, model.upper)), cost)
