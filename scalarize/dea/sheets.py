"""Tables of results: as text, data frames, CSV and Excel files."""

import csv
import io
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scalarize.results.saving import as_text, check_target, replace_file
from scalarize.views.text import aligned, printable

if TYPE_CHECKING:
    import pandas as pd

Sheet = dict[str, Any]
"""Columns by heading."""
TABLES, PICTURES = (".csv", ".xlsx"), (".png", ".svg")


class Tabled(ABC):
    """A result that is one table."""

    def __repr__(self) -> str:
        return sheet_text(self._sheet(), 20)

    def to_frame(self) -> "pd.DataFrame":
        return frame_of(self._sheet())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv or .xlsx file."""
        save_sheet(path, self._sheet)

    @abstractmethod
    def _sheet(self) -> Sheet: ...


def frame_of(sheet: Sheet) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(sheet)


def sheet_text(sheet: Sheet, most_rows: int) -> str:
    def cell(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float) else printable(str(value))

    rows = _rows(sheet)
    if len(rows) > most_rows:
        rows = [*rows[: most_rows // 2], ["..."] * len(sheet), *rows[-(most_rows // 2) :]]
    return "\n".join(aligned([[*map(cell, row)] for row in [list(sheet), *rows]]))


def save_sheet(
    path: str | os.PathLike[str],
    sheet: Callable[[], Sheet],
    pictures: Sequence[Callable[[Any], Any]] = (),
) -> None:
    file = Path(path)
    check_target(file, TABLES + PICTURES * bool(pictures))
    ending = file.suffix.lower()
    if ending in PICTURES:
        from scalarize.views.plot import panels

        replace_file(file, panels(pictures, ending[1:]))
    else:
        replace_file(file, (_csv if ending == ".csv" else _workbook)(sheet()))


def _rows(sheet: Sheet) -> list[Any]:
    def plain(column: Any) -> Any:
        if not isinstance(column, np.ndarray):
            return column
        return (np.where(column, "yes", "no") if column.dtype == bool else column).tolist()

    return list(zip(*map(plain, sheet.values()), strict=True))


def _csv(sheet: Sheet) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return "" if math.isnan(value) else repr(value + 0.0).removesuffix(".0")
        return value if isinstance(value, int) else as_text(str(value))

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, r) for r in [sheet, *_rows(sheet)])
    return text.getvalue().encode()


def _workbook(sheet: Sheet) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book, content = Workbook(write_only=True), io.BytesIO()
    page = book.create_sheet("DEA")
    page.freeze_panes = "B2"

    def cell(value: Any) -> Any:
        if isinstance(value, int | float) and not math.isinf(value):
            return None if math.isnan(value) else value
        text = WriteOnlyCell(page, printable(str(value)))
        text.data_type = "s"  # never a formula
        return text

    for row in [sheet, *_rows(sheet)]:
        page.append([*map(cell, row)])
    book.save(content)
    return content.getvalue()
