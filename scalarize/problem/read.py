"""Reading a model file, by its extension."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from scalarize.errors import ScalarizeError, memory_checked
from scalarize.files import workbooks
from scalarize.hints import PathLike, PyomoModel
from scalarize.problem.compiled import require_several, selected, with_maximised
from scalarize.problem.formats.alternatives import read_alternatives
from scalarize.problem.formats.lp import read_lp
from scalarize.problem.formats.mps import read_mps
from scalarize.problem.formats.vlp import read_vlp
from scalarize.problem.problem import Problem, compiled_form
from scalarize.problem.scripts import as_problem, is_pyomo, read_script

_READERS = {".mop": read_mps, ".mps": read_mps, ".lp": read_lp, ".vlp": read_vlp}
_TABLES = ".csv", ".tsv", *workbooks.ENDINGS
_HINTS = {
    read_mps: "In an MPS file, each N row is an objective. Or name a row among the `objectives`.",
    read_lp: "Add another, with a name, or name a row among the `objectives`.",
}

ProblemLike: TypeAlias = Problem | PyomoModel | PathLike
"""What an entry point takes as its problem."""


@memory_checked()
def read(
    path: str | os.PathLike[str],
    *,
    objectives: Sequence[str] | None = None,
    maximize: Sequence[str] = (),
    sheet: str | None = None,
) -> Problem:
    """Read a model from a file: .mop, .mps, .lp or .vlp, gzipped or not, a table, or a .py script.

    In an MPS file every N row is an objective. A Python file is run, and defines `model` (Pyomo),
    or `objectives` and `constraints` (cvxpy), or `problem`. A CSV or Excel table has a row for each
    alternative, and a column for each objective.

    Args:
        path: the file. "file.py:name" picks another variable of a script, or a function to call.
        objectives: the names of those to keep, in order. A row with one side may be named too.
        maximize: objectives to maximise, whatever the file says. Some tools write no sense.
        sheet: for a workbook, the sheet to read. By default it is the first with such a table.

    Returns:
        The problem.

    Examples:
        >>> import scalarize as sz
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "offers.csv")
        ...     _ = file.write_text("cost,range\\n3,1\\n5,4\\n")
        ...     sz.read(file, maximize=["range"]).senses
        ('min', 'max')
    """
    file = Path(path)
    suffix = Path(file.name.lower().removesuffix(".gz")).suffix
    if suffix in _TABLES:
        return Problem(read_alternatives(file, objectives, maximize, sheet))
    workbooks.check_has_sheets(file, sheet)
    return maximising(_read_model(path, suffix, objectives), maximize)


def maximising(problem: Problem, names: Sequence[str]) -> Problem:
    return Problem(with_maximised(compiled_form(problem), names)) if len(names) else problem


def _read_model(path: PathLike, suffix: str, objectives: Sequence[str] | None) -> Problem:
    file, (script, colon, name) = Path(path), str(path).rpartition(":")
    if colon and script.lower().endswith(".py"):
        return read_script(Path(script), name, objectives)
    if suffix == ".py":
        return read_script(file, None, objectives)
    if suffix not in _READERS:
        raise ScalarizeError(
            f"Cannot read {file}: the name must end in .mop, .mps, .lp, .vlp, .py, .csv or .xlsx."
        )
    compiled = selected(_READERS[suffix](file), objectives)
    require_several(compiled.names, _HINTS.get(_READERS[suffix], ""))
    return Problem(compiled)


def problem_from(source: Any, objectives: Any = None) -> Problem:
    """A Problem from whatever the entry points accept."""
    if objectives is not None and not isinstance(objectives, Iterable) and not is_pyomo(objectives):
        raise ScalarizeError(f"`objectives` must be a list of names, not {objectives!r}.")
    if isinstance(source, str | os.PathLike):
        return read(source, objectives=objectives)
    return as_problem(source, objectives)
