"""The sheets of an Excel or OpenDocument workbook, as lines of text cells."""

import contextlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from scalarize.errors import ScalarizeError, unknown
from scalarize.files import limits
from scalarize.files.number_formats import readings
from scalarize.files.text import read_bytes, too_large
from scalarize.files.writing import shortest

ENDINGS = ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"
_CELL = re.compile(rb"""\sr=["']([A-Z]{1,7})(\d{1,12})["']""")


def check_has_sheets(path: Path, sheet: str | None) -> None:
    if sheet is not None and path.suffix.lower() not in ENDINGS:
        raise ScalarizeError(
            f"{path} is no workbook, so it has no sheet {sheet!r}. Leave that out."
        )


def sheets(path: Path, only: str | None = None) -> Iterator[tuple[str, list[list[str]]]]:
    """All of them, or the one of this name, in any letter case."""
    from python_calamine import CalamineError, CalamineWorkbook

    content = read_bytes(path)
    # The library's own message for a damaged archive comes next.
    with contextlib.suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        _check_size(path, zipfile.ZipFile(io.BytesIO(content)))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            n for n in book.sheet_names if only is None or n.casefold() == str(only).casefold()
        ]
        if not names and only is not None:
            raise ScalarizeError(f"{path}: {unknown('sheet', only, book.sheet_names)}")
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, [[*map(_cell_text, row)] for row in rows]
    except (CalamineError, OSError) as error:
        raise ScalarizeError(f"{path} is not a workbook that can be read: {error}.") from error


def _check_size(path: Path, archive: zipfile.ZipFile) -> None:
    """A sheet is read as a full rectangle, so one far cell would take all memory."""
    if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
        raise too_large(path)
    for member in archive.namelist():
        if "worksheets/" in member and (cells := _CELL.findall(archive.read(member))):
            last = max({letters for letters, _ in cells}, key=lambda text: (len(text), text))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))
            if width * max(int(row) for _, row in cells) > limits.CELLS:
                raise ScalarizeError(
                    f"A sheet of {path} spans more than {limits.CELLS:,} cells. Trim it."
                )


def _cell_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell).strip()
    text = shortest(cell)  # a number cell must never pass for one with a thousands separator
    return text + "0" * (len(set(readings(text).values())) > 1)
