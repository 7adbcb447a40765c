"""The Pareto set distribution method, with its thresholds of indiscernibility."""

from dataclasses import dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.hints import PerObjective
from scalarize.results.spread import spread_out
from scalarize.strategies.strategy import space_of
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats, Indices


@dataclass(frozen=True, kw_only=True)
class ParetoSetDistribution:
    """Half of the parents come from the front so far, which is thinned to points that differ.

    Two points are indiscernible if, in every objective, they differ by less than its threshold.
    Only one of them is kept, so the result is short.

    Args:
        thresholds: shares of the objectives' values: one for all, or one for each.
        population: how many individuals a generation has.
        most: the front is thinned whenever it has grown by so many points, and at the end.

    Examples:
        >>> import scalarize as sz
        >>> bowls = sz.Problem.from_function(lambda x: [x[0] + 1, 2 - x[0]], [0], [1])
        >>> method = ParetoSetDistribution(thresholds=0.2)
        >>> len(sz.evolve(bowls, method, seed=0, evaluations=1000)) <= 7
        True

    References:
        Osyczka and Krenich (2001). Evolutionary algorithms for multicriteria optimization with
        selecting a representative subset of Pareto optimal solutions. In Evolutionary
        Multi-Criterion Optimization, Springer.
    """

    thresholds: float | PerObjective = 0.05
    population: int = 100
    most: int = 100

    def _search(self, evolution: EvolutionRun) -> None:
        size, most = count(self.population, "population", 2), count(self.most, "most")
        space = space_of(np.eye(evolution.count), "min", evolution.run.objective_map.problem.names)[
            0
        ]
        given = self.thresholds
        shares = space.step(
            [given] * evolution.count if isinstance(given, float | int) else given, "The thresholds"
        )
        if shares.min() < 0:
            raise ScalarizeError("The thresholds must be shares of at least 0, such as 0.05.")
        archive, thinned = evolution.archive, 0
        try:
            last = evolution.first(size)
            while True:
                if len(archive) > thinned + most:
                    thinned = _thin(evolution, shares)
                others = last.genes[evolution.rng.integers(size, size=size)]
                elite = (
                    archive[evolution.members(size)]
                    if len(archive)
                    else last[last.order()[np.arange(size) // 4]]
                )
                last = evolution.breed(elite.genes, others)
        finally:
            _thin(evolution, shares)


def _thin(evolution: EvolutionRun, shares: Floats) -> int:
    archive = evolution.archive
    if len(archive):
        points = evolution.run.objective_map.scaled.objectives(archive.y)
        order = spread_out(archive.y, len(archive))
        archive.keep(order[discernible(points[order], shares)])
    return len(archive)


def discernible(points: Floats, shares: Floats) -> Indices:
    """The rows that differ enough, in some objective, from each earlier row that is kept."""
    kept: list[int] = []
    for row, point in enumerate(points):
        near = abs(points[kept] - point) <= shares * np.minimum(abs(points[kept]), abs(point))
        if not near.all(axis=1).any():
            kept.append(row)
    return np.array(kept, dtype=np.intp)
