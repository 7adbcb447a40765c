"""Resuming a run by replay.

A method is a function of its solves' results, of their order, and of a few choices that hang on
the clock. The journal saves those. A later run gets them back instead of solving, and so arrives at
the same state. If it ever asks for something else, it solves from there on, but still gets
any saved result whose very request it makes.
"""

import itertools
import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from scalarize.enums import StopReason
from scalarize.parallel.threads import WorkerPool
from scalarize.problem.fingerprint import digest
from scalarize.problem.presolve.scaling import Scaled
from scalarize.run.checkpoint.events import Chosen, Event, Solved, packed, request_digest, unpacked
from scalarize.run.checkpoint.store import Checkpoint, Pieces, Unwritable
from scalarize.run.termination import Stopped
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.program import SolveResult, SolveStatus

Blocks = dict[str, tuple[int, Callable[[], Pieces]]]
"""For a stream: a block's number, and what packs it."""

SAVE_EVERY = 2.0
"""Seconds."""
_STREAM, _SPARE = "events", "spare events"
_MOST_STARTS = 20_000
"""As many as a solution pool holds."""


def form_of(scaled: Scaled) -> str:
    model = scaled.model
    bounds = model.row_lower, model.row_upper, model.lower, model.upper, model.integer
    return digest((model.outcomes, model.rows, bounds, scaled.column_units))[:12]


def saved_solves(file: Checkpoint) -> Iterator[Solved]:
    blocks = (unpacked(file.read(_STREAM, number)) for number in file.numbers(_STREAM))
    return (event for block in blocks for event in block if isinstance(event, Solved))


