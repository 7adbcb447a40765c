"""The user's own options for the solver, and whether its log is wanted.

They hold for whatever solver a back end makes, however deep inside, so they travel in a context
variable instead of through every constructor.
"""

import contextlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from scalarize_solvers.backend import Backend
from scalarize_solvers.program import SolveResult


@dataclass(frozen=True)
class UserOptions:
    """Checked options, which override ours in every solver made while they apply."""

    values: Mapping[str, Any] = field(default_factory=dict)
    """By the solver's own names. They override ours."""
    verbose: bool = False

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_NONE = UserOptions()
_current: ContextVar[UserOptions] = ContextVar("user_options")


def current() -> UserOptions:
    return _current.get(_NONE)


@dataclass(frozen=True)
class WithOptions:
    """A back end that solves under these options."""

    backend: Backend
    options: UserOptions

    def solve(self, request: Any) -> SolveResult:
        with self.options.applied():
            return self.backend.solve(request)
