"""The run: what every front method shares. Limits, interrupts, workers, counting and progress."""

import contextlib
import itertools
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, TypeVar

import numpy as np

from scalarize.fronts.endings import NO_START, Ending, Infeasible, Stopped
from scalarize.fronts.findings import Findings
from scalarize.fronts.journal import Journal, Recorded
from scalarize.fronts.solvers import SolverChoice
from scalarize.fronts.view import View
from scalarize.fronts.workers import Crew, Workers
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.integer.neighbourhood import Neighbourhood
from scalarize_solvers.program import Outcome, Program, Verdict
from scalarize_solvers.subproblem import Subproblem

Note = TypeVar("Note")
Request = Subproblem | Program | Neighbourhood
Solver = Callable[[Program], Outcome]

_TICK = 0.05
"""Seconds between looks at the clock while a solve runs."""
_GRACE = 1.0
"""Seconds that solves get to return once the run is over. Later ones are left behind."""
_LAG = 4
"""Solves in flight in a repeatable search, whatever the number of workers."""
_SPREAD_AFTER = 0.15
_HIGHS = SolverChoice()


@dataclass(frozen=True)
class Progress:
    points: int
    solves: int
    error_bound: float | None
    so_far: Callable[[], tuple[Floats, Floats]]
    """The points and their decisions, in the user's units. Call it before the run goes on."""


class Search(Protocol, Generic[Note]):
    """A method's part in `Run.drive`. A note says what a subproblem was for."""

    def propose(self) -> tuple[Request, Note] | None:
        """The next subproblem, or None if there is none until more outcomes are in."""

    def record(self, note: Note, outcome: Outcome) -> None: ...


