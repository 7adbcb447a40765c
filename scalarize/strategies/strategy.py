"""What all strategies share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import objective_names, signs_of
from scalarize.problem.from_matrices import parse_senses
from scalarize.problem.numbers import finite_array
from scalarize.strategies.space import ObjectiveSpace
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import ExpressionError
from scalarize_solvers.subproblem import Subproblem
from scalarize_solvers.table import TableBackend


class Strategy(ABC):
    """A way to turn several objectives into one. A subclass defines `subproblem`."""

    @abstractmethod
    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        """What to minimise, in terms of `space.outcome`."""

    def expressions(self) -> Sequence[Any]:
        """Expressions of the model, other than objectives, that `space.value` must know."""
        return ()

    def score(
        self,
        Y: ArrayLike,
        *,
        sense: str | Sequence[str] = "min",
        names: Sequence[str] | None = None,
        stages: bool = False,
    ) -> Floats:
        """The cost of each row of objective values: lower is better, infinite if it breaks a bound.

        The ideal point and the ranges, where needed, are those of Y. With `stages`, returns a
        column for each stage instead of the first alone.
        """
        table = finite_array(Y, "The objective values", 2)
        count = table.shape[1]
        senses = parse_senses(sense, count)
        table *= signs_of(senses)
        backend = TableBackend(table, np.eye(count))
        space = ObjectiveSpace(
            objective_names(getattr(Y, "columns", None) if names is None else names, count),
            senses,
            np.ptp(table, axis=0),
            lambda subproblem: backend.solve(subproblem).point()[1],
        )
        subproblem = subproblem_of(self, space)
        costs = np.where(subproblem.allows(table)[:, None], subproblem.values(table), np.inf)
        return costs if stages else costs[:, 0]


@dataclass(frozen=True, eq=False, repr=False)
class Classic(Strategy):
    """The built-in strategies."""

    textbook: bool = field(default=False, kw_only=True)
    """Solve only the textbook problem, whose answer may be just weakly efficient."""

    def __repr__(self) -> str:
        return call_text(self)


def call_text(instance: Any) -> str:
    """A dataclass as the call that makes it, without the arguments left at their defaults."""

    def text(value: Any) -> str:
        return repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)

    def is_default(value: Any, default: Any) -> bool:
        return default is not MISSING and type(value) is type(default) and value == default

    given = (
        (f.name, getattr(instance, f.name), f.default)
        for f in sorted(fields(instance), key=lambda f: bool(f.kw_only))
    )
    shown = (
        f"{name}={text(value)}" for name, value, default in given if not is_default(value, default)
    )
    return f"{type(instance).__name__}({', '.join(shown)})"


def subproblem_of(strategy: Any, space: ObjectiveSpace) -> Subproblem:
    name = type(strategy).__name__
    try:
        subproblem = strategy.subproblem(space)
    except ExpressionError as error:
        raise ScalarizeError(f"{name} cannot be solved. {error}") from error
    if not isinstance(subproblem, Subproblem):
        raise ScalarizeError(f"{name}.subproblem must return a Subproblem.")
    return subproblem
