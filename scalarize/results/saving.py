"""Writing a front to a file, by its extension."""

import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scalarize.files.spreadsheets import csv_bytes, workbook_bytes
from scalarize.files.writing import check_target, replace_file, shortest
from scalarize.results.data import FrontData
from scalarize.results.views.rows import text_columns
from scalarize_solvers.arrays import Floats

FORMAT = "scalarize.front"
FORMAT_VERSION = 2
"""Version 2 adds `bounds`. A front without them is written as version 1, which all releases
read."""


def save(front: FrontData, path: str | os.PathLike[str], variables: bool) -> None:
    file = Path(path)
    check_target(file, WRITERS)
    replace_file(file, lambda: WRITERS[file.suffix.lower()](front, variables))


def table(front: FrontData, variables: bool) -> tuple[list[str], Floats]:
    """A header and one row per point."""
    header, parts = list(front.names), [front.points]
    if front.joined_to_next is not None and front.included is not None:
        header += ["joined_to_next", "included"]
        parts.append(np.column_stack([front.joined_to_next, front.included]))
    if variables:
        labels = front.details.variables.labels()
        header += [f"{label} (variable)" if label in header else label for label in labels]
        parts.append(front.details.decisions)
    return header, np.hstack(parts)


def summary(front: FrontData) -> dict[str, Any]:
    """What JSON can say of a front without its points."""
    texts = "status", "message", "stop_reason", "method", "kind", "names", "senses", "bounds"
    arrays = "scale", "ideal", "ideal_bound", "nadir", "extremes", "directions"
    numbers = "error_bound", "solves", "seconds", "evaluations", "failures"
    fields = {key: getattr(front, key) for key in (*texts, *numbers)}
    fields["stages"] = [stage._asdict() for stage in front.details.stages]
    return fields | {key: plain(getattr(front, key)) for key in arrays}


def plain(values: Floats | None) -> Any:
    """Nested lists for JSON, which has no infinity: that is written as text."""
    if values is None or np.isfinite(values).all():
        return None if values is None else values.tolist()
    return np.where(np.isfinite(values), values.astype(object), values.astype(str)).tolist()


def _json(front: FrontData, _: bool) -> bytes:
    layout = zip(front.details.variables.names, front.details.variables.shapes, strict=True)
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION if front.bounds else 1,
        **summary(front),
        "cone": None if front.cone is None else front.cone._description(),
        "points": front.points.tolist(),
        **{key: plain(getattr(front, key)) for key in ("joined_to_next", "included", "outer")},
        "alternatives": front.details.variables.alternatives,
        "bends": plain(front.details.bends),
        "gaps": plain(front.details.gaps),
        "local": front.details.local,
        "strategies": [list(map(str, each)) for each in front.details.strategies or ()] or None,
        "efficient": front.details.efficient.tolist(),
        "solved": front.details.solved.tolist(),
        "variables": [{"name": name, "shape": shape} for name, shape in layout],
    }
    # A decision a line, so that millions of values are never Python objects all at once.
    rows = ",\n".join(
        f"[{','.join(map(shortest, row.tolist()))}]" for row in front.details.decisions
    )
    fields = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    return ("{\n" + ",\n".join([*fields, f'"decisions": [\n{rows}\n]']) + "\n}\n").encode()


def _rows(front: FrontData, variables: bool) -> Iterator[list[Any]]:
    header, rows = table(front, variables)
    notes = text_columns(front)
    yield [*header, *notes]
    for place, row in enumerate(rows):
        yield [*row.tolist(), *(str(column[place]) for column in notes.values())]


def _report(front: FrontData, _: bool) -> bytes:
    from scalarize.results.views.page import front_data, page

    return page(front_data(front))


def _picture(extension: str) -> Callable[[FrontData, bool], bytes]:
    def render(front: FrontData, _: bool) -> bytes:
        from scalarize.results.views.plot import picture

        return picture(front, extension)

    return render


WRITERS: dict[str, Callable[[FrontData, bool], bytes]] = {
    ".csv": lambda front, variables: csv_bytes(_rows(front, variables)),
    ".xlsx": lambda front, variables: workbook_bytes(_rows(front, variables), "Front"),
    ".json": _json,
    ".html": _report,
    ".png": _picture("png"),
    ".svg": _picture("svg"),
}
