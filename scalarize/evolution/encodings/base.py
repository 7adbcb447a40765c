"""What joins genes to a model."""

from abc import ABC, abstractmethod

from scalarize.errors import ScalarizeError
from scalarize.evolution.population import Population
from scalarize.evolution.variation import Genes
from scalarize.run.run import Run
from scalarize_solvers.arrays import Floats

_MUTANTS = 12
"""Neighbours for a step of local search, where no move is known to be cheap."""


class Encoding(ABC):
    """Makes random genes, and turns genes into individuals."""

    def __init__(self, run: Run, genes: Genes) -> None:
        self.run, self.genes = run, genes
        self.evaluations = self.failures = 0
        self.first_failure = ""

    @abstractmethod
    def decode(self, population: Population, weights: Floats) -> None:
        """Fill in a blank population, in place, so that an interrupt loses nothing.

        Each individual has a row of weights on the outcomes, to guide any choice that is left.
        """

    def open(self) -> None:  # noqa: B027
        """Make any solves that must come before the first individual."""

    def random(self, count: int) -> Floats:
        return self.genes.random(count)

    def neighbours(self, genes: Floats, weights: Floats) -> Floats:
        """Genes near these that are worth a try, for a lower weighted sum."""
        return self.genes.mutate(genes[None].repeat(_MUTANTS, axis=0), 1.5)

    def genes_of(self, decisions: Floats) -> Floats:
        """Genes that lead to these decisions of an earlier front, or near them."""
        raise ScalarizeError(
            "Parameters cannot be told from a decision. Use `checkpoint`, not `start`."
        )

    def byproducts(self) -> list[Population]:
        """Further feasible individuals that decoding has met since this was last asked."""
        return []

    def exhausted(self) -> bool:
        """Whether more genes would bring nothing new."""
        return False

    def close(self) -> None:  # noqa: B027
        """Release any workers of its own."""

    def fail(self, why: str) -> None:
        self.failures += 1
        self.first_failure = self.first_failure or why
