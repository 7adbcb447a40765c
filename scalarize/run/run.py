"""The run: what every front method shares. Limits, interrupts, workers, counting and progress."""

import contextlib
import itertools
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Generic, Protocol, TypeVar

import numpy as np

from scalarize.enums import StopReason
from scalarize.parallel.threads import ThreadPool, WorkerPool
from scalarize.run.approximation import Bound, Points, RoughFront, best_of
from scalarize.run.checkpoint.replay import Journal, RecordingPool
from scalarize.run.checkpoint.saved import Saved
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.partial_front import PartialFront
from scalarize.run.progress import Progress, Watcher
from scalarize.run.solver_choice import SolverChoice
from scalarize.run.termination import NO_START, Infeasible, Stopped, Termination
from scalarize.run.tolerance import Units
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.integer.backend import IntegerBackend
from scalarize_solvers.integer.box_solve import BoxSolve
from scalarize_solvers.integer.continuous_part import continuous_backend
from scalarize_solvers.integer.neighbourhood import Neighbourhood
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.linear.decomposition.recourse import Recourse
from scalarize_solvers.linear.presolve import Presolved, Presolver
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem
from scalarize_solvers.user_options import UserOptions, WithOptions

Note = TypeVar("Note")
Request = Subproblem | Program | Neighbourhood | Recourse | BoxSolve
Solver = Callable[[Program], SolveResult]

_TICK = 0.05
"""Seconds between looks at the clock while a solve runs."""
_GRACE = 1.0
"""Seconds that solves get to return once the run is over. Later ones are left behind."""
_LAG = 4
"""Solves in flight in a repeatable search, whatever the number of workers."""
_SPREAD_AFTER = 0.15
"""The share of a time limit after which the run expects to be stopped."""
_WATCH_SHARE = 0.05
"""The share of a run's time that looks at its progress may take."""
_HIGHS, _NO_OPTIONS = SolverChoice(), UserOptions()


class Proposer(Protocol, Generic[Note]):
    """A method's part in `Run.drive`. A note says what a subproblem was for."""

    def propose(self) -> tuple[Request, Note] | None:
        """The next subproblem, or None if there is none until more results are in."""

    def record(self, note: Note, result: SolveResult) -> None: ...


class Run:
    """It answers requests for solves, and holds the one store of points and proved bounds."""

    def __init__(
        self,
        objective_map: ObjectiveMap,
        workers: WorkerPool,
        deadline: Deadline,
        units: Units | None,
        watcher: Watcher | None = None,
        solver: SolverChoice = _HIGHS,
        journal: Journal | None = None,
        options: UserOptions = _NO_OPTIONS,
        starts: Sequence[Floats] = (),
        presolver: Presolver | None = None,
        proved_sums: Sequence[tuple[Floats, float]] = (),
    ) -> None:
        self.proved_sums = proved_sums
        """From a run that this one goes on from: weights, each with the least value of its sum."""
        self._presolver = presolver
        self.starts = starts
        """Feasible decisions from the user, or from a checkpoint that cannot be replayed."""
        self.solver, self.journal, self._options = solver, journal, options
        workers = RecordingPool(workers, journal, deadline) if journal else workers
        self.objective_map, self.model = objective_map, objective_map.scaled.model
        self.workers, self.deadline, self.units = workers, deadline, units
        self.tolerance: float | None = None
        """That of the stage that is running."""
        self.partial_front = PartialFront()
        self.saved = Saved(journal, self.model)
        self.approximations: dict[str, RoughFront] = {}
        """By the method that keeps each."""
        self._bound: Bound = lambda scale: None
        self._so_far: Callable[[], Points] = lambda: (self.partial_front.x, self.partial_front.y)
        self.solves = self.evaluations = 0
        self.room = 1.0
        """How many subproblems may be out at once."""
        self._low: Floats | None = None
        self._high: Floats | None = None
        self._scale = self.working_scale(objective_map.ranges(None, None))
        self._watcher, self._look_due, self._looked = watcher, 0.0, (0.0, -1)
        self._tickets = 0
        self._stop_reason = StopReason.TIME_LIMIT
        self._handler: Callable[..., None] | None = None

    def add(self, x: Floats, y: Floats) -> None:
        """Take note of a point of the front."""
        self.partial_front.add(x, y)
        values = self.objective_map.values(x, y)
        if self._low is None or self._high is None:
            self._low = self._high = values
        elif ((self._low <= values) & (values <= self._high)).all():
            return
        self._low, self._high = np.minimum(self._low, values), np.maximum(self._high, values)
        self._scale = self.working_scale(self.objective_map.ranges(self._low, self._high))

    def prove(self, bound: Bound) -> None:
        """The error bound of the points from now on."""
        self._bound = bound

    def show(self, so_far: Callable[[], Points]) -> None:
        """For points that reach the partial front only at the end: how a watcher gets them."""
        self._so_far = so_far

    def keep(self, method: str, rough: RoughFront | None) -> None:
        self.approximations.pop(method, None)
        self.approximations |= {} if rough is None else {method: rough}

    def publish(self, method: str, finished: bool) -> None:
        """Move what a method has kept into the partial front."""
        self.prove(self.approximations[method].publish(self.partial_front, self._bound, finished))

    @property
    def own_solves(self) -> int:
        """Without those that a checkpoint gave."""
        return self.solves - (self.journal.replayed if self.journal else 0)

    def declare_complete(self) -> None:
        """Nothing is left to search, and no point is missing."""
        self.partial_front.set_finished(True)
        self.prove(lambda scale: 0.0)

    def _withdraw_claims(self) -> None:
        """For an exception that may have landed in the middle of a method's bookkeeping."""
        self.partial_front.set_finished(False)
        self._bound, self.approximations = lambda scale: None, {}

    def scale(self) -> Floats:
        """Each outcome's range so far, in the solver's units. The same array until it changes."""
        return self._scale

    def scale_of(self, x: list[Floats], y: list[Floats]) -> Floats:
        """The same for these points alone."""
        return self.working_scale(self._ranges_of(x, y))

    def working_scale(self, ranges: Floats) -> Floats:
        """What a tolerance is a share of, in the solver's units."""
        return self.objective_map.scale(self.units.scale(ranges) if self.units else ranges)

    def _ranges_of(self, x: list[Floats], y: list[Floats]) -> Floats:
        values = self.objective_map.values(x, np.array(y)) if len(y) else None
        ends = (None, None) if values is None else (values.min(axis=0), values.max(axis=0))
        return self.objective_map.ranges(*ends)

    def proved_bound(self, scale: Floats) -> float | None:
        """The best error bound that is known, relative to a scale."""
        rough = (each.error_bound for each in self.approximations.values())
        return best_of(self._bound, *rough)(scale) if self.solver.proves else None

    def start_for(self, weights: Floats) -> Floats | None:
        """A feasible decision that is nearly optimal for a weighted sum, if one is known."""
        return next((each.start_for(weights) for each in self.approximations.values()), None)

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

    def attempt(self, work: Callable[[], object], stay_warm: bool = False) -> Termination | None:
        """Do a run's whole work, and say how it ended if that was early.

        With `stay_warm`, idle workers are kept for another attempt.
        """
        model = self.model
        try:
            with self._active(stay_warm):
                if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
                    raise Infeasible
                work()
        except Termination as termination:
            if isinstance(termination, Infeasible) and self.solver.local:
                return Stopped(StopReason.SOLVER_FAILURE, NO_START)
            return termination
        except MemoryError:  # the bookkeeping may be half done
            self._withdraw_claims()
            return Stopped(StopReason.SOLVER_FAILURE, "there is not enough memory")
        return None

    def presolved(self) -> Presolved | None:
        """The small form of an LP, which the workers solve too. None if it has none."""
        if self._presolver is None or not self._presolver.may_gain:
            return None
        thread = ThreadPoolExecutor(1)  # HiGHS ties its settings to the calling thread
        work = thread.submit(self._presolver)
        thread.shutdown(wait=False)
        while not wait([work], _TICK).done:
            self.check_limits()
            self.report()
        self.check_limits()
        return work.result()

    def solve(self, subproblem: Request) -> SolveResult:
        return self._solve_on(self.workers, subproblem)

    @contextlib.contextmanager
    def solver_for(
        self,
        model: LinearModel | Callable[[], LinearModel],
        fixed: FixedIntegers | None = None,
        relaxed: bool = True,
    ) -> Iterator[Solver]:
        """For another model, on a worker that starts when first asked. It solves the relaxation,
        or with `fixed` holds the integers where each program says."""

        def backend() -> Backend:
            own = model() if callable(model) else model
            if relaxed:
                return continuous_backend(own, self.deadline, fixed)
            return IntegerBackend(own, self.deadline, Pool(own), True)

        workers: WorkerPool = ThreadPool(lambda: WithOptions(backend(), self._options), 1)
        workers = RecordingPool(workers, self.journal, self.deadline) if self.journal else workers
        try:
            yield partial(self._solve_on, workers)
        finally:
            self._release(workers)

    def _solve_on(self, workers: WorkerPool, subproblem: Request) -> SolveResult:
        self._submit(subproblem, workers)
        return self._collect(workers)[1]

    def drive(self, search: Proposer[Note], repeatable: bool = False, spare: bool = True) -> None:
        """Keep the workers busy with a search until it has no more to ask.

        If `repeatable`, results are recorded in the order asked and after a fixed lag, so that
        neither timing nor the number of workers can change what the search sees. Without `spare`,
        no subproblem waits for a worker, so that each is chosen knowing as much as possible.
        """
        count = self.workers.count
        # A spare subproblem a worker hides the time spent here, which one worker gains nothing by.
        window = _LAG if repeatable else 2 * count if spare and count > 1 else count
        self._exchange(search.propose, search.record, window, in_order=repeatable)

    def solve_each(
        self,
        requests: Sequence[Request],
        record: Callable[[int, SolveResult], None],
        in_order: bool,
    ) -> None:
        """Solve independent subproblems side by side, and record each with its position."""
        waiting = zip(requests, itertools.count())
        self._exchange(lambda: next(waiting, None), record, 32 * self.workers.count, in_order)

    def _exchange(
        self,
        propose: Callable[[], tuple[Request, Note] | None],
        record: Callable[[Note, SolveResult], None],
        window: int,
        in_order: bool,
    ) -> None:
        notes: dict[int, Note] = {}
        arrived: dict[int, SolveResult] = {}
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
                for ticket, result in arrived.items():  # those that were waiting their turn
                    record(notes[ticket], result)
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
            self._withdraw_claims()
            raise Stopped(StopReason.INTERRUPTED) from None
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

    def _release(self, workers: WorkerPool) -> None:
        """Cancel what these workers still have, keep its incumbents, and end them."""
        if workers.pending:
            self.deadline.cancel()
        end = self.deadline.elapsed() + _GRACE
        while workers.pending and self.deadline.elapsed() < end:
            if answer := workers.collect(_TICK):
                self._keep_incumbent(answer[1], workers)
        workers.close()

    def _interrupt(self, reason: StopReason = StopReason.INTERRUPTED) -> None:
        self._stop_reason = reason
        self.deadline.cancel()

    def _submit(self, subproblem: Request, workers: WorkerPool) -> int:
        self.check_limits()
        self._tickets += 1
        workers.submit(self._tickets, subproblem)
        return self._tickets

    def _collect(self, workers: WorkerPool) -> tuple[int, SolveResult]:
        self.report()
        while not (answer := workers.collect(_TICK)):
            self.check_limits()
            self.report()
        result = answer[1]
        self.solves += result.solves
        if result.status in (SolveStatus.STOPPED, SolveStatus.FAILED):
            self._keep_incumbent(result, workers)
            self.check_limits()
            raise Stopped(StopReason.SOLVER_FAILURE, result.message)
        return answer

    def _keep_incumbent(self, result: SolveResult, workers: WorkerPool) -> None:
        whole = result.x is not None and len(result.x) == len(self.model.lower)  # no block's part
        if whole and workers is self.workers:
            self.partial_front.add_incumbent(*result.point())

    def check_limits(self) -> None:
        if self.journal:
            self.journal.save_if_due()
        if self.deadline.passed():
            raise Stopped(self._stop_reason)

    def report(self, generation: bool = False) -> None:
        """Tell the watcher, once there is news or a while has passed.

        A callback, which has no interval, hears of every `generation`.
        """
        if self._watcher is None or self.deadline.cancelled:
            return
        now, (then, solves) = self.deadline.elapsed(), self._looked
        news = now >= self._look_due and (self.solves != solves or now > then + 4 * _TICK)
        if news or (generation and not self._watcher.interval):
            stop = self._watcher.look(self.progress())
            spent = self.deadline.elapsed() - now
            self._look_due = now + max(self._watcher.interval, spent / _WATCH_SHARE)
            self._looked = now, self.solves
            if stop:
                self._interrupt(StopReason.CALLBACK)

    def progress(self) -> Progress:
        objective_map, (count, width) = self.objective_map, self.model.outcomes.shape
        x, y = map(list, self._so_far())
        for rough in self.approximations.values():
            x, y = rough.joined_with(x, y)

        def decisions() -> Floats:
            return objective_map.problem.variables.decisions(
                objective_map.scaled.columns(np.reshape(x, (-1, width)))
            )

        points = objective_map.points(x, np.reshape(y, (-1, count)))
        bound = self.proved_bound(objective_map.scale(self._ranges_of(x, y))) if y else None
        return Progress(
            points, bound, self.solves, self.deadline.elapsed(), decisions, self.evaluations
        )
