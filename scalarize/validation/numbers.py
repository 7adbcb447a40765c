"""Checks on the numbers that users pass as options."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize_solvers.arrays import Floats


def number(value: Any, what: str, least: float = -math.inf, infinite: bool = False) -> float:
    """A real number of at least `least`, finite unless allowed otherwise."""
    if isinstance(value, Real) and not isinstance(value, bool):
        real = float(value)
        if real >= least and (infinite or math.isfinite(real)):
            return real
    wanted = "a finite number" if least == -math.inf else f"a number, {least:g} or more"
    raise ScalarizeError(f"{what} must be {wanted}, not {value!r}.")


def count(value: Any, what: str, least: int = 1) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise ScalarizeError(f"{what} must be a whole number, {least} or more, not {value!r}.")


def flag(value: Any, what: str) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise ScalarizeError(f"{what} must be True or False, not {value!r}.")


def finite_array(values: Any, what: str, dimensions: int) -> Floats:
    shape = "a list of numbers" if dimensions == 1 else "a table of numbers with rows of one length"
    try:
        array = np.array(values, dtype=float, ndmin=dimensions)
    except (TypeError, ValueError) as error:
        raise ScalarizeError(f"{what} must be {shape}.") from error
    if array.ndim != dimensions or not array.size:
        raise ScalarizeError(f"{what} must be {shape}, and not empty.")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        where = (
            f"row {place[0] + 1}, column {place[1] + 1}"
            if dimensions == 2
            else f"entry {place[-1] + 1}"
        )
        raise ScalarizeError(f"{what} must be finite, and {where} is {array[tuple(place)]}.")
    return array


def marked(integer: Any, size: int) -> Any:
    """`integer` with a list of positions turned into a flag for each of `size` variables.

    As many zeros and ones as there are variables are flags already.
    """
    if not isinstance(integer, list | tuple | range | np.ndarray):
        return integer
    places: list[Any] = list(integer) if getattr(integer, "ndim", 1) == 1 else [None]
    if not all(isinstance(each, Integral) and not isinstance(each, bool) for each in places):
        return integer
    if size in (1, len(places)) and set(places) <= {0, 1} and places:
        return integer
    if len(set(places)) < len(places) or not all(0 <= place < size for place in places):
        raise ScalarizeError(
            f"`integer` must be True or False, have one of those for each of the {size} variables, "
            f"or list distinct positions from 0 to {size - 1}."
        )
    return np.isin(np.arange(size), places)
