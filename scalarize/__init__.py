"""Exact Pareto fronts and scalarizations, from Pyomo, cvxpy and model files.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scalarize.interface import *  # noqa: F403

    __version__: str
else:
    # Imported on first use, so that the command line answers `--help` without NumPy.
    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("scalarize")
        if not name.startswith("_") or name == "__all__":
            interface = import_module("scalarize.interface")
            if name == "__all__" or name in interface.__all__:
                return getattr(interface, name)
        raise AttributeError(f"module 'scalarize' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
