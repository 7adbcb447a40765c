"""An evolution strategy under weights that keep changing."""

from dataclasses import dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

_FIRST_STEP, _LEAST_STEP = 0.1, 1e-3
"""As shares of a gene's span."""


@dataclass(frozen=True, kw_only=True)
class DynamicWeights:
    """An evolution strategy on a weighted sum of two objectives, whose weights keep changing.

    Real genes adapt their own step sizes. The archive keeps what the population passes.

    Args:
        parents: how many of the children survive.
        children: how many each generation has.
        period: the first weight is |sin(2π t / `period`)| in generation t. With None, each child
            draws its own.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = DynamicWeights()
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Jin, Okabe and Sendhoff (2001). Adapting weighted aggregation for multiobjective evolution
        strategies. In Evolutionary Multi-Criterion Optimization, Springer.
    """

    parents: int = 15
    children: int = 100
    period: int | None = 400

    def _search(self, evolution: EvolutionRun) -> None:
        if evolution.count != 2:
            raise ScalarizeError("Dynamic weights take two objectives. Use the method 'lattice'.")
        size = count(self.children, "children", count(self.parents, "parents"))
        period = None if self.period is None else count(self.period, "period", 4)
        population, generation = evolution.first(size), 0
        steps = np.full(population.genes.shape, _FIRST_STEP)
        weights = self._weights(evolution, 0, period)
        while True:
            sums = ((population.y - population.y.min(axis=0)) * weights).sum(axis=1)
            chosen = evolution.rng.choice(population.order(sums)[: self.parents], size)
            genes, steps = _mutated(evolution, population.genes[chosen], steps[chosen])
            generation += 1
            weights = self._weights(evolution, generation, period)
            population = evolution.evaluate(genes, weights)

    def _weights(self, evolution: EvolutionRun, generation: int, period: int | None) -> Floats:
        first = evolution.rng.random(self.children)
        if period is not None:
            first[:] = abs(np.sin(2 * np.pi * generation / period))
        # Ranges that follow the archive would shift the sum under the population.
        scale = (
            evolution.ranges()
            if isinstance(evolution.encoding, LinearEncoding)
            else 1 / evolution.run.objective_map.scaled.unit_sizes
        )
        return np.asarray((np.column_stack([first, 1 - first]) + 1e-4) / scale)


def _mutated(evolution: EvolutionRun, x: Floats, steps: Floats) -> tuple[Floats, Floats]:
    genes, (size, width), rng = evolution.encoding.genes, x.shape, evolution.rng
    shared, own = rng.normal(size=(size, 1)), rng.normal(size=x.shape)
    steps = steps * np.exp(shared / np.sqrt(2 * width) + own / np.sqrt(2 * np.sqrt(width)))
    steps = steps.clip(_LEAST_STEP, 1)
    moved = genes.clipped(x + steps * genes.span * rng.normal(size=x.shape))
    return np.where(genes.integer, genes.mutate(x, 2), moved), steps
