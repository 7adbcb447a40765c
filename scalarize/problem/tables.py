"""CSV and Excel tables, as spreadsheets save them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from scalarize.errors import ScalarizeError
from scalarize.problem.text import read_bytes, read_utf8

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WORKBOOKS = ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"
_MOST_TITLE_LINES = 50

Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Row:
    place: str
    """The file and line, for messages."""
    cells: dict[str, str]
    """The cells that are not empty, by heading."""
    delimiter: str

    def number(self, heading: str) -> float:
        """Where the delimiter is no comma, a decimal comma is understood."""
        text = unicodedata.normalize("NFKC", self.cells[heading]).replace("−", "-")
        fault = f"{self.place}: {self.cells[heading]!r} under {heading}"
        if _THOUSANDS_OR_DECIMALS.fullmatch(text) and ("," in text or self.delimiter == ";"):
            raise ScalarizeError(
                f"{fault} could mean thousands or decimals. Drop the separator, or add a final 0."
            )
        text = text.replace(",", ".") if self.delimiter != "," else text
        if not _PLAIN.fullmatch(text):
            raise ScalarizeError(f"{fault} is not a plain number, such as 1234.5.")
        return float(text)


def read_rows(path: Path, headings: Collection[str]) -> list[Row]:
    """The rows under the first line that has two of these headings, in any case and spacing."""
    text = read_utf8(path)
    for delimiter in ",;\t|":
        lines = _lines(path, text, delimiter)
        for start, (_, cells) in enumerate(lines):
            header = [re.sub(r"[\s_-]+", "_", cell.lower()) for cell in cells]
            if len(set(header) & set(headings)) >= 2:
                header = _checked_header(f"{path}, line {lines[start][0]}", header, headings)
                return [
                    _row(f"{path}, line {n}", header, row, delimiter)
                    for n, row in lines[start + 1 :]
                ]
    raise ScalarizeError(f"{path} has no header line with columns among: {', '.join(headings)}.")


def read_table(path: Path, fitness: Callable[[list[str]], int]) -> tuple[list[str], list[Row]]:
    """The header and the rows under it. It is the first of the fittest lines, on any sheet."""
    best: tuple[tuple[int, int], str, str, Lines] | None = None
    for place, delimiter, lines in _readings(path):
        for start, (_, cells) in enumerate(lines[:_MOST_TITLE_LINES]):
            fit = fitness(cells) if len(cells) > 1 else 0
            rank = fit, 0 if fit else sum(map(bool, cells))  # with no match, for the message
            if best is None or rank > best[0]:
                best = rank, place, delimiter, lines[start:]
    if best is None:
        raise ScalarizeError(f"{path} is empty.")
    _, place, delimiter, lines = best
    header = [cell or f"column {k}" for k, cell in enumerate(lines[0][1], 1)]
    return header, [_row(f"{place} {n}", header, cells, delimiter) for n, cells in lines[1:]]


def _readings(path: Path) -> Iterator[tuple[str, str, Lines]]:
    """Each sheet of a workbook, or a text with each delimiter that it has."""
    if path.suffix.lower() not in _WORKBOOKS:
        text = read_utf8(path)
        for delimiter in [mark for mark in ",;\t|" if mark in text] or [","]:
            yield f"{path}, line", delimiter, _lines(path, text, delimiter)
        return
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(read_bytes(path)))
        for name in book.sheet_names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            lines = [(n, [*map(_cell_text, row)]) for n, row in enumerate(rows, 1)]
            yield f"{path}, sheet {name!r}, row", ",", [line for line in lines if any(line[1])]
    except CalamineError as error:
        raise ScalarizeError(f"{path} is not a workbook that can be read: {error}.") from error


def _cell_text(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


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
            if get_close_matches(heading, headings):
                raise ScalarizeError(f"{fault}. Correct its name.")
            warnings.warn(f"{fault}, and is left out.", stacklevel=2)
    return [heading if heading in headings else "" for heading in header]


def _row(place: str, header: list[str], cells: list[str], delimiter: str) -> Row:
    if any(cells[len(header) :]):
        raise ScalarizeError(f"{place}: there are more cells than the header has columns.")
    pairs = zip(header, cells, strict=False)
    return Row(place, {heading: cell for heading, cell in pairs if heading and cell}, delimiter)
