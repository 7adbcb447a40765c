"""Evaluations that were made before or elsewhere: in a table, a file or a front."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.evaluations import Evaluations
from scalarize.files.number_formats import readings
from scalarize.files.spreadsheets import as_text
from scalarize.files.tables import Row, is_failure, read_table
from scalarize.problem.designs import DesignSpace, is_number
from scalarize.problem.frontends.from_function import BlackBox, Result
from scalarize.problem.variables import reordered
from scalarize.results.front import Front
from scalarize.results.history import History
from scalarize.validation.labels import is_frame
from scalarize_solvers.arrays import Floats

FAILED = "it was reported as failed"
_FAILURE_WORDS = "failed", "fail", "error"


class Run(NamedTuple):
    """One line of a table."""

    place: str
    """For messages."""
    decision: Floats
    cells: Mapping[str, Any] | Row

    def says(self, words: Sequence[str], results: Sequence[str]) -> bool:
        """Whether one of these words stands in place of a result."""
        return any(str(_cell(self, name, False)).lower() in words for name in results)

    def is_cancelled(self, results: Sequence[str]) -> bool:
        return self.says(("cancelled", "canceled"), results)


Runs: TypeAlias = list[Run]


def read_runs(table: Any, space: DesignSpace, results: Sequence[str] = ()) -> Runs:
    """From a data frame, a list of dicts, or a CSV or Excel file. It must have a column for each
    variable, and for these `results`."""
    needed = [*space.names, *results]
    if isinstance(table, str | os.PathLike):
        wanted = set(map(_folded, needed))
        header, rows = read_table(Path(table), lambda cells: len(wanted & {*map(_folded, cells)}))
        _check_columns(header, needed, str(table))
        return [_run(row.place, row, space) for row in rows]
    records = table.to_dict("records") if is_frame(table) else table
    if not isinstance(records, Sequence) or not all(isinstance(r, Mapping) for r in records):
        raise ScalarizeError(
            "Earlier runs must be a data frame, a list of dicts, or a CSV or Excel file, not "
            f"{type(table).__name__}. `start` also takes a Front."
        )
    if records:
        _check_columns(
            [*dict.fromkeys(str(k) for each in records for k in each)], needed, "The table"
        )
    return [_run(f"Row {k} of the table", record, space) for k, record in enumerate(records)]


def _check_columns(header: list[str], needed: list[str], what: str) -> None:
    for name in needed:
        if (count := header.count(name) or [*map(_folded, header)].count(_folded(name))) != 1:
            raise ScalarizeError(
                f"{what} must have one column {name!r}, and has {count or 'none'}. Its columns "
                f"are: {', '.join(header)}."
            )


def history_of_runs(runs: Runs, box: BlackBox) -> tuple[History, Floats]:
    """Those with results, and the decisions of those without."""
    log, untried = Evaluations(box, len(box.compiled().names)), []
    for run in runs:
        if (result := result_of(run, box)) is None:
            untried.append(run.decision)
        else:
            log.add(run.decision, result)
    return log.history(), np.reshape(untried, (-1, len(box.space.names)))


def result_of(run: Run, box: BlackBox) -> Result | None:
    """None if the run has no results yet."""
    objectives, outputs = box.compiled().names, box.limits.names
    if box.constraints:
        labels = box.limits.labels(len(_headings(run)))
        outputs = tuple(label for label in labels if _heading(run, label)) or ("constraint 1",)
    cells = [_cell(run, name) for name in (*objectives, *outputs)]
    if isinstance(why := _cell(run, "failure", False), str) and all(c is None for c in cells):
        return why  # as a history has it
    if run.says(_FAILURE_WORDS, (*objectives, *outputs)):
        return FAILED
    if all(cell is None for cell in cells):
        return None
    for name, cell in zip((*objectives, *outputs), cells, strict=True):
        if not is_number(cell):
            raise ScalarizeError(
                f"{run.place} has {'nothing' if cell is None else repr(cell)} under {name!r}. Give "
                "each result as a number, or write: failed."
            )
    values, limited = np.hsplit(np.array([cells], dtype=float), [len(objectives)])
    return box.results(values, limited)[0]


def history_of_front(front: Front, box: BlackBox) -> History | None:
    """In this box's terms. None if the front does not tell all that the box returns."""
    problem, details, zeros = box.compiled(), front.details, np.zeros(len(front))
    old = details.history or History(details.decisions, front.points, zeros[:, None][:, :0], zeros)
    constraints = box.limits.names or (old.constraints or ("?",) if box.constraints else ())
    if sorted(front.names) != sorted(problem.names) or not {*constraints} <= {*old.constraints}:
        return None
    decisions = reordered(problem.variables, details.variables, old.decisions)
    outputs = old.outputs[:, [old.constraints.index(name) for name in constraints]]
    return History(
        box.space.translated(details.variables, decisions),
        old.values[:, [front.names.index(name) for name in problem.names]],
        outputs,
        np.where(old.succeeded, box.limits.excess(outputs).sum(axis=1), np.inf),
        constraints,
        old.failures,
    )


def _run(place: str, cells: Any, space: DesignSpace) -> Run:
    run, design = Run(place, np.zeros(0), cells), {}
    for name in space.names:
        choices = space.variables.choices.get(name)
        value = _cell(run, name, choices is None)
        if value is not None:
            design[name] = _choice(value, choices) if choices else value
    try:
        return run._replace(decision=space.decision_of(design))
    except ScalarizeError as error:
        raise ScalarizeError(f"{place}: {error}") from None


def _choice(value: Any, choices: tuple[Any, ...]) -> Any:
    """A spreadsheet may have changed its case, and a file holds only texts."""
    if value in choices:
        return value
    same = [choice for choice in choices if str(value) in (str(choice), as_text(str(choice)))]
    alike = [choice for choice in choices if _folded(str(choice)) == _folded(str(value))]
    equal = [c for c in choices if is_number(c) and c in readings(str(value)).values()]
    return next((found[0] for found in (same, alike, equal) if len(found) == 1), value)


def _cell(run: Run, name: str, as_number: bool = True) -> Any:
    """None if it is empty. A file's cell is read as a number if it is one."""
    if (heading := _heading(run, name)) is None:
        return None
    if not isinstance(run.cells, Row):
        value = run.cells[heading]
        empty = (is_number(value) and math.isnan(value)) or str(value) in ("", "<NA>")
        return None if empty else value
    if as_number and readings(text := run.cells.cells[heading]):
        return run.cells.number(heading)
    text = run.cells.cells[heading]
    return math.nan if as_number and is_failure(text) else text


def _headings(run: Run) -> list[Any]:
    return list(run.cells.cells if isinstance(run.cells, Row) else run.cells)


def _heading(run: Run, name: str) -> Any:
    if name in (headings := _headings(run)):
        return name
    return next((each for each in headings if _folded(str(each)) == _folded(name)), None)


def _folded(text: str) -> str:
    return " ".join(text.removeprefix("'").casefold().split())
