"""What `scalarize explain` does: print a point's explanation, and write its tables."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.files.spreadsheets import csv_bytes, workbook_bytes
from scalarize.files.writing import check_inputs_kept, check_target, replace_file, save_each
from scalarize.problem.problem import Problem
from scalarize.results.explanation import Explanation
from scalarize.results.loading import load


def explain_point(
    model: Callable[[], Problem],
    inputs: list[Any],
    point: int,
    objective: str | None,
    files: list[Path],
) -> None:
    """`inputs` are the model's and the front's files."""
    for file in files:
        check_target(file, (".csv", ".xlsx"))
    check_inputs_kept(files, inputs)
    if not -len(front := load(inputs[1])) <= point < len(front):
        raise ScalarizeError(f"There is no point {point}: the front has {len(front)}, from 0 on.")
    found = front[point].explain(model(), objective=objective)
    failures = save_each(files, lambda file: replace_file(file, partial(_content, found, file)))
    print(f"{front[point]!r}\n\n{found!r}")
    if failures:
        raise ScalarizeError(failures)


def _content(found: Explanation, file: Path) -> bytes:
    """A CSV file holds the constraints alone."""
    tables = {name: getattr(found, name) for name in ("constraints", "variables", "tradeoffs")}
    rows = {name: [["name", *table], *table.itertuples()] for name, table in tables.items()}
    return csv_bytes(rows["constraints"]) if file.suffix.lower() == ".csv" else workbook_bytes(rows)
