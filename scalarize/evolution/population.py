"""Individuals, one per row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scalarize_solvers.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Population:
    """Individuals, with a row of each array for each. Index it to select, and add two to join them.

    Examples:
        >>> import scalarize as sz
        >>> def once(search):
        ...     print(search.evaluate([[3], [1]])[:1].y)
        >>> bowls = sz.Problem.from_function(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [-5], [5])
        >>> front = sz.evolve(bowls, once, evaluations=10)
        [[9. 1.]]
    """

    genes: Floats
    """The numbers that evolution changes, one row per individual."""
    x: Floats
    """The model's columns, in the solver's units."""
    y: Floats
    """The objectives, with maximised ones negated. A model's may be in other units."""
    violation: Floats
    """0 if feasible, and infinite if the individual is lost."""

    @classmethod
    def blank(cls, genes: Floats, outcomes: Floats) -> "Population":
        """Individuals with these `genes`, not yet evaluated. `outcomes` is the model's matrix."""
        x, y = (np.zeros((len(genes), size)) for size in outcomes.shape[::-1])
        return cls(genes.copy(), x, y, np.full(len(genes), np.inf))

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: Any) -> "Population":
        return Population(self.genes[rows], self.x[rows], self.y[rows], self.violation[rows])

    def __add__(self, other: "Population") -> "Population":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Population(*map(np.concatenate, pairs))

    @property
    def feasible(self) -> Flags:
        """Whether each individual meets all constraints."""
        return np.asarray(self.violation == 0)

    def order(self, *costs: Floats) -> Indices:
        """Best first: by violation, and then by each of the `costs` in turn."""
        return np.lexsort([*costs[::-1], self.violation])

    def distinct(self) -> "Population":
        """Without clones, which are individuals with the same values."""
        firsts: dict[bytes, int] = {}
        for place, row in enumerate(np.column_stack([self.y, self.violation])):
            firsts.setdefault(row.tobytes(), place)
        return self[list(firsts.values())]
