"""Tables of results: as text, data frames, CSV and Excel files."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scalarize.dea.data import ScoresData
from scalarize.dea.report import report
from scalarize.files.spreadsheets import csv_bytes, workbook_bytes
from scalarize.files.text import printable
from scalarize.files.writing import check_target, replace_file
from scalarize.results.views.notebook import table_html
from scalarize.results.views.text import aligned

if TYPE_CHECKING:
    import pandas as pd


Sheet = dict[str, Any]
"""Columns by heading."""
TABLES, VIEWS = (".csv", ".xlsx"), (".html", ".png", ".svg")


class Tabled(ABC):
    """A result that is one table."""

    def __repr__(self) -> str:
        return sheet_text(self._sheet(), 20)

    def _repr_html_(self) -> str:
        return sheet_html("", self._sheet())

    def to_frame(self) -> "pd.DataFrame":
        """The result as a pandas table."""
        return sheet_frame(self._sheet())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `path`, a .csv or .xlsx file."""
        save_sheet(path, self._sheet)

    @abstractmethod
    def _sheet(self) -> Sheet: ...


def sheet_frame(sheet: Sheet) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(sheet)


def sheet_text(sheet: Sheet, most_rows: int) -> str:
    return "\n".join(aligned(_cells(sheet, most_rows)))


def sheet_html(heading: str, sheet: Sheet) -> str:
    return table_html(heading, _cells(sheet, 20))


def _cells(sheet: Sheet, most_rows: int) -> list[list[str]]:
    def cell(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float) else printable(str(value))

    rows = _rows(sheet)
    if len(rows) > most_rows:
        rows = [*rows[: most_rows // 2], ["..."] * len(sheet), *rows[-(most_rows // 2) :]]
    return [[*map(cell, row)] for row in [list(sheet), *rows]]


def save_sheet(
    path: str | os.PathLike[str], sheet: Callable[[], Sheet], scores: ScoresData | None = None
) -> None:
    """With scores, it can also write their pictures or their report."""
    file = Path(path)
    check_target(file, TABLES + VIEWS * (scores is not None))
    suffix = file.suffix.lower()
    if scores is None or suffix in TABLES:
        table = sheet()
        rows = [table, *_rows(table)]
        replace_file(
            file, lambda: csv_bytes(rows) if suffix == ".csv" else workbook_bytes({"DEA": rows})
        )
    elif suffix == ".html":
        replace_file(file, lambda: report(scores, sheet()["peers"]))
    else:
        from scalarize.dea.plots import plot_frontier, plot_scores
        from scalarize.results.views.axes import panels

        drawers = [partial(each, scores) for each in (plot_frontier, plot_scores)]
        replace_file(file, lambda: panels(drawers, suffix[1:]))


def _rows(sheet: Sheet) -> list[Any]:
    def plain(column: Any) -> Any:
        if not isinstance(column, np.ndarray):
            return column
        return (np.where(column, "yes", "no") if column.dtype == bool else column).tolist()

    return list(zip(*map(plain, sheet.values()), strict=True))
