"""The largest inputs that are taken. They lie well above real use, and are checked first."""

FILE_BYTES = 2**30
"""After unpacking."""
DIMENSION = 20_000_000
"""The rows, or the columns, that a file may declare."""
OBJECTIVES = 500
"""A file with more has its rows and columns mixed up. Outcomes are held densely."""
DENSE_ENTRIES = 10**8
"""Objectives times columns."""
CELLS = 50_000_000
"""In the rectangle that a workbook's sheet spans."""
SWEEP = 1_000_000
"""Strategies in one sweep or grid. More would be a slip, and fill the memory."""


def oversize(rows: int, columns: int, objectives: int) -> str | None:
    """Why a model of this size is refused, if it is."""
    for count, most, what in (
        (objectives, OBJECTIVES, "objectives"),
        (rows, DIMENSION, "rows"),
        (columns, DIMENSION, "columns"),
        (objectives * columns, DENSE_ENTRIES, "objective coefficients"),
    ):
        if count > most:
            return f"the model is too large, with {count:,} {what}; the limit is {most:,}"
    return None
