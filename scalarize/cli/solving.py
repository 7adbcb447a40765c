"""What `scalarize solve` does: open the model, show progress, deliver the front."""

import contextlib
import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import scalarize_models
from scalarize.errors import ScalarizeError, require, unknown
from scalarize.fronts.adaptive import AdaptiveEpsilon
from scalarize.fronts.run import Progress
from scalarize.fronts.start import Settings
from scalarize.problem.files import read
from scalarize.problem.problem import Problem
from scalarize.problem.scripts import as_problem
from scalarize.problem.storing import check_target
from scalarize.results.front import Front
from scalarize.results.saving import WRITERS, summary
from scalarize.results.status import Status
from scalarize.views.text import front_text

_EXIT_CODES = {Status.INFEASIBLE: 3, Status.UNBOUNDED: 4, Status.STOPPED: 5}
_MOST_ROWS = 40
_CONNECT_SECONDS = 10


def checked_targets(files: list[Path]) -> list[Path]:
    for file in files:
        check_target(file, WRITERS)
    return files


def open_model(
    model: str, objectives: Sequence[str] | None, maximize: Sequence[str] = ()
) -> Problem:
    if model in scalarize_models.MODELS and not maximize:
        return as_problem(scalarize_models.build(model), objectives)
    if model.isidentifier() and not maximize and not Path(model).exists():
        raise unknown("library model", model, scalarize_models.MODELS)
    # What a model's script prints must not get into the JSON.
    with contextlib.redirect_stdout(sys.stderr):
        return read(model, objectives=objectives, maximize=maximize)


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A Dask client, or None for no address."""
    if address is None:
        yield None
        return
    try:
        client = require("distributed", "dask").Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ScalarizeError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        if not client.nthreads():
            warnings.warn("The scheduler has no worker yet. The run waits for one.", stacklevel=2)
        yield client


def chosen_method(
    name: str | None, points: int | None, spacing: float | None
) -> str | AdaptiveEpsilon | None:
    if points is None and spacing is None:
        return name
    if name not in (None, "adaptive"):
        raise ScalarizeError(
            f"--points and --spacing belong to the method 'adaptive', not {name!r}."
        )
    return AdaptiveEpsilon(points=points, spacing=spacing)


@contextlib.contextmanager
def progress_shown(settings: Settings) -> Iterator[None]:
    """A bar on a terminal. It fills as the error bound falls."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    text = progress.TextColumn("{task.description}", markup=False)
    columns = progress.SpinnerColumn(), progress.BarColumn(), progress.TimeElapsedColumn(), text
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)

        def watch(now: Progress) -> None:
            counts = f"{now.points:,} points, {now.solves:,} solves"
            if now.error_bound is None:
                bar.update(task, description=counts)
            else:
                text = f"{counts}, error at most {now.error_bound:.2%}"
                done = max(0.0, 1 - now.error_bound**0.5)
                bar.update(task, description=text, total=1, completed=min(done, 0.99))

        settings.watch = watch
        yield


def deliver(front: Front, files: list[Path], variables: bool, as_json: bool) -> int:
    """Write the files, print the front and return the exit code. One failure spoils no other."""
    failures = []
    for file in files:
        try:
            front.save(file, variables=variables)
        except ScalarizeError as error:
            failures.append(str(error))
    if as_json:
        print(json.dumps(summary(front) | {"points": len(front)}))
    else:
        rows = _MOST_ROWS if files or sys.stdout.isatty() else len(front)
        print(front_text(front, len(front) if failures else rows, variables))
    if failures:
        raise ScalarizeError(" ".join(failures))
    return _EXIT_CODES.get(front.status, 0)
