"""The one error that misuse raises."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 12


class ScalarizeError(Exception):
    """Bad input or misuse. The message names the cause and the way out."""


def unknown(what: str, name: object, choices: Iterable[str]) -> ScalarizeError:
    """The error for a name that is not among the choices."""
    known = list(choices)
    close = get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(known[:_MOST_LISTED]) + (", ..." if len(known) > _MOST_LISTED else "")
    return ScalarizeError(f"Unknown {what} {name!r}.{hint} Choose from: {listed or '(none)'}.")
