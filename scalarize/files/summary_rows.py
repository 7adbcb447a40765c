"""Rows of a table that only sum up the others."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.files.tables import Row
from scalarize_solvers.arrays import Floats

_LABEL = re.compile(
    r"\b((sub|grand )?tota(l|ls|le|ux|al)|sum|summe?|suma|somme|gesamt\w*|insgesamt|all|overall"
    r"|mean|average|avg)\b|合計|合计|итого",
    re.IGNORECASE,
)
_PLAIN_LABELS = {"total", "totals", "grand total", "sum", "mean", "average"}
_MOST_DECIMALS = 12
"""A total that is printed more finely is taken as not rounded."""


def without_summaries(rows: list[Row], headings: Sequence[str], counted_as: str) -> list[Row]:
    """The rows, but for those with a label such as Total that hold the others' sums or means.

    `headings` are the columns of numbers in use. Each row that is left out gets a warning.
    """
    labelled = [
        any(_LABEL.search(cell) for h, cell in row.cells.items() if h not in headings)
        for row in rows
    ]
    if not any(labelled) or not headings:
        return rows
    values = np.array([[_number(row, heading) for heading in headings] for row in rows])
    units, kept, group_start = ~np.array(labelled), [], 0
    for place, row in enumerate(rows):
        group = values[group_start:place][units[group_start:place]]
        if labelled[place] and any(
            _sums_up(values[place], part) for part in (values[units], group)
        ):
            warnings.warn(f"{row.place} sums up other rows, and is left out.", stacklevel=2)
            group_start = place + 1
            continue
        if any(cell.casefold().rstrip(":") in _PLAIN_LABELS for cell in row.cells.values()):
            warnings.warn(
                f"{row.place} looks like a summary, but does not hold the sums or means of the "
                f"other rows. It is {counted_as}.",
                stacklevel=2,
            )
        kept.append(row)
    return kept


def _number(row: Row, heading: str) -> float:
    try:
        return row.number(heading)
    except ScalarizeError:  # it is reported when the row is used
        return np.nan


def _sums_up(summary: Floats, parts: Floats) -> bool:
    """In each column that it fills, up to the rounding of the figures shown."""
    filled = ~np.isnan(summary)
    if len(parts) < 2 or not filled.any():
        return False
    summary, parts = summary[filled], parts[:, filled]
    places = 10.0 ** np.arange(_MOST_DECIMALS + 1)
    shown = np.vstack([summary, parts])[:, :, None] * places
    exact = np.isclose(shown, shown.round(), rtol=1e-13, atol=0)
    exact[..., -1] = True
    last_digits = 1 / places[exact.argmax(axis=2)]
    rounding = (last_digits[0] + last_digits[1:].min(axis=0) * len(parts)) / 2
    sums, allowed = parts.sum(axis=0), 0.005 * abs(parts).sum(axis=0)
    is_sum = abs(summary - sums) <= np.minimum(rounding, allowed)
    is_mean = (
        abs(summary - sums / len(parts))
        <= np.minimum(last_digits[0] / 2, allowed) + 1e-12 * allowed
    )
    return bool((is_sum | is_mean).all())
