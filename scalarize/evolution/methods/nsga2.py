"""NSGA-II, with controlled elitism."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.oracles import layers
from scalarize.evolution.population import Population
from scalarize.hints import PerObjective
from scalarize.results.spread import closeness, shares_of
from scalarize.strategies.strategy import space_of
from scalarize.validation.numbers import count, number
from scalarize_solvers.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class NSGA2:
    """NSGA-II: survival by nondominated layer, and then by crowding.

    Feasible individuals come first, and the others by their violation.

    Args:
        population: how many individuals a generation keeps.
        reduction: each layer may keep this share of the places of the one before it, which keeps
            worse layers alive.
        topsis: a weight for each objective. TOPSIS's closeness at these weights then takes the
            place of crowding, and the search gathers around the preferred part of the front.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = NSGA2(population=20)
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Deb, Pratap, Agarwal and Meyarivan (2002). A fast and elitist multiobjective genetic
        algorithm: NSGA-II. IEEE Transactions on Evolutionary Computation 6(2).

        Deb and Goel (2001). Controlled elitist non-dominated sorting genetic algorithms for better
        convergence. In Evolutionary Multi-Criterion Optimization, Springer.

        Méndez, Galván, Salazar and Greiner (2009). Multiple-objective genetic algorithm using the
        multiple criteria decision making method TOPSIS. In Multiobjective Programming and Goal
        Programming, Springer.
    """

    population: int = 100
    reduction: float | None = None
    topsis: PerObjective | None = None

    def _search(self, evolution: EvolutionRun) -> None:
        size = count(self.population, "The population", 2)
        if self.reduction is not None and not 0 < number(self.reduction, "reduction") < 1:
            raise ScalarizeError(f"reduction must be between 0 and 1, not {self.reduction}.")
        merit = self._merit(evolution)
        parents = self._survivors(evolution.first(size), merit)
        while True:
            parents = self._survivors(parents + evolution.offspring(parents, size), merit)

    def _merit(self, evolution: EvolutionRun) -> Callable[[Population], Floats]:
        """What orders the members of one layer. Higher is better."""
        if self.topsis is None:
            return lambda layer: crowding(layer.y)
        problem = evolution.run.objective_map.problem
        weights = space_of(np.eye(evolution.count), "min", problem.names)[0].weights(self.topsis)
        return lambda layer: closeness(evolution.points(layer) * problem.signs, weights)

    def _survivors(
        self, population: Population, merit: Callable[[Population], Floats]
    ) -> Population:
        population = population.distinct()
        good = population.feasible
        layer, room = np.zeros(len(population)), np.zeros(len(population))
        layer[good] = layers(population.y[good]) if good.any() else 0
        for level in np.unique(layer[good]):
            members = good & (layer == level)
            room[members] = merit(population[members])
        order = population.order(layer, -room)
        if self.reduction is not None and good.sum() > self.population:
            sizes = np.bincount(layer[good].astype(int))
            kept = _places(sizes, quotas(self.population, self.reduction, len(sizes)))
            starts = np.cumsum(sizes) - sizes
            order = np.concatenate([order[a : a + n] for a, n in zip(starts, kept, strict=True)])
        return population[order[: self.population]]


def crowding(y: Floats) -> Floats:
    """The sides of the box between each point's neighbours, added up. Infinite at the ends."""
    room = np.zeros(len(y))
    for column in shares_of(y).T:
        order = np.argsort(column, kind="stable")
        padded = np.concatenate([[-np.inf], column[order], [np.inf]])
        room[order] += padded[2:] - padded[:-2]
    return room


def quotas(population: int, reduction: float, levels: int) -> Floats:
    shares = reduction ** np.arange(levels)
    return np.asarray(population * shares / shares.sum())


def _places(sizes: np.ndarray, allowed: Floats) -> np.ndarray:
    """Places that a layer cannot fill pass to the next, and any left at the end to the first."""
    kept, limits = np.zeros_like(sizes), np.round(np.cumsum(allowed))
    for level, size in enumerate(sizes):
        kept[level] = min(size, limits[level] - kept.sum())
    for level, size in enumerate(sizes):
        kept[level] += min(size - kept[level], limits[-1] - kept.sum())
    return kept
