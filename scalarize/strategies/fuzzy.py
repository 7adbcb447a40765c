"""Fuzzy max-min, and trapezoidal fuzzy numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.hints import ModelExpression
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import count, finite_array
from scalarize_solvers import tolerances
from scalarize_solvers.expressions import Constraint, Expression, maximum, pos, stack, total
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class FuzzyMaxMin(Classic):
    """Maximise the least membership λ, and then the sum of memberships (Zimmermann, 1978).

    A membership runs linearly from 0 at an unacceptable value, which is a hard bound, to 1 at a
    fully satisfying one. The score is 1 − λ.

    Args:
        memberships: (unacceptable, satisfying) by the name of an objective or variable. By default,
            each objective's worst and best in the payoff table.
        then: an expression of the model, such as its ambiguity, to minimise in the second stage
            instead. That stage may let λ fall to the floor of its band (Jiménez and others, 2009).
        bands: into how many equal bands the values of λ are divided.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.FuzzyMaxMin({"cost": (120, 0), "co2": (4, 0)})).objectives.tolist()
        [30.0, 2.0]

    References:
        Zimmermann (1978). Fuzzy programming and linear programming with several objective
        functions. Fuzzy Sets and Systems 1(1).

        Jiménez, Arenas, Bilbao and Rodríguez (2009). Solving a fuzzy multiobjective linear
        programming problem through the value and the ambiguity of fuzzy numbers. In Multiobjective
        Programming and Goal Programming, Springer.
    """

    memberships: Mapping[str, tuple[float, float]] | None = None
    _: KW_ONLY
    then: ModelExpression | None = None
    bands: int = 5

    def expressions(self) -> Sequence[Any]:
        names = list(self.memberships) if isinstance(self.memberships, Mapping) else []
        return names if self.then is None else [*names, self.then]

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        lacks, limits = self._lacks(space)
        worst = maximum(lacks, 0)
        if self.then is not None:
            bands = count(self.bands, "bands")
            relax = {0: lambda lack: math.ceil(lack * bands - tolerances.ROW) / bands}
            return Subproblem([worst, space.value(self.then)], limits, relax)
        return Subproblem([worst] if self.textbook else [worst, total(pos(lacks))], limits)

    def _lacks(self, space: ObjectiveSpace) -> tuple[Expression, list[Constraint]]:
        """1 less each membership, and the bounds that keep memberships from going negative."""
        if self.memberships is None:
            ranges = space.ranges
            return (space.outcome - space.ideal) / ranges, []
        if not isinstance(self.memberships, Mapping) or not self.memberships:
            raise ScalarizeError(
                'Give memberships as {"profit": (70, 95)}: unacceptable, satisfying.'
            )
        lacks, limits = [], []
        for name, pair in self.memberships.items():
            ends = finite_array(pair, f"The membership of {name!r}", 1)
            if len(ends) != 2 or ends[0] == ends[1]:
                raise ScalarizeError(
                    f"The membership of {name!r} needs two different values: "
                    "unacceptable, satisfying."
                )
            lacks.append((space.value(name) - ends[1]) / (ends[0] - ends[1]))
            limits.append((lacks[-1] <= 1).named(f"{name} no worse than {ends[0]:.12g}"))
        return stack(lacks), limits


@dataclass(frozen=True)
class Trapezoid:
    """A trapezoidal fuzzy number, for the vague data of a `FuzzyMaxMin` model.

    Args:
        a: the least possible value.
        b: the least fully possible one.
        c: the largest fully possible one.
        d: the largest possible one.

    Examples:
        >>> import scalarize as sz
        >>> sz.Trapezoid(1, 2, 4, 5).value
        3.0

    References:
        Jiménez, Arenas, Bilbao and Rodríguez (2009). Solving a fuzzy multiobjective linear
        programming problem through the value and the ambiguity of fuzzy numbers. In Multiobjective
        Programming and Goal Programming, Springer.
    """

    a: float
    b: float
    c: float
    d: float

    def __post_init__(self) -> None:
        if (np.diff(finite_array([self.a, self.b, self.c, self.d], "A trapezoid", 1)) < 0).any():
            raise ScalarizeError(f"The corners of {self} must be in rising order.")

    @property
    def value(self) -> float:
        """The crisp number that stands for it (Delgado, Vila and Voxman, 1998)."""
        return (self.a + self.d) / 6 + (self.b + self.c) / 3

    @property
    def ambiguity(self) -> float:
        """Its spread."""
        return (self.d - self.a) / 6 + (self.c - self.b) / 3
