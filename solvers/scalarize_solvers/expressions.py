"""Convex expressions of the outcome vector y, built from a few atoms.

An expression can be evaluated on an array, and turned into auxiliary variables for a solver.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

Operand: TypeAlias = "Expression | ArrayLike"


class ExpressionError(ValueError):
    """An expression that no solver can take."""


class Atom(Protocol):
    """A convex function of an expression."""

    @property
    def argument(self) -> "Expression": ...

    @property
    def size(self) -> int: ...

    def evaluate(self, Y: Floats) -> Floats:
        """A row of values for each row of Y."""

    def rises_along(self, directions: Floats) -> bool:
        """Whether it is sure never to fall as y moves along any of these rows."""

    def lower(self, builder: "Builder") -> "Expression":
        """A linear expression in new variables, which rows keep at or above the atom."""


class Builder(Protocol):
    """What an atom needs to lower itself."""

    def flatten(self, expression: "Expression") -> "Expression": ...
    def variables(self, like: "Expression", each: bool, least: float = -np.inf) -> "Expression": ...
    def require(self, excess: "Expression") -> None: ...
    def cuts(self, atom: "Curved", variable: "Expression") -> Floats: ...


class Expression:
    """A vector: `linear` y + `constant`, plus a matrix times each atom. A scalar has length 1."""

    __array_ufunc__ = None  # so that an array on the left defers to this class

    def __init__(
        self, linear: Floats, constant: Floats, terms: Iterable[tuple[Floats, Atom]] = ()
    ) -> None:
        self.linear, self.constant, self.terms = linear, constant, tuple(terms)

    @classmethod
    def of(cls, atom: Atom, width: int) -> "Expression":
        return cls(np.zeros((atom.size, width)), np.zeros(atom.size), [(np.eye(atom.size), atom)])

    def __len__(self) -> int:
        return len(self.constant)

    def __iter__(self) -> Iterator["Expression"]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, index: Any) -> "Expression":
        rows = np.atleast_1d(np.arange(len(self))[index])
        return self._mapped(lambda part: part[rows])

    def __add__(self, other: Operand) -> "Expression":
        if not isinstance(other, Expression):
            numbers = np.atleast_1d(np.asarray(other, dtype=float))
            wide = self._widened(len(numbers))
            return Expression(wide.linear, wide.constant + numbers, wide.terms)
        a, b = self._widened(len(other)), other._widened(len(self))
        return Expression(a.linear + b.linear, a.constant + b.constant, a.terms + b.terms)

    def __mul__(self, factor: ArrayLike) -> "Expression":
        if isinstance(factor, Expression):
            raise ExpressionError("Two expressions cannot be multiplied.")
        numbers = np.atleast_1d(np.asarray(factor, dtype=float))
        return self._widened(len(numbers))._mapped(lambda part: (part.T * numbers).T)

    def __rmatmul__(self, matrix: ArrayLike) -> "Expression":
        rows = np.atleast_2d(np.asarray(matrix, dtype=float))
        if rows.shape[1] != len(self):
            raise ExpressionError(f"{rows.shape[1]} weights do not fit {len(self)} values.")
        return self._mapped(lambda part: rows @ part)

    def __radd__(self, other: ArrayLike) -> "Expression":
        return self.__add__(other)

    def __rmul__(self, factor: ArrayLike) -> "Expression":
        return self.__mul__(factor)

    def __neg__(self) -> "Expression":
        return self * -1.0

    def __sub__(self, other: Operand) -> "Expression":
        return self + (-other if isinstance(other, Expression) else -np.asarray(other, dtype=float))

    def __rsub__(self, other: ArrayLike) -> "Expression":
        return self.__neg__().__add__(other)

    def __truediv__(self, divisor: ArrayLike) -> "Expression":
        return self.__mul__(1 / np.asarray(divisor, dtype=float))

    def __abs__(self) -> "Expression":
        return pos(self) + pos(-self)

    def __le__(self, other: Operand) -> "Constraint":
        return Constraint(self - other)

    def __ge__(self, other: Operand) -> "Constraint":
        return Constraint(-self + other)

    def evaluate(self, Y: Floats) -> Floats:
        """A row of values for each row of Y."""
        values = Y @ self.linear.T + self.constant
        for matrix, atom in self.terms:
            values = values + atom.evaluate(Y) @ matrix.T
        return values

    def rounding(self, Y: Floats) -> Floats:
        """About how far rounding may have moved each of those values."""
        sizes = abs(Y) @ abs(self.linear.T) + abs(self.constant)
        for matrix, atom in self.terms:
            inherited = atom.argument.rounding(Y).max(axis=1, keepdims=True)
            sizes = sizes + inherited / tolerances.SAME_VALUE * abs(matrix).max(axis=1)
        return np.asarray(tolerances.SAME_VALUE * sizes)

    def rises_along(self, directions: Floats) -> bool:
        slopes = self.linear @ directions.T
        if not self.terms and slopes.min(initial=0) >= 0:
            return True
        sizes = abs(self.linear) @ abs(directions.T)
        atoms = (atom.rises_along(directions) for matrix, atom in self.terms if matrix.any())
        return bool((slopes >= -tolerances.NOISE * sizes).all()) and all(atoms)

    def check(self) -> "Expression":
        """Itself, if it is finite and convex."""
        parts = self.linear, self.constant, *(matrix for matrix, _ in self.terms)
        if not all(math.isfinite(part.sum()) for part in parts):
            raise ExpressionError("An expression holds a NaN or an infinite number.")
        if any((matrix < 0).any() for matrix, _ in self.terms):
            raise ExpressionError(
                "An expression is not convex: maximum, pos, abs and norm may only be minimised, "
                "or bounded from above."
            )
        return self

    def _mapped(self, change: Callable[[Floats], Floats]) -> "Expression":
        terms = [(change(matrix), atom) for matrix, atom in self.terms]
        return Expression(change(self.linear), change(self.constant), terms)

    def _widened(self, length: int) -> "Expression":
        if length in (1, len(self)):
            return self
        if len(self) != 1:
            raise ExpressionError(f"Lengths {len(self)} and {length} do not fit together.")
        return self[np.zeros(length, dtype=int)]


@dataclass(frozen=True, eq=False)
class Constraint:
    """`excess` ≤ 0, in every entry."""

    excess: Expression
    label: str = ""

    def named(self, label: str) -> "Constraint":
        """The same, with the words that a message about a conflict will use for it."""
        return Constraint(self.excess, label)

    def __bool__(self) -> bool:
        raise ExpressionError("A constraint has no truth value. Write a <= y <= b as two.")


@dataclass(frozen=True, eq=False)
class _Increasing:
    """An atom that never falls when its argument rises."""

    argument: Expression

    @property
    def size(self) -> int:
        return 1

    def rises_along(self, directions: Floats) -> bool:
        return self.argument.rises_along(directions)


class _Maximum(_Increasing):
    """The largest entry."""

    def evaluate(self, Y: Floats) -> Floats:
        return np.asarray(self.argument.evaluate(Y).max(axis=1, keepdims=True))

    def lower(self, builder: Builder) -> Expression:
        entries = builder.flatten(self.argument)
        top = builder.variables(entries, each=False)
        builder.require(entries - top)
        return top


class _Positive(_Increasing):
    """Each entry's positive part."""

    @property
    def size(self) -> int:
        return len(self.argument)

    def evaluate(self, Y: Floats) -> Floats:
        return np.maximum(self.argument.evaluate(Y), 0)

    def lower(self, builder: Builder) -> Expression:
        entries = builder.flatten(self.argument)
        parts = builder.variables(entries, each=True, least=0)
        builder.require(entries - parts)
        return parts


