"""The synchronous NIMBUS method."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from scalarize.decision.interactive.base import Interactive
from scalarize.decision.interactive.warm_session import MinMax, SolveFailed, Unmet
from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.compiled import positions
from scalarize.results.solution import Solution
from scalarize.validation.numbers import count, number
from scalarize_solvers import tolerances

_PLAIN, _WITH_LEVEL = ("improve", "keep", "free"), ("improve_to", "relax_to")


class NIMBUS(Interactive):
    """The NIMBUS method: the user says how each objective should change from the current point.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds for each request.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> method = sz.decision.NIMBUS(offers)
        >>> method.step({"cost": "improve", "co2": ("relax_to", 2)})[0].objectives.tolist()
        [30.0, 2.0]

    References:
        Miettinen and Mäkelä (2006). Synchronous approach in interactive multiobjective
        optimization. European Journal of Operational Research 170(3).
    """

    def step(
        self, classes: Mapping[str, str | tuple[str, float]], proposals: int = 4
    ) -> tuple[Solution, ...]:
        """Up to four `proposals`, one a scalarization. Only the first is bound to keep the classes.

        A class is "improve", ("improve_to", level), "keep", ("relax_to", bound) or "free".
        Objectives that are left out are kept.
        """
        if not isinstance(classes, Mapping):
            raise ScalarizeError('Give the classes by name, as {"cost": "improve", "co2": "free"}.')
        names, here = self._problem.names, self._here
        positions(list(classes), names)
        words, levels = zip(
            *(self._read(k, classes.get(n, "keep")) for k, n in enumerate(names)), strict=True
        )
        better = np.isin(words, ("improve", "improve_to"))
        looser = np.isin(words, ("relax_to", "free"))
        if not better.any() or not looser.any():
            raise ScalarizeError(
                "The point is efficient, so at least one objective must improve and one give way."
            )
        wanted = np.array(levels)
        ceiling = np.select(
            [np.equal(words, "free"), looser], [np.inf, wanted], self._loosened(here)
        )
        own = MinMax(better / self._ranges, wanted, ceiling)
        every = own, self._satisficing(wanted), self._towards(wanted), self._guessing(wanted)
        request = {"classes": dict(zip(names, words, strict=True)), "levels": self._user(wanted)}
        others, found = every[1 : count(proposals, "proposals")], self._within_classes(own)
        for strategy in others:
            with contextlib.suppress(SolveFailed):  # the first answers the request
                found += self._warm.solve([strategy])
        return self._record(request, found)

    def _within_classes(self, own: MinMax) -> list[Solution]:
        """At an end of a curved front, the bounds leave so little room that a solver may fail."""
        assert own.ceiling is not None
        try:
            return self._warm.solve([own])
        except (SolveFailed, Unmet):
            if self._warm.session.run.solver.exact:
                raise
        # An objective that is to improve needs no bound if it is the only one.
        alone = (own.weights > 0) & (np.count_nonzero(own.weights) == 1)
        wider = np.where(alone, np.inf, own.ceiling + tolerances.TIE_WEIGHT * self._ranges)
        return self._warm.solve([replace(own, ceiling=wider)])

    def between(self, first: Solution, second: Solution, points: int = 3) -> tuple[Solution, ...]:
        """So many efficient `points` near the line from the `first` solution to the `second`."""
        a, b = self._space.point(first), self._space.point(second)
        shares = np.linspace(0, 1, count(points, "The number of points") + 2)[1:-1]
        solutions = self._warm.solve([self._towards(a + share * (b - a)) for share in shares])
        return self._record({"between": [self._user(a), self._user(b)]}, solutions)

    def _read(self, k: int, given: Any) -> tuple[str, float]:
        """A class, and the value that it stands for in a reference point."""
        name, here = self._problem.names[k], self._here[k]
        word, *level = given if isinstance(given, tuple | list) and given else (given,)
        if word not in _PLAIN + _WITH_LEVEL:
            raise unknown("class", word, _PLAIN + _WITH_LEVEL)
        if len(level) != (word in _WITH_LEVEL):
            needs = "one value, as in a pair" if word in _WITH_LEVEL else "no value"
            raise ScalarizeError(f"The class {word!r} of {name!r} takes {needs}.")
        if not level:
            return word, {
                "improve": self._ideal[k],
                "keep": here,
                "free": max(self._nadir[k], here),
            }[word]
        value = number(level[0], f"The level of {name!r}") * self._signs[k]
        if value >= here if word == "improve_to" else value <= here:
            side = "better" if word == "improve_to" else "worse"
            raise ScalarizeError(
                f"The level of {name!r} must be {side} than it is: {here * self._signs[k]:.10g}."
            )
        return word, value
