"""Interactive methods that work on weights. See Steuer (1986)."""

import numpy as np

from scalarize.decision.interactive.base import UTOPIA, Interactive
from scalarize.decision.interactive.warm_session import MinMax
from scalarize.errors import ScalarizeError
from scalarize.hints import PerObjective
from scalarize.results.solution import Solution
from scalarize.results.spread import forward_filter
from scalarize.strategies.weighted_sum import WeightedSum
from scalarize.validation.numbers import count, number
from scalarize_solvers.arrays import Floats

_DRAWS = 50
"""Random weights for each objective, from which the spread ones are filtered."""


class SteuerTchebycheff(Interactive):
    """The interactive Tchebycheff procedure: the user only picks from ever narrower samples.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> all(point.efficient for point in sz.decision.SteuerTchebycheff(offers).step(3))
        True

    References:
        Steuer and Choo (1983). An interactive weighted Tchebycheff procedure for multiple objective
        programming. Mathematical Programming 26(3).
    """

    def step(self, proposals: int = 6, reduction: float = 0.5) -> tuple[Solution, ...]:
        """So many `proposals`: the current point, and others. The first step samples all weights.

        Each later one keeps the share `reduction` of their width, around the current point's.
        """
        size, objectives = count(proposals, "proposals", 2), len(self._signs)
        if not 0 < number(reduction, "reduction") < 1:
            raise ScalarizeError(f"reduction must be between 0 and 1, not {reduction}.")
        width = self._steps[-1]._memory.get("width", 1 / reduction) * reduction
        own = self._ranges / np.maximum(self._here - self._utopia, UTOPIA * self._ranges)
        draws = np.random.default_rng(len(self._steps)).dirichlet(
            np.ones(objectives), _DRAWS * objectives
        )
        weights = (1 - width) * own / own.sum() + width * draws
        spread = weights[forward_filter(weights, 2 * size)] / self._ranges
        found = [self.current, *self._warm.solve([MinMax(w, self._utopia) for w in spread])]
        kept = forward_filter(np.array([each.objectives for each in found]) / self._ranges, size)
        request = {"proposals": size, "reduction": float(reduction)}
        return self._record(request, [found[k] for k in kept], width=width)


class STEM(Interactive):
    """The step method: the user gives up some of one objective, so that the others improve.

    Its weights are 1 over each range.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.decision.STEM(offers).step({"co2": 1})[0].objectives.tolist()
        [30.0, 2.0]

    References:
        Benayoun, de Montgolfier, Tergny and Laritchev (1971). Linear programming with multiple
        objective functions: step method (STEM). Mathematical Programming 1.
    """

    def step(self, relax: PerObjective) -> tuple[Solution, ...]:
        """Give up at most the amounts in `relax`. The other objectives improve, and none gets
        worse."""
        given = self._space.by_name(relax, "The amounts")
        amounts = np.array([given.get(name, 0.0) for name in self._problem.names])
        if amounts.min() < 0 or amounts.all() or not amounts.any():
            raise ScalarizeError("Relax some objectives by a positive amount, and leave some out.")
        aim = MinMax(
            (amounts == 0) / self._ranges, self._ideal, self._loosened(self._here + amounts)
        )
        return self._record({"relax": given}, self._warm.solve([aim]))


class GeoffrionDyerFeinberg(Interactive):
    """The method of Geoffrion, Dyer and Feinberg: the user states trade-off rates, step by step.

    It makes Frank–Wolfe steps on a utility that only the user knows. It is for convex problems.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> line = sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], row_lower=4)
        >>> sz.decision.GeoffrionDyerFeinberg(line).step([2, 1])[-1].objectives.round(4).tolist()
        [0.0, 4.0]

    References:
        Geoffrion, Dyer and Feinberg (1972). An interactive approach for multi-criterion
        optimization, with an application to the operation of an academic department. Management
        Science 19(4).
    """

    def step(self, rates: PerObjective, points: int = 8) -> tuple[Solution, ...]:
        """The current point, and points on the way to the best one at these rates.

        `rates` says what a unit of each objective is worth to the user now, in any one currency.
        The points are moved onto the front, and lie closer together near the current one.
        """
        worth: Floats = self._space.step(rates, "The rates")
        (far,) = self._warm.solve([WeightedSum(worth * self._ranges, normalize="range")])
        shares = np.linspace(0, 1, count(points, "The number of points", 2) + 1)[1:] ** 2
        way = far.objectives * self._signs - self._here
        found = self._warm.solve([self._towards(self._here + share * way) for share in shares])
        return self._record({"rates": worth.tolist()}, [self.current, *found])
