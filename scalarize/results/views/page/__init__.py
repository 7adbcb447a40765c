"""The page behind reports and the explorer: one file that asks for nothing else."""

import base64
import hashlib
import json
import zlib
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import numpy as np

from scalarize.files.text import printable
from scalarize.problem.fingerprint import digest
from scalarize.problem.variables import Variables
from scalarize.results.data import FrontData
from scalarize.results.views import overlays
from scalarize.results.views.text import counted_points
from scalarize_solvers.arrays import Floats

_SCRIPTS = "dom numbers fronts state reach canvas plots navigator table plan variables"
_SCRIPTS += " shortlist summary"
_LIVE_SCRIPTS = "live questions studies"
_CHUNK_VALUES = 200_000
"""Decisions are unpacked a chunk at a time, so that a click stays quick."""
_PROMISES = {
    "complete": "Proved: no trade-off is missing, and no better one exists.",
    "within_tolerance": "These points are proved to come close to the whole front.",
    "sample": "Each point is feasible, and none beats another. Better ones may exist.",
    "infeasible": "The model has no feasible decision.",
    "unbounded": "An objective can improve without limit.",
    "stopped": "The run ended early. Each point is feasible, but some are missing.",
}


def page(data: dict[str, Any], live: bool = False) -> bytes:
    """Its policy lets only its own script and style run, and only a live page call home."""

    def part(name: str) -> str:
        return resources.files(__name__).joinpath(name).read_text("utf-8")

    def allowed(text: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

    scripts = (f"{name}.js" for name in f"{_SCRIPTS} {_LIVE_SCRIPTS * live} main".split())
    script, style = "\n".join(['"use strict";', *map(part, scripts)]), part("style.css")
    policy = f"default-src 'none'; img-src data:; script-src {allowed(script)}; "
    policy += f"style-src {allowed(style)}; base-uri 'none'; form-action 'none'"
    policy += "; connect-src 'self'" * live
    # A browser keeps picks and notes under this, and must not show them for another front.
    key = digest((data["names"], data["points"], data["chunks"][:1]))
    held = json.dumps(data | {"live": live, "key": key}, allow_nan=False).replace("<", "\\u003c")
    return part("page.html").format(policy=policy, style=style, data=held, script=script).encode()


def table_data(
    names: Sequence[str],
    senses: Sequence[str],
    points: Floats,
    labels: Sequence[str],
    values: Floats,
) -> dict[str, Any]:
    """The least that a page needs: points, and each one's values of some variables."""
    rows = max(1, _CHUNK_VALUES // max(len(labels), 1))
    return {
        "names": [*map(printable, names)],
        "senses": list(senses),
        "points": packed(points, False),
        "variableCount": len(labels),
        # A large model's names would outweigh all else, and are not needed until a click.
        "variableNames": _encoded(zlib.compress(json.dumps([*map(printable, labels)]).encode())),
        "chunkRows": rows,
        # In parts, so that a click unpacks only one.
        "chunks": [packed(values[k : k + rows], True) for k in range(0, len(values), rows)],
    }


def points_data(
    names: Sequence[str],
    senses: Sequence[str],
    points: Floats,
    variables: Variables,
    decisions: Floats,
) -> dict[str, Any]:
    """Named alternatives show their names, in place of the one variable that is their row."""
    if variables.alternatives:
        named = [printable(variables.alternatives[int(row[0])]) for row in decisions]
        return table_data(names, senses, points, [], decisions[:0]) | {"rowNames": named}
    choices = {
        variables.names.index(name): [printable(str(choice)) for choice in each]
        for name, each in variables.choices.items()
    }
    return table_data(names, senses, points, variables.labels(), decisions) | {"choices": choices}


def scenarios_data(fronts: Mapping[str, FrontData]) -> dict[str, Any]:
    first, *others = (front_data(each) | {"name": printable(name)} for name, each in fronts.items())
    return first | {"others": others}


def front_data(front: FrontData) -> dict[str, Any]:
    (rings, meaning), details = overlays.hollow(front), front.details
    return points_data(
        front.names, front.senses, front.points, details.variables, details.decisions
    ) | {
        "convex": overlays.is_convex(front),
        "title": f"Pareto front: {counted_points(front)}",
        "status": front.status.replace("_", " "),
        "promise": _promise(front),
        "message": printable(front.message),
        "effort": _effort(front),
        "errors": None if details.errors is None else details.errors.tolist(),
        "rings": np.flatnonzero(rings).tolist(),
        "ringMeaning": meaning,
        "path": packed(overlays.path(front), False),
        "band": packed(overlays.band(front), False),
    }


def _promise(front: FrontData) -> str:
    if front.details.errors is not None and len(front):
        return "The values are estimates from noisy results. Better points may exist."
    return _PROMISES[front.status] + " That holds for the part within its bounds." * bool(
        front.bounds
    )


def _effort(front: FrontData) -> str:
    ran = (
        f" {s.method} on {s.solver}: {s.seconds:.3g} s, {s.solves:,} solves; ended: {s.ended}."
        for s in front.details.stages
    )
    return f"Method {front.method}, {front.seconds:.3g} s.{''.join(ran)}"


def packed(values: Floats, compress: bool) -> str:
    raw = np.asarray(values, dtype="<f8").tobytes()
    return _encoded(zlib.compress(raw) if compress else raw)


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()
