"""The user's variables, and how to read them from a solver's columns."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError, unknown
from scalarize.hints import Choice
from scalarize_solvers.arrays import Floats, Indices, Sparse

_INDEX = re.compile(r"\[(?:'[^']*'|[^\]'])*\]|\((?:'[^']*'|[^)'])*\)$")


@dataclass(frozen=True, eq=False)
class Variables:
    """A decision is the values of all these, end to end, each array in row-major order."""

    names: tuple[str, ...]
    shapes: tuple[tuple[int, ...], ...]
    readout: Sparse | None = None
    """Maps the columns to a decision. None if they are one."""
    write: Callable[[Floats], None] | None = None
    """Puts a decision into the user's model."""
    express: Callable[[Any], tuple[Floats, Floats]] | None = None
    """Reads an expression of that model: coefficients on a decision, and constants."""
    alternatives: tuple[str, ...] = ()
    """For a table whose rows have names: those. A decision is then the position of one."""
    choices: Mapping[str, tuple[Choice, ...]] = field(default_factory=dict)
    """Catalogues that hold more than numbers, by variable. A decision holds a position in each."""
    integers: frozenset[str] = frozenset()
    """The variables whose values reach the user as `int`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"choices": {}} | state)

    @classmethod
    def scalars(cls, names: list[str]) -> "Variables":
        return cls(tuple(names), ((),) * len(names))

    @property
    def size(self) -> int:
        return sum(map(math.prod, self.shapes))

    def decisions(self, columns: Floats) -> Floats:
        """A decision for each row of column values."""
        return columns if self.readout is None else np.asarray((self.readout @ columns.T).T)

    def through(self, to_copy: Callable[[Any], Any], write_back: Callable[[], None]) -> "Variables":
        """For a model that was compiled from a copy: the same, but for the user's own objects."""
        write, express = self.write, self.express
        assert write is not None and express is not None

        def write_both(decision: Floats) -> None:
            write(decision)
            write_back()

        return replace(self, write=write_both, express=lambda part: express(to_copy(part)))

    def name_of(self, decision: Floats) -> str | None:
        return self.alternatives[int(decision[0])] if self.alternatives else None

    def by_name(self, decision: Floats) -> dict[str, Any]:
        values: dict[str, Any] = dict(zip(self.names, split(decision, self.shapes), strict=True))
        values |= {name: int(values[name]) for name in self.integers if values[name] % 1 == 0}
        return values | {name: each[int(values[name])] for name, each in self.choices.items()}

    def columns(self, decisions: Floats) -> dict[str, Any]:
        """For decisions in rows: an array of each entry's values, by its label."""
        found = dict(zip(self.labels(), decisions.T, strict=True))
        found |= {n: found[n].astype(int) for n in self.integers if not (found[n] % 1).any()}
        for name, each in self.choices.items():
            found[name] = np.array(each, dtype=object)[found[name].astype(int)]
        return found

    def labels(self) -> list[str]:
        """A label for each entry of a decision, such as `pick[0,2]`."""
        if not any(self.shapes):
            return list(self.names)
        return [
            f"{name}[{','.join(map(str, index))}]" if shape else name
            for name, shape in zip(self.names, self.shapes, strict=True)
            for index in (np.ndindex(shape) if shape else [()])
        ]


def family_of(label: str) -> str:
    """`flow` for `flow[north,3]` and `flow(north_3)`. A block's index is dropped too."""
    if not label.endswith(")") and label.count("[") < 2:  # the usual case, many times quicker
        name, _, rest = label.partition("[")
        return (name + rest.rpartition("]")[2] if "]" in rest else label) or label
    return _INDEX.sub("", label) or label


def places_of(labels: list[str], names: object, what: str = "variable") -> Indices:
    """Of all entries that these labels or families name, each once and in the order given."""
    if not isinstance(names, Iterable) or not (
        listed := [names] if isinstance(names, str) else [*names]
    ):
        raise ScalarizeError(f"Expected a list of {what}s' names, not {names!r}.")
    known: dict[object, list[int]] = {}
    for place, label in enumerate(labels):
        known.setdefault(family_of(label), []).append(place)
    families = list(map(str, known))
    known = {label: [place] for place, label in enumerate(labels)} | known
    for name in listed:
        if not isinstance(name, str) or name not in known:
            raise unknown(what, name, families)
    return np.array(list(dict.fromkeys(place for name in listed for place in known[name])))


def split(decision: Floats, shapes: tuple[tuple[int, ...], ...]) -> Iterator[float | Floats]:
    """A decision's value for each variable."""
    start = 0
    for shape in shapes:
        end = start + math.prod(shape)
        yield decision[start:end].reshape(shape).copy() if shape else float(decision[start])
        start = end


def columns_of(variables: Variables, stored: Variables, decisions: Floats) -> Floats:
    """A row for each decision over the `stored` variables. Auxiliary columns are NaN."""
    return columns_for(variables, reordered(variables, stored, decisions))


def reordered(variables: Variables, stored: Variables, decisions: Floats) -> Floats:
    """Decisions over the `stored` variables, in the order of the model's own."""
    own, theirs = variables.labels(), {label: k for k, label in enumerate(stored.labels())}
    # cvxpy numbers unnamed variables anew in each process.
    unnamed = all(name.startswith("var") for name in set(variables.names) ^ set(stored.names))
    if set(own) == set(theirs):
        decisions = decisions[:, [theirs[label] for label in own]]
    elif not (unnamed and variables.shapes == stored.shapes):
        raise ScalarizeError(
            f"The front belongs to another model: only one of them has the variable "
            f"{min(set(own) ^ set(theirs))!r}."
        )
    return decisions


def columns_for(variables: Variables, decisions: Floats) -> Floats:
    """A row for each decision over the model's own variables. Auxiliary columns are NaN."""
    if variables.readout is None:
        return np.array(decisions)
    entries = variables.readout.tocoo()
    alone = np.bincount(entries.row, minlength=entries.shape[0])[entries.row] == 1
    columns = np.full((len(decisions), entries.shape[1]), np.nan)
    columns[:, entries.col[alone]] = decisions[:, entries.row[alone]] / entries.data[alone]
    return columns


def own_columns(variables: Variables) -> Indices:
    """For each entry of a decision, the column that is that entry itself. −1 if there is none."""
    if variables.readout is None:
        return np.arange(variables.size)
    entries, columns = variables.readout.tocoo(), np.full(variables.size, -1)
    alone = np.bincount(entries.row, minlength=variables.size)[entries.row] == 1
    alone &= entries.data == 1
    columns[entries.row[alone]] = entries.col[alone]
    return columns
