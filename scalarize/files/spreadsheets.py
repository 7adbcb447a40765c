"""CSV and Excel tables in which text stays text."""

import contextlib
import csv
import io
import math
import re
from collections.abc import Iterable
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


def check_sheet_size(rows: int, columns: int) -> None:
    if rows > _SHEET_ROWS or columns > _SHEET_COLUMNS:
        raise ScalarizeError("This table is larger than an Excel sheet. Write a .csv file.")


def workbook_bytes(rows: Rows, title: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    table = [list(row) for row in rows]
    check_sheet_size(len(table), len(table[0]))
    book, content = Workbook(write_only=True), io.BytesIO()
    page = book.create_sheet(title)
    page.freeze_panes = "B2"

    def cell(value: Any) -> Any:
        if isinstance(value, int | float) and not math.isinf(value):
            return None if math.isnan(value) else value
        text = WriteOnlyCell(page, printable(str(value)))
        text.data_type = "s"  # never a formula
        return text

    try:
        for row in table:
            page.append([*map(cell, row)])
        book.save(content)
    except OSError:
        # Once collected, openpyxl would go on writing its temporary file, and print that error.
        for stream in filter(None, [page._rows, page._writer and page._writer.xf]):
            with contextlib.suppress(Exception):
                stream.close()
        raise
    return content.getvalue()
