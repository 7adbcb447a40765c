"""Genes that are a strategy's parameters. The solver turns them into efficient points."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.population import Population
from scalarize.evolution.variation import Genes
from scalarize.solving.session import Session
from scalarize.strategies.strategy import StrategyLike
from scalarize.strategies.tchebycheff import Tchebycheff
from scalarize.validation.numbers import finite_array
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import SolveResult
from scalarize_solvers.subproblem import Subproblem

_LEAST_WEIGHT = 1e-3
"""A weight of zero would leave its objective to the tie-break alone."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """For `evolve`'s `genes`: real numbers that are the parameters of a strategy.

    Args:
        strategy: makes a strategy from an array of genes.
        lower: each gene's least value.
        upper: each gene's largest value.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> caps = Parameters(lambda g: sz.EpsilonConstraint("f1", {"f2": g[0]}), [0], [4])
        >>> front = sz.evolve(line, genes=caps, seed=0, evaluations=100)
        >>> set(front.points.sum(axis=1).round(6).tolist())
        {4.0}
    """

    strategy: Callable[[Floats], StrategyLike]
    lower: ArrayLike
    upper: ArrayLike


def tchebycheff_weights(count: int) -> Parameters:
    def strategy(genes: Floats) -> Tchebycheff:
        return Tchebycheff(genes / genes.sum(), normalize="range")

    return Parameters(strategy, np.full(count, _LEAST_WEIGHT), np.ones(count))


class ParameterEncoding(Encoding):
    """Decodes genes by solving the strategy that they stand for."""

    def __init__(
        self, session: Session, parameters: Parameters, rng: np.random.Generator, repeatable: bool
    ) -> None:
        lower = finite_array(parameters.lower, "The parameters' lower bounds", 1)
        upper = finite_array(parameters.upper, "The parameters' upper bounds", 1)
        if len(lower) != len(upper) or (lower > upper).any() or not callable(parameters.strategy):
            raise ScalarizeError("Parameters need a function, and lower and upper bounds in order.")
        super().__init__(session.run, Genes(lower, upper, np.zeros(len(lower), dtype=bool), rng))
        self._session, self._strategy = session, parameters.strategy
        self._break_ties = repeatable and bool(session.run.model.integer.any())

    def random(self, count: int) -> Floats:
        """The first population also has each gene alone at its most, as weights do at an
        extreme."""
        genes = self.genes.random(count)
        if not self.evaluations and count > (size := genes.shape[1]):
            genes[:size] = np.where(np.eye(size), self.genes.upper, self.genes.lower)
        return genes

    def decode(self, population: Population, weights: Floats) -> None:
        def record(row: int, result: SolveResult) -> None:
            self.evaluations += 1
            if result.x is None:
                self.fail(f"its strategy was {result.status.name.lower()}")
            else:
                population.x[row], population.y[row] = result.point()
                population.violation[row] = 0

        self.run.solve_each(list(map(self._subproblem, population.genes)), record, in_order=True)

    def _subproblem(self, genes: Floats) -> Subproblem:
        full = self._session.query(self._strategy(genes.copy())).full
        if not self._break_ties:
            return full
        # Only a full order has one answer, so that the points cannot depend on the solver's path.
        return replace(full, minimize=[*full.minimize, *self._session.space.outcome])
