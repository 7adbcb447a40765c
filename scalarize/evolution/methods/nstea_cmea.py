"""NSTEA and CMEA: a chain of single-objective searches, each seeded by the one before."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.population import Population
from scalarize.solving.grids import even_weights
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

Stage = tuple[Floats, Callable[[Floats], list[Floats]]]
"""Weights that guide repair, and the costs of outcomes, in order of importance."""

_RAISED_MUTATION, _DECAY = 4.0, 0.7
"""A seeded population has converged, so it needs a shake that then fades."""
_TIE = 1e-4
"""Added to each weight, so that the outermost searches do not waste the other objectives."""


@dataclass(frozen=True, kw_only=True)
class _Tracing:
    """A chain of genetic searches, each for one scalarization."""

    intervals: int = 100
    population: int = 100
    generations: int = 100
    stall: int = 10
    seeding: bool = True

    def _stages(self, evolution: EvolutionRun) -> Iterator[Stage]:
        raise NotImplementedError

    def _search(self, evolution: EvolutionRun) -> None:
        for name in "intervals", "population", "generations", "stall":
            count(getattr(self, name), name, 2)
        last, total = None, self.intervals + 2 * evolution.count
        for place, weights in enumerate(np.eye(evolution.count)[::-1], 1):
            stage = _weighted((weights + _TIE) / evolution.ranges())
            last = self._fall_back(evolution, None, stage, 2 * place / total)
        for place, stage in enumerate(self._stages(evolution), 2 * evolution.count + 1):
            last = self._fall_back(evolution, last if self.seeding else None, stage, place / total)

    def _fall_back(
        self, evolution: EvolutionRun, seed: Population | None, stage: Stage, until: float
    ) -> Population:
        """Ends on a stall, at the cap, or when this stage's share of the budget is gone."""
        weights, costs = stage
        parents = evolution.first(self.population, weights) if seed is None else seed
        best, since = (np.inf,), 0
        for generation in range(self.generations):
            parents = parents[parents.order(*costs(parents.y))[: self.population]]
            now = (parents.violation[0], *(cost[0] for cost in costs(parents.y[:1])))
            best, since = (now, 0) if now < best else (best, since + 1)
            if since >= self.stall or (generation and evolution.progress() > until):
                break
            changes = 1 + (_RAISED_MUTATION - 1) * _DECAY**generation
            children = evolution.offspring(parents, self.population, weights, changes)
            parents = (parents + children).distinct()
        return parents


@dataclass(frozen=True, kw_only=True)
class NSTEA(_Tracing):
    """Traces the front weight by weight, with a genetic search for each.

    Args:
        intervals: how many searches there are.
        population: how many individuals a generation keeps.
        generations: the most that each search takes.
        stall: a search ends after so many generations without gain.
        seeding: start each search from the last one's population, with mutation raised and then
            decayed.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = NSTEA(intervals=5, population=20)
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Chetan. Noninferior Surface Tracing Evolutionary Algorithm (NSTEA) for Multi Objective
        Optimization. Thesis, North Carolina State University.
    """

    def _stages(self, evolution: EvolutionRun) -> Iterator[Stage]:
        ranges = evolution.ranges()
        for shares in _in_a_chain(even_weights(evolution.count, self.intervals)):
            yield _weighted((shares + _TIE) / ranges)


@dataclass(frozen=True, kw_only=True)
class CMEA(_Tracing):
    """`NSTEA`'s epsilon-constraint twin (Ranjithan, Chetan and Dakshina, 2001).

    It optimises the first objective under a grid of bounds on the others, and so also reaches
    points that no weighted sum does.

    Args:
        intervals: how many searches there are.
        population: how many individuals a generation keeps.
        generations: the most that each search takes.
        stall: a search ends after so many generations without gain.
        seeding: start each search from the last one's population, with mutation raised and then
            decayed.

    Examples:
        >>> import scalarize as sz
        >>> costs = [[5, 3, 1], [1, 2, 5]]
        >>> items = sz.Problem.from_matrices(costs, [[1, 1, 1]], 1, 1, upper=1, integer=True)
        >>> method = CMEA(intervals=5, population=20)
        >>> sz.evolve(items, method, seed=0, evaluations=1000).points[0].tolist()
        [1.0, 5.0]

    References:
        Ranjithan, Chetan and Dakshina (2001). Constraint method-based evolutionary algorithm (CMEA)
        for multiobjective optimization. In Evolutionary Multi-Criterion Optimization, Springer.
    """

    def _stages(self, evolution: EvolutionRun) -> Iterator[Stage]:
        if not len(evolution.archive):
            return
        low = evolution.archive.y.min(axis=0)
        ranges = evolution.ranges()
        others = evolution.count - 1
        levels = np.linspace(1, 0, max(2, int(self.intervals ** (1 / others) + 1e-9)))
        if len(levels) ** others > 2 * self.intervals:
            grid = evolution.rng.random((self.intervals, others))
        else:
            grid = np.stack(np.meshgrid(*[levels] * others), axis=-1).reshape(-1, others)
        for shares in _in_a_chain(grid):
            guide = (np.append(shares.mean(), 1 - shares) + _TIE) / ranges
            yield guide, partial(_bounded, low[1:] + shares * ranges[1:], ranges[1:])


def _weighted(weights: Floats) -> Stage:
    return weights, lambda y: [y @ weights]


def _bounded(bounds: Floats, ranges: Floats, y: Floats) -> list[Floats]:
    return [((y[:, 1:] - bounds) / ranges).clip(min=0).sum(axis=1), y[:, 0]]


def _in_a_chain(rows: Floats) -> Iterator[Floats]:
    """From the row with the largest first entry, each time to the nearest one left."""
    place = int(rows[:, 0].argmax())
    while True:
        here, rows = rows[place], np.delete(rows, place, axis=0)
        yield here
        if not len(rows):
            return
        place = int(abs(rows - here).sum(axis=1).argmin())
