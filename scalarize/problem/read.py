"""Reading a model file, by its extension."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from scalarize.errors import ScalarizeError, memory_checked
from scalarize.files import workbooks
from scalarize.problem.compiled import require_several, selected
from scalarize.problem.formats.alternatives import read_alternatives
from scalarize.problem.formats.lp import read_lp
from scalarize.problem.formats.mps import read_mps
from scalarize.problem.formats.vlp import read_vlp
from scalarize.problem.problem import Problem
from scalarize.problem.scripts import as_problem, is_pyomo, read_script

_READERS = {".mop": read_mps, ".mps": read_mps, ".lp": read_lp, ".vlp": read_vlp}
_TABLES = ".csv", ".tsv", *workbooks.ENDINGS
_HINTS = {
    read_mps: "In an MPS file, each N row is an objective.",
    read_lp: "Add another, with a name.",
}


@memory_checked()
def read(
    path: str | os.PathLike[str],
    *,
    objectives: Sequence[str] | None = None,
    maximize: Sequence[str] = (),
) -> Problem:
    """Read a .mop, .mps, .lp or .vlp file, gzipped or not, or a table, or run a .py file.

    In an MPS file every N row is an objective. A Python file defines `model` (Pyomo), or
    `objectives` and `constraints` (cvxpy), or `problem`; "file.py:name" picks another variable, or
    a function to call. A CSV or Excel table has a row an alternative, and its columns of numbers
    are minimised unless `maximize` names them or their heading ends in "(max)". `objectives` names
    those to keep, in order.
    """
    file = Path(path)
    termination = Path(file.name.lower().removesuffix(".gz")).suffix
    if termination in _TABLES:
        return Problem(read_alternatives(file, objectives, maximize))
    if maximize:
        raise ScalarizeError("Only a table's senses can be chosen. A model has its own.")
    script, colon, name = str(path).rpartition(":")
    if colon and script.lower().endswith(".py"):
        return read_script(Path(script), name, objectives)
    if termination == ".py":
        return read_script(file, None, objectives)
    if termination not in _READERS:
        raise ScalarizeError(
            f"Cannot read {file}: the name must end in .mop, .mps, .lp, .vlp, .py, .csv or .xlsx."
        )
    compiled = _READERS[termination](file)
    require_several(compiled.names, _HINTS.get(_READERS[termination], ""))
    return Problem(selected(compiled, objectives))


def problem_from(source: Any, objectives: Any = None) -> Problem:
    """A Problem from whatever the entry points accept."""
    if objectives is not None and not isinstance(objectives, Iterable) and not is_pyomo(objectives):
        raise ScalarizeError(f"`objectives` must be a list of names, not {objectives!r}.")
    if isinstance(source, str | os.PathLike):
        return read(source, objectives=objectives)
    return as_problem(source, objectives)
