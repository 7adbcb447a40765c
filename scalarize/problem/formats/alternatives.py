"""Finite alternatives, or a front's points, from a CSV or Excel file."""

import itertools
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from scalarize.errors import ScalarizeError, unknown
from scalarize.files.number_formats import readings
from scalarize.files.summary_rows import without_summaries
from scalarize.files.tables import Row, read_table
from scalarize.problem.compiled import Compiled, distinct_names
from scalarize.problem.frontends.from_table import compile_table

_SENSE = re.compile(r"(.*?)\s*[(\[（［](min|max)[a-z]*[)\]）］]", re.IGNORECASE)
_ID = re.compile(r"(no|nr|id|#|number|index|row)\.?", re.IGNORECASE)
_MARKS = "joined_to_next", "included"


def read_alternatives(
    path: Path, objectives: Sequence[str] | None, maximize: Sequence[str], sheet: str | None
) -> Compiled:
    """The objectives are the columns of numbers, but for an ID. A heading may end in (max).

    The first column of words names the rows.
    """
    header, rows = read_table(
        path, lambda cells: sum(bool(c) and not readings(c) for c in cells), True, sheet
    )
    rows = [row for row in rows if row.cells.get("included") != "0"]  # a front's open ends
    if not rows:
        raise ScalarizeError(f"{path} has no rows under a header.")
    numbers = [h for h in header if h.lower() not in _MARKS and _holds_numbers(rows, h)]
    ids = [h for h in numbers if _ID.fullmatch(h) and h not in (objectives or ())]
    numeric = [h for h in numbers if h not in ids]
    words = [
        h for h in header if h not in numbers and any(map(str.isalpha, rows[0].cells.get(h, "")))
    ]
    parts = [_split(heading) for heading in numeric]
    names = distinct_names([name for name, _ in parts], len(parts), "column")
    kept = range(len(names)) if objectives is None else _places(objectives, names)
    larger = _places(maximize, names)
    rows = without_summaries(rows, [numeric[k] for k in kept], "taken for an alternative")
    labels = [row.cells.get([*words, *ids][0], "") for row in rows] if words or ids else []
    usable = _finished(path, rows, [numeric[k] for k in kept])
    values = [[rows[place].number(numeric[k]) for k in kept] for place in usable]
    if len(kept) < 2:
        raise ScalarizeError(
            f"{path} needs a header, and at least two columns of numbers under it."
        )
    senses = ["max" if k in larger else parts[k][1] for k in kept]
    return compile_table(values, senses, [names[k] for k in kept], labels, usable)


def _finished(path: Path, rows: list[Row], headings: list[str]) -> list[int]:
    """The places of the rows that have a finite value in each objective. The rest are counted."""
    failed = [any(map(row.has_failed, headings)) for row in rows]
    if all(failed):
        raise ScalarizeError(
            f"No row of {path} has a finite number under each of {', '.join(headings)}. Name the "
            "objectives, or fill the cells in."
        )
    if any(failed):
        warnings.warn(
            f"{sum(failed):,} of {len(rows):,} rows have an empty, NaN or infinite objective, and "
            f"are left out. The first is {rows[failed.index(True)].place}.",
            stacklevel=2,
        )
    return [place for place, row_failed in enumerate(failed) if not row_failed]


def _holds_numbers(rows: list[Row], heading: str) -> bool:
    """A stray word among numbers is an error to report, not a reason to drop the column."""
    cells = itertools.islice((row.cells[heading] for row in rows if heading in row.cells), 1000)
    bare = [re.sub(r"[$€£¥%()]", "", cell).strip() for cell in cells]
    numbers = sum(bool(readings(cell)) for cell in bare)
    endless = sum(cell.lstrip("+-").lower() in ("nan", "inf", "infinity") for cell in bare)
    return numbers > 0 and 2 * (numbers + endless) >= len(bare)


def _split(heading: str) -> tuple[str, str]:
    heading = re.sub(r"^'(?=[=+\-@])", "", heading)  # as our own files guard such a name
    stated = _SENSE.fullmatch(heading)
    return (stated[1], stated[2].lower()) if stated else (heading, "min")


def _places(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    folded, places = [name.casefold() for name in names], []
    for name in [wanted] if isinstance(wanted, str) else wanted:
        if name.casefold() not in folded:
            raise unknown("column of numbers", name, names)
        places.append(names.index(name) if name in names else folded.index(name.casefold()))
    return places
