"""The default for black boxes: survival along reference directions, and a late filling of gaps."""

from dataclasses import dataclass

import moocore
import numpy as np
from scipy.spatial.distance import cdist

from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.methods.nsga2 import crowding
from scalarize.evolution.oracles import layers
from scalarize.evolution.population import Population
from scalarize.results.spread import shares_of
from scalarize.solving.grids import even_weights
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

_ACROSS = 5.0
"""The cost of lying beside a direction, against that of lying along it (Zhang and Li, 2007)."""
_PER_OBJECTIVE, _IF_CONSTRAINED = 12, 20
"""The usual population. A small one converges sooner, and the archive keeps what it passes.
Constraints can split the front, and then each part needs its members."""
_GROWTH, _LARGEST = 20_000, 400
"""The population doubles at so many evaluations, and at each fourfold of that, up to this size."""
_FIRST_SAMPLE = 3
"""Random individuals for each place in the first population."""
_FILLING, _ON_LINE = 0.2, 0.6
"""The last share of the budget, in which neighbours on the front mate to fill its gaps, and the
share of their children that lie on their line."""
_REFERENCE = 2.0
"""For the hypervolume, in shares of the ranges. It is far out, so that the extremes stay."""
_RIVALS = 4
"""Of so many members of the archive, the loneliest mates."""


@dataclass(frozen=True, kw_only=True)
class ReferenceDirections:
    """A small population, with a place for each of some evenly spread directions from the ideal.

    Individuals survive by nondominated layer, and then by their rank among those near the same
    direction. Fewer objectives have better measures: crowding for two, and the hypervolume that
    each adds for three. Towards the end of the budget, neighbours on the front mate to fill its
    gaps.

    Args:
        population: how many individuals a generation keeps. By default it follows the number of
            objectives and the budget.

    Examples:
        >>> import scalarize as sz
        >>> bowls = sz.Problem.from_function(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [-5], [5])
        >>> front = sz.evolve(bowls, ReferenceDirections(population=20), seed=0, evaluations=1000)
        >>> front.points.min(axis=0).round(3).tolist()
        [0.0, 0.0]

    References:
        Beume, Naujoks and Emmerich (2007). SMS-EMOA: multiobjective selection based on dominated
        hypervolume. European Journal of Operational Research 181(3).

        Deb and Jain (2014). An evolutionary many-objective optimization algorithm using
        reference-point-based nondominated sorting approach, part I. IEEE Transactions on
        Evolutionary Computation 18(4).

        Yuan, Xu, Wang and Yao (2016). A new dominance relation-based evolutionary algorithm for
        many-objective optimization. IEEE Transactions on Evolutionary Computation 20(1).
    """

    population: int | None = None

    def _search(self, evolution: EvolutionRun) -> None:
        given = None if self.population is None else count(self.population, "The population", 2)
        sample = _FIRST_SAMPLE * (given or _PER_OBJECTIVE * evolution.count)
        # Survival picks among many founders better than their spread does.
        parents = evolution.first(max(sample, len(evolution.founders or ())))
        each = _PER_OBJECTIVE if parents.feasible.all() else _IF_CONSTRAINED
        size, growth = given or each * evolution.count, _GROWTH
        survival = _Survival(evolution.count, size)
        while True:
            if not given and evolution.encoding.evaluations > growth and 2 * size <= _LARGEST:
                size, growth = 2 * size, 4 * growth
                survival = _Survival(evolution.count, size)
            parents = survival(parents)
            late = evolution.progress() > 1 - _FILLING and len(evolution.archive) > 2
            litter = size // 2 + 1
            parents += _fill(evolution, litter) if late else _bred(evolution, parents, litter)


