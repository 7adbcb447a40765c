"""Brings in the compiled kernel without making a run wait for the compiler.

A run starts on HiGHS. Once it has lasted about as long as loading takes, it loads the kernel from
Numba's cache. If the cache is empty, another process fills it while the run goes on.
`python -m scalarize_solvers.integer.loader` fills it ahead of time.
"""

import importlib
import os
import platform
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import ModuleType

import numpy as np

from scalarize_solvers.backend import Deadline

_PATIENCE = 0.3
"""Seconds that a run must have lasted."""
_LEAST_REMAINING = 2.5
"""Seconds that it must have left, to gain from the load."""
_LONGEST_COMPILE = 120

_lock = threading.Lock()
_loaded: ModuleType | None = None
_compiler: subprocess.Popen[bytes] | None = None
_broken = False
_next_look = 0.0


def kernel(deadline: Deadline, urgent: bool) -> ModuleType | None:
    """The kernel, if it is loaded or worth loading now. It is `urgent` where HiGHS is unsure."""
    global _broken
    due = (urgent or deadline.elapsed() > _PATIENCE) and deadline.remaining() > _LEAST_REMAINING
    if _loaded is None and not _broken and due and _lock.acquire(blocking=urgent):
        try:
            _load_or_start_compiler()
        except Exception:  # no Numba, no cache folder, no process: HiGHS can do it all
            _broken = True
        finally:
            _lock.release()
    return _loaded


def load() -> None:
    """Load the kernel now, and compile it first if need be."""
    global _loaded
    from numba import types

    module = _module()
    floats, table = types.float64[::1], types.float64[:, ::1]
    indices, flags = types.intp[::1], types.boolean[::1]
    places = types.uint32[::1]
    matrix = places, places, floats, flags, floats, floats
    node = *[floats] * 4, places, floats, places, flags, table, floats
    scratch = floats, floats, places, floats, floats, floats, indices, indices
    parts = [types.Tuple(fields) for fields in (matrix, node, scratch)]
    limits = *[types.float64] * 3, types.int64
    module.search.compile((*parts, floats, table, *limits, table, table))
    if not _receipt(module).exists():
        _receipt(module).touch()
    _loaded = module


def _load_or_start_compiler() -> None:
    global _compiler, _next_look
    if time.monotonic() < _next_look or (_compiler is not None and _compiler.poll() is None):
        return
    receipt = _receipt(_module())
    claim = receipt.with_suffix(".compiling")
    if receipt.exists():
        load()
    elif _compiler is not None or getattr(sys, "frozen", False):
        raise RuntimeError("the kernel cannot be compiled here")
    elif claim.exists() and time.time() - claim.stat().st_mtime < _LONGEST_COMPILE:
        _next_look = time.monotonic() + 1  # another run has started the compiler
    else:
        claim.touch()
        _compiler = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
            start_new_session=True,  # Ctrl-C is meant for the run
        )


def _module() -> ModuleType:
    return importlib.import_module("scalarize_solvers.integer.kernel")


def _receipt(module: ModuleType) -> Path:
    """A file that says that the cache holds the kernel. Numba has no way to ask."""
    import hashlib

    import numba

    source = Path(str(module.__file__)).stat()
    versions = numba.__version__, np.__version__, sys.version, platform.node()
    key = hashlib.sha256(repr((source.st_mtime, source.st_size, versions)).encode()).hexdigest()
    return Path(module.search.stats.cache_path, f"kernel-{key[:16]}.ready")


if __name__ == "__main__":
    load()
