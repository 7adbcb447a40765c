"""What `scalarize solve` does: open the model, show progress, deliver the front."""

import contextlib
import json
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import scalarize_models
from scalarize.errors import ScalarizeError, require, unknown
from scalarize.files.workbooks import check_has_sheets
from scalarize.files.writing import check_inputs_kept, check_target, save_each
from scalarize.fronts.adaptive_epsilon import AdaptiveEpsilon
from scalarize.fronts.pipeline import Pipeline
from scalarize.problem.problem import Problem
from scalarize.problem.read import maximising, read
from scalarize.problem.scripts import as_problem
from scalarize.problem.variables import places_of
from scalarize.results.front import Front
from scalarize.results.saving import WRITERS, summary
from scalarize.results.status import Status
from scalarize.results.views.text import front_text

_EXIT_CODES = {Status.INFEASIBLE: 3, Status.UNBOUNDED: 4, Status.STOPPED: 5}
_MOST_ROWS = 40
"""About a screen. A pipe gets all rows."""
_CONNECT_SECONDS = 10
"""A wrong address should fail while the user is still looking."""


def checked_targets(files: list[Path], *inputs: str | Path | None) -> list[Path]:
    for file in files:
        check_target(file, WRITERS)
    check_inputs_kept(files, inputs)
    return files


def wanted_variables(problem: Problem, every: bool, names: list[str] | None) -> bool | list[str]:
    """A wrong name shows before the run."""
    if names:
        places_of(problem._compiled.variables.labels(), names)
    return names or every


def open_model(
    model: str,
    objectives: Sequence[str] | None,
    maximize: Sequence[str] | None,
    sheet: str | None = None,
) -> Problem:
    objectives, maximize = objectives or None, maximize or ()
    if model in scalarize_models.MODELS:
        check_has_sheets(Path(model), sheet)
        return maximising(as_problem(scalarize_models.build(model), objectives), maximize)
    if model.isidentifier() and not Path(model).exists():
        raise unknown("library model", model, scalarize_models.MODELS)
    # What a model's script prints must not get into the JSON.
    with contextlib.redirect_stdout(sys.stderr):
        return read(model, objectives=objectives, maximize=maximize, sheet=sheet)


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
    if (points, spacing) != (None, None) and name not in (None, "adaptive"):
        raise ScalarizeError(
            f"--points and --spacing belong to the method 'adaptive', not {name!r}."
        )
    return name if spacing is None else AdaptiveEpsilon(points=points, spacing=spacing)


def parsed_tolerance(text: str | None) -> float | dict[str, float] | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return parsed_bounds([str(text)], "--tolerance must be a number such as 0.01, or")


def parsed_bounds(texts: list[str] | None, what: str = "--bounds must") -> dict[str, float] | None:
    """Each text is NAME=VALUE, or several with commas between."""
    bounds: dict[str, float] = {}
    for text in texts or ():
        # A name may hold commas itself, as in cost[1,2], so a pair ends after its value.
        pairs = re.findall(r"(.+?)=([^=,]*)(?:,|$)", text)
        try:
            values = {name.strip(): float(value) for name, value in pairs}
        except ValueError:
            values = {}
        whole = ",".join(map("=".join, pairs)) == text
        if not values or not whole or len(values) < len(pairs) or values.keys() & bounds.keys():
            raise ScalarizeError(
                f"{what} look like co2=4e5 or a=9,b=2.5, with each name once, not {text!r}."
            )
        bounds |= values
    return bounds or None


def parsed_scenarios(texts: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=")[::2] for text in texts or ()]
    if not all(map(all, pairs)) or len(dict(pairs)) < len(pairs):
        raise ScalarizeError('--scenario must look like "dear gas=dear.py", with each name once.')
    return dict(pairs)


def parsed_options(texts: list[str] | None) -> dict[str, Any]:
    """Each text is NAME=VALUE. A value is a number, true or false if it reads as one."""
    options: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise ScalarizeError(f"--solver-option must look like threads=4, not {text!r}.")
        options[name] = {"true": True, "false": False}.get(value.lower(), value)
        for kind in float, int:
            with contextlib.suppress(ValueError):
                options[name] = kind(value)
    return options


@contextlib.contextmanager
def log_kept_out_of_results() -> Iterator[None]:
    """Some solvers write their log straight to standard output, which is for the result."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def show_pipeline(pipeline: Pipeline, as_json: bool) -> int:
    keys = "method", "solver", "reason", "until"
    stages = [{key: str(getattr(stage, key)) for key in keys} for stage in pipeline.stages]
    print(json.dumps({"stages": stages}) if as_json else pipeline)
    return 0


def deliver(front: Front, files: list[Path], variables: bool | list[str], as_json: bool) -> int:
    """Write the files, print the front and return the exit code. One failure spoils no other."""
    failures = save_each(files, lambda file: front.save(file, variables=variables))
    if as_json:
        print(json.dumps(summary(front) | {"points": len(front)}))
    else:
        rows = _MOST_ROWS if files or sys.stdout.isatty() else len(front)
        print(front_text(front, len(front) if failures else rows, variables is True))
    if failures:
        raise ScalarizeError(failures)
    return _EXIT_CODES.get(front.status, 0)
