"""The questions that the explorer puts to a solver."""

from dataclasses import replace
from typing import Any

import numpy as np

from scalarize.decision.interactive.history import Step
from scalarize.decision.interactive.nimbus import NIMBUS
from scalarize.decision.interactive.warm_session import MinMax, SolveFailed, Unmet
from scalarize.errors import ScalarizeError, unknown
from scalarize.results.solution import Solution
from scalarize.strategies.goal import Goal
from scalarize.strategies.goal_program import GoalProgram
from scalarize.validation.numbers import number
from scalarize_solvers.arrays import Floats

_FURTHEST = 1e6
"""Ranges between a level and the front. Beyond that a solver cannot tell the plans apart."""


class Dialogue(NIMBUS):
    """NIMBUS from any plan, which also takes a reference point, goals or bounds."""

    _origin: Solution | None = None

    @property
    def ranges(self) -> Floats:
        return self._ranges

    def resume(self, steps: list[Step]) -> None:
        self._steps = steps or self._steps

    def ask(
        self, mode: Any, values: list[Any], classes: list[Any], origin: Solution | None
    ) -> None:
        """`values` has a number or None for each objective."""
        modes = {"reference": self._reference, "goals": self._goals, "bounds": self._bounds}
        if mode not in (*modes, "nimbus"):
            raise unknown("mode", mode, [*modes, "nimbus"])
        levels = self._levels(values)
        try:
            if mode == "nimbus":
                self._classify(levels, classes, origin)
            else:
                modes[mode](levels)
        except SolveFailed as error:
            raise ScalarizeError(
                "The solver could not answer this question. Try values a little further from the "
                "ends of the front."
            ) from error

    @property
    def _here(self) -> Floats:
        return np.asarray((self._origin or self.current).objectives * self._signs)

    def _levels(self, values: list[Any]) -> dict[str, float]:
        names, levels = self._problem.names, {}
        if len(values) != len(names):
            raise ScalarizeError(f"Give a value, or none, for each of the {len(names)} objectives.")
        for k, (name, value) in enumerate(zip(names, values, strict=True)):
            if value is not None:
                levels[name] = number(value, f"The value for {name}")
                if abs(levels[name] - self.ideal[k]) > _FURTHEST * self._ranges[k]:
                    raise ScalarizeError(
                        f"{levels[name]:g} is too far from the values of {name}, which run from "
                        f"{self.ideal[k]:g} to about {self.nadir[k]:g}. Give a nearer one."
                    )
        return levels

    def _reference(self, levels: dict[str, float]) -> None:
        if len(levels) < len(self._problem.names):
            raise ScalarizeError("A reference point needs a value for each objective.")
        wanted = self._space.point(levels)
        self._record({"reference": self._user(wanted)}, self._warm.solve([self._towards(wanted)]))

    def _goals(self, levels: dict[str, float]) -> None:
        if not levels:
            raise ScalarizeError("Give a target for at least one objective.")
        senses = dict(zip(self._problem.names, self._problem.senses, strict=True))
        goals = [Goal(n, v) if senses[n] == "min" else Goal(n, None, v) for n, v in levels.items()]
        self._record({"goals": levels}, self._warm.solve([GoalProgram(goals, normalize="range")]))

    def _bounds(self, levels: dict[str, float]) -> None:
        """The objectives without a bound come as near their best as the bounds allow."""
        given = np.array([levels.get(name, np.nan) for name in self._problem.names]) * self._signs
        free = np.isnan(given)
        ceiling = self._loosened(np.where(free, np.inf, given))
        try:
            found = self._warm.solve(
                [MinMax((free | ~free.any()) / self._ranges, self._ideal, ceiling)]
            )
        except Unmet as error:
            raise ScalarizeError("No plan meets all these bounds. Loosen one of them.") from error
        self._record({"bounds": levels}, found)

    def _classify(
        self, levels: dict[str, float], classes: list[Any], origin: Solution | None
    ) -> None:
        stated: dict[str, Any] = dict(zip(self._problem.names, map(str, classes), strict=False))
        for name in (name for name, word in stated.items() if word.endswith("_to")):
            if name not in levels:
                raise ScalarizeError(f"Give the level for {name}.")
            stated[name] = stated[name], levels[name]
        self._origin = origin = origin or self.current
        try:
            self.step(stated)
        finally:
            self._origin = None
        last = self._steps[-1]
        self._steps[-1] = replace(last, request=last.request | {"from": origin.objectives.tolist()})