@dataclass(frozen=True, eq=False)
class _Tail(_Increasing):
    """The mean of the largest entries, up to a share of their probability."""

    caps: Floats
    """The most weight that each entry may have in the mean."""

    def evaluate(self, Y: Floats) -> Floats:
        values = self.argument.evaluate(Y)
        order = np.argsort(-values, axis=1)
        weights = np.diff(np.minimum(np.cumsum(self.caps[order], axis=1), 1), axis=1, prepend=0)
        return np.asarray((weights * np.take_along_axis(values, order, 1)).sum(1, keepdims=True))

    def lower(self, builder: Builder) -> Expression:
        """Rockafellar and Uryasev's threshold and excesses."""
        entries = builder.flatten(self.argument)
        threshold = builder.variables(entries, each=False)
        excesses = builder.variables(entries, each=True, least=0)
        builder.require(entries - threshold - excesses)
        return threshold + self.caps @ excesses


@dataclass(frozen=True, eq=False)
class Curved:
    """A convex function with f(t z) = t f(z) for t > 0. A linear solver gets it as cuts."""

    argument: Expression
    function: Callable[[Floats], Floats]
    """A value for each row."""
    slope: Callable[[Floats], Floats]
    """A subgradient at one vector."""
    first_cuts: Floats
    rises: Callable[[Floats], bool]
    source: object = None
    """What it was made from, for its maker to recognise."""
    size: int = 1

    def evaluate(self, Y: Floats) -> Floats:
        return self.function(self.argument.evaluate(Y))[:, None]

    def rises_along(self, directions: Floats) -> bool:
        return self.rises(directions)

    def lower(self, builder: Builder) -> Expression:
        entries = builder.flatten(self.argument)
        top = builder.variables(self.first_cuts @ entries, each=False)
        builder.require(builder.cuts(self, top) @ entries - top)
        return top


