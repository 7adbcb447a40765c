"""Problems from Python files, and from the objects that they define."""

import contextlib
import runpy
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from scalarize.errors import ScalarizeError, unknown
from scalarize.files.text import read_bytes
from scalarize.problem.compiled import objective_names, positions, selected
from scalarize.problem.problem import Problem, compiled_form


def read_script(path: Path, name: str | None, objectives: Sequence[str] | None) -> Problem:
    """Run the file, as `import` would, and take the model that it defines."""
    read_bytes(path)  # for its errors
    with _running(path):
        defined = runpy.run_path(str(path), run_name="scalarize_model")
        found = _default_model(defined, path) if name is None else _named(defined, name)
    return as_problem(found, objectives)


def as_problem(model: Any, objectives: Sequence[str] | None = None) -> Problem:
    """From a Problem, a Pyomo model, or cvxpy's (objectives, constraints), perhaps with names."""
    if isinstance(model, Problem):
        return model if objectives is None else Problem(selected(compiled_form(model), objectives))
    if is_pyomo(model):
        return Problem.from_pyomo(model, objectives)
    if isinstance(model, tuple) and len(model) in (2, 3) and isinstance(model[0], Sequence):
        goals, constraints, *given = model
        names = objective_names(given[0] if given else None, len(goals))
        kept = positions(names if objectives is None else objectives, names)
        return Problem.from_cvxpy([goals[k] for k in kept], constraints, [names[k] for k in kept])
    raise ScalarizeError(
        f"Expected a Problem, a Pyomo model or a path, not {type(model).__name__}. "
        "For cvxpy, use Problem.from_cvxpy(objectives, constraints)."
    )


def is_pyomo(model: Any) -> bool:
    return any(kind.__module__.startswith("pyomo.") for kind in type(model).__mro__)


def _default_model(defined: Mapping[str, Any], path: Path) -> Any:
    # `problem` is also what cvxpy users call a single-objective problem of their own.
    if isinstance(defined.get("problem"), Problem):
        return defined["problem"]
    if is_pyomo(defined.get("model")):
        return defined["model"]
    if "objectives" in defined and "constraints" in defined:
        return defined["objectives"], defined["constraints"]
    raise ScalarizeError(
        f"{path} must define `model` (Pyomo), `objectives` and `constraints` (cvxpy), or `problem` "
        f"(a scalarize.Problem). Or name a variable or function, as in {path.name}:build."
    )


def _named(defined: Mapping[str, Any], name: str) -> Any:
    if name not in defined:
        raise unknown("variable or function", name, (n for n in defined if not n.startswith("_")))
    found = defined[name]
    return found() if callable(found) and not is_pyomo(found) else found


@contextlib.contextmanager
def _running(path: Path) -> Iterator[None]:
    """Let the file import its neighbours, and turn its failure into one message."""
    folder, arguments = str(path.resolve().parent), sys.argv
    sys.path.insert(0, folder)
    sys.argv = [str(path)]
    try:
        yield
    except ScalarizeError:
        raise
    except SyntaxError as error:
        line = f", line {error.lineno}" if error.lineno else ""
        raise ScalarizeError(f"{error.filename or path}{line}: {error.msg}.") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        where = f"{path}{lines[-1] if lines else ''}"
        raise ScalarizeError(f"{where}: {type(error).__name__}: {error}") from error
    finally:
        sys.argv = arguments
        if folder in sys.path:
            sys.path.remove(folder)
