"""Genetic local search."""

from dataclasses import dataclass

import numpy as np

from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.population import Population
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

_MOST_STEPS = 50


@dataclass(frozen=True, kw_only=True)
class MOGLS:
    """Each step draws weights, crosses two of the `mates` best for them, and improves the child by
    local search on that sum (Jaszkiewicz, 2001). It starts from `population` local optima."""

    mates: int = 30
    population: int = 60

    def _search(self, evolution: EvolutionRun) -> None:
        room = count(self.mates, "mates", 2) * count(self.population, "population", 2)
        known = evolution.first(1)
        for place in range(self.population):
            weights = evolution.random_weights(1)[0]
            if place < evolution.count:
                weights *= np.where(np.arange(evolution.count) == place, 1, 1e-4)
            elif evolution.progress() > 0.5:
                break
            known += _improved(
                evolution, evolution.evaluate(evolution.encoding.random(1), weights), weights
            )
        while True:
            weights = evolution.random_weights(1)[0]
            best = known[known.order(known.y @ weights)[: self.mates]].distinct()
            a, b = best.genes[evolution.rng.choice(len(best), (2, 1), replace=len(best) < 2)]
            child = _improved(evolution, evolution.breed(a, b, weights), weights)
            new = not (known.y == child.y).all(axis=1).any()
            if new and _key(child, weights) < _key(best[-1:], weights):
                known = (known + child)[-room:]


def _key(one: Population, weights: Floats) -> tuple[float, float]:
    return one.violation[0], one.y[0] @ weights


def _improved(evolution: EvolutionRun, one: Population, weights: Floats) -> Population:
    for _ in range(_MOST_STEPS):
        near = evolution.evaluate(evolution.encoding.neighbours(one.genes[0], weights), weights)
        best = near[near.order(near.y @ weights)[:1]]
        if not len(best) or _key(best, weights) >= _key(one, weights):
            break
        one = best
    return one
