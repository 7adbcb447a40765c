"""Genetic local search."""

from dataclasses import dataclass

import numpy as np

from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.population import Population
from scalarize.evolution.scalarizing import Cost, FromWeights, cost_at
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

_MOST_STEPS = 50
"""Of one local search, so that a continuous model's never takes the whole budget."""


@dataclass(frozen=True, kw_only=True)
class MOGLS:
    """Genetic local search: each step draws weights, crosses two parents, and improves the child.

    Args:
        mates: the parents are drawn from so many individuals that are best for those weights.
        population: how many local optima it starts from.
        strategy: makes a strategy from weights, such as `sz.Tchebycheff`, which reaches the concave
            parts of a front. It sees each objective minimised from 0 to 1. The default is a
            weighted sum.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = MOGLS(mates=5, population=10)
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Jaszkiewicz, Hapke and Kominek (2001). Performance of multiple objective evolutionary
        algorithms on a distribution system design problem. In Evolutionary Multi-Criterion
        Optimization, Springer.
    """

    mates: int = 30
    population: int = 60
    strategy: FromWeights = None

    def _search(self, evolution: EvolutionRun) -> None:
        room = count(self.mates, "mates", 2) * count(self.population, "population", 2)
        known = (
            evolution.first(1)
            if evolution.founders is None
            else evolution.first(max(len(evolution.founders), 1))
        )
        for place in range(self.population):
            weights = evolution.random_weights(1)[0]
            if place < evolution.count:
                weights *= np.where(np.arange(evolution.count) == place, 1, 1e-4)
            elif evolution.progress() > 0.5:
                break
            one = evolution.evaluate(evolution.encoding.random(1), weights)
            known += _improved(evolution, one, weights, self._cost(evolution, weights))
        while True:
            weights = evolution.random_weights(1)[0]
            cost = self._cost(evolution, weights)
            best = known[known.order(cost(known.y))[: self.mates]].distinct()
            a, b = best.genes[evolution.rng.choice(len(best), (2, 1), replace=len(best) < 2)]
            child = _improved(evolution, evolution.breed(a, b, weights), weights, cost)
            new = not (known.y == child.y).all(axis=1).any()
            if new and _key(child, cost) < _key(best[-1:], cost):
                known = (known + child)[-room:]

    def _cost(self, evolution: EvolutionRun, weights: Floats) -> Cost:
        if self.strategy is None:
            return lambda y: y @ weights
        return cost_at(evolution, self.strategy, weights * evolution.ranges())


def _key(one: Population, cost: Cost) -> tuple[float, float]:
    return one.violation[0], cost(one.y)[0]


def _improved(evolution: EvolutionRun, one: Population, weights: Floats, cost: Cost) -> Population:
    for _ in range(_MOST_STEPS):
        near = evolution.evaluate(evolution.encoding.neighbours(one.genes[0], weights), weights)
        if not len(near) or _key(best := near[near.order(cost(near.y))[:1]], cost) >= _key(
            one, cost
        ):
            break
        one = best
    return one
