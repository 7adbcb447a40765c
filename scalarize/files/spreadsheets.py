"""CSV and Excel tables in which text stays text."""

import contextlib
import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.files.text import printable
from scalarize.files.writing import shortest

Rows = Iterable[Iterable[Any]]

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
"""Excel's own limits."""
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _without_controls(cell: str) -> str:
    """Readers end a row at control characters other than those that quoting protects."""
    return _CONTROLS.sub(lambda found: printable(found[0]), cell)


def csv_bytes(rows: Rows) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return "" if math.isnan(value) else shortest(value)
        return value if isinstance(value, int) else as_text(_without_controls(str(value)))

    # The writer quotes only the characters of its own line ending, so it is given both.
    lines = list[str]()
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerows(map(cell, row) for row in rows)
    return "".join(f"{line[:-2]}\n" for line in lines).encode()


def fits_a_sheet(rows: int, columns: int) -> bool:
    return rows <= _SHEET_ROWS and columns <= _SHEET_COLUMNS


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook

    tables = [[list(row) for row in rows] for rows in sheets.values()]
    if not all(fits_a_sheet(len(table), len(table[0])) for table in tables):
        raise ScalarizeError("This table is larger than an Excel sheet. Write a .csv file.")
    book, content = Workbook(write_only=True), io.BytesIO()
    try:
        for title, table in zip(_sheet_titles(sheets), tables, strict=True):
            page = book.create_sheet(title)
            page.freeze_panes = "B2"
            for row in table:
                page.append([_cell(page, value) for value in row])
        book.save(content)
    except OSError:
        # Once collected, openpyxl would go on writing its temporary file, and print that error.
        for page in book.worksheets:
            for stream in filter(None, [page._rows, page._writer and page._writer.xf]):
                with contextlib.suppress(Exception):
                    stream.close()
        raise
    return content.getvalue()


def _cell(page: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, int | float) and not math.isinf(value):
        return None if math.isnan(value) else value
    text = WriteOnlyCell(page, printable(str(value)))
    text.data_type = "s"  # never a formula
    return text


def _sheet_titles(names: Iterable[str]) -> list[str]:
    """Excel takes 31 characters, bars some, keeps "History" for itself, and ignores case."""
    taken, titles = {"history"}, []
    for name in names:
        title = stem = re.sub(r"[\[\]:*?/\\']", "_", printable(name))[:31]
        for number in itertools.count(2):
            if title and title.lower() not in taken:
                break
            title = f"{stem[:25]} {number}"
        taken.add(title.lower())
        titles.append(title)
    return titles
