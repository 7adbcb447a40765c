"""Reading a model file, by its extension."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import require_several, selected
from scalarize.problem.mps import read_mps
from scalarize.problem.problem import Problem
from scalarize.problem.scripts import as_problem, read_script
from scalarize.problem.vlp import read_vlp


def read(path: str | os.PathLike[str], *, objectives: Sequence[str] | None = None) -> Problem:
    """Read a .mop, .mps or .vlp file, gzipped or not, or run a .py file for its model.

    In an MPS file every N row is an objective. A Python file defines `model` (Pyomo), or
    `objectives` and `constraints` (cvxpy), or `problem`; "file.py:name" picks another variable, or
    a function to call. `objectives` names those to keep, in order.
    """
    script, colon, name = str(path).rpartition(":")
    if colon and script.lower().endswith(".py"):
        return read_script(Path(script), name, objectives)
    file = Path(path)
    if file.suffix.lower() == ".py":
        return read_script(file, None, objectives)
    unpacked = file.name.lower().removesuffix(".gz")
    if unpacked.endswith(".vlp"):
        return Problem(selected(read_vlp(file), objectives))
    if unpacked.endswith((".mop", ".mps")):
        compiled = read_mps(file)
        require_several(compiled.names, "In an MPS file, each N row is an objective.")
        return Problem(selected(compiled, objectives))
    raise ScalarizeError(f"Cannot read {file}: a model file must end in .mop, .mps, .vlp or .py.")


def problem_from(source: Any) -> Problem:
    """A Problem from whatever the entry points accept."""
    return read(source) if isinstance(source, str | os.PathLike) else as_problem(source)
