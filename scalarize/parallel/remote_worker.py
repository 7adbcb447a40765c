"""What runs in a remote worker's process: it holds each run's model, and answers its jobs."""

import threading
from typing import Any

import cloudpickle

from scalarize_solvers.backend import Deadline

_MOST_HELD = 8
"""Runs whose models a worker keeps. Few overlap, and each may be large."""
_held: dict[str, tuple[bytes, Deadline, threading.local]] = {}
"""In a worker's process: what it has been sent, by token."""


def hold(token: str, payload: bytes, seconds: float) -> None:
    _held.setdefault(token, (payload, Deadline(seconds), threading.local()))


def drop(token: str) -> None:
    if held := _held.pop(token, None):
        held[1].cancel()


def work(token: str, load: tuple[bytes, float] | None, job: bytes) -> tuple[Any] | None:
    """On a worker. None asks for the job again, with the load."""
    if load is not None:
        for old in list(_held)[:-_MOST_HELD]:  # a plain executor is never told that a run is over
            _held.pop(old, None)
        hold(token, *load)
    if (held := _held.get(token)) is None:
        return None
    payload, deadline, mine = held
    if not hasattr(mine, "answer"):
        mine.answer = cloudpickle.loads(payload)(deadline)
    return (mine.answer(cloudpickle.loads(job)),)
