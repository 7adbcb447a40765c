"""The user's own options for the solver, and whether its log is wanted.

They hold for whatever solver a back end makes, however deep inside, so they travel in a context
variable instead of through every constructor.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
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
    solver: str | None = None
    """The one that they are for. Others only do its chores, and keep their own options."""
    library: Callable[..., Any] | None = None
    """Makes the warm models of the solver that these are for, if that is not HiGHS."""

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_NONE = UserOptions()
_current: ContextVar[UserOptions] = ContextVar("user_options")


def current(solver: str | None = None) -> UserOptions:
    """Those that apply now, unless they are for another solver than this one."""
    options = _current.get(_NONE)
    return options if solver is None or options.solver in (None, solver) else _NONE


@dataclass(frozen=True)
class WithOptions:
    """A back end that solves under these options."""

    backend: Backend
    options: UserOptions

    def solve(self, request: Any) -> SolveResult:
        with self.options.applied():
            return self.backend.solve(request)


def letters_of(name: str) -> str:
    """What all spellings of an option share. Gurobi, for one, ignores case and underscores."""
    return "".join(filter(str.isalnum, name)).lower()
