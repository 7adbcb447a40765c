"""What all strategies share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import objective_names, signs_of
from scalarize.problem.frontends.from_matrices import parse_senses
from scalarize.results.front import Front
from scalarize.results.views.overlays import filled_in
from scalarize.results.views.text import axis_labels
from scalarize.strategies.space import ObjectiveSpace
from scalarize.validation.labels import in_order, labels_of, renamed
from scalarize.validation.numbers import finite_array
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import ExpressionError
from scalarize_solvers.subproblem import Subproblem
from scalarize_solvers.table import TableBackend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Strategy(ABC):
    """A way to turn several objectives into one. A subclass defines `subproblem`.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> class LeastWorst(sz.Strategy):
        ...     def subproblem(self, space):
        ...         return sz.Subproblem([sz.maximum(space.outcome / space.ranges)])
        >>> sz.solve(offers, LeastWorst()).objectives.tolist()
        [100.0, 1.0]
    """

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

        The ideal point and the ranges, where needed, are those of `Y`, whose columns have this
        `sense` and these `names`. With `stages`, returns a column for each stage instead of the
        first alone.
        """
        space, table = space_of(Y, sense, names)
        costs = _costs(subproblem_of(self, space), table)
        return costs if stages else costs[:, 0]

    def plot(
        self,
        outcomes: Front | ArrayLike,
        ax: "Axes | None" = None,
        *,
        sense: str | Sequence[str] = "min",
        names: Sequence[str] | None = None,
    ) -> Any:
        """Draw its level lines, bounds, ray and answer over `outcomes` in two objectives, on `ax`.

        A table takes a `sense` and `names`, and a Front brings its own. Returns the Matplotlib
        axes.
        """
        from scalarize.results.views.level_sets import plot_levels

        if hasattr(outcomes, "senses"):
            front = cast("Front", outcomes)
            outcomes, sense, names = filled_in(front), front.senses, front.names
        space, table = space_of(outcomes, sense, names)
        if len(space.names) != 2:
            raise ScalarizeError(
                f"Only two objectives can be drawn this way, not {len(space.names)}."
            )
        subproblem, signs = subproblem_of(self, space), signs_of(space.senses)
        ray, best = self._ray(space), _costs(subproblem, table)[:, 0].min()
        ends = (
            None
            if ray is None or best == np.inf
            else np.array([ray[0], ray[0] + best * ray[1]]) * signs
        )
        title, labels = type(self).__name__, axis_labels(space)
        return plot_levels(
            ax, title, labels, lambda Y: _costs(subproblem, Y * signs), table * signs, ends
        )

    def _ray(self, space: ObjectiveSpace) -> tuple[Floats, Floats] | None:
        """If the corners of its level sets lie on a line: the one at cost 0, and the step to 1."""
        return None


def space_of(
    Y: Any, sense: str | Sequence[str], names: Sequence[str] | None
) -> tuple[ObjectiveSpace, Floats]:
    """The space of a table of outcomes, and that table with maximised objectives negated."""
    Y = renamed(Y, names, "The table")
    sense = in_order(sense, labels_of(Y) if names is None else names, "`sense`")
    table = finite_array(Y, "The objective values", 2)
    count = table.shape[1]
    senses = parse_senses(sense, count)
    table *= signs_of(senses)
    backend = TableBackend(table, np.eye(count))
    labels = objective_names(getattr(Y, "columns", None) if names is None else names, count)
    space = ObjectiveSpace(
        labels, senses, np.ptp(table, axis=0), lambda asked: backend.solve(asked).point()[1]
    )
    return space, table


def _costs(subproblem: Subproblem, table: Floats) -> Floats:
    return np.where(subproblem.allows(table)[:, None], subproblem.values(table), np.inf)


StrategyLike: TypeAlias = Strategy | Callable[[ObjectiveSpace], Subproblem]
"""A function may stand for a strategy's `subproblem`."""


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
    name = type(strategy).__name__ if hasattr(strategy, "subproblem") else "The strategy"
    try:
        subproblem = getattr(strategy, "subproblem", strategy)(space)
    except ExpressionError as error:
        raise ScalarizeError(f"{name} cannot be solved. {error}") from error
    if not isinstance(subproblem, Subproblem):
        raise ScalarizeError(f"{name}.subproblem must return a Subproblem.")
    return subproblem
