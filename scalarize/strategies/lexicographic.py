"""The lexicographic order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Priority, positions
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Classic
from scalarize.validation.numbers import number
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False, repr=False)
class Lexicographic(Classic):
    """Optimise the objectives in order, each over the optima of those before.

    Args:
        order: objectives' names, the most important first. Without it, the priorities, weights and
            tolerances of a Gurobi model or file apply.
        absolute: by how much later stages may worsen an objective. One number, or a mapping by
            name.
        relative: the same as a share of the size of its optimum. The larger allowance counts.
        textbook: solve only the textbook problem, whose answer may be just weakly efficient.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, sz.Lexicographic(["cost", "co2"], absolute=40)).objectives.tolist()
        [30.0, 2.0]

    References:
        Miettinen (1999). Nonlinear Multiobjective Optimization. Kluwer.
    """

    order: Sequence[str] = ()
    _: KW_ONLY
    absolute: float | Mapping[str, float] = 0.0
    relative: float | Mapping[str, float] = 0.0

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        places = positions(self.order, space.names)
        if not places and space._priorities and not (self.absolute or self.relative):
            return _as_stated(space)
        if not places:
            raise ScalarizeError(
                "The order is empty. Name the objectives, the most important first."
            )
        order = [space.names[k] for k in places]
        absolute = _each(self.absolute, order, "absolute")
        relative = _each(self.relative, order, "relative")
        # The last objective has no later one to yield to.
        loose = [k for k in range(len(order) - 1) if absolute[k] or relative[k]]
        relax = {k: _within(absolute[k], relative[k]) for k in loose}
        return Subproblem(list(space.outcome[places]), relax=relax)


def _as_stated(space: ObjectiveSpace) -> Subproblem:
    """As in Gurobi, objectives of one priority are blended, under their largest tolerances."""
    ranks, weights, absolute, relative = np.transpose(
        [space._priorities.get(name, Priority()) for name in space.names]
    )
    levels = [ranks == rank for rank in np.unique(ranks)[::-1]]
    allowed = [(absolute[level].max(), relative[level].max()) for level in levels[:-1]]
    relax = {k: _within(*pair) for k, pair in enumerate(allowed) if max(pair) > 0}
    return Subproblem([(abs(weights) * level) @ space.outcome for level in levels], relax=relax)


def _each(given: float | Mapping[str, float], order: list[str], kind: str) -> list[float]:
    by_name = given if isinstance(given, Mapping) else dict.fromkeys(order, given)
    positions(list(by_name), order)
    return [number(by_name.get(name, 0), f"The {kind} tolerance of {name!r}", 0) for name in order]


def _within(absolute: float, relative: float) -> Callable[[float], float]:
    return lambda optimum: optimum + max(absolute, relative * abs(optimum))
