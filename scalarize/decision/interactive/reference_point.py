"""Interactive methods that ask for the values that the user hopes for. See Miettinen (1999)."""

import numpy as np

from scalarize.decision.interactive.base import Interactive
from scalarize.decision.interactive.warm_session import MinMax
from scalarize.errors import ScalarizeError
from scalarize.hints import PerObjective
from scalarize.results.solution import Solution


class ReferencePoint(Interactive):
    """The reference point method: the user gives aspirations, and sees what best meets them.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.decision.ReferencePoint(offers).step([30, 2])[0].objectives.tolist()
        [30.0, 2.0]

    References:
        Wierzbicki (1980). The use of reference objectives in multiobjective optimization. In
        Multiple Criteria Decision Making Theory and Application, Springer.
    """

    def step(self, reference: PerObjective) -> tuple[Solution, ...]:
        """The efficient point that best meets a reference, whether or not that can be reached.

        Then one more for each objective, from the reference relaxed there by its distance from the
        first. So a far reference gets a wide choice, and a near one a fine choice.
        """
        wanted = self._space.point(reference)
        (first,) = self._warm.solve([self._towards(wanted)])
        distance = np.linalg.norm((first.objectives * self._signs - wanted) / self._ranges)
        others = [self._towards(wanted + shift) for shift in np.diag(distance * self._ranges)]
        return self._record({"reference": self._user(wanted)}, [first, *self._warm.solve(others)])


class GUESS(Interactive):
    """The GUESS method: the user guesses a point, and sees the efficient one on the way to it.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.decision.GUESS(offers).step([30, 2])[0].objectives.tolist()
        [30.0, 2.0]

    References:
        Buchanan (1997). A naïve approach for solving MCDM problems: the GUESS method. Journal of
        the Operational Research Society 48(2).
    """

    def step(
        self, reference: PerObjective, bounds: PerObjective | None = None
    ) -> tuple[Solution, ...]:
        """The point furthest from the nadir towards the `reference`, no worse than `bounds`."""
        wanted = self._space.point(reference)
        limits = self._space.by_name(bounds or {}, "The bounds")
        signed = zip(self._problem.names, self._signs, strict=True)
        ceiling = np.array(
            [limits[name] * sign if name in limits else np.inf for name, sign in signed]
        )
        request = {"reference": self._user(wanted), "bounds": limits}
        return self._record(request, self._warm.solve([self._guessing(wanted, ceiling)]))


class SatisficingTradeoff(Interactive):
    """The satisficing trade-off method: the user says what is good enough in each objective.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.decision.SatisficingTradeoff(offers).step([30, 2])[0].objectives.tolist()
        [30.0, 2.0]

    References:
        Nakayama and Sawaragi (1984). Satisficing trade-off method for multiobjective programming.
        In Interactive Decision Analysis, Springer.
    """

    def step(self, aspirations: PerObjective) -> tuple[Solution, ...]:
        """The point on the line from the utopian point through the aspirations.

        Objectives that a mapping leaves out share the cost of the others' gains equally, at the
        current trade-off rates where those exist.
        """
        given = self._space.by_name(aspirations, "The aspirations")
        if not given:
            raise ScalarizeError("Give an aspiration for at least one objective.")
        values = np.array([given.get(name, np.nan) for name in self._problem.names]) * self._signs
        left, rates = np.isnan(values), self.current.tradeoffs
        usable = rates is not None and np.isfinite(rates).all()
        prices = abs(rates[0]) if rates is not None and usable else 1 / self._ranges
        bill = prices[~left] @ (self._here - values)[~left]
        wanted = np.where(left, self._here + bill / max(left.sum(), 1) / prices, values)
        request = {"aspirations": self._user(wanted)}
        return self._record(request, self._warm.solve([self._satisficing(wanted)]))


class LightBeam(Interactive):
    """Light beam search: the user gives a reference, and sees a point with its neighbours.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.decision.LightBeam(offers).step([30, 2])[0].objectives.tolist()
        [30.0, 2.0]

    References:
        Jaszkiewicz and Słowiński (1999). The 'Light Beam Search' approach: an overview of
        methodology and applications. European Journal of Operational Research 113(2).
    """

    def step(
        self, reference: PerObjective, thresholds: PerObjective | None = None
    ) -> tuple[Solution, ...]:
        """The middle point that a reference lights, and then each objective's best neighbour.

        A neighbour is worse than the middle by at most `thresholds`: a tenth of each range unless
        given.
        """
        wanted = self._space.point(reference)
        losses = (
            self._ranges / 10
            if thresholds is None
            else self._space.step(thresholds, "The thresholds")
        )
        if losses.min() < 0:
            raise ScalarizeError("A threshold is the size of a loss, so it cannot be negative.")
        (middle,) = self._warm.solve([self._towards(wanted)])
        ceiling = self._loosened(middle.objectives * self._signs + losses)
        around = [MinMax(axis, self._ideal, ceiling) for axis in np.diag(1 / self._ranges)]
        request = {"reference": self._user(wanted), "thresholds": losses.tolist()}
        return self._record(request, [middle, *self._warm.solve(around)])
