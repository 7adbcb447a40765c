"""Threads that each hold a back end and answer subproblems.

HiGHS and the compiled search both release the interpreter's lock, so threads use every core. They
also start at once, need no `__main__` guard, and leave the calling thread free to see Ctrl-C.
"""

import os
import queue
import threading
import time
from collections.abc import Callable
from typing import Protocol

from scalarize_solvers.backend import Backend
from scalarize_solvers.program import SolveResult, SolveStatus

_BACKLOG = 16
"""With so many jobs for each worker, waking for every answer would slow the workers."""
_GATHERING = 0.005
"""With such a backlog a worker, answers gather for these seconds, to save switching threads."""


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class WorkerPool(Protocol):
    """Subproblems go in with a ticket, and outcomes come back with it as they finish."""

    count: int

    @property
    def pending(self) -> int: ...
    def submit(self, ticket: int, subproblem: object, /) -> None: ...
    def collect(self, seconds: float, /) -> tuple[int, SolveResult] | None: ...
    def close(self) -> None: ...


class ThreadPool:
    """A crew in this process."""

    def __init__(self, make_backend: Callable[[], Backend], count: int) -> None:
        self.count = count
        self.pending = 0
        self._make_backend = make_backend
        self._threads: list[threading.Thread] = []
        self._inbox: queue.SimpleQueue[tuple[int, object] | None] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[tuple[int, SolveResult]] = queue.SimpleQueue()

    def submit(self, ticket: int, subproblem: object) -> None:
        self.pending += 1
        if len(self._threads) < min(self.count, self.pending):
            # A daemon, so that a solve which ignores its deadline cannot hold up the exit.
            self._threads.append(
                threading.Thread(target=self._serve, name="scalarize", daemon=True)
            )
            self._threads[-1].start()
        self._inbox.put((ticket, subproblem))

    def collect(self, seconds: float) -> tuple[int, SolveResult] | None:
        """The next result, or None if none comes in time."""
        if self.pending > _BACKLOG * self.count and self._outbox.empty():
            time.sleep(_GATHERING)
        try:
            answer = self._outbox.get(timeout=seconds)
        except queue.Empty:
            return None
        self.pending -= 1
        return answer

    def close(self) -> None:
        for _ in self._threads:
            self._inbox.put(None)
        for thread in self._threads:
            if thread is not threading.current_thread():  # the garbage collector may call this
                thread.join(0 if self.pending else None)

    def _serve(self) -> None:
        backend = None
        while job := self._inbox.get():
            ticket, subproblem = job
            try:
                backend = backend or self._make_backend()
                result = backend.solve(subproblem)
            except BaseException as error:  # whatever it is, the points so far must survive it
                result = SolveResult(SolveStatus.FAILED, message=f"{type(error).__name__}: {error}")
            self._outbox.put((ticket, result))
