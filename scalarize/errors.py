"""The one error that misuse raises."""

import contextlib
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from importlib import import_module
from typing import Any

_MOST_LISTED = 12
"""Known names in a message, so that it stays a line or two."""


class ScalarizeError(Exception):
    """Bad input or misuse. The message names the cause and the way out.

    Examples:
        >>> import scalarize as sz
        >>> try:
        ...     sz.Problem.from_table([[1], [2]])
        ... except sz.ScalarizeError:
        ...     print("One objective is too few.")
        One objective is too few.
    """


@contextlib.contextmanager
def memory_checked() -> Iterator[None]:
    """A model that is within our limits can still exceed the machine's."""
    try:
        yield
    except MemoryError:
        raise ScalarizeError(
            "There is not enough memory for this model. Use a smaller one, fewer workers, or a "
            "machine with more memory."
        ) from None


def require(module: str, extra: str) -> Any:
    """A module that comes with an extra."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ScalarizeError(
            f'{module.partition(".")[0]} is not installed. Run pip install "scalarize[{extra}]".'
        ) from error


def unknown(what: str, name: object, choices: Iterable[str]) -> ScalarizeError:
    """The error for a name that is not among the choices."""
    known = list(choices)
    close = get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(known[:_MOST_LISTED]) + (", ..." if len(known) > _MOST_LISTED else "")
    return ScalarizeError(f"Unknown {what} {name!r}.{hint} Choose from: {listed or '(none)'}.")
