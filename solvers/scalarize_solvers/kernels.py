"""Brings in the compiled kernels without making a run wait for the compiler.

A run starts on HiGHS. Once it has lasted about as long as loading takes, it loads its kernel from
Numba's cache. If the cache is empty, another process fills it while the run goes on.
`python -m scalarize_solvers.kernels` fills it ahead of time.
"""

import importlib
import logging
import os
import pickle
import platform
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path
from types import ModuleType

import numpy as np

from scalarize_solvers.backend import Deadline

_PATIENCE = 0.3
"""Seconds that a run must have lasted."""
_LEAST_REMAINING = 2.5
"""Seconds that it must have left, to gain from the load."""
_LONGEST_COMPILE = 120
"""Seconds. An older claim to the compiling is that of a process that died."""


class Kernel:
    """A module with one compiled function, `run`, and its `signature()`."""

    def __init__(self, package: str, purpose: str) -> None:
        self.package, self._purpose = package, purpose
        self.loaded: ModuleType | None = None
        self.compiler: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._broken = False
        self._next_look = 0.0

    def if_worthwhile(self, deadline: Deadline, urgent: bool = False) -> ModuleType | None:
        """The module, if it is loaded or worth loading now. An `urgent` need has no patience."""
        due = (urgent or deadline.elapsed() > _PATIENCE) and deadline.remaining() > _LEAST_REMAINING
        if self.loaded is None and not self._broken and due and self._lock.acquire(blocking=urgent):
            try:
                self._load_or_start_compiler()
            except Exception as error:  # no Numba, no cache folder, no process: HiGHS can do it all
                self._broken = True
                self._warn(error, "This run goes on more slowly with HiGHS.")
            finally:
                self._lock.release()
        return self.loaded

    def load(self) -> ModuleType:
        """Load it now, and compile it first if need be."""
        if self.loaded is None:
            module = self._module()
            try:
                if _is_compiled(module) and not self._load_from_cache(module):
                    self._load_from_cache(module)
            except OSError as error:
                self._warn(error, "It is compiled anew for each process.")
                module.run.compile(module.signature())  # if only the saving failed, this is done
            self.loaded = module
        return self.loaded

    def _load_from_cache(self, module: ModuleType) -> bool:
        """False if the cache was damaged. It is then empty."""
        receipt = _receipt(module)
        if not receipt.exists():
            self._announce("Later runs start at once.")
        try:
            module.run.compile(module.signature())
        except (EOFError, pickle.UnpicklingError):  # as after a full disk or a kill
            for file in (
                receipt,
                receipt.with_suffix(".compiling"),
                *receipt.parent.glob(f"*{module.run.py_func.__qualname__}*"),
            ):
                file.unlink(missing_ok=True)
            return False
        if not receipt.exists():
            receipt.touch()
        return True

    def _warn(self, error: Exception, sequel: str) -> None:
        warnings.warn(
            f"Cannot keep {self._purpose} in Numba's cache ({error}). {sequel} "
            "Set NUMBA_CACHE_DIR to a folder that can be written.",
            stacklevel=2,
        )

    def _load_or_start_compiler(self) -> None:
        running = self.compiler is not None and self.compiler.poll() is None
        if running or time.monotonic() < self._next_look:
            return
        if not _is_compiled(module := self._module()):
            self._broken = True  # as plain Python it is far slower than HiGHS
            return
        receipt = _receipt(module)
        claim = receipt.with_suffix(".compiling")
        if receipt.exists():
            self.loaded = module if self._load_from_cache(module) else None
        elif self.compiler is not None or getattr(sys, "frozen", False):
            raise RuntimeError("another process could not compile it")
        elif claim.exists() and time.time() - claim.stat().st_mtime < _LONGEST_COMPILE:
            self._next_look = time.monotonic() + 1  # another run has started the compiler
        else:
            claim.touch()
            self._announce("Until that is done, this run goes on more slowly with HiGHS.")
            paths = str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")
            self.compiler = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, self.package],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
                start_new_session=True,  # Ctrl-C is meant for the run
            )

    def _announce(self, sequel: str) -> None:
        logging.getLogger("scalarize").warning("Compiling %s, once. %s", self._purpose, sequel)

    def _module(self) -> ModuleType:
        return importlib.import_module(f"scalarize_solvers.{self.package}.kernel")


def _is_compiled(module: ModuleType) -> bool:
    """Under NUMBA_DISABLE_JIT, a kernel is a plain function."""
    return hasattr(module.run, "compile")


def _receipt(module: ModuleType) -> Path:
    """A file that says that the cache holds the kernel. Numba has no way to ask."""
    import hashlib

    import numba

    if module.run.stats.cache_path is None:
        raise PermissionError("no folder for it can be written")
    source = Path(str(module.__file__)).stat()
    versions = (
        numba.__version__,
        np.__version__,
        sys.version,
        platform.node(),
        module.run.py_func.__qualname__,
    )
    key = hashlib.sha256(repr((source.st_mtime, source.st_size, versions)).encode()).hexdigest()
    return Path(module.run.stats.cache_path, f"kernel-{key[:16]}.ready")


SEARCH = Kernel("integer", "the search for small integer programs")
WALK = Kernel("linear.walk", "the basis walk for large linear fronts")

if __name__ == "__main__":
    for kernel in SEARCH, WALK:
        if kernel.package in (sys.argv[1:] or [kernel.package]):
            kernel.load()
