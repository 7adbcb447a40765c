"""Supported solutions as seeds."""

from dataclasses import dataclass

import numpy as np

from scalarize.errors import unknown
from scalarize.evolution import local_search
from scalarize.evolution.evolution_run import Engine
from scalarize.evolution.population import Population
from scalarize.results.spread import forward_filter
from scalarize.solving.grids import even_weights
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.integer.neighbourhood import Neighbourhood

_SEEDS = "supported", "greedy", "extremes"
_WEIGHTS = 60
_NODES = 10_000
_SEED_SHARE = 0.5
_TIE = 1e-5


@dataclass(frozen=True, kw_only=True)
class Seeded:
    """An elitist search with local steps, from good seeds (Gandibleux, Morita and Katoh, 2001).

    `seeds` is "supported" for the optima of weighted sums, "greedy" for rounded LP optima, or
    "extremes" for one optimum an objective. Seeding may take half of the budget. The model must be
    linear.
    """

    seeds: str = "supported"

    def _search(self, engine: Engine) -> None:
        coding = engine.linear("The method 'seeded'")
        if self.seeds not in _SEEDS:
            raise unknown("seeds", self.seeds, _SEEDS)
        self._sow(engine)
        while not len(engine.archive):
            engine.first(_WEIGHTS)
        while True:
            local_search.recombine(engine, lambda y: _leaning(engine, y))
            if coding.moves.steps_help:
                local_search.step(engine, lambda y: engine.rng.permutation(len(coding.model.lower)))

    def _sow(self, engine: Engine) -> None:
        axes, lattice = np.eye(engine.count), even_weights(engine.count, _WEIGHTS)
        if self.seeds == "greedy":
            rounded_seeds(engine, (axes + _TIE) / engine.ranges())
            rounded_seeds(engine, (lattice + _TIE) / engine.ranges())
            return
        ends = [_optimum(engine, (axis + _TIE) / engine.ranges()) for axis in axes]
        if self.seeds == "supported" and engine.count == 2:
            _dichotomy(engine, ends)
        elif self.seeds == "supported":
            for shares in lattice[forward_filter(lattice, len(lattice))]:
                if engine.progress() < _SEED_SHARE:
                    _optimum(engine, (shares + _TIE) / engine.ranges())


def rounded_seeds(engine: Engine, weights: Floats) -> Population:
    """LP optima, rounded and repaired. On a knapsack this is the greedy heuristic."""
    coding = engine.linear("Seeding")
    costs, genes = weights @ coding.model.outcomes, coding.random(len(weights))
    for row, outcome in enumerate(engine.solve([Neighbourhood(c, coding.box) for c in costs])):
        if (x := outcome.relaxed) is not None:
            genes[row] = coding.genes.clipped(np.where(coding.model.integer, np.round(x), x))
    return engine.evaluate(genes, weights)


def _optimum(engine: Engine, weights: Floats) -> Floats | None:
    coding = engine.linear("Seeding")
    return engine.solve([Neighbourhood(weights @ coding.model.outcomes, coding.box, _NODES)])[0].y


def _dichotomy(engine: Engine, ends: list[Floats | None]) -> None:
    pairs = [(ends[0], ends[1])]
    while pairs and engine.progress() < _SEED_SHARE:
        a, b = pairs.pop(0)
        if a is None or b is None or (weights := np.array([a[1] - b[1], b[0] - a[0]])).min() <= 0:
            continue
        y = _optimum(engine, weights)
        if y is not None and weights @ (a - y) > tolerances.VERTEX * (weights @ abs(a)):
            pairs += [(a, y), (y, b)]


def _leaning(engine: Engine, y: Floats) -> Floats:
    """Weights that favour what this member is good at."""
    ranges = engine.ranges()
    return np.asarray(((engine.archive.y.max(axis=0) - y) / ranges + 0.05) / ranges)
