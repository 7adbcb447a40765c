"""What every method works with: evaluation on a budget, breeding and the archive."""

from collections.abc import Callable, Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.archive import Archive
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.encodings.linear import LinearEncoding
from scalarize.evolution.population import Population
from scalarize.results.history import History
from scalarize.results.spread import spread_out
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.neighbourhood import Neighbourhood
from scalarize_solvers.program import SolveResult

SOLVE_PRICE = 20
"""The evaluations that a solve counts as, where it is not part of evaluating an individual."""
_MOST_INFEASIBLE = 100
"""A population's worth, for a checkpoint to go on from."""


class Spent(Exception):
    """The budget of evaluations is used up."""


@runtime_checkable
class Method(Protocol):
    """An evolutionary method. It searches until the run's budget is spent."""

    def _search(self, evolution: "EvolutionRun") -> None:
        """Search until done, or until the run raises an ending."""


class EvolutionRun:
    """Everything that is evaluated is offered to the archive."""

    def __init__(self, encoding: Encoding, rng: np.random.Generator, budget: int | None) -> None:
        self.encoding, self.run, self.rng, self.budget = encoding, encoding.run, rng, budget
        self.count = len(self.run.model.outcomes)
        model = self.run.model
        noisy = isinstance(encoding, LinearEncoding) and not model.integer.all()
        self.archive = Archive(model.outcomes, bool(model.integral.all()), noisy)
        self.founders: Population | None = None
        """Individuals that were evaluated before the method began."""
        self.nearest: Population | None = None
        """While nothing is feasible: the individuals that miss by least."""
        self.resume: Callable[[], None] = lambda: None
        self.save_if_due: Callable[[], None] = lambda: None
        self.run.show(self.archive.listed)

    def linear(self, who: str) -> LinearEncoding:
        if not isinstance(self.encoding, LinearEncoding):
            raise ScalarizeError(
                f"{who} needs a linear model with its decision as genes. Use 'nsga2'."
            )
        return self.encoding

    def progress(self) -> float:
        """The share of the budget that is gone. Evaluations count if given, and otherwise time."""
        if self.budget is not None:
            return self.encoding.evaluations / self.budget
        return self.run.deadline.elapsed() / self.run.deadline.seconds

    def afford(self, wanted: int, price: int = 1) -> int:
        """How many of these the budget still pays for. Ends the search if none."""
        news = self.run.evaluations < self.encoding.evaluations
        self.run.evaluations = self.encoding.evaluations
        self.save_if_due()
        self.run.report(news)
        self.run.check_limits()
        if self.encoding.exhausted():
            raise Spent
        if self.budget is None:
            return wanted
        if (left := (self.budget - self.encoding.evaluations) // price) <= 0:
            raise Spent
        return min(wanted, left)

    def evaluate(self, genes: Floats, weights: Floats | None = None) -> Population:
        """The weights guide repair: one row for all, one each, or else random ones."""
        count = self.afford(len(genes))
        population, done = Population.blank(genes, self.run.model.outcomes), 0
        weights = self.random_weights(len(genes)) if weights is None else weights
        rows = np.broadcast_to(weights, (len(genes), self.count)) if weights.ndim == 1 else weights
        while count:  # a design that is known costs nothing, so the budget may reach further
            part, done = slice(done, done + count), done + count
            try:
                self.encoding.decode(population[part], rows[part])
            finally:
                self.keep(population[part])
            count = self.afford(len(genes) - done) if done < len(genes) else 0
        return population

    def keep(self, population: Population) -> None:
        self.archive.add(sum(self.encoding.byproducts(), population))
        both = population if self.nearest is None else self.nearest + population
        self.nearest = None if len(self.archive) else both[both.order()[:_MOST_INFEASIBLE]]

    def close(self) -> None:
        """Results that workers gave late still count."""
        self.encoding.close()
        if isinstance(encoding := self.encoding, FunctionEncoding) and encoding.workers > 1:
            self.keep(encoding.individuals(encoding.log.history()))

    def found(self, population: Population) -> None:
        """Take individuals that the method is to begin with."""
        self.keep(population)
        population = population[population.violation < np.inf]
        self.founders = population if self.founders is None else self.founders + population

    def adopt(self, history: History) -> None:
        """Take a black box's earlier evaluations, for the method to begin with."""
        encoding = self.encoding
        assert isinstance(encoding, FunctionEncoding)
        encoding.adopt(history)
        self.founders = None
        self.found(encoding.individuals(encoding.log.history()))

    def solve(self, requests: Sequence[Neighbourhood]) -> list[SolveResult]:
        encoding, results = self.linear("This method"), []
        count = self.afford(len(requests), SOLVE_PRICE)
        try:
            encoding.solve(requests[:count], lambda _, result: results.append(result))
        finally:
            encoding.evaluations += SOLVE_PRICE * len(results)
            self.archive.add(encoding.individuals([x for result in results for x in result.met]))
        if count < len(requests):
            raise Spent
        return results

    def first(self, count: int, weights: Floats | None = None) -> Population:
        """Well-spread founders, and random individuals in any places that are left."""
        known = self.founders
        if known is not None and len(known) > count:
            spread = spread_out(known.y, count)
            return known[np.resize(spread, count)]
        taken = 0 if known is None else len(known)
        if known is not None and taken == count:
            return known
        rest = weights[taken:] if weights is not None and weights.ndim == 2 else weights
        population = self.evaluate(self.encoding.random(count - taken), rest)
        return population if known is None else known + population

    def breed(
        self,
        a: Floats,
        b: Floats,
        weights: Floats | None = None,
        changes: float = 1.0,
        on_line: float = 0.0,
    ) -> Population:
        """A child of each pair of parents' genes."""
        return self.evaluate(self.encoding.genes.children(a, b, changes, on_line), weights)

    def offspring(
        self, ranked: Population, count: int, weights: Floats | None = None, changes: float = 1.0
    ) -> Population:
        """Of a population that is sorted best first, by tournaments of two."""
        a, b = self.rng.integers(len(ranked), size=(2, 2, count)).min(axis=0)
        return self.breed(ranked.genes[a], ranked.genes[b], weights, changes)

    def random_weights(self, count: int) -> Floats:
        """Uniform in shares of the archive's ranges."""
        return np.asarray(self.rng.dirichlet(np.ones(self.count), count) / self.ranges())

    def ranges(self) -> Floats:
        """The archive's. Until it has some, how far a variable can move each outcome."""
        sizes = abs(self.run.model.outcomes).max(axis=1)
        spread = np.ptp(self.archive.y, axis=0) if len(self.archive) else 0 * sizes
        return np.where(spread > 0, spread, np.where(sizes > 0, sizes, 1.0))

    def members(self, count: int) -> Indices:
        return np.asarray(self.rng.integers(len(self.archive), size=count), dtype=np.intp)

    def points(self, population: Population) -> Floats:
        """In the user's units and senses."""
        return self.run.objective_map.scaled.objectives(population.y)

    def decisions(self, population: Population) -> Floats:
        objective_map = self.run.objective_map
        return objective_map.problem.variables.decisions(objective_map.scaled.columns(population.x))