def stack(parts: Iterable[Operand]) -> Expression:
    """Expressions and numbers, end to end."""
    given = list(parts)
    first = next((part for part in given if isinstance(part, Expression)), None)
    if first is None:
        raise ExpressionError("At least one of the values must depend on the outcome.")
    zero = Expression(np.zeros_like(first.linear[:1]), np.zeros(1))
    pieces = [part if isinstance(part, Expression) else zero + part for part in given]
    ends = np.cumsum([len(piece) for piece in pieces])
    terms = [
        (np.pad(matrix, ((end - len(piece), ends[-1] - end), (0, 0))), atom)
        for piece, end in zip(pieces, ends, strict=True)
        for matrix, atom in piece.terms
    ]
    linear = np.vstack([piece.linear for piece in pieces])
    return Expression(linear, np.concatenate([piece.constant for piece in pieces]), terms)


def total(values: Expression) -> Expression:
    """The sum of the entries.

    Args:
        values: a convex expression.

    Returns:
        A scalar convex expression, for a `Subproblem`.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, lambda s: sz.Subproblem([sz.total(s.outcome)])).objectives.tolist()
        [0.0, 3.0]
    """
    return np.ones(len(values)) @ values


def maximum(*values: Operand) -> Expression:
    """The largest of all entries of these expressions and numbers.

    Args:
        values: convex expressions, and numbers.

    Returns:
        A scalar convex expression, for a `Subproblem`.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, lambda s: sz.Subproblem([sz.maximum(s.outcome)])).objectives.tolist()
        [0.0, 3.0]
    """
    entries = stack(values).check()
    return entries if len(entries) == 1 else _applied(_Maximum(entries))


def pos(values: Expression) -> Expression:
    """Each entry, or 0 where it is negative.

    Args:
        values: a convex expression.

    Returns:
        A convex expression with as many entries, for a `Subproblem`.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> def least_excess(space):
        ...     return sz.Subproblem([sz.total(sz.pos(space.outcome - [50, 2]))])
        >>> sz.solve(offers, least_excess).objectives.tolist()
        [30.0, 2.0]
    """
    return _applied(_Positive(values.check()))


def tail_mean(values: Expression, share: float, probabilities: Floats) -> Expression:
    """The mean of the largest entries that together have this share of the probability."""
    return _applied(_Tail(values.check(), probabilities / share))


def norm(values: Expression, p: float = 2) -> Expression:
    """The L_p norm of an expression's entries.

    Args:
        values: linear entries, or the result of `pos`.
        p: from 1 to infinity.

    Returns:
        A scalar convex expression, for a `Subproblem`.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.solve(offers, lambda s: sz.Subproblem([sz.norm(s.outcome - 29)])).objectives.tolist()
        [30.0, 2.0]
    """
    if not p >= 1:
        raise ExpressionError(f"A norm needs a p of 1 or more, not {p}.")
    if not values.terms:
        values = abs(values)
    elif values.linear.any() or values.constant.any() or not _all_positive_parts(values.check()):
        raise ExpressionError("norm takes linear entries, or the result of pos or abs.")
    if p in (1, np.inf):
        return total(values) if p == 1 else maximum(values)

    def length(Z: Floats) -> Floats:
        top = Z.max(axis=1, keepdims=True)  # so that a large p cannot overflow
        return np.asarray(top[:, 0] * np.linalg.norm(Z / np.where(top > 0, top, 1), p, axis=1))

    def slope(z: Floats) -> Floats:
        return np.asarray((z / (length(z[None])[0] or 1)) ** (p - 1))

    cuts = np.vstack([np.eye(len(values)), slope(np.ones(len(values)))])
    return _applied(Curved(values, length, slope, cuts, values.rises_along))


def _all_positive_parts(values: Expression) -> bool:
    return all(isinstance(atom, _Positive) for _, atom in values.terms)


def _applied(atom: Any) -> Expression:
    return Expression.of(atom, atom.argument.linear.shape[1])
