"""A long run's progress, in a terminal, a notebook or a log. A short run shows nothing."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from html import escape
from typing import Any, Protocol

Show = Callable[[int, float | None, int, float], None]
"""Takes the number of points, the error bound, the solves and the seconds."""

_QUIET_SECONDS = 1.0
"""A run that ends sooner needs no bar, and is spared the imports."""


class _Display(Protocol):
    """Where progress is drawn."""

    interval: float

    def draw(self, text: str, share: float | None) -> None: ...
    def close(self) -> None: ...


def is_visible() -> bool:
    """Whether someone is likely to see a bar."""
    return _in_notebook() or _in_terminal()


@contextlib.contextmanager
def progress_bar() -> Iterator[Show]:
    display: _Display | None = None
    due = _QUIET_SECONDS

    def show(points: int, bound: float | None, solves: int, seconds: float) -> None:
        nonlocal display, due
        if seconds >= due:
            kind = _Notebook if _in_notebook() else _Terminal if _in_terminal() else _Log
            display = display or kind()
            # The bound falls about with the square of the work done.
            share = None if bound is None else min(max(0.0, 1 - bound**0.5), 0.99)
            display.draw(progress_text(points, bound, solves, seconds), share)
            due = seconds + display.interval

    try:
        yield show
    finally:
        if display is not None:
            display.close()


def progress_text(points: int, bound: float | None, solves: int, seconds: float) -> str:
    proved = "no bound yet" if bound is None else f"error at most {_percent_at_least(bound)}"
    minutes, rest = divmod(int(seconds), 60)
    return (
        f"{points:,} point{'s' * (points != 1)}, {proved}, {solves:,} solves, {minutes}:{rest:02}"
    )


def _percent_at_least(share: float) -> str:
    """Rounded up, since it is a claim."""
    hundredths = -(-share * 1e4 // 1)
    return f"{max(hundredths, 1) / 100:.2f}%"


def _in_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _Terminal:
    """A bar that redraws itself in place."""

    interval = 0.1

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        text = progress.TextColumn("{task.description}", markup=False)
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.BarColumn(),
            text,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
        )
        self._task = self._bar.add_task("", total=None)
        self._bar.start()

    def draw(self, text: str, share: float | None) -> None:
        total = None if share is None else 1
        self._bar.update(self._task, description=text, total=total, completed=share or 0)

    def close(self) -> None:
        self._bar.stop()


class _Notebook:
    """One output that is updated in place. It needs no widgets."""

    interval = 0.5

    def __init__(self) -> None:
        from IPython.display import display

        self._output: Any = display({"text/plain": ""}, raw=True, display_id=True)

    def draw(self, text: str, share: float | None) -> None:
        value = "" if share is None else f' value="{share:.3f}"'
        html = f"<progress{value}></progress> {escape(text)}"
        self._output.update({"text/html": html, "text/plain": text}, raw=True)

    def close(self) -> None:
        self._output.update({"text/html": "", "text/plain": ""}, raw=True)


class _Log:
    """A line now and then, for output that is no terminal."""

    interval = 5.0

    def draw(self, text: str, share: float | None) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass
