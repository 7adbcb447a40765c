"""A table of units from a CSV or Excel file, with columns chosen by name or pattern."""

import fnmatch
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scalarize.dea.units import Columns
from scalarize.errors import ScalarizeError, unknown
from scalarize.files.summary_rows import without_summaries
from scalarize.files.tables import Row, read_table


class UnitTable:
    """A file's columns, from which the command picks inputs and outputs."""

    def __init__(
        self,
        path: Path,
        measures: Sequence[str],
        unit: str | None,
        others: Sequence[str] = (),
        sheet: str | None = None,
    ) -> None:
        """The header is the first line that has most of the `measures` and the `others`."""
        wanted = [*measures, *others]
        self._path = path
        self._header, self.rows = read_table(
            path,
            lambda cells: sum(bool(_matches(pattern, cells)) for pattern in _split(wanted, cells)),
            sheet=sheet,
        )
        if not self.rows:
            raise ScalarizeError(f"{path} has no units under its header.")
        self._unit = (
            self._naming_column(self.names(wanted)) if unit is None else self.names([unit])[0]
        )
        self.rows = without_summaries(self.rows, self.names(measures), "scored as a unit")

    def _naming_column(self, used: list[str]) -> str | None:
        """The first column if it is spare, or else the first spare one that holds words."""
        for name in self._header:
            wordy = any(map(str.isalpha, self.rows[0].cells.get(name, "")))
            if name not in used and (wordy or name == self._header[0]):
                return name
        return None

    def names(self, patterns: Sequence[str]) -> list[str]:
        found: list[str] = []
        for pattern in _split(patterns, self._header):
            if not (matches := _matches(pattern, self._header)):
                raise ScalarizeError(f"{self._path}: {unknown('column', pattern, self._header)}")
            found += matches
        for name in found:
            if self._header.count(name) > 1:
                raise ScalarizeError(f"{self._path}: the column {name!r} comes twice.")
        return list(dict.fromkeys(found))

    def columns(self, patterns: Sequence[str], rows: Sequence[Row] | None = None) -> Columns | None:
        if not patterns:
            return None
        names, rows = self.names(patterns), rows or self.rows
        values = np.array([[row.number(name) for name in names] for row in rows])
        return Columns(values, names, [self.label(row, k) for k, row in enumerate(rows, 1)])

    def label(self, row: Row, number: int) -> str:
        return row.cells.get(self._unit or "", str(number))


def _split(patterns: Sequence[str], header: Sequence[str]) -> list[str]:
    """At commas, unless the whole is a column's name."""
    parts = ([text] if text in header else text.split(",") for text in patterns)
    return [part.strip() for each in parts for part in each]


def _matches(pattern: str, header: Sequence[str]) -> list[str]:
    """A name as it is, or else in any case, or else as a pattern."""
    same = [name for name in header if name.casefold() == pattern.casefold()]
    if same:
        return [name for name in same if name == pattern] or same
    return [name for name in header if fnmatch.fnmatchcase(name.casefold(), pattern.casefold())]
