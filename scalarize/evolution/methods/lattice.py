"""The cellular weight lattice."""

from dataclasses import dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.population import Population
from scalarize.evolution.scalarizing import Cost, FromWeights, cost_at
from scalarize.solving.grids import even_weights, weight_lattice
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Flags, Floats, Indices

_USUAL_CELLS, _MOST_CELLS = 105, 5000
"""105 is a full lattice for three objectives. Distances take the square in memory."""
_TIE = 1e-4
"""Added to each weight, so that a cell at the edge does not waste the other objectives."""


@dataclass(frozen=True, kw_only=True)
class WeightLattice:
    """A cellular search, with one individual for each weight of a lattice.

    A cell draws parents from the cells around it, by their fitness at its own weights. It keeps the
    better of its individual and the child.

    Args:
        divisions: of the lattice. By default there are about 100 cells.
        distance: how far a cell looks for parents, in Manhattan steps.
        elite: each generation, so many members of the archive take the cells that suit them.
        strategy: makes a strategy from weights, as in `MOGLS`. The default is a weighted sum.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = WeightLattice()
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Murata, Ishibuchi and Gen (2001). Specification of genetic search directions in cellular
        multi-objective genetic algorithms. In Evolutionary Multi-Criterion Optimization, Springer.
    """

    divisions: int | None = None
    distance: int | None = None
    elite: int = 3
    strategy: FromWeights = None

    def _search(self, evolution: EvolutionRun) -> None:
        shares = (
            even_weights(evolution.count, _USUAL_CELLS)
            if self.divisions is None
            else weight_lattice(evolution.count, self.divisions)
        )
        if len(shares) > _MOST_CELLS:
            raise ScalarizeError(
                f"That makes more than {_MOST_CELLS:,} cells. Use fewer divisions."
            )
        divisions, elite = round(1 / shares[shares > 0].min()), count(self.elite, "elite", 0)
        reach = (
            max(4, divisions // 5) if self.distance is None else count(self.distance, "distance", 2)
        )
        near = neighbourhoods(shares * divisions, reach)
        cells = evolution.first(len(shares), (shares + _TIE) / evolution.ranges())
        own = np.arange(len(shares))
        costs = self._costs(evolution, shares + _TIE)
        while True:
            weights, table = (shares + _TIE) / evolution.ranges(), costs(cells.y)
            a, b = (cells.genes[_roulette(evolution, cells, table, near)] for _ in range(2))
            both = cells + evolution.breed(a, b, weights)
            if guests := elite * bool(len(evolution.archive)):
                both += evolution.archive[evolution.members(guests)]
            table, pairs = costs(both.y), np.array([own, own + len(own)])
            chosen = (
                own + len(own) * np.lexsort([table[own, pairs], both.violation[pairs]], axis=0)[0]
            )
            places = 2 * len(own) + np.arange(guests)
            chosen[(table[:, places].T - table[own, pairs].min(axis=0)).argmin(axis=1)] = places
            cells = both[chosen]

    def _costs(self, evolution: EvolutionRun, shares: Floats) -> Cost:
        """Of outcomes: a row for each cell, and a column for each individual."""
        if self.strategy is None:
            return lambda y: shares / evolution.ranges() @ y.T
        each = [cost_at(evolution, self.strategy, row) for row in shares]
        return lambda y: np.array([cost(y) for cost in each])


def neighbourhoods(lattice: Floats, distance: int) -> Flags:
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(lattice, lattice, "cityblock") < distance + 0.5)


def _roulette(evolution: EvolutionRun, cells: Population, costs: Floats, near: Flags) -> Indices:
    """For each cell a neighbour, with chances that rise from zero at the worst one."""
    sums = np.where(near & cells.feasible, costs, -np.inf)
    with np.errstate(invalid="ignore"):
        leads = np.nan_to_num(sums.max(axis=1, keepdims=True) - sums, posinf=0)
    chances = np.cumsum(leads + near * 1e-9 / (1 + cells.violation.clip(max=1e9)), axis=1)
    return np.asarray(
        (chances < evolution.rng.random((len(near), 1)) * chances[:, -1:]).sum(axis=1)
    )
