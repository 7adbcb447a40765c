"""Writing a front to a file, by its extension."""

import csv
import io
import json
import os
import secrets
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize_solvers.arrays import Floats

if TYPE_CHECKING:
    from scalarize.results.front import Front

FORMAT = "scalarize.front"
FORMAT_VERSION = 1


def save(front: "Front", path: str | os.PathLike[str], variables: bool) -> None:
    file = Path(path)
    check_target(file)
    replace_file(file, _WRITERS[file.suffix.lower()](front, variables))


def check_target(file: Path, endings: Collection[str] = ()) -> None:
    """Refuse a path that `save` could not write, so that it can be done before a long run."""
    endings = endings or _WRITERS
    if file.suffix.lower() not in endings:
        raise ScalarizeError(f"Cannot write {file}: the name must end in {', '.join(endings)}.")
    if not file.parent.is_dir():
        raise ScalarizeError(f"Cannot write {file}: the folder {file.parent} does not exist.")
    if file.is_dir():
        raise ScalarizeError(f"Cannot write {file}: it is a folder.")
    if not os.access(file.parent, os.W_OK) or (file.exists() and not os.access(file, os.W_OK)):
        raise ScalarizeError(f"Cannot write {file}: permission denied.")


def table(front: "Front", variables: bool) -> tuple[list[str], Floats]:
    """A header and a row a point."""
    header, parts = list(front.names), [front.points]
    if front.joined_to_next is not None and front.included is not None:
        header += ["joined_to_next", "included"]
        parts.append(np.column_stack([front.joined_to_next, front.included]))
    if variables:
        labels = front._variables.labels()
        header += [f"{label} (variable)" if label in header else label for label in labels]
        parts.append(front._decisions)
    return header, np.hstack(parts)


def summary(front: "Front") -> dict[str, Any]:
    """What JSON can say of a front without its points."""
    texts = "status", "message", "stop_reason", "method", "kind", "names", "senses"
    arrays = "scale", "ideal", "nadir", "extremes", "directions"
    numbers = "error_bound", "solves", "seconds", "evaluations", "failures"
    return {key: getattr(front, key) for key in (*texts, *numbers)} | {
        key: plain(getattr(front, key)) for key in arrays
    }


def plain(values: Floats | None) -> Any:
    """Nested lists for JSON, which has no infinity: that is written as text."""
    if values is None or np.isfinite(values).all():
        return None if values is None else values.tolist()
    return np.where(np.isfinite(values), values.astype(object), values.astype(str)).tolist()


def _json(front: "Front", _: bool) -> bytes:
    layout = zip(front._variables.names, front._variables.shapes, strict=True)
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **summary(front),
        "cone": None if front.cone is None else front.cone._description(),
        "points": front.points.tolist(),
        **{key: plain(getattr(front, key)) for key in ("joined_to_next", "included", "outer")},
        "bends": plain(front._bends),
        "local": front._local,
        "strategies": [list(map(str, each)) for each in front._strategies or ()] or None,
        "efficient": front._efficient.tolist(),
        "solved": front._solved.tolist(),
        "variables": [{"name": name, "shape": shape} for name, shape in layout],
    }
    # A decision a line, so that millions of values are never Python objects all at once.
    rows = ",\n".join(f"[{','.join(map(_shortest, row.tolist()))}]" for row in front._decisions)
    fields = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    return ("{\n" + ",\n".join([*fields, f'"decisions": [\n{rows}\n]']) + "\n}\n").encode()


def _csv(front: "Front", variables: bool) -> bytes:
    header, rows = table(front, variables)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    notes = [[as_text(str(strategies[0]))] for strategies in front._strategies or ()]
    writer.writerow([*map(as_text, header), *["strategy"] * bool(notes)])
    for row, note in zip(rows, notes or [[]] * len(rows), strict=True):
        writer.writerow([*map(_shortest, row.tolist()), *note])
    return text.getvalue().encode()


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _shortest(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _picture(extension: str) -> Callable[["Front", bool], bytes]:
    def render(front: "Front", _: bool) -> bytes:
        from scalarize.views.plot import picture

        return picture(front, extension)

    return render


_WRITERS = {".csv": _csv, ".json": _json, ".png": _picture("png"), ".svg": _picture("svg")}


def replace_file(file: Path, content: bytes) -> None:
    """Write beside the file and rename, so that a failure leaves an older file whole."""
    target = file.resolve()
    draft = target.with_name(f".scalarize-{secrets.token_hex(4)}")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise ScalarizeError(f"Cannot write {file}: {error.strerror}.") from error
    finally:
        draft.unlink(missing_ok=True)
