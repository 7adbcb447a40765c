"""Small CSV tables, as spreadsheets save them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from scalarize.errors import ScalarizeError
from scalarize.problem.text import read_utf8

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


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


def _lines(path: Path, text: str, delimiter: str) -> list[tuple[int, list[str]]]:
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
