"""Connects a run to the user's callback and to a progress bar."""

import contextlib
from collections.abc import Iterator
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.results.views.progress_bar import is_visible, progress_bar
from scalarize.run.progress import Progress, Watcher
from scalarize.run.settings import Settings
from scalarize.validation.numbers import flag


@contextlib.contextmanager
def watched(settings: Settings, progress: Any = None, callback: Any = None) -> Iterator[None]:
    if callback is not None and not callable(callback):
        raise ScalarizeError(f"`callback` must be a function of the progress, not {callback!r}.")
    usual = is_visible() and not settings.options.verbose
    shown = usual if progress is None else flag(progress, "`progress`")
    with progress_bar() as show:

        def look(now: Progress) -> object:
            if shown:
                show(len(now.points), now.error_bound, now.solves, now.seconds)
            return callback and callback(now)

        if callback or shown:
            settings.watcher = Watcher(look, 0.0) if callback else Watcher(look)
        yield