class Journal:
    """Records a run's events in a checkpoint, and gives them back to a resumed run."""

    def __init__(self, file: Checkpoint, scaled: Scaled) -> None:
        self.file, self.replayed = file, 0
        model, self.form = scaled.model, form_of(scaled)
        """Of the model as the solver has it. Results mean nothing under another scaling."""
        self.extra: Callable[[], Blocks] = dict
        """Set by a method that has progress besides its solves: more blocks to save."""
        self._blocks = deque(file.numbers(_STREAM))
        self._next_block = self._blocks[-1] + 1 if self._blocks else 0
        self._past: deque[Event] = deque()
        self._current: tuple[int, list[Event]] = 0, []
        self._unsaved: list[Event] = []
        self._choices: dict[str, float] = {}
        self._saved_at, self._broken = time.monotonic(), False
        self._writer, self._writing = ThreadPoolExecutor(1), Future[None]()
        self._writing.set_result(None)
        for number in self._blocks:  # so that damage shows before the run starts
            file.read(_STREAM, number)
        self._spare: dict[str, Solved] = {}
        """By request: saved solves that a replay did not reach."""
        self._spare_unsaved = False
        for number in file.numbers(_SPARE):
            self._keep_spare(unpacked(file.read(_SPARE, number)))
        self.foreign = self._foreign_decisions() if model.integer.any() else []

    def _foreign_decisions(self) -> list[Floats]:
        """Those saved under another scaling. A stream holds one only, so its first solve tells."""
        solved = saved_solves(self.file)
        foreign = itertools.takewhile(lambda event: not event.request.startswith(self.form), solved)
        spare = (event for key, event in self._spare.items() if not key.startswith(self.form))
        return [event.result.x for event in (*foreign, *spare) if event.result.x is not None]

    @property
    def replaying(self) -> bool:
        while not self._past and self._blocks:
            number = self._blocks.popleft()
            self._current = number, unpacked(self.file.read(_STREAM, number))
            self._past.extend(self._current[1])
        return bool(self._past)

    def decisions(self) -> list[Floats]:
        """The last ones saved, as starts for the solves to come."""
        found: list[Floats] = []
        for number in reversed(self._blocks):
            if len(found) < _MOST_STARTS:
                solved = (
                    e for e in unpacked(self.file.read(_STREAM, number)) if isinstance(e, Solved)
                )
                found += [event.result.x for event in solved if event.result.x is not None]
        return found

    def spare_decisions(self, width: int) -> list[Floats]:
        """Of this model and scaling, from the saved solves that were not replayed."""
        ours = (e.result.x for key, e in self._spare.items() if key.startswith(self.form))
        return [x for x in ours if x is not None and len(x) == width]

    def spare_outcome(self, request: Any) -> SolveResult | None:
        event = self._spare.get(self.form + request_digest(request)) if self._spare else None
        self.replayed += event.result.solves if event else 0
        return event.result if event else None

    def choose(self, tickets: int, what: str, value: float) -> float:
        """The value that the earlier run had here, or else this one. Only changes are saved."""
        if self.replaying:
            if isinstance(head := self._past[0], Chosen) and head[:2] == (tickets, what):
                self._choices[what] = head.value
                self._past.popleft()
            return self._choices.get(what, value)
        if self._choices.get(what) != value:
            self._choices[what] = value
            self._unsaved.append(Chosen(tickets, what, value))
        return value

    def replay(self, asked: dict[int, Any]) -> tuple[int, SolveResult] | None:
        """The next result, if it answers one of these. Otherwise the replay ends here."""
        head = self._past[0]
        if (
            isinstance(head, Solved)
            and head.ticket in asked
            and head.request == self.form + request_digest(asked[head.ticket])
        ):
            self._past.popleft()
            self.replayed += head.result.solves
            return head.ticket, head.result
        self._next_block, events = self._current
        self._unsaved = events[: len(events) - len(self._past)]
        while self.replaying:
            self._keep_spare(self._past)
            self._past.clear()
        self._spare_unsaved = True
        return None

    def _keep_spare(self, events: Iterable[Event]) -> None:
        self._spare |= {event.request: event for event in events if isinstance(event, Solved)}

    def note(self, ticket: int, request: Any, result: SolveResult) -> None:
        if result.status not in (SolveStatus.STOPPED, SolveStatus.FAILED):
            self._unsaved.append(Solved(ticket, self.form + request_digest(request), result))

    def save_if_due(self) -> None:
        """Saving goes on beside the run. A failure shows at the next turn."""
        if time.monotonic() > self._saved_at + SAVE_EVERY and self._writing.done():
            try:
                self._save()
            except Unwritable as error:
                self._broken = True
                raise Stopped(StopReason.CHECKPOINT_FAILURE, str(error)) from error

    def finish(self) -> None:
        try:
            if not self._broken:
                self._save()
                self._writing.result()
        except Unwritable as error:
            warnings.warn(f"The checkpoint {error}. It keeps its earlier state.", stacklevel=2)
        finally:
            self._saved_at = math.inf
            self._writer.shutdown()

    def _save(self) -> None:
        self._writing.result()
        blocks = self.extra()
        if self._unsaved:
            blocks[_STREAM] = self._next_block, partial(packed, self._unsaved)
        if self._unsaved and self._spare_unsaved:  # that write replaces the blocks they were in
            blocks[_SPARE] = 0, partial(packed, list(self._spare.values()))
            self._spare_unsaved = False
        if blocks:
            self._writing = self._writer.submit(self._write, blocks)
        self._next_block += bool(self._unsaved)
        self._unsaved, self._saved_at = [], time.monotonic()

    def _write(self, blocks: Blocks) -> None:
        self.file.write({stream: (number, pack()) for stream, (number, pack) in blocks.items()})


class RecordingPool:
    """Workers whose answers come from the journal while that lasts, and then go into it."""

    def __init__(self, pool: WorkerPool, journal: Journal, deadline: Deadline) -> None:
        self._pool, self._journal, self._deadline = pool, journal, deadline
        self.count = pool.count
        self._held: dict[int, Any] = {}
        self._sent: dict[int, Any] = {}
        self._answered: deque[tuple[int, SolveResult]] = deque()

    @property
    def pending(self) -> int:
        return len(self._held) + len(self._sent)

    def submit(self, ticket: int, subproblem: object) -> None:
        self._held[ticket] = subproblem
        if not self._journal.replaying:
            self._send()

    def collect(self, seconds: float) -> tuple[int, SolveResult] | None:
        if self._journal.replaying:
            if self._deadline.passed():  # the rest of the journal must stay for the next run
                self._held.clear()
                return None
            if answer := self._journal.replay(self._held):
                del self._held[answer[0]]
                return answer
        self._send()
        answer = self._answered.popleft() if self._answered else self._pool.collect(seconds)
        if answer:
            self._journal.note(answer[0], self._sent.pop(answer[0]), answer[1])
        return answer

    def close(self) -> None:
        self._pool.close()

    def _send(self) -> None:
        for ticket, subproblem in self._held.items():
            if result := self._journal.spare_outcome(subproblem):
                self._answered.append((ticket, result))
            else:
                self._pool.submit(ticket, subproblem)
        self._sent |= self._held
        self._held.clear()
