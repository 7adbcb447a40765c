"""CSV and Excel tables, as spreadsheets save them."""

import csv
import io
import math
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

from scalarize.errors import ScalarizeError
from scalarize.files import workbooks
from scalarize.files.number_formats import marks_in, readings
from scalarize.files.text import read_text

_MOST_TITLE_LINES = 50
"""Lines above a header that are searched. Real titles take a few."""
_FAILURE = re.compile(r"[+\-−]?(nan|inf|infinity|∞)|n/?a|<na>|#n/a|#num!|#div/0!|none|null", re.I)
"""How Python, R and spreadsheets write a value that is missing or not finite."""

Lines = list[tuple[int, list[str]]]


class _Style:
    """Which decimal mark a table uses, for a cell such as 1,234 that could be read both ways."""

    def __init__(self, header: list[str], lines: Lines, delimiter: str) -> None:
        self._header, self._lines, self._delimiter = header, lines, delimiter

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        columns = zip_longest(*(cells for _, cells in self._lines), fillvalue="")
        return dict(zip(self._header, map(marks_in, columns), strict=False))

    def mark(self, heading: str, cell: str) -> str | None:
        """That of the column's other cells, or else the table's. None if they do not settle it."""
        own = self._marks[heading]
        marks = own or set().union(*self._marks.values())
        if not marks:
            return "." if "." in cell and self._delimiter != ";" else None
        # Between commas, one text such as "1,5" in another column says little.
        weak = not own and marks == {","} and self._delimiter == ","
        return next(iter(marks)) if len(marks) == 1 and not weak else None


@dataclass(frozen=True)
class Row:
    """One line of a table, which reads its cells as numbers in the file's style."""

    place: str
    """The file and line, for messages."""
    cells: dict[str, str]
    """The cells that are not empty, by heading."""
    _style: _Style

    def has_failed(self, heading: str) -> bool:
        """Whether the cell is as a program leaves it for a trial that gave no finite value."""
        return heading not in self.cells or is_failure(self.cells[heading])

    def number(self, heading: str) -> float:
        if (cell := self.cells.get(heading)) is None:
            raise ScalarizeError(
                f"{self.place}: the cell under {heading} is empty. Fill it in, or drop the row."
            )
        values, fault = readings(cell), f"{self.place}: {cell!r} under {heading}"
        if not values or not all(map(math.isfinite, values.values())):
            raise ScalarizeError(f"{fault} is not a plain number, such as 1234.5.")
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if (mark := self._style.mark(heading, cell)) is None:
            raise ScalarizeError(
                f"{fault} could mean thousands or decimals. Drop the separator, or add a final 0."
            )
        return values[mark]


def is_failure(cell: str) -> bool:
    return bool(_FAILURE.fullmatch(cell))


def read_rows(path: Path, headings: Collection[str]) -> list[Row]:
    """The rows under the first line that has two of these headings, in any case and spacing."""
    for sheet, delimiter, lines in _readings(path):
        place = _place(path, sheet)
        for start, (number, cells) in enumerate(lines):
            header = [re.sub(r"[\s_-]+", "_", cell.lower()) for cell in cells]
            if len(set(header) & set(headings)) >= 2:
                header = _checked_header(f"{place} {number}", header, headings)
                return _rows(place, header, lines[start + 1 :], delimiter)
    raise ScalarizeError(f"{path} has no header line with columns among: {', '.join(headings)}.")


