"""Writing files so that nothing is lost, and tables so that text stays text."""

import contextlib
import csv
import io
import math
import os
import secrets
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.views.text import printable

Rows = Iterable[Iterable[Any]]

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384


def check_target(file: Path, endings: Collection[str] | None) -> None:
    """Refuse a path that could not be written, so that it can be done before a long run."""
    if endings is not None and file.suffix.lower() not in endings:
        raise ScalarizeError(f"Cannot write {file}: the name must end in {', '.join(endings)}.")
    try:
        if not file.parent.is_dir():
            raise ScalarizeError(f"Cannot write {file}: the folder {file.parent} does not exist.")
        if file.is_dir():
            raise ScalarizeError(f"Cannot write {file}: it is a folder.")
        if file.exists() and not os.access(file, os.W_OK):
            raise ScalarizeError(f"Cannot write {file}: permission denied.")
        draft = _draft(file)  # only a try tells of a read-only file system
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise ScalarizeError(f"Cannot write {file}: {str(error.strerror).lower()}.") from error


def replace_file(file: Path, content: bytes) -> None:
    """Write beside the file and rename, so that a failure leaves an older file whole."""
    target, draft = file.resolve(), _draft(file)
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise ScalarizeError(f"Cannot write {file}: {error.strerror}.") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _draft(file: Path) -> Path:
    return file.resolve().with_name(f".scalarize-{secrets.token_hex(4)}")


def shortest(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def csv_bytes(rows: Rows) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return "" if math.isnan(value) else shortest(value)
        return value if isinstance(value, int) else as_text(str(value))

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue().encode()


def workbook_bytes(rows: Rows, title: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    table = [list(row) for row in rows]
    if len(table) > _SHEET_ROWS or len(table[0]) > _SHEET_COLUMNS:
        raise ScalarizeError("This table is larger than an Excel sheet. Write a .csv file.")
    book, content = Workbook(write_only=True), io.BytesIO()
    page = book.create_sheet(title)
    page.freeze_panes = "B2"

    def cell(value: Any) -> Any:
        if isinstance(value, int | float) and not math.isinf(value):
            return None if math.isnan(value) else value
        text = WriteOnlyCell(page, printable(str(value)))
        text.data_type = "s"  # never a formula
        return text

    for row in table:
        page.append([*map(cell, row)])
    book.save(content)
    return content.getvalue()
