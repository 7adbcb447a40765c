"""The step of a linear form on integers: the greatest common divisor of its coefficients.

Floats only approximate what the user meant, as 0.1 or 1/3 does, so the divisor is sought for the
numbers meant.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats


def common_step(values: Floats) -> Fraction | None:
    """The largest number of which all values are whole multiples, or None if it is too fine."""
    sizes = np.unique(abs(values[values != 0]))
    if not len(sizes):
        return Fraction(1)
    finest = sizes[-1] / tolerances.MOST_STEPS
    if sizes[-1] <= tolerances.LARGEST_INTEGER and not (sizes % 1).any():
        step = _if_above(Fraction(int(np.gcd.reduce(sizes.astype(np.int64)))), finest)
    else:
        step = divisor(map(_decimal, sizes.tolist()), finest)
    return step or _step_of_ratios(sizes, finest)


def meant(value: float) -> Fraction:
    """The short decimal or simple fraction that a float stands for, or else the float itself."""
    short = f"{value:.12g}"
    if abs(float(short) - value) <= tolerances.ROUNDING * abs(value):
        return Fraction(short)
    return _simple_fraction(value) or Fraction(value)


def divisor(values: Iterable[Fraction | None], finest: float = 0) -> Fraction | None:
    """The greatest common divisor. None if a value is, or once it falls below `finest`."""
    numerator, denominator = 0, 1
    for value in values:
        if value is None:
            return None
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
        if 0 < Fraction(numerator, denominator) < finest:
            return None
    return Fraction(numerator, denominator)


def _if_above(step: Fraction, finest: float) -> Fraction | None:
    return step if step >= finest else None


def _decimal(value: float) -> Fraction:
    return Fraction(f"{value:.15g}")


def _simple_fraction(value: float) -> Fraction | None:
    fraction = Fraction(value).limit_denominator(tolerances.LARGEST_DENOMINATOR)
    return fraction if abs(float(fraction) - value) <= tolerances.ROUNDING * abs(value) else None


def _step_of_ratios(sizes: Floats, finest: float) -> Fraction | None:
    """For thirds, and for multiples of an arbitrary unit."""
    smallest = float(sizes[0])
    if smallest < finest:
        return None
    least = max(finest / smallest, 1 / tolerances.LARGEST_DENOMINATOR)
    share = divisor(map(_simple_fraction, (sizes / smallest).tolist()), least)
    return share * meant(smallest) if share else None
