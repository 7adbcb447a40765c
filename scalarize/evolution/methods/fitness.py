"""Evolution by an oracle's fitness."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.oracles import DeaFitness, Oracle, ask
from scalarize.evolution.population import Population
from scalarize.results.spread import shares_of, spread_out
from scalarize.validation.numbers import count
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

_LEAST_WEIGHT = 0.01
"""Each DEA weight is at least about this share of their mean. It stands for the paper's ε, and
makes slack cost something: otherwise a dominated row that is best in one objective scores 1."""


@dataclass(frozen=True, kw_only=True)
class _PlusSelection:
    """(μ + λ) selection without clones. If more than `elite` share the best fitness, only so many
    well-spread ones keep their lead."""

    population: int = 100
    children: int = 200
    elite: int = 25

    def _fitness(self, evolution: EvolutionRun, feasible: Population) -> Any:
        raise NotImplementedError

    def _search(self, evolution: EvolutionRun) -> None:
        for name in "population", "children", "elite":
            count(getattr(self, name), name)
        parents = self._survivors(evolution, evolution.first(self.population))
        while True:
            parents = self._survivors(
                evolution, parents + evolution.offspring(parents, self.children)
            )

    def _survivors(self, evolution: EvolutionRun, population: Population) -> Population:
        population = population.distinct()
        fitness, good = np.full(len(population), -np.inf), population.feasible
        if good.any():
            values = np.asarray(self._fitness(evolution, population[good]), dtype=float)
            if values.shape != (good.sum(),) or np.isnan(values).any():
                raise ScalarizeError("An oracle must return one number for each row, and no NaN.")
            fitness[good] = values
            best = np.flatnonzero(good & np.isclose(fitness, values.max(), tolerances.TIED, 0))
            fitness[np.delete(best, spread_out(population.y[best], self.elite))] = np.median(values)
        return population[population.order(-fitness)[: self.population]]


@dataclass(frozen=True)
class ByFitness(_PlusSelection):
    """Evolution that keeps the fittest of parents and children, under any oracle.

    Args:
        oracle: a function of the objective values `Y` that gives each row's fitness. If it has
            parameters named `sense`, `names` or `decisions`, it gets those too.
        population: how many individuals a generation keeps.
        children: how many each generation breeds.
        elite: if more than so many share the best fitness, only so many well-spread ones keep their
            lead.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = ByFitness(sz.evolution.ConeRank())
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]
    """

    oracle: Oracle

    def _fitness(self, evolution: EvolutionRun, feasible: Population) -> Any:
        problem, decisions = evolution.run.objective_map.problem, evolution.decisions(feasible)
        known = {"sense": problem.senses, "names": problem.names, "decisions": decisions}
        return ask(self.oracle, evolution.points(feasible), **known)


@dataclass(frozen=True)
class DeaEvolution(_PlusSelection):
    """`ByFitness` with DEA efficiency as the fitness.

    Args:
        population: how many individuals a generation keeps.
        children: how many each generation breeds.
        elite: if more than so many share the best fitness, only so many well-spread ones keep their
            lead.
        inputs: turns the decisions, one per row, into DEA inputs. The paper warns against it: an
            individual then gains from leaving resources unused.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = DeaEvolution()
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Lill, Greenwood and Anderson. On the incorporation of data envelopment analysis in
        evolutionary algorithms for multiple objective optimization.
    """

    _: KW_ONLY
    inputs: Callable[[Floats], Any] | None = None

    def _fitness(self, evolution: EvolutionRun, feasible: Population) -> Any:
        inputs = self.inputs and self.inputs(evolution.decisions(feasible))
        senses = evolution.run.objective_map.problem.senses
        if inputs is not None:
            return DeaFitness()(evolution.points(feasible), sense=senses, inputs=inputs)
        shares = shares_of(feasible.y)
        return DeaFitness()(shares + _LEAST_WEIGHT * shares.mean(axis=1, keepdims=True))
