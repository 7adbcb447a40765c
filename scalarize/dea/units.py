"""The units' data, checked, from arrays or data frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import distinct_names
from scalarize_solvers.arrays import Flags, Floats

INPUT, OUTPUT, UNDESIRABLE = "input", "output", "undesirable output"
_PREFIXES = {INPUT: "x", OUTPUT: "y", UNDESIRABLE: "b"}


@dataclass(frozen=True, eq=False)
class Columns:
    """A named table of numbers, as a data frame is."""

    values: Any
    columns: list[str]
    index: list[Any] | None


@dataclass(frozen=True, eq=False)
class Units:
    """One row per unit. The columns are the inputs, the outputs, and any undesirable outputs."""

    values: Floats
    labels: tuple[Any, ...]
    names: tuple[str, ...]
    roles: tuple[str, ...]

    @classmethod
    def of(cls, inputs: Any, outputs: Any, undesirable: Any = None) -> "Units":
        if outputs is None:
            raise ScalarizeError("DEA needs at least one output.")
        given = zip(_PREFIXES, (inputs, outputs, undesirable), strict=True)
        parts = {role: columns_of(data, role) for role, data in given if data is not None}
        if len({len(part.values) for part in parts.values()}) > 1:
            counts = " and ".join(f"{len(part.values)} in the {r}s" for r, part in parts.items())
            raise ScalarizeError(f"Each unit needs one row everywhere, and there are {counts}.")
        indices = [part.index for part in parts.values() if part.index is not None]
        if any(index != indices[0] for index in indices):
            raise ScalarizeError("The tables list different units. Give them one index and order.")
        names = [name for part in parts.values() for name in part.columns]
        return cls(
            np.hstack([part.values for part in parts.values()]),
            tuple(indices[0] if indices else range(len(parts[OUTPUT].values))),
            distinct_names(names, len(names), "column"),
            tuple(role for role, part in parts.items() for _ in part.columns),
        )

    def are(self, role: str) -> Flags:
        return np.array([each == role for each in self.roles])

    @property
    def signs(self) -> Floats:
        """What to multiply each column by, so that lower is better."""
        return np.where(self.are(OUTPUT), -1.0, 1.0)

    def cell(self, row: int, column: int) -> str:
        return f"{self.roles[column]} {self.names[column]!r} of unit {self.labels[row]!r}"


def columns_of(data: Any, role: str) -> Columns:
    """A list or a series is one column."""
    data = data.to_frame(data.name or f"{_PREFIXES.get(role, 'p')}1") if _is_series(data) else data
    framed = hasattr(data, "columns")
    try:
        cells = np.asarray(getattr(data, "values", data) if framed else data)
    except ValueError:
        cells = np.zeros(0)
    cells = cells[:, None] if cells.ndim == 1 else cells
    if cells.ndim != 2 or not cells.size:
        raise ScalarizeError(
            f"The {role}s must be a table with one row per unit, all of one length."
        )
    numbered = [f"{_PREFIXES.get(role, 'p')}{k + 1}" for k in range(cells.shape[1])]
    names = [str(name) for name in data.columns] if framed else numbered
    names = numbered if names == [str(k) for k in range(len(names))] else names
    index = list(data.index) if framed and getattr(data, "index", None) is not None else None
    values = cells.astype(float) if cells.dtype.kind in "biuf" else _numbers(cells)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        unit = f" (unit {index[row]!r})" if index else ""
        raise ScalarizeError(
            f"In the {role}s, row {row + 1}{unit}, column {names[column]!r} holds "
            f"{str(cells[row, column])!r}, which is no finite number. Fill it in, or drop the unit."
        )
    return Columns(values, names, index)


def _is_series(data: Any) -> bool:
    return hasattr(data, "to_frame") and hasattr(data, "name") and not hasattr(data, "columns")


def _numbers(cells: Any) -> Floats:
    def read(cell: Any) -> float:
        try:
            return float(cell)
        except (TypeError, ValueError):
            return np.nan

    return np.array([[read(cell) for cell in row] for row in cells.tolist()])