def read_table(
    path: Path,
    fitness: Callable[[list[str]], int],
    over_numbers: bool = False,
    sheet: str | None = None,
) -> tuple[list[str], list[Row]]:
    """The header and the rows under it. It is the first of the fittest lines, on any sheet.

    With `over_numbers`, a line counts only if numbers follow, perhaps after a line of units.
    """
    best: tuple[tuple[int, int], str, str, Lines] | None = None
    fits: dict[str | None, int] = {}
    for name, delimiter, lines in _readings(path, sheet):
        place = _place(path, name)
        for start, (_, cells) in enumerate(lines[:_MOST_TITLE_LINES]):
            fit = fitness(cells) if len(cells) > 1 else 0
            if over_numbers:
                fit *= _numbers_follow(lines[start + 1 :], len(cells))
            fits[name] = max(fits.get(name, 0), fit)
            rank = fit, 0 if fit else sum(map(bool, cells))  # with no match, for the message
            if best is None or rank > best[0]:
                best = rank, place, delimiter, lines[start:]
    if best is None:
        raise ScalarizeError(f"{path} is empty.")
    (fit, _), place, delimiter, lines = best
    _warn_of_other_sheets(path, fits, 1 if over_numbers else fit)
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in lines)
    lines = [(number, cells[margin:]) for number, cells in lines]
    if over_numbers and fit < 2 and all(map(readings, lines[0][1][1:])):
        raise ScalarizeError(
            f"{path} needs a header, and at least two columns of numbers under it."
        )
    header = [cell or f"column {k}" for k, cell in enumerate(lines[0][1], margin + 1)]
    return header, _rows(place, header, lines[1:], delimiter)


def _warn_of_other_sheets(path: Path, fits: dict[str | None, int], enough: int) -> None:
    taken = max(fits, key=lambda name: fits[name])
    if others := [repr(name) for name, fit in fits.items() if name != taken and 0 < enough <= fit]:
        warnings.warn(
            f"{path}: the sheet {taken!r} is read, but {', '.join(others)} would fit too. Choose "
            "one with --sheet, or `sheet` in Python.",
            stacklevel=2,
        )


def _numbers_follow(lines: Lines, width: int) -> bool:
    """In one of the next two lines, not counting those of failed trials."""

    def is_trial(cells: list[str]) -> bool:
        return bool(readings(cells[0])) or any(map(is_failure, cells))

    passed = 0
    for _, cells in lines:
        if sum(bool(readings(cell)) for cell in cells) > 1 and not any(cells[width:]):
            return True
        passed += not (is_trial(cells) and len(cells) == width)
        if passed == 2:
            break
    return False


def _readings(path: Path, sheet: str | None = None) -> Iterator[tuple[str | None, str, Lines]]:
    """Each sheet of a workbook with its name, or a text with each delimiter that it has."""
    workbooks.check_has_sheets(path, sheet)
    if path.suffix.lower() in workbooks.ENDINGS:
        for name, rows in workbooks.sheets(path, sheet):
            yield name, ",", [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
        return
    text = read_text(path, warn=True)
    for delimiter in [mark for mark in ",;\t|" if mark in text] or [","]:
        yield None, delimiter, _lines(path, text, delimiter)


def _place(path: Path, sheet: str | None) -> str:
    return f"{path}, line" if sheet is None else f"{path}, sheet {sheet!r}, row"


def _lines(path: Path, text: str, delimiter: str) -> Lines:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ScalarizeError(f"{path}, line {reader.line_num}: {error}.") from error
    return [(line, cells) for line, cells in rows if any(cells)]


def _checked_header(place: str, header: list[str], headings: Collection[str]) -> list[str]:
    """Other columns, such as remarks, are left out. One that looks misspelt is refused."""
    for heading in filter(None, header):
        if header.count(heading) > 1:
            raise ScalarizeError(f"{place}: the column {heading!r} comes twice.")
        if heading not in headings:
            fault = f"{place}: the column {heading!r} is not one of {', '.join(headings)}"
            if get_close_matches(heading, headings, cutoff=0.75):
                raise ScalarizeError(f"{fault}. Correct its name.")
            warnings.warn(f"{fault}, and is left out.", stacklevel=2)
    return [heading if heading in headings else "" for heading in header]


def _rows(place: str, header: list[str], lines: Lines, delimiter: str) -> list[Row]:
    style, rows = _Style(header, lines, delimiter), []
    for number, cells in lines:
        if any(cells[len(header) :]):
            raise ScalarizeError(
                f"{place} {number}: there are more cells than the header has columns."
            )
        pairs = zip(header, cells, strict=False)
        rows.append(
            Row(f"{place} {number}", {key: cell for key, cell in pairs if key and cell}, style)
        )
    return rows
