"""EMAPS: evolution towards the part of the front that partial preferences allow."""

import sys
from dataclasses import KW_ONLY, dataclass, field

import moocore
import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.evolution_run import SOLVE_PRICE, EvolutionRun
from scalarize.evolution.methods.seeded import rounded_seeds
from scalarize.evolution.population import Population
from scalarize.evolution.preferences import FavourableWeights, Polytope, advantages
from scalarize.results.spread import forward_filter, spread_out
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats, Indices

_RIVALS = 20
"""Spread seeds to judge the first weights against. Each adds a row to every LP."""
_LITTER = 10
"""Children bred between two updates of the fitness, so that their LPs are solved together."""
_MUTATION = 0.9
"""Genes that change in a child, on average."""
_NO_BUDGET = 10**7
"""So many evaluations would take hours, and only say that the method is to end by itself."""
_ON_LINE = 0.3
"""The share of the children whose real genes lie between their parents'. Those fill holes."""


@dataclass(frozen=True)
class EMAPS:
    """A steady-state search for the part of the front that partial preferences allow.

    A child replaces the members that it dominates, or else the one that it beats by most at that
    member's own favourable weights. Otherwise the population grows. Only points that no other beats
    at all allowed weights are returned.

    Args:
        preferences: what is known of the weights.
        population: its first size. On a linear model, two thirds are rounded LP optima for spread
            weights, as far as half the budget pays for them.
        largest: the size up to which it grows.
        crossovers: the search ends after so many children,
        stall: or after so many clones or rejects in a row. With both at the paper's values, which
            are the defaults, the search spends its budget instead, unless that is ten million
            evaluations or more.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = EMAPS(population=20)
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Köksalan and Pamuk (2001). An evolutionary metaheuristic for approximating
        preference-nondominated solutions. Purdue working paper 1146.
    """

    preferences: FavourableWeights = field(default_factory=FavourableWeights)
    _: KW_ONLY
    population: int = 90
    largest: int = 500
    crossovers: int = 5000
    stall: int = 50

    def _search(self, evolution: EvolutionRun) -> None:
        for name in "population", "largest", "crossovers", "stall":
            count(getattr(self, name), name, 3)
        if not isinstance(self.preferences, FavourableWeights):
            raise ScalarizeError("EMAPS takes its preferences as FavourableWeights(...).")
        problem = evolution.run.objective_map.problem
        units = evolution.run.objective_map.scaled.unit_sizes
        polytope = Polytope(self.preferences, problem.names, problem.signs)
        try:
            self._evolve(evolution, polytope, units)
        finally:
            if len(evolution.archive):
                sums = evolution.archive.y * units @ polytope.vertices.T
                kept = moocore.is_nondominated(
                    np.column_stack([sums, sums[:, 0]]), keep_weakly=True
                )
                evolution.archive.keep(np.flatnonzero(kept))

    def _evolve(self, evolution: EvolutionRun, polytope: Polytope, units: Floats) -> None:
        first, seeds = self._first(evolution, polytope, units)
        rivals = seeds.y[forward_filter(seeds.y * units, _RIVALS)] * units
        members = _Members(
            first, polytope.favourable(first.y * units, rivals), units, polytope.alpha
        )
        stillborn, linear = 0, isinstance(evolution.encoding, LinearEncoding)
        usual = (self.crossovers, self.stall) == (EMAPS.crossovers, EMAPS.stall)
        spends = usual and (evolution.budget or 0) < _NO_BUDGET
        for bred in range(0, sys.maxsize if spends else self.crossovers, _LITTER):
            size = len(members.y)
            chances = np.arange(size, 0, -1) / (size * (size + 1) / 2)
            a = np.argsort(-members.fitness())[evolution.rng.choice(size, _LITTER, p=chances)]
            genes, b = np.array(members.genes), evolution.rng.integers(size, size=_LITTER)
            children = evolution.encoding.genes.children(genes[a], genes[b], _MUTATION, _ON_LINE)
            children = children if linear else evolution.encoding.genes.redrawn(children)
            litter = evolution.evaluate(children, members.weights[a] * units)
            if not linear and bred % self.largest < _LITTER:  # random seeds are far off the front
                rivals = evolution.archive.y[spread_out(evolution.archive.y, _RIVALS)] * units
            weights = polytope.favourable(litter.y * units, rivals)
            for k in range(_LITTER):
                if litter.feasible[k] and not members.dominate(litter.y[k] * units):
                    born = members.admit(litter[[k]], weights[k], self.largest)
                    stillborn = 0 if born else stillborn + 1
            if stillborn >= self.stall and not spends:
                return

    def _first(
        self, evolution: EvolutionRun, polytope: Polytope, units: Floats
    ) -> tuple[Population, Population]:
        """The first population, and its seeds."""
        corners = polytope.vertices
        mixtures = evolution.rng.dirichlet(np.ones(len(corners)), 20 * self.population) @ corners
        weights = np.vstack([corners, mixtures])
        affordable = max(1, (evolution.budget or _NO_BUDGET) // (2 * SOLVE_PRICE))
        wanted = min(2 * self.population // 3, affordable)
        weights = weights[forward_filter(weights, wanted)] * units
        linear = isinstance(evolution.encoding, LinearEncoding)
        seeds = (
            rounded_seeds(evolution, weights)
            if linear
            else evolution.first(2 * self.population // 3)
        )
        while not seeds.feasible.any():
            seeds = seeds + evolution.offspring(seeds, self.population)
            seeds = seeds[seeds.order()[: self.population]]
        first = seeds + evolution.first(self.population // 3, weights.mean(axis=0))
        return first[first.feasible].distinct(), seeds[seeds.feasible]


class _Members:
    """The population, with each member's favourable weights."""

    def __init__(self, first: Population, weights: Floats, units: Floats, alpha: float) -> None:
        self.genes, self.y, self.weights = list(first.genes), first.y * units, weights
        self._units, self._alpha = units, alpha

    def fitness(self) -> Floats:
        return advantages(self.weights, self.y, self._alpha)

    def dominate(self, y: Floats) -> bool:
        return bool(((y >= self.y).all(axis=1) & (y > self.y).any(axis=1)).any())

    def admit(self, child: Population, weights: Floats, largest: int) -> bool:
        y = child.y[0] * self._units
        if (y == self.y).all(axis=1).any():
            return False
        leads = ((self.y - y) * self.weights).sum(axis=1)
        if (beaten := (y <= self.y).all(axis=1)).any() and len(self.y) - beaten.sum() >= _LITTER:
            self._drop(np.flatnonzero(beaten))
            leads = np.zeros(len(self.y))
        self.genes.append(child.genes[0])
        self.y, self.weights = np.vstack([self.y, y]), np.vstack([self.weights, weights])
        if leads.max() <= 0 and len(self.y) <= largest:
            return True
        leaving = int(leads.argmax() if leads.max() > 0 else self.fitness().argmin())
        self._drop(np.array([leaving]))
        return leaving < len(self.y)

    def _drop(self, members: Indices) -> None:
        for member in members[::-1].tolist():
            del self.genes[member]
        self.y, self.weights = np.delete(self.y, members, 0), np.delete(self.weights, members, 0)
