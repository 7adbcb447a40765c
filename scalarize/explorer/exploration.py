"""What the explorer knows: a search that runs in the background, and the user's steps."""

import threading
from typing import Any

import numpy as np

from scalarize.decision.interactive.history import Step
from scalarize.decision.interactive.nimbus import NIMBUS
from scalarize.errors import ScalarizeError, unknown
from scalarize.evolution.evolve import evolve
from scalarize.fronts.pareto import find_front
from scalarize.problem.problem import Problem, black_box_of, compiled_form
from scalarize.results.front import Front
from scalarize.results.solution import Solution
from scalarize.results.views.page import front_data, table_data
from scalarize.results.views.rows import closed_rows
from scalarize.run.progress import Progress, Watcher
from scalarize.run.settings import Settings
from scalarize.strategies.goal import Goal
from scalarize.strategies.goal_program import GoalProgram
from scalarize_solvers.arrays import Floats

_REQUEST_SECONDS = 60
"""A click that takes longer gets an error, and the page stays usable."""
_LABELS = {"reference": "Reference", "goals": "Goals", "classes": "NIMBUS"}


class _Dialogue(NIMBUS):
    """NIMBUS, which also takes a reference point or goals. `NIMBUS.load` opens its history."""

    @classmethod
    def _name(cls) -> str:
        return NIMBUS.__name__

    def ask(self, mode: Any, values: list[Any], classes: list[Any]) -> None:
        names, senses = self._problem.names, self._problem.senses
        if mode == "reference":
            if None in values:
                raise ScalarizeError("A reference point needs a value for each objective.")
            wanted = self._space.point(values)
            self._record(
                {"reference": self._user(wanted)}, self._warm.solve([self._towards(wanted)])
            )
        elif mode == "goals":
            if not (targets := self._space.by_name(values, "The goals")):
                raise ScalarizeError("Give a target for at least one objective.")
            upper = {name for name, sense in zip(names, senses, strict=True) if sense == "min"}
            goals = [Goal(n, v) if n in upper else Goal(n, None, v) for n, v in targets.items()]
            self._record(
                {"goals": targets}, self._warm.solve([GoalProgram(goals, normalize="range")])
            )
        elif mode == "nimbus":
            triples = zip(names, map(str, classes), values, strict=False)
            self.step({n: (word, v) if word.endswith("_to") else word for n, word, v in triples})
        else:
            raise unknown("mode", mode, ["reference", "goals", "nimbus"])


class Exploration:
    """Of a model, or of a finished front, whose points then stand in for the model."""

    def __init__(self, source: Problem | Front, settings: Settings) -> None:
        self._source, self._settings = source, settings
        self._front = source if isinstance(source, Front) else None
        self._solvable = isinstance(source, Problem) and black_box_of(source) is None
        self._dialogue: _Dialogue | None = None
        self._lock, self._refusal = threading.Lock(), ""
        self.shown = 0, self._provisional(np.zeros((0, len(source.names))), np.zeros((0, 0)))
        """The page's data, and its version."""
        self._threads = [
            threading.Thread(target=self._guarded, args=(work,), daemon=True)
            for work in (self._search, self._prepare)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._settings.deadline.cancel()

    def news(self, known: int) -> dict[str, Any]:
        working = any(thread.is_alive() for thread in self._threads)
        (version, data), steps = self.shown, self._dialogue and self.steps()
        news = {"working": working, "version": version, "steps": steps, "refusal": self._refusal}
        return news | ({"data": data} if version != known else {})

    def steps(self) -> list[dict[str, Any]]:
        def entry(step: Step) -> dict[str, Any]:
            label = next((_LABELS[key] for key in step.request if key in _LABELS), "Start")
            shown = [
                {"objectives": s.objectives.tolist(), "values": self._values(s)}
                for s in step.proposals
            ]
            return {"label": label, "proposals": shown}

        return [*map(entry, self._ready().history)]

    def step(self, request: Any) -> None:
        lists = (
            [request.get(key, []) for key in ("values", "classes")]
            if isinstance(request, dict)
            else [None]
        )
        flat = all(
            isinstance(part, list) and not any(isinstance(v, list | dict) for v in part)
            for part in lists
        )
        if not flat:
            raise ScalarizeError("A request holds a mode, a list of values and a list of classes.")
        with self._lock:
            self._ready().ask(
                request.get("mode"), request.get("values", []), request.get("classes", [])
            )

    def undo(self) -> None:
        with self._lock:
            self._ready().undo()

    def history(self) -> dict[str, Any]:
        return self._ready()._document()

    def _ready(self) -> _Dialogue:
        if self._dialogue is None:
            raise ScalarizeError(self._refusal or "The solver is still finding the extremes.")
        return self._dialogue

    def _values(self, solution: Solution) -> list[float]:
        decision = solution.details.decision
        assert decision is not None
        if not self._solvable and self._front is not None:
            decision = self._front.details.decisions[closed_rows(self._front)[int(decision[0])]]
        return list(decision.tolist())

    def _guarded(self, work: Any) -> None:
        try:
            work()
        except ScalarizeError as error:
            self._refusal = str(error)

    def _search(self) -> None:
        if self._solvable:
            self._settings.watcher = Watcher(self._watch)
            self._front = find_front(self._source, None, None, self._settings)
        elif isinstance(self._source, Problem):
            seconds = self._settings.deadline.seconds
            self._front = evolve(self._source, time_limit=seconds if seconds < np.inf else None)
        assert self._front is not None
        self.shown = self.shown[0] + 1, front_data(self._front)

    def _prepare(self) -> None:
        problem = self._source
        if not self._solvable:
            self._threads[0].join()
            if not (front := self._front):
                return
            rows = front.points[closed_rows(front)]
            problem = Problem.from_table(rows, front.senses, names=front.names)
        assert isinstance(problem, Problem)
        solver = self._settings.solver if self._solvable else None
        self._dialogue = _Dialogue(problem, solver=solver, time_limit=_REQUEST_SECONDS)

    def _watch(self, progress: Progress) -> None:
        self.shown = self.shown[0] + 1, self._provisional(progress.points, progress._decisions())

    def _provisional(self, points: Floats, decisions: Floats) -> dict[str, Any]:
        source = self._source
        labels = (
            compiled_form(source).variables.labels()
            if isinstance(source, Problem) and self._solvable
            else []
        )
        return table_data(source.names, source.senses, points, labels, decisions) | {
            "title": f"Pareto front: {len(points):,} points so far",
            "status": "searching",
            "promise": "Points appear as they are found.",
            "message": "",
        }
