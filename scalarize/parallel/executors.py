"""Workers in other processes or on other machines, through a Dask client or any Executor."""

import contextlib
import itertools
import queue
import secrets
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

import cloudpickle

from scalarize.errors import ScalarizeError
from scalarize.parallel.remote_worker import drop, work
from scalarize.parallel.threads import available_cores
from scalarize_solvers.backend import Deadline

Result = TypeVar("Result")
Maker = Callable[[Deadline], Callable[[Any], Result]]
"""Run once on each of a worker's threads. What it returns answers that thread's jobs."""

_MOST_TRIES = 4
"""A job that loses so many workers is probably what kills them."""


class RemotePool(Generic[Result]):
    """A job whose worker is lost is sent again, and in the end counts as failed."""

    def __init__(
        self,
        executor: Any,
        make: Maker[Result],
        failed: Callable[[str], Result],
        deadline: Deadline,
        count: int | None = None,
    ) -> None:
        self._executor, self._failed, self._deadline = checked_executor(executor), failed, deadline
        self._is_dask = hasattr(executor, "register_plugin")
        self._token, self._payload = f"scalarize-{secrets.token_hex(8)}", _packed(make)
        self._jobs: dict[int, tuple[bytes, int, Any]] = {}
        self._done: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._sent = False
        size = sum(executor.nthreads().values()) if self._is_dask else 0
        self.count: int = count or size or getattr(executor, "_max_workers", available_cores())

    @property
    def pending(self) -> int:
        return len(self._jobs)

    def submit(self, ticket: int, job: object) -> None:
        if self._is_dask and not self._sent:
            from scalarize.parallel.dask_plugin import ModelPlugin

            parcel, self._sent = ModelPlugin(self._token, *self._load()), True
            self._executor.register_plugin(parcel, name=self._token)
        self._send(ticket, _packed(job), 0, loaded=False)

    def collect(self, seconds: float) -> tuple[int, Result] | None:
        try:
            ticket, result = self._done.get(timeout=seconds)
        except queue.Empty:
            return None
        job, tries, _ = self._jobs.pop(ticket)
        if isinstance(result, tuple):
            return ticket, result[0]
        if result is not None and tries + 1 == _MOST_TRIES:
            return ticket, self._failed(f"{type(result).__name__}: {result}")
        self._send(ticket, job, tries + (result is not None), loaded=result is None)
        return None

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            for _, _, future in self._jobs.values():
                future.cancel()
            if self._sent and self._executor.status == "running":
                self._executor.unregister_worker_plugin(self._token)
        if isinstance(self._executor, Processes) and self._jobs:
            self._executor.kill()
        drop(self._token)  # an executor's threads hold it in this process

    def _load(self) -> tuple[bytes, float]:
        return self._payload, self._deadline.remaining()

    def _send(self, ticket: int, job: bytes, tries: int, loaded: bool) -> None:
        def finish(future: Any) -> None:
            try:
                self._done.put((ticket, future.result()))
            except BaseException as error:  # a cancellation is no Exception
                self._done.put((ticket, error))

        options = {"pure": False} if self._is_dask else {}
        self._jobs[ticket] = job, tries, None
        try:
            load = self._load() if loaded else None
            future = self._executor.submit(work, self._token, load, job, **options)
        except Exception as error:
            self._done.put((ticket, error))
            return
        self._jobs[ticket] = job, tries, future
        future.add_done_callback(finish)


class Processes:
    """Local processes that need no `__main__` guard, and start again if one dies."""

    def __init__(self, count: int) -> None:
        self._max_workers = count

    def submit(self, *call: Any) -> Any:
        return self._pool().submit(*call)

    def kill(self) -> None:
        self._pool().shutdown(wait=False, kill_workers=True)

    def _pool(self) -> Any:
        import loky

        return loky.get_reusable_executor(self._max_workers)


def map_remotely(executor: Any, make: Maker[Result], jobs: Iterable[Any]) -> list[Result]:
    """The answers to independent jobs, in their order. Jobs are drawn only as workers need them."""

    def fail(why: str) -> Result:
        raise ScalarizeError(f"The workers keep failing at a job. The last time: {why}")

    answers: dict[int, Result] = {}
    with contextlib.closing(RemotePool(executor, make, fail, Deadline())) as remote:
        waiting = enumerate(jobs)
        while True:
            for ticket, job in itertools.islice(waiting, 4 * remote.count - remote.pending):
                remote.submit(ticket, job)
            if not remote.pending:
                return [answers[ticket] for ticket in sorted(answers)]
            answers.update(filter(None, [remote.collect(1)]))


def checked_executor(executor: Any) -> Any:
    if not callable(getattr(executor, "submit", None)):
        raise ScalarizeError(
            f"`executor` must be a Dask client or an Executor, not {type(executor).__name__}."
        )
    return executor


def _packed(value: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise ScalarizeError(
            f"This cannot be sent to other processes ({error}). Run it with one local worker."
        ) from error