class Run:
    """A method asks it for solves, and keeps `findings` and `error_bound` current."""

    def __init__(
        self,
        view: View,
        workers: Crew,
        deadline: Deadline,
        tolerance: float | None,
        watch: Callable[[Progress], None] | None = None,
        solver: SolverChoice = _HIGHS,
        journal: Journal | None = None,
    ) -> None:
        self.solver, self.journal = solver, journal
        workers = Recorded(workers, journal, deadline) if journal else workers
        self.view, self.model = view, view.scaled.model
        self.workers, self.deadline, self.tolerance = workers, deadline, tolerance
        self.findings = Findings()
        self.error_bound: Callable[[Floats], float | None] = lambda scale: None
        """Set by the method: what it has proved, relative to a scale."""
        self.solves = 0
        self.room = 1.0
        """How many subproblems may be out at once."""
        self._low: Floats | None = None
        self._high: Floats | None = None
        self._scale = view.scale(view.ranges(None, None))
        self._watch, self._watched = watch, 0.0
        self._tickets = 0
        self._interrupted = False
        self._handler: Callable[..., None] | None = None

    def add(self, x: Floats, y: Floats) -> None:
        """Take note of a point of the front."""
        self.findings.x.append(x)
        self.findings.y.append(y)
        values = self.view.values(x, y)
        if self._low is None or self._high is None:
            self._low = self._high = values
        elif ((self._low <= values) & (values <= self._high)).all():
            return
        self._low, self._high = np.minimum(self._low, values), np.maximum(self._high, values)
        self._scale = self.view.scale(self.view.ranges(self._low, self._high))

    def scale(self) -> Floats:
        """Each outcome's range so far, in the solver's units. The same array until it changes."""
        return self._scale

    def may_not_finish(self) -> bool:
        """Whether so much of the time limit is gone that a good spread should come first."""
        late = self.deadline.elapsed() > _SPREAD_AFTER * self.deadline.seconds
        return bool(self.choose("late", late))

    def choose(self, what: str, value: float) -> float:
        """Whatever hangs on the clock or the machine must pass here, for a replay to be exact."""
        return self.journal.choose(self._tickets, what, value) if self.journal else value

    @property
    def replaying(self) -> bool:
        return self.journal is not None and self.journal.replaying

    def attempt(self, work: Callable[[], object], stay_warm: bool = False) -> Ending | None:
        """Do a run's whole work, and say how it ended if that was early.

        With `stay_warm`, idle workers are kept for another attempt.
        """
        model = self.model
        try:
            with self._active(stay_warm):
                if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
                    raise Infeasible
                work()
        except Ending as ending:
            if isinstance(ending, Infeasible) and self.solver.local:
                return Stopped("solver_failure", NO_START)
            return ending
        return None

    def solve(self, subproblem: Request) -> Outcome:
        return self._solve_on(self.workers, subproblem)

    @contextlib.contextmanager
    def aside(self, make_backend: Callable[[], Backend]) -> Iterator[Solver]:
        """A solver for another model, on a worker of its own that starts when first asked."""
        workers: Crew = Workers(make_backend, 1)
        workers = Recorded(workers, self.journal, self.deadline) if self.journal else workers
        try:
            yield partial(self._solve_on, workers)
        finally:
            self._release(workers)

    def _solve_on(self, workers: Crew, subproblem: Request) -> Outcome:
        self._submit(subproblem, workers)
        return self._collect(workers)[1]

    def drive(self, search: Search[Note], repeatable: bool = False) -> None:
        """Keep the workers busy with a search until it has no more to ask.

        If `repeatable`, outcomes are recorded in the order asked and after a fixed lag, so that
        neither timing nor the number of workers can change what the search sees.
        """
        count = self.workers.count
        # A spare subproblem a worker hides the time spent here, which one worker gains nothing by.
        window = _LAG if repeatable else 1 if count == 1 else 2 * count
        self._exchange(search.propose, search.record, window, in_order=repeatable)

    def solve_each(
        self, requests: Sequence[Request], record: Callable[[int, Outcome], None], in_order: bool
    ) -> None:
        """Solve independent subproblems side by side, and record each with its position."""
        waiting = zip(requests, itertools.count())
        self._exchange(lambda: next(waiting, None), record, 32 * self.workers.count, in_order)

    def _exchange(
        self,
        propose: Callable[[], tuple[Request, Note] | None],
        record: Callable[[Note, Outcome], None],
        window: int,
        in_order: bool,
    ) -> None:
        notes: dict[int, Note] = {}
        arrived: dict[int, Outcome] = {}
        while True:
            try:
                self.room = self.choose("window", window)
                while len(notes) < self.room and (proposal := propose()):
                    notes[self._submit(proposal[0], self.workers)] = proposal[1]
                if not notes:
                    return
                while not arrived or (in_order and next(iter(notes)) not in arrived):
                    arrived.update([self._collect(self.workers)])
            except Stopped:
                for ticket, outcome in arrived.items():  # those that were waiting their turn
                    record(notes[ticket], outcome)
                raise
            ticket = next(iter(notes if in_order else arrived))
            record(notes.pop(ticket), arrived.pop(ticket))

    @contextlib.contextmanager
    def _active(self, stay_warm: bool) -> Iterator[None]:
        """While inside, Ctrl-C ends the run in good order. On leaving, the workers end."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            # An exception could land in the middle of a method's bookkeeping; a flag cannot.
            self._handler = lambda *_: self._interrupt()
            signal.signal(signal.SIGINT, self._handler)
        try:
            yield
        except KeyboardInterrupt:
            self.error_bound, self.findings.finished = lambda scale: None, False
            raise Stopped("interrupted") from None
        finally:
            if not stay_warm or self.workers.pending:
                self._release(self.workers)
            if self.journal:
                self.journal.finish()
            if ours:
                self._handler = None
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextlib.contextmanager
    def interruptible(self) -> Iterator[None]:
        """For the user's own code, which looks at no flag: Ctrl-C raises there as usual."""
        if self._handler is None:
            yield
            return
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, self._handler)

    def _release(self, workers: Crew) -> None:
        """Cancel what these workers still have, keep its incumbents, and end them."""
        if workers.pending:
            self.deadline.cancel()
        end = self.deadline.elapsed() + _GRACE
        while workers.pending and self.deadline.elapsed() < end:
            if answer := workers.collect(_TICK):
                self._keep_incumbent(answer[1], workers)
        workers.close()

    def _interrupt(self) -> None:
        self._interrupted = True
        self.deadline.cancel()

    def _submit(self, subproblem: Request, workers: Crew) -> int:
        self.check_limits()
        self._tickets += 1
        workers.submit(self._tickets, subproblem)
        return self._tickets

    def _collect(self, workers: Crew) -> tuple[int, Outcome]:
        self.report()
        while not (answer := workers.collect(_TICK)):
            self.check_limits()
            self.report()
        outcome = answer[1]
        self.solves += outcome.solves
        if outcome.verdict in (Verdict.STOPPED, Verdict.FAILED):
            self._keep_incumbent(outcome, workers)
            self.check_limits()
            raise Stopped("solver_failure", outcome.message)
        return answer

    def _keep_incumbent(self, outcome: Outcome, workers: Crew) -> None:
        if outcome.x is not None and workers is self.workers:
            self.findings.incumbents.append(outcome.point())

    def check_limits(self) -> None:
        if self.journal:
            self.journal.save_if_due()
        if self.deadline.passed():
            raise Stopped("interrupted" if self._interrupted else "time_limit")

    def report(self, more_points: int = 0) -> None:
        if self._watch and self.deadline.elapsed() > self._watched + 4 * _TICK:
            self._watched = self.deadline.elapsed()
            points = len(self.findings.y) + more_points
            self._watch(Progress(points, self.solves, self.error_bound(self.scale()), self._so_far))

    def _so_far(self) -> tuple[Floats, Floats]:
        view, (count, width) = self.view, self.model.outcomes.shape
        x, y = np.reshape(self.findings.x, (-1, width)), np.reshape(self.findings.y, (-1, count))
        return view.points(x, y), view.problem.variables.decisions(view.scaled.columns(x))
