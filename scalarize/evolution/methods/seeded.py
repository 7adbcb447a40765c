"""Supported solutions as seeds."""

from dataclasses import dataclass

import numpy as np

from scalarize.errors import unknown
from scalarize.evolution import local_search
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.population import Population
from scalarize.results.spread import forward_filter
from scalarize.solving.grids import even_weights
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.integer.neighbourhood import Neighbourhood

_SEEDS = "supported", "greedy", "extremes"
_WEIGHTS = 60
"""Weighted sums for the seeds: most supported points of the paper's knapsacks."""
_NODES = 10_000
"""For one seed, so that a hard solve returns its incumbent in place of a proof."""
_SEED_SHARE = 0.5
"""Of the budget. The rest is for improving the seeds."""
_TIE = 1e-5
"""Added to each weight, so that an extreme does not waste the other objectives."""


@dataclass(frozen=True, kw_only=True)
class Seeded:
    """An elitist search with local steps, from good seeds. The model must be linear.

    Args:
        seeds: "supported" for the optima of weighted sums, "greedy" for rounded LP optima, or
            "extremes" for one optimum an objective. Seeding may take half of the budget.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = Seeded()
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Gandibleux, Morita and Katoh (2001). The supported solutions used as a genetic information
        in a population heuristic. In Evolutionary Multi-Criterion Optimization, Springer.
    """

    seeds: str = "supported"

    def _search(self, evolution: EvolutionRun) -> None:
        encoding = evolution.linear("The method 'seeded'")
        if self.seeds not in _SEEDS:
            raise unknown("seeds", self.seeds, _SEEDS)
        self._sow(evolution)
        while not len(evolution.archive):
            evolution.first(_WEIGHTS)
        while True:
            local_search.recombine(evolution, lambda y: _leaning(evolution, y))
            if encoding.moves.steps_help:
                local_search.step(
                    evolution, lambda y: evolution.rng.permutation(len(encoding.model.lower))
                )

    def _sow(self, evolution: EvolutionRun) -> None:
        axes, lattice = np.eye(evolution.count), even_weights(evolution.count, _WEIGHTS)
        if self.seeds == "greedy":
            rounded_seeds(evolution, (axes + _TIE) / evolution.ranges())
            rounded_seeds(evolution, (lattice + _TIE) / evolution.ranges())
            return
        ends = [_optimum(evolution, (axis + _TIE) / evolution.ranges()) for axis in axes]
        if self.seeds == "supported" and evolution.count == 2:
            _dichotomy(evolution, ends)
        elif self.seeds == "supported":
            for shares in lattice[forward_filter(lattice, len(lattice))]:
                if evolution.progress() < _SEED_SHARE:
                    _optimum(evolution, (shares + _TIE) / evolution.ranges())


def rounded_seeds(evolution: EvolutionRun, weights: Floats) -> Population:
    """LP optima, rounded and repaired. On a knapsack this is the greedy heuristic.

    The first is evaluated before the others are solved, so that a run which ends early has a point.
    """
    genes = evolution.linear("Seeding").random(len(weights))
    first = _rounded(evolution, weights[:1], genes[:1])
    return first + _rounded(evolution, weights[1:], genes[1:]) if len(weights) > 1 else first


def _rounded(evolution: EvolutionRun, weights: Floats, genes: Floats) -> Population:
    """`genes` stand in where an LP has no answer."""
    encoding = evolution.linear("Seeding")
    costs = weights @ encoding.model.outcomes
    for row, result in enumerate(evolution.solve([Neighbourhood(c, encoding.box) for c in costs])):
        if (x := result.relaxed) is not None:
            genes[row] = encoding.genes.clipped(np.where(encoding.model.integer, np.round(x), x))
    return evolution.evaluate(genes, weights)


def _optimum(evolution: EvolutionRun, weights: Floats) -> Floats | None:
    encoding = evolution.linear("Seeding")
    return evolution.solve(
        [Neighbourhood(weights @ encoding.model.outcomes, encoding.box, _NODES)]
    )[0].y


def _dichotomy(evolution: EvolutionRun, ends: list[Floats | None]) -> None:
    pairs = [(ends[0], ends[1])]
    while pairs and evolution.progress() < _SEED_SHARE:
        a, b = pairs.pop(0)
        if a is None or b is None or (weights := np.array([a[1] - b[1], b[0] - a[0]])).min() <= 0:
            continue
        y = _optimum(evolution, weights)
        if y is not None and weights @ (a - y) > tolerances.VERTEX * (weights @ abs(a)):
            pairs += [(a, y), (y, b)]


def _leaning(evolution: EvolutionRun, y: Floats) -> Floats:
    """Weights that favour what this member is good at."""
    ranges = evolution.ranges()
    return np.asarray(((evolution.archive.y.max(axis=0) - y) / ranges + 0.05) / ranges)
