"""The Numba settings that the kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiler(**options: Any) -> Callable[[_Function], _Function]:
    return cast(Callable[[_Function], _Function], numba.njit(error_model="numpy", **options))


# Without reference counting, which would take most of the time at these sizes.
_INLINE = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
inner = _compiler(fastmath={"contract"}, **_INLINE)
in_any_order = _compiler(fastmath={"contract", "reassoc"}, **_INLINE)


def entry(function: _Function) -> _Function:
    """A kernel's one callable function. It is cached if Numba finds a folder to write to."""
    try:
        return _compiler(cache=True, nogil=True)(function)
    except RuntimeError:
        return _compiler(nogil=True)(function)
