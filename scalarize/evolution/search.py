"""What a method of the user's own works with."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.population import Population
from scalarize.validation.numbers import count, finite_array


class Search:
    """Makes and evaluates individuals for a function that is passed to `evolve` as its method.

    The function may loop for ever: the call that would exceed the budget ends it. Every feasible
    nondominated individual reaches the front, whether or not the function keeps it. Runs make
    these.

    Examples:
        >>> import scalarize as sz
        >>> def by_sum(search):
        ...     parents = search.first(20)
        ...     while True:
        ...         parents = parents[parents.order(parents.y.sum(axis=1))[:20]]
        ...         parents += search.offspring(parents, 20)
        >>> bowls = sz.Problem.from_function(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [-5], [5])
        >>> front = sz.evolve(bowls, by_sum, seed=0, evaluations=500)
        >>> front.method, round(float(front.points.sum(axis=1).min()), 3)
        ('by_sum', 2.0)
    """

    def __init__(self, _evolution: EvolutionRun) -> None:
        self._evolution = _evolution
        self.rng: np.random.Generator = _evolution.rng
        """Draw from this, so that the seed repeats the run."""

    @property
    def progress(self) -> float:
        """The share of the budget that is gone."""
        return self._evolution.progress()

    @property
    def archive(self) -> Population:
        """The feasible nondominated individuals so far."""
        evolution = self._evolution
        if not len(evolution.archive):
            return Population.blank(
                evolution.encoding.genes.random(0), evolution.run.model.outcomes
            )
        return evolution.archive[np.arange(len(evolution.archive))]

    def first(self, size: int) -> Population:
        """`size` individuals: any of `start` or `checkpoint`, and then random ones."""
        return self._evolution.first(count(size, "The size"))

    def offspring(self, ranked: Population, size: int) -> Population:
        """`size` children, by tournaments and variation, of parents `ranked` best first."""
        return self._evolution.offspring(ranked, count(size, "The size"))

    def evaluate(self, genes: ArrayLike) -> Population:
        """Individuals from genes of your own, one per row. They are clipped and rounded as
        needed."""
        kind, rows = self._evolution.encoding.genes, finite_array(genes, "The genes", 2)
        if rows.shape[1] != len(kind.lower):
            raise ScalarizeError(f"An individual has {len(kind.lower)} genes, not {rows.shape[1]}.")
        return self._evolution.evaluate(kind.valid(rows))


@dataclass(frozen=True)
class OwnMethod:
    """A user's function as a method."""

    function: Callable[[Search], object]

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__name__", type(self.function).__name__))

    def _search(self, evolution: EvolutionRun) -> None:
        self.function(Search(evolution))