class _Survival:
    """Sorts best first, and keeps so many."""

    def __init__(self, objectives: int, size: int) -> None:
        directions = even_weights(objectives, max(size, objectives))
        if len(directions) + objectives <= size:  # an inner layer, as the outer has few inside
            inner = even_weights(objectives, size - len(directions))
            directions = np.vstack([directions, (inner + 1 / objectives) / 2])
        self._directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        self._size, self._ideal = size, np.full(objectives, np.inf)
        self._extremes = np.zeros((0, objectives))

    def __call__(self, population: Population) -> Population:
        population = population.distinct()
        good, (layer, rank) = population.feasible, np.zeros((2, len(population)))
        if good.any():
            layer[good] = layers(population.y[good])
            last = np.sort(layer[good])[: self._size][-1]
            near = good & (layer <= last)
            rank[near] = self._ranks(population.y[near], layer[near])
        return population[population.order(layer, rank)[: self._size]]

    def _ranks(self, y: Floats, layer: Floats) -> Floats:
        if y.shape[1] == 3:
            return _by_hypervolume(shares_of(y), layer, len(y) - self._size)
        if y.shape[1] == 2:
            rank = np.zeros(len(y))
            for level in np.unique(layer):
                rank[layer == level] = -crowding(y[layer == level])
            return rank
        values = self._normalised(y, layer == 0)
        along = values @ self._directions.T
        nearest, length = along.argmax(axis=1), along.max(axis=1)
        across = np.sqrt(((values**2).sum(axis=1) - length**2).clip(min=0))
        order = np.lexsort([length + _ACROSS * across, layer, nearest])
        rank = np.empty(len(y))
        rank[order] = np.arange(len(y)) - np.searchsorted(nearest[order], nearest[order])
        return rank

    def _normalised(self, y: Floats, first: np.ndarray) -> Floats:
        """The scale comes from the points nearest the axes, since a far one can be nondominated."""
        self._ideal = np.minimum(self._ideal, y.min(axis=0))
        known = np.vstack([self._extremes, y[first]])
        values, worst = known - self._ideal, (y[first] - self._ideal).max(axis=0)
        shares = values / np.where(worst > 0, worst, 1)
        shares[shares < 1e-3] = 0
        weights = np.where(np.eye(y.shape[1]), 1, 1e3)
        self._extremes = known[(shares * weights[:, None]).max(axis=2).argmin(axis=1)]
        plane = np.linalg.lstsq(self._extremes - self._ideal, np.ones(y.shape[1]))[0]
        distinct = len(np.unique(self._extremes, axis=0)) == y.shape[1]
        scale = np.minimum(1 / plane, worst) if distinct and (plane > 0).all() else worst
        return np.asarray((y - self._ideal) / np.where(scale > 0, scale, 1))


def _by_hypervolume(shares: Floats, layer: Floats, surplus: int) -> Floats:
    """From the last layer, whoever adds least volume leaves, one at a time (Beume and others,
    2007)."""
    rank, last = np.zeros(len(shares)), np.flatnonzero(layer == layer.max())
    for _ in range(surplus):
        worst = moocore.hv_contributions(shares[last], ref=_REFERENCE).argmin()
        rank[last[worst]], last = np.inf, np.delete(last, worst)
    rank[last] = -moocore.hv_contributions(shares[last], ref=_REFERENCE)
    return rank


def _bred(evolution: EvolutionRun, ranked: Population, size: int) -> Population:
    genes, rng = evolution.encoding.genes, evolution.rng
    a, b = ranked.genes[rng.integers(len(ranked), size=(2, 2, size)).min(axis=0)]
    return evolution.evaluate(genes.redrawn(genes.children(a, b)))


def _fill(evolution: EvolutionRun, size: int) -> Population:
    """Children of lonely members of the archive, each with one of its neighbours."""
    archive, tried = evolution.archive, evolution.members(_RIVALS * size)
    shares, near = shares_of(archive.y), min(2 * evolution.count, len(archive) - 1)
    distances = cdist(shares[tried], shares)
    distances[np.arange(len(tried)), tried] = np.inf
    nearest = np.argpartition(distances, near - 1, axis=1)[:, :near]
    room = np.take_along_axis(distances, nearest, 1).mean(axis=1).reshape(size, _RIVALS)
    lonely = room.argmax(axis=1) + _RIVALS * np.arange(size)
    mates = nearest[lonely, evolution.rng.integers(near, size=size)]
    return evolution.breed(archive[tried[lonely]].genes, archive[mates].genes, on_line=_ON_LINE)
