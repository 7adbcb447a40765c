"""What the explorer does: a search that runs in the background, and the user's requests."""

import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.explorer.dialogue import Dialogue
from scalarize.explorer.fronts import Fronts
from scalarize.explorer.questions import label_of, wishes_of
from scalarize.explorer.studies import explanation, nearly_as_good
from scalarize.explorer.subject import FrontSubject, Subject
from scalarize.explorer.work import Work
from scalarize.problem.problem import Problem, black_box_of
from scalarize.results.front import Front
from scalarize.results.views.page import packed
from scalarize.run.settings import Settings
from scalarize.run.solver_choice import choose_solver, suited_to
from scalarize.validation.numbers import number

Json = dict[str, Any]

_REQUEST_SECONDS = 60
"""A click that takes longer gets an error, and the page stays usable."""


class Exploration:
    """Whatever can be known to be wrong is refused here, before a page opens."""

    def __init__(
        self,
        source: Problem | Front,
        settings: Settings,
        history: Path | None = None,
        scenarios: Mapping[str, Problem | Front] | None = None,
    ) -> None:
        self.fronts, self._solver = Fronts(source, scenarios or {}, settings), None
        self._opened: tuple[Subject, Work] | None = None
        self._dialogue: Dialogue | None = None
        self._solving, self._changing = threading.Lock(), threading.RLock()
        self._refusal, self._revision = "", 0
        self._has_model = isinstance(source, Problem) and black_box_of(source) is None
        if isinstance(source, Problem) and self._has_model:
            subject, self._solver = Subject(source), settings.solver
            choose_solver(suited_to(subject.compiled, self._solver), self._solver)
            self._opened = subject, Work(subject, history)
        elif isinstance(source, Front) and len(source):
            self._opened = (subject := FrontSubject(source)), Work(subject, history)
        elif history is not None:
            raise ScalarizeError(
                "--history needs a model, or a saved front with points. For a black box, save a "
                "front with `scalarize evolve --out front.json`, and explore that."
            )
        self._threads = [
            threading.Thread(target=self._guarded, args=(work,), daemon=True)
            for work in (self.fronts.find, self._prepare)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self.fronts.stop()

    def news(self, known: int, revision: int | None) -> Json:
        """What differs from the version of the fronts and the `revision` of the work that are
        known. A caller that gives no revision gets each proposal's values too."""
        working = any(thread.is_alive() for thread in self._threads)
        news = {"working": working, "version": known, "refusal": self._refusal}
        if self.fronts.version != known:
            news["version"], news["data"] = self.fronts.data()
        return news | (self.work(revision is None) if revision != self._revision else {})

    def work(self, with_values: bool) -> Json:
        with self._changing:
            found: Json = {"revision": self._revision, "steps": None, "shortlist": []}
            if self._opened is None:
                return found
            subject, work = self._opened
            listed = [
                {"name": name, "note": note, "plan": subject.entry(plan)}
                for name, note, plan in work.saved.shortlist
            ]
            solves = self._has_model and subject.compiled.table is None
            steps = self._dialogue and self._steps(self._dialogue, with_values)
            return found | {
                "steps": steps,
                "shortlist": listed,
                "warning": work.warning,
                "studies": solves,
            }

    def history(self) -> Json:
        with self._changing:
            return self._open()[1].document()

    def step(self, request: Json) -> None:
        values, classes = request.get("values", []), request.get("classes", [])
        if not isinstance(values, list) or not isinstance(classes, list):
            raise ScalarizeError("A request holds a mode, a list of values and a list of classes.")
        origin = request.get("plan") and self._open()[0].plan(request["plan"])
        with self._solving:
            self._ready().ask(request.get("mode"), values, classes, origin or None)
            self._take_steps()

    def undo(self, _: Json) -> None:
        with self._solving:
            self._ready().undo()
            self._take_steps()

    def shortlist(self, request: Json) -> None:
        with self._changing:
            work = self._open()[1]
            if request.get("drop"):
                work.drop(request.get("plan"))
            else:
                work.keep(request.get("plan"), request.get("name"), request.get("note"))
            self._changed(work)

    def pick(self, request: Json) -> Json:
        """Makes a point of a front a plan, which stays known whatever the search finds later."""
        subject = self._open()[0]
        point = self.fronts.point(request.get("version"), request.get("point"))
        return subject.entry(subject.plan_at(*point))

    def plan(self, request: Json) -> Json:
        subject = self._open()[0]
        return {"values": packed(subject.values(subject.plan(request.get("plan"))), True)}

    def explain(self, request: Json) -> Json:
        subject = self._with_model()
        with self._solving:
            return explanation(
                subject, subject.plan(request.get("plan")), request.get("objective", 0)
            )

    def alternatives(self, request: Json) -> Json:
        subject = self._with_model()
        options = {"time_limit": _REQUEST_SECONDS, "solver": self._solver}
        with self._solving:
            return nearly_as_good(subject, subject.plan(request.get("plan")), request, **options)

    def refine(self, request: Json) -> Json:
        names, values = self._with_model().compiled.names, request.get("values")
        if not isinstance(values, list):
            raise ScalarizeError("Give a bound, or none, for each objective.")
        given = zip(names, values, strict=False)
        bounds = {name: number(v, f"The bound on {name}") for name, v in given if v is not None}
        with self._solving:
            return {"name": self.fronts.refine(bounds, _REQUEST_SECONDS)}

    def _steps(self, dialogue: Dialogue, with_values: bool) -> list[Json]:
        (subject, work), found = self._open(), []
        before, ranges = work.saved.steps[0].proposals[0], dialogue.ranges
        for step in work.saved.steps:
            proposals = [
                subject.entry(plan)
                | ({"values": subject.values(plan).tolist()} if with_values else {})
                for plan in step.proposals
            ]
            wishes = wishes_of(step, before, dialogue.ideal, ranges)
            found.append(
                {
                    "label": label_of(step),
                    "wishes": wishes,
                    "proposals": proposals,
                    "chosen": step.chosen,
                }
            )
            before = step.proposals[step.chosen]
        return found

    def _take_steps(self) -> None:
        with self._changing:
            work = self._open()[1]
            work.saved.steps[:] = self._ready().history
            self._changed(work)

    def _changed(self, work: Work) -> None:
        work.save()
        self._revision += 1

    def _open(self) -> tuple[Subject, Work]:
        if self._opened is None:
            raise ScalarizeError(self._refusal or "There is no plan yet.")
        return self._opened

    def _with_model(self) -> Subject:
        if not self._has_model:
            raise ScalarizeError("This needs the model itself. Explore that, and not its front.")
        return self._open()[0]

    def _ready(self) -> Dialogue:
        if self._dialogue is None:
            raise ScalarizeError(self._refusal or "The solver is still finding the extremes.")
        return self._dialogue

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except ScalarizeError as error:
            self._refusal = str(error)
        except Exception:
            self._refusal = "The explorer met an error of its own. The terminal has the details."
            raise

    def _prepare(self) -> None:
        if self._opened is None:
            self._threads[0].join()
            if not self.fronts.front:
                return
            self._opened = (points := FrontSubject(self.fronts.front)), Work(points, None)
        subject, work = self._opened
        dialogue = Dialogue(subject.problem, solver=self._solver, time_limit=_REQUEST_SECONDS)
        with self._changing:
            dialogue.resume(list(work.saved.steps))
            work.saved.steps[:] = dialogue.history
            self._dialogue, self._revision = dialogue, self._revision + 1
