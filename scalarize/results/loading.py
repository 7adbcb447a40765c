"""Reading a saved front back."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone
from scalarize.enums import Kind, StopReason
from scalarize.errors import ScalarizeError
from scalarize.files.text import read_text
from scalarize.problem.frontends.from_matrices import parse_senses
from scalarize.problem.variables import Variables
from scalarize.results.details import FrontDetails, StageRecord
from scalarize.results.front import Front
from scalarize.results.history import History
from scalarize.results.saving import FORMAT, FORMAT_VERSION
from scalarize.results.status import Status
from scalarize.validation.numbers import number
from scalarize_solvers.arrays import Flags, Floats


def load(path: str | os.PathLike[str]) -> Front:
    """Open a front that `Front.save` wrote as JSON, with its decisions.

    Args:
        path: the .json file.

    Returns:
        The front. To `load`, `explain` or `refine` from it, pass the model.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> front = sz.pareto(offers)
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     front.save(f"{folder}/front.json")
        ...     len(sz.load(f"{folder}/front.json"))
        4
    """
    if Path(path).suffix.lower() in (".csv", ".xlsx"):
        raise ScalarizeError(f"{path} is a table, which holds no status. Use pareto(read(...)).")
    document = read_document(
        path, FORMAT, FORMAT_VERSION, "a front that scalarize saved. For a model, use read()."
    )
    with damage_reported(path):
        return _front(document)


def read_document(
    path: str | os.PathLike[str], kind: str, version: int, what: str
) -> dict[str, Any]:
    """The JSON object in a file of ours, if it has this format."""
    try:
        document = json.loads(read_text(Path(path)))
    except json.JSONDecodeError as error:
        raise ScalarizeError(f"{path}, line {error.lineno}: not JSON ({error.msg}).") from error
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or document.get("format") != kind:
        raise ScalarizeError(f"{path} is not {what}")
    if document.get("format_version") not in range(1, version + 1):
        raise ScalarizeError(
            f"{path} has format version {document.get('format_version')!r}, and this scalarize "
            f"reads up to version {version}. Upgrade scalarize."
        )
    return document


@contextlib.contextmanager
def damage_reported(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise ScalarizeError(f"{path} is damaged: it lacks {error}.") from error
    except (TypeError, ValueError, OverflowError, ScalarizeError) as error:
        raise ScalarizeError(f"{path} is damaged: {error}") from error


def _front(document: dict[str, Any]) -> Front:
    def array(key: str, *shape: int) -> Floats:
        values = np.array(document[key], dtype=float)
        if (values.shape != shape and (values.size or all(shape))) or np.isnan(values).any():
            raise ValueError(f"{key!r} must hold {' × '.join(map(str, shape))} numbers.")
        return values.reshape(shape)

    def optional(key: str, *shape: int) -> Floats | None:
        return None if document[key] is None else array(key, *shape)

    def marks(key: str) -> Flags | None:
        return array(key, count) != 0 if document["kind"] == "segments" else None

    names = tuple(map(str, document["names"]))
    count, width = len(document["points"]), len(names)
    variables = Variables(
        tuple(str(entry["name"]) for entry in document["variables"]),
        tuple(tuple(map(int, entry["shape"])) for entry in document["variables"]),
        alternatives=tuple(map(str, document.get("alternatives", ()))),
        choices={name: tuple(each) for name, each in dict(document.get("choices", {})).items()},
        integers=frozenset(document.get("integers", ())),
    )
    rows, history = array("decisions", count, variables.size), document.get("history")
    history = History.restored(history, variables.size, width) if history else None
    _check_choices(variables, rows if history is None else np.vstack([rows, history.decisions]))
    if variables.alternatives and not (
        variables.size == 1 and np.isin(rows, range(len(variables.alternatives))).all()
    ):
        raise ValueError("a decision is none of its alternatives.")
    scale, bound = array("scale", width), document["error_bound"]
    if (
        width < 2
        or not (0 < scale.min() <= scale.max() < np.inf)
        or not (bound is None or bound >= 0)
    ):
        raise ValueError("it needs two objectives, a positive scale and no negative error bound.")
    if (
        not np.isfinite(array("points", count, width)).all()
        or min(map(min, filter(None, variables.shapes)), default=0) < 0
    ):
        raise ValueError("a point is infinite, or a variable's shape is negative.")
    return Front(
        status=Status(document["status"]),
        message=str(document["message"]),
        stop_reason=document["stop_reason"] and StopReason(document["stop_reason"]),
        method=str(document["method"]),
        kind=Kind(document["kind"]),
        names=names,
        senses=parse_senses(document["senses"], width),
        points=array("points", count, width),
        directions=array("directions", len(document["directions"]), width),
        joined_to_next=marks("joined_to_next"),
        included=marks("included"),
        outer=array("outer", len(outer), width + 1) if (outer := document.get("outer")) else None,
        error_bound=None if bound is None else float(bound),
        scale=scale,
        ideal=optional("ideal", width),
        ideal_bound=optional("ideal_bound" if "ideal_bound" in document else "ideal", width),
        nadir=optional("nadir", width),
        extremes=optional("extremes", width, width),
        cone=_cone(document["cone"]),
        bounds=_bounds(document.get("bounds"), names),
        solves=int(document["solves"]),
        seconds=float(document["seconds"]),
        evaluations=int(document.get("evaluations", 0)),
        failures=int(document.get("failures", 0)),
        details=FrontDetails(
            decisions=rows,
            efficient=array("efficient", count) != 0,
            solved=array("solved", count) != 0,
            variables=variables,
            gaps=None if document.get("gaps") is None else array("gaps", count),
            local=bool(document.get("local")),
            fingerprint=document.get("model") and str(document["model"]),
            bends=array("bends", max(count - 1, 0), width) if document["kind"] == "curve" else None,
            strategies=_strategies(document["strategies"], count),
            history=history,
            errors=array("standard_errors", count, width)
            if "standard_errors" in document
            else None,
            stages=tuple(map(_stage, document.get("stages", ()))),
        ),
    )


def _check_choices(variables: Variables, decisions: Floats) -> None:
    special = {*variables.choices, *variables.integers}
    if special and (any(variables.shapes) or not special <= set(variables.names)):
        raise ValueError("'choices' and 'integers' must name variables that are single numbers.")
    for name, choices in variables.choices.items():
        if not np.isin(decisions[:, variables.names.index(name)], range(len(choices))).all():
            raise ValueError(f"a value of {name!r} is none of its choices.")


def _stage(saved: Any) -> StageRecord:
    kinds: list[Any] = [str, str, float, int, int, lambda bound: bound and float(bound), str]
    return StageRecord._make(
        kind(saved[key]) for kind, key in zip(kinds, StageRecord._fields, strict=True)
    )


def _cone(saved: Any) -> Cone | None:
    if saved is None:
        return None
    if "B" not in saved:
        return Cone.from_matrix(saved["A"])
    return Cone.from_norms(saved["A"], saved["alpha"], float(saved["p"]), saved["B"])


def _bounds(saved: Any, names: tuple[str, ...]) -> dict[str, float] | None:
    if saved is not None and not (isinstance(saved, dict) and saved.keys() <= set(names)):
        raise ValueError("'bounds' must give numbers to objectives' names.")
    return {name: number(value, "A bound") for name, value in saved.items()} if saved else None


def _strategies(saved: Any, count: int) -> list[tuple[Any, ...]] | None:
    if saved is not None and len(saved) != count:
        raise ValueError(f"'strategies' must hold {count} lists.")
    return None if saved is None else [tuple(map(str, texts)) for texts in saved]
