"""The variables of a black box: real, integer, or choices from a catalogue."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError, unknown
from scalarize.hints import Choice
from scalarize.problem.variables import Variables
from scalarize.validation.numbers import number
from scalarize_solvers.arrays import Flags, Floats

_KINDS = "a pair such as (1.0, 5.0), a range such as range(2, 9), or a list of choices"
_MOST_CHOICES = 100_000


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """A *design* gives each variable a value, by name.

    As *genes*, every choice is its position in the catalogue, and `lower` and `upper` bound those.
    As a *decision*, only a choice that is no number is.
    """

    names: tuple[str, ...]
    lower: Floats
    upper: Floats
    integer: Flags
    catalogues: Mapping[int, tuple[Choice, ...]] = field(default_factory=dict)
    """By the variable's place. One that holds only numbers is in rising order."""
    permutation: bool = False
    named: bool = False
    """Whether functions take the variables as keywords."""

    @cached_property
    def sizes(self) -> dict[int, Floats]:
        """The catalogues that hold only numbers."""
        found = self.catalogues.items()
        return {j: np.array(each, float) for j, each in found if all(map(is_number, each))}

    @cached_property
    def unordered(self) -> Flags:
        return np.isin(np.arange(len(self.names)), [*(self.catalogues.keys() - self.sizes.keys())])

    @cached_property
    def variables(self) -> Variables:
        whole = self.integer & ~self.unordered & self.named
        for j in self.sizes:
            whole[j] = all(isinstance(size, int) for size in self.catalogues[j])
        return Variables(
            self.names,
            ((),) * len(self.names),
            choices={
                self.names[j]: each for j, each in self.catalogues.items() if self.unordered[j]
            },
            integers=frozenset(self.names[j] for j in np.flatnonzero(whole)),
        )

    @cached_property
    def size(self) -> float:
        """How many designs there are."""
        if self.permutation:
            return math.prod(map(float, range(1, len(self.names) + 1)))
        spans = self.upper - self.lower
        return math.prod(np.where(self.integer | (spans == 0), spans + 1, np.inf).tolist())

    def at(self, shares: Floats) -> Floats:
        """The genes at points of the unit cube, one per row."""
        if self.permutation:
            return np.asarray(shares.argsort(axis=1), dtype=float)
        x = self.lower + shares * (self.upper + self.integer - self.lower)
        return np.where(self.integer, np.floor(x), x)

    def random(self, rng: np.random.Generator, count: int) -> Floats:
        return self.at(rng.random((count, len(self.names))))

    def rounded(self, genes: Floats) -> Floats:
        """To about a millionth of each range, so that a spreadsheet keeps them whole."""
        spans = self.upper - self.lower
        powers = 10.0 ** (6 - np.ceil(np.log10(np.where(spans > 0, spans, 1)))).clip(0, 300)
        return np.asarray((np.round(genes * powers) / powers).clip(self.lower, self.upper))

    def decisions(self, genes: Floats) -> Floats:
        """Of one individual, or of one per row."""
        decisions = genes + 0.0  # which also makes −0 the same design as 0
        for j, sizes in self.sizes.items():
            decisions[..., j] = sizes[genes[..., j].astype(int)]
        return decisions

    def genes(self, decisions: Floats) -> Floats:
        """The nearest that lie in the space."""
        genes = np.where(self.integer, decisions.round(), decisions)
        for j, sizes in self.sizes.items():
            genes[..., j] = np.searchsorted((sizes[1:] + sizes[:-1]) / 2, decisions[..., j])
        return np.asarray(genes.clip(self.lower, self.upper))

    def distance(self, decision: Floats) -> float:
        """How far it lies outside the space."""
        if self.permutation:
            return float(abs(np.sort(decision) - np.arange(len(decision))).sum())
        return float(abs(self.decisions(self.genes(decision)) - decision).sum())

    def design(self, genes: Floats) -> dict[str, Any]:
        return self.variables.by_name(self.decisions(genes))

    def decision_of(self, design: Mapping[str, Any]) -> Floats:
        """Its numbers may lie outside the space, as those of an earlier run may."""
        for name in self.names:
            if name not in design:
                raise ScalarizeError(f"The design lacks a value for the variable {name!r}.")
        return np.array([self._entry(name, design[name]) + 0.0 for name in self.names])

    def translated(self, stored: Variables, decisions: Floats) -> Floats:
        """Decisions in our order of variables, whose choices are positions in other catalogues."""
        decisions = decisions + 0.0
        for j, name in enumerate(self.names):
            if name in stored.choices or self.unordered[j]:
                each = stored.choices.get(name)
                values = [each[int(x)] if each else x for x in decisions[:, j].tolist()]
                decisions[:, j] = [self._entry(name, value) for value in values]
        return decisions

    def _entry(self, name: str, value: Any) -> float:
        if (choices := self.variables.choices.get(name)) is None:
            return number(value, f"The variable {name!r}")
        if value not in choices:
            raise unknown(f"choice of {name}", value, map(str, choices))
        return choices.index(value)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def named_space(variables: object) -> DesignSpace:
    if not isinstance(variables, Mapping) or not variables:
        raise ScalarizeError(f"`variables` must map each variable's name to {_KINDS}.")
    for name in variables:
        if not isinstance(name, str) or not name.strip():
            raise ScalarizeError(f"A variable's name must be a text, not {name!r}.")
    *box, listed = zip(*(_variable(name, kind) for name, kind in variables.items()), strict=True)
    lower, upper, integer = np.array(box, dtype=float)
    catalogues = {j: choices for j, choices in enumerate(listed) if choices}
    return DesignSpace(tuple(variables), lower, upper, integer != 0, catalogues, named=True)


def _variable(name: str, kind: Any) -> tuple[float, float, bool, tuple[Choice, ...]]:
    """Its genes' bounds, whether they are whole, and any catalogue."""
    if isinstance(kind, range) and kind and abs(kind.step) == 1:
        return min(kind[0], kind[-1]), max(kind[0], kind[-1]), True, ()
    if isinstance(kind, tuple) and len(kind) == 2 and any(map(is_number, kind)):
        low, high = (number(end, f"A bound of {name!r}") for end in kind)
        if low > high:
            raise ScalarizeError(f"The bounds of {name!r} leave it no value. Check their order.")
        return low, high, False, ()
    unclear = isinstance(kind, tuple) and any(map(is_number, kind))
    if unclear or isinstance(kind, str | set | frozenset) or not hasattr(kind, "__len__"):
        raise ScalarizeError(f"The variable {name!r} must be {_KINDS}, not {kind!r}.")
    if not 0 < len(kind) <= _MOST_CHOICES:
        raise ScalarizeError(
            f"The variable {name!r} has {len(kind):,} choices. Give it 1 to {_MOST_CHOICES:,}."
        )
    return 0, len(kind) - 1, True, _catalogue(name, kind)


def _catalogue(name: str, given: Iterable[Any]) -> tuple[Choice, ...]:
    choices = [each.item() if isinstance(each, np.generic) else each for each in given]
    for choice in choices:
        if is_number(choice):
            number(choice, f"A choice of {name!r}")
        if not isinstance(choice, str | int | float):
            raise ScalarizeError(
                f"A choice of {name!r} must be a text, a number, True or False, not {choice!r}. "
                "List names, and look the objects up in your function."
            )
    if len(set(choices)) < len(choices):
        raise ScalarizeError(f"The variable {name!r} has a choice twice. List each once.")
    return tuple(sorted(choices) if all(map(is_number, choices)) else choices)
