"""Ending a call of the user's function that goes on past the time limit."""

import contextlib
import signal
import threading
from collections.abc import Iterator

from scalarize_solvers.backend import Deadline

_LEAST_PATIENCE = 1.0
_FURTHEST = 1e8
"""Seconds that a timer can still hold."""


def patience(longest: float) -> float:
    """How long a call may take before it counts as hanging, given the longest so far."""
    return max(_LEAST_PATIENCE, 2 * longest)


@contextlib.contextmanager
def ended_if_late(deadline: Deadline, longest: float) -> Iterator[None]:
    """Raises TimeoutError inside. It needs the alarm signal, and leaves another's use of it alone.

    The alarm repeats, in case the function catches the error and goes on.
    """
    free = (
        deadline.seconds < _FURTHEST
        and hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
    )
    if not free:
        yield
        return

    def end(*_: object) -> None:
        raise TimeoutError("the call was still running after the time limit")

    signal.signal(signal.SIGALRM, end)
    signal.setitimer(signal.ITIMER_REAL, deadline.remaining() + patience(longest), _LEAST_PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
