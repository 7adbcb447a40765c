"""The Numba settings that the kernels share."""

import ast
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiler(**options: Any) -> Callable[[_Function], _Function]:
    return cast(Callable[[_Function], _Function], numba.njit(error_model="numpy", **options))


# Without reference counting, which would take most of the time at these sizes.
_INLINE = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
inner = _compiler(fastmath={"contract"}, **_INLINE)
in_any_order = _compiler(fastmath={"contract", "reassoc"}, **_INLINE)


def entry(function: _Function) -> _Function:
    """A kernel's one callable function. It is cached if Numba finds a folder to write to.

    Numba looks only at the kernel's own file, but compiles in constants and functions from others.
    It names its cache after the function, so that name gets a digest of them all.
    """
    if numba.config.DISABLE_JIT:  # compiled code lets its integers wrap around without a word
        return np.errstate(all="ignore")(function)
    function.__qualname__ += f"_{_digest(function.__module__)}"
    try:
        return _compiler(cache=True, nogil=True)(function)
    except RuntimeError:
        return _compiler(nogil=True)(function)


def _digest(module: str) -> str:
    """Of a module's source, and of all that it imports from this package, however indirectly."""
    root, waiting, sources = Path(__file__).parents[1], [module], dict[str, bytes]()
    while waiting:
        name = waiting.pop()
        file = root.joinpath(*name.split(".")).with_suffix(".py")
        if name.startswith(str(__package__)) and name not in sources and file.is_file():
            sources[name] = file.read_bytes()
            waiting += _imports(sources[name])
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]


def _imports(source: bytes) -> Iterator[str]:
    """Every name that may be an imported module."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = getattr(node, "module", None)
            yield from filter(None, [package])
            yield from (f"{package}.{a.name}" if package else a.name for a in node.names)
