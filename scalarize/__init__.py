"""Exact Pareto fronts from Pyomo, cvxpy and model files.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scalarize.errors import ScalarizeError
    from scalarize.fronts.pareto import pareto
    from scalarize.problem.files import read
    from scalarize.problem.problem import Problem
    from scalarize.results.front import Front
    from scalarize.results.loading import load
    from scalarize.results.solution import Solution
    from scalarize.results.status import Status

__all__ = ["Front", "Problem", "ScalarizeError", "Solution", "Status", "load", "pareto", "read"]

# Imported on first use, so that the command line answers `--help` without NumPy.
_HOMES = {
    "Front": "results.front",
    "Problem": "problem.problem",
    "ScalarizeError": "errors",
    "Solution": "results.solution",
    "Status": "results.status",
    "load": "results.loading",
    "pareto": "fronts.pareto",
    "read": "problem.files",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'scalarize' has no attribute {name!r}")
        return getattr(import_module(f"scalarize.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
