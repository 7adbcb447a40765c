"""Writing a front to a file, by its extension."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scalarize.files.spreadsheets import csv_bytes, fits_a_sheet, workbook_bytes
from scalarize.files.writing import check_target, replace_file, shortest
from scalarize.problem.variables import family_of, places_of
from scalarize.results.data import FrontData
from scalarize.results.views.rows import text_columns
from scalarize_solvers.arrays import Floats, Indices

Wanted = bool | Sequence[str]
"""All variables, none, or those of some names and families."""

FORMAT = "scalarize.front"
FORMAT_VERSION = 3
"""Version 2 adds `bounds`, and 3 catalogues and estimates. A front is written in the lowest version
that holds it, so that more releases read it. Any release may pass over a `history`."""
_LONGEST_HISTORY = 20_000
"""A longer one is of a cheap function, and would make the file many times larger."""


def save(front: FrontData, path: str | os.PathLike[str], variables: Wanted) -> None:
    file = Path(path)
    check_target(file, WRITERS)
    replace_file(file, lambda: WRITERS[file.suffix.lower()](front, chosen(front, variables)))


def chosen(front: FrontData, variables: Wanted) -> Indices:
    """The entries of a decision that go into a table."""
    own = front.details.variables
    if not isinstance(variables, Iterable):
        return np.arange(own.size if variables else 0)
    return places_of(own.labels(), variables) if len(variables) else np.arange(0)


def table(front: FrontData, variables: Indices) -> tuple[list[str], Floats]:
    """A header and one row per point."""
    header, parts = list(front.names), [front.points]
    if front.joined_to_next is not None and front.included is not None:
        header += ["joined_to_next", "included"]
        parts.append(np.column_stack([front.joined_to_next, front.included]))
    if front.details.errors is not None:
        header += [f"{name} (standard error)" for name in front.names]
        parts.append(front.details.errors)
    if len(variables):
        labels = np.array(front.details.variables.labels(), dtype=object)[variables]
        header += [f"{label} (variable)" if label in header else label for label in labels]
        parts.append(_entries(front)[:, variables])
    return header, np.hstack(parts)


def _entries(front: FrontData) -> Any:
    """The decisions, with each choice in place of its position."""
    variables, decisions = front.details.variables, front.details.decisions
    if not variables.choices and not variables.integers:
        return decisions
    return np.array([*variables.columns(decisions).values()], dtype=object).T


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


def _json(front: FrontData, _: Indices) -> bytes:
    variables, history, errors = (
        front.details.variables,
        front.details.history,
        front.details.errors,
    )
    layout = zip(variables.names, variables.shapes, strict=True)
    document = {
        "format": FORMAT,
        "format_version": 3
        if variables.choices or errors is not None
        else 2
        if front.bounds
        else 1,
        **summary(front),
        "cone": None if front.cone is None else front.cone._description(),
        "points": front.points.tolist(),
        **{key: plain(getattr(front, key)) for key in ("joined_to_next", "included", "outer")},
        "alternatives": front.details.variables.alternatives,
        "bends": plain(front.details.bends),
        "gaps": plain(front.details.gaps),
        "local": front.details.local,
        "model": front.details.fingerprint,
        "strategies": [list(map(str, each)) for each in front.details.strategies or ()] or None,
        "efficient": front.details.efficient.tolist(),
        "solved": front.details.solved.tolist(),
        "variables": [{"name": name, "shape": shape} for name, shape in layout],
    }
    added = {"choices": variables.choices, "integers": sorted(variables.integers)}
    document |= {key: value for key, value in added.items() if value}
    if errors is not None:
        document["standard_errors"] = errors.tolist()
    if history is not None and len(history) <= _LONGEST_HISTORY:
        document["history"] = {
            key: plain(part) if part.dtype.kind == "f" else part.tolist()
            for key, part in history.stored().items()
        }
    # A decision a line, so that millions of values are never Python objects all at once.
    rows = ",\n".join(
        f"[{','.join(map(shortest, row.tolist()))}]" for row in front.details.decisions
    )
    fields = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    return ("{\n" + ",\n".join([*fields, f'"decisions": [\n{rows}\n]']) + "\n}\n").encode()


def _rows(front: FrontData, variables: Indices) -> Iterator[list[Any]]:
    header, rows = table(front, variables)
    notes = text_columns(front)
    yield [*header, *notes]
    for place, row in enumerate(rows):
        yield [*row.tolist(), *(str(column[place]) for column in notes.values())]


def _workbook(front: FrontData, variables: Indices) -> bytes:
    """The variables stand beside the points if they fit, and each family has a sheet."""
    labels = front.details.variables.labels() if len(variables) else []
    wide = fits_a_sheet(1, len(front.names) + 3 + len(variables))
    families: dict[str, list[int]] = {}
    for place in variables.tolist():
        if (family := family_of(labels[place])) != labels[place] or not wide:
            families.setdefault("variables" if family == labels[place] else family, []).append(
                place
            )
    sheets = {"Front": _rows(front, variables[: None if wide else 0])}
    for family, places in families.items():
        own = [labels[place] for place in places]
        title = f"{family} " if family in sheets else family
        sheets[title] = _family_rows(own, _entries(front)[:, places])
    return workbook_bytes(sheets)


def _family_rows(labels: list[str], values: Floats) -> Iterator[list[Any]]:
    """A row for each point. If that is too wide, one for each value that is not zero."""
    if fits_a_sheet(1, 1 + len(labels)):
        yield ["point", *labels]
        yield from ([point, *row] for point, row in enumerate(values.tolist()))
        return
    yield ["point", "variable", "value"]
    for point, place in np.argwhere(values).tolist():
        yield [point, labels[place], float(values[point, place])]


def _report(front: FrontData, _: Indices) -> bytes:
    from scalarize.results.views.page import front_data, page

    return page(front_data(front))


def _picture(extension: str) -> Callable[[FrontData, Indices], bytes]:
    def render(front: FrontData, _: Indices) -> bytes:
        from scalarize.results.views.plot import picture

        return picture(front, extension)

    return render


WRITERS: dict[str, Callable[[FrontData, Indices], bytes]] = {
    ".csv": lambda front, variables: csv_bytes(_rows(front, variables)),
    ".xlsx": _workbook,
    ".json": _json,
    ".html": _report,
    ".png": _picture("png"),
    ".svg": _picture("svg"),
}
