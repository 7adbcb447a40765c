"""The fronts that the explorer shows, while they are found and afterwards."""

import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.evolve import evolve
from scalarize.fronts.pareto import find_front
from scalarize.problem.problem import Problem, black_box_of
from scalarize.results.front import Front
from scalarize.results.views.page import front_data, points_data
from scalarize.run.progress import Progress, Watcher
from scalarize.run.settings import Settings
from scalarize.validation.numbers import count
from scalarize_solvers.arrays import Floats

_REMEMBERED = 4
"""Of the unfinished fronts that were sent. A click may be on one that is out of date."""


class Shown(NamedTuple):
    """A front as the page has it."""

    data: dict[str, Any]
    points: Floats
    decisions: Floats


class Fronts:
    """The first is that of the model itself. Then come other scenarios, and any refined part."""

    def __init__(
        self, source: Problem | Front, others: Mapping[str, Problem | Front], settings: Settings
    ) -> None:
        self._source, self._settings, self._stopped = source, settings, False
        self._scenarios = {name: _comparable(name, each, source) for name, each in others.items()}
        self.front = source if isinstance(source, Front) else None
        self.version, self._refinements, self._lock = 0, 0, threading.Lock()
        self._sent: dict[int, Shown] = {}
        self._others: dict[str, dict[str, Any]] = {}
        self._so_far(np.zeros((0, len(source.names))), np.zeros((0, 0)))

    def find(self) -> None:
        try:
            self._settings.watcher = Watcher(self._watch)
            self.front = self._solved(self._source, self._settings)
        except Exception:
            self._show(self._own, status="failed", promise="The search ended with an error.")
            raise
        self._show(_shown(self.front))
        for name, source in self._scenarios.items():
            if not self._stopped:
                self._settings = self._renewed()
                data = front_data(self._solved(source, self._settings))
                with self._lock:
                    self._others[name], self.version = data, self.version + 1

    def stop(self) -> None:
        self._stopped = True
        self._settings.deadline.cancel()

    def data(self) -> tuple[int, dict[str, Any]]:
        """For the page, with its version."""
        with self._lock:
            self._sent[self._own.data["version"]] = self._own
            early = [key for key, each in self._sent.items() if each.data["status"] == "searching"]
            for key in early[:-_REMEMBERED]:
                del self._sent[key]
            others = [data | {"name": name} for name, data in self._others.items()]
            return self.version, self._own.data | {"others": others}

    def point(self, version: object, row: object) -> tuple[int, Floats, Floats]:
        """Its row, its objectives and its decision."""
        shown, place = self._sent.get(count(version, "The version", 0)), count(row, "The point", 0)
        if shown is None or place >= len(shown.points):
            raise ScalarizeError("The search has moved on from that point. Pick it again.")
        return place, shown.points[place], shown.decisions[place]

    def refine(self, bounds: dict[str, float], seconds: float) -> str:
        """Show the part within the bounds at half the error. Returns its name."""
        if self.front is None:
            raise ScalarizeError("The search has not ended yet. Refine its front afterwards.")
        finer = self.front.refine(
            self._source,
            tolerance=(self.front.error_bound or 0) / 2 or None,
            bounds=bounds or None,
            time_limit=seconds,
            solver=self._settings.solver,
            progress=False,
        )
        if not len(finer):
            raise ScalarizeError("No plan was found within these bounds. Loosen one of them.")
        with self._lock:
            self.version += 1
            self._refinements += 1
            name, shown = f"Refined {self._refinements}", _shown(finer)
            self._others[name] = shown.data | {"version": self.version, "foreign": False}
            self._sent[self.version] = shown
        return name

    def _renewed(self) -> Settings:
        old = self._settings
        return Settings(old.deadline.seconds, None, old.solver, old.tolerance)

    @staticmethod
    def _solved(source: Problem | Front, settings: Settings) -> Front:
        if isinstance(source, Front):
            return source
        if black_box_of(source) is None:
            return find_front(source, None, None, settings)
        seconds = settings.deadline.seconds
        return evolve(source, time_limit=seconds if seconds < np.inf else None)

    def _watch(self, progress: Progress) -> None:
        self._so_far(progress.points, progress._decisions())

    def _so_far(self, points: Floats, decisions: Floats) -> None:
        source = self._source
        variables = (
            source._compiled.variables if isinstance(source, Problem) else source.details.variables
        )
        data = points_data(source.names, source.senses, points, variables, decisions)
        self._show(
            Shown(data, points, decisions),
            title=f"Pareto front: {len(points):,} points so far",
            status="searching",
            promise="Points appear as they are found.",
            message="",
        )

    def _show(self, shown: Shown, **texts: str) -> None:
        with self._lock:
            self.version += 1
            self._own = shown._replace(data={"version": self.version} | shown.data | texts)


def _shown(front: Front) -> Shown:
    return Shown(front_data(front), front.points, front.details.decisions)


def _comparable(name: str, other: Problem | Front, first: Problem | Front) -> Problem | Front:
    if (other.names, other.senses) != (first.names, first.senses):
        wanted = ", ".join(map(" ".join, zip(first.senses, first.names, strict=True)))
        raise ScalarizeError(f"The scenario {name!r} must have the objectives {wanted}, in order.")
    return other
