"""The cost of individuals at given weights, for methods that search along many weights."""

from collections.abc import Callable, Sequence

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.strategies.strategy import Strategy, space_of, subproblem_of
from scalarize_solvers.arrays import Floats
from scalarize_solvers.subproblem import Subproblem

FromWeights = Callable[[Floats], Strategy] | None
Cost = Callable[[Floats], Floats]

_LATER_STAGE = 1e-4
"""The weight of each stage beside the one before it."""
_BROKEN = 1e6
"""The cost of breaking a strategy's bound. Other costs are near 1."""


def cost_at(evolution: EvolutionRun, strategy: FromWeights, shares: Floats) -> Cost:
    """A function of outcomes, one per row. A strategy sees them from 0 at best to 1 at worst."""
    own = cost_in_shares(strategy, shares, evolution.run.objective_map.problem.names)

    def cost(y: Floats) -> Floats:
        known = evolution.archive.y if len(evolution.archive) else y
        return own((y - known.min(axis=0)) / evolution.ranges())

    return cost


def cost_in_shares(strategy: FromWeights, shares: Floats, names: Sequence[str]) -> Cost:
    if not callable(strategy) or not hasattr(made := strategy(shares), "subproblem"):
        raise ScalarizeError(
            "`strategy` must make a strategy from weights, as sz.Tchebycheff does."
        )
    return costs_of(subproblem_of(made, space_of(1 - np.eye(len(names)), "min", names)[0]))


def costs_of(subproblem: Subproblem, broken: float = _BROKEN) -> Cost:
    """All its stages and bounds in one number."""
    stages = _LATER_STAGE ** np.arange(len(subproblem.minimize))
    return lambda y: np.asarray(subproblem.values(y) @ stages + broken * ~subproblem.allows(y))
