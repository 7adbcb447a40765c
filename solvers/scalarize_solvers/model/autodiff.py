"""A smooth function as a list of steps, with its exact gradient by a reverse sweep."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from scalarize_solvers.arrays import Floats

SLOPES: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": lambda a: 1 / a,
    "log10": lambda a: 1 / (a * math.log(10)),
    "sqrt": lambda a: 0.5 / math.sqrt(a),
    "sin": math.cos,
    "cos": lambda a: -math.sin(a),
    "tan": lambda a: 1 / math.cos(a) ** 2,
    "asin": lambda a: 1 / math.sqrt(1 - a * a),
    "acos": lambda a: -1 / math.sqrt(1 - a * a),
    "atan": lambda a: 1 / (1 + a * a),
    "sinh": math.cosh,
    "cosh": math.sinh,
    "tanh": lambda a: 1 - math.tanh(a) ** 2,
    "asinh": lambda a: 1 / math.sqrt(a * a + 1),
    "acosh": lambda a: 1 / math.sqrt(a * a - 1),
    "atanh": lambda a: 1 / (1 - a * a),
}
"""The named functions of one argument, and their derivatives."""
ARITHMETIC: dict[str, Any] = {
    "sum": lambda *terms: sum(terms),
    "neg": operator.neg,
    "abs": abs,
    "prod": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
}
_ON_FLOATS = ARITHMETIC | {name: getattr(math, name) for name in (*SLOPES, "pow")}


class External(NamedTuple):
    """A function that only the user's code can evaluate."""

    value: Callable[..., float]
    gradient: Callable[..., Sequence[float]]


@dataclass(frozen=True, eq=False)
class Tape:
    """The registers hold the columns' values, then the constants, then each step's result."""

    columns: tuple[int, ...]
    constants: tuple[float, ...]
    steps: tuple[tuple[str, tuple[int, ...]], ...]
    externals: Mapping[str, External] = field(default_factory=dict, compare=False)
    """The user's own functions, by the names that steps have for them."""

    def play(self, inputs: Sequence[Any], functions: Mapping[str, Callable[..., Any]]) -> list[Any]:
        """All registers, for numbers or for a modelling library's expressions."""
        registers = [*inputs, *self.constants]
        for name, arguments in self.steps:
            function = self.externals[name].value if name in self.externals else functions[name]
            registers.append(function(*[registers[a] for a in arguments]))
        return registers

    def value(self, x: Floats) -> float:
        """NaN outside the function's domain."""
        try:
            return float(self.play(x[list(self.columns)].tolist(), _ON_FLOATS)[-1])
        except (ArithmeticError, ValueError):
            return math.nan

    def with_gradient(self, x: Floats) -> tuple[float, Floats]:
        """The gradient is over `columns`. The value is NaN where either does not exist."""
        try:
            registers = self.play(x[list(self.columns)].tolist(), _ON_FLOATS)
            return registers[-1], np.array(self._pulled_back(registers)[: len(self.columns)])
        except (ArithmeticError, ValueError):
            return math.nan, np.zeros(len(self.columns))

    def _pulled_back(self, registers: list[float]) -> list[float]:
        pulls = [0.0] * (len(registers) - 1) + [1.0]
        fixed = range(len(self.columns), len(self.columns) + len(self.constants))
        for place in range(-1, -len(self.steps) - 1, -1):
            (name, arguments), pull = self.steps[place], pulls[place]
            values = [registers[a] for a in arguments]
            if name in self.externals:
                slopes = self.externals[name].gradient(*values)
            else:
                slopes = _slopes(name, values, registers[place], arguments[-1] in fixed)
            for argument, slope in zip(arguments, slopes, strict=False):
                pulls[argument] += pull * slope
        return pulls


def _slopes(name: str, values: list[float], result: float, last_is_fixed: bool) -> Sequence[float]:
    a, b = values[0], values[-1]
    match name:
        case "sum":
            return [1.0] * len(values)
        case "prod":
            return b, a
        case "div":
            return 1 / b, -result / b
        case "pow":  # a negative base has no logarithm, which a constant exponent does not need
            return b * math.pow(a, b - 1), 0.0 if last_is_fixed else result * math.log(a)
        case "neg":
            return (-1.0,)
        case "abs":
            return (math.copysign(1.0, a),)
    return (SLOPES[name](a),)
