"""Constraints on what a black box returns."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import distinct_names
from scalarize.validation.numbers import number
from scalarize_solvers.arrays import Floats


class Limits(NamedTuple):
    """The least and the most of named outputs. Outputs without names must be at most zero."""

    names: tuple[str, ...] = ()
    least: Floats | float = -np.inf
    most: Floats | float = 0.0

    def excess(self, outputs: Floats) -> Floats:
        """By how much each is beyond its limits, along the last axis."""
        with np.errstate(invalid="ignore"):  # an infinite output meets an infinite limit
            return np.asarray(np.fmax(np.fmax(self.least - outputs, outputs - self.most), 0))

    def labels(self, count: int) -> tuple[str, ...]:
        return self.names or tuple(f"constraint {k + 1}" for k in range(count))


def named_limits(given: object) -> Limits:
    if given is None or (isinstance(given, Mapping | list | tuple) and not given):
        return Limits()
    if isinstance(given, str) or not (
        isinstance(given, Mapping | Sequence) and all(isinstance(name, str) for name in given)
    ):
        raise ScalarizeError(
            '`constraints` must give outputs their limits, as in {"stress": (None, 250)}, or list '
            "outputs that must be at most zero. `from_function` also takes a function."
        )
    names = distinct_names(list(given), len(given), "constraint")
    ends = [_ends(name, given[name] if isinstance(given, Mapping) else (None, 0)) for name in names]
    return Limits(names, *np.array(ends).T)


def _ends(name: str, pair: object) -> tuple[float, float]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ScalarizeError(
            f"The limits of {name!r} must be a pair, of its least and its most, not {pair!r}. "
            "None leaves a side open."
        )
    least, most = (
        unset if end is None else number(end, f"A limit of {name!r}", infinite=True)
        for end, unset in zip(pair, (-np.inf, np.inf), strict=True)
    )
    if least > most:
        raise ScalarizeError(f"The limits of {name!r} leave it no value. Check their order.")
    return least, most
