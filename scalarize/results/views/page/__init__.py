"""The page behind reports and the explorer: one file that asks for nothing else."""

import base64
import hashlib
import json
import zlib
from collections.abc import Sequence
from importlib import resources
from typing import Any

import numpy as np

from scalarize.files.text import printable
from scalarize.results.data import FrontData
from scalarize.results.views import overlays
from scalarize.results.views.rows import text_columns
from scalarize.results.views.text import counted_points
from scalarize_solvers.arrays import Floats

_SCRIPTS = "data.js", "plots.js", "panels.js", "variables.js", "live.js", "main.js"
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

    script, style = "\n".join(['"use strict";', *map(part, _SCRIPTS)]), part("style.css")
    policy = f"default-src 'none'; img-src data:; script-src {allowed(script)}; "
    policy += f"style-src {allowed(style)}; base-uri 'none'; form-action 'none'"
    policy += "; connect-src 'self'" * live
    held = json.dumps(data | {"live": live}, allow_nan=False).replace("<", "\\u003c")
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
        "points": _packed(points, False),
        "variableCount": len(labels),
        # A large model's names would outweigh all else, and are not needed until a click.
        "variableNames": _encoded(zlib.compress(json.dumps([*map(printable, labels)]).encode())),
        "chunkRows": rows,
        # In parts, so that a click unpacks only one.
        "chunks": [_packed(values[k : k + rows], True) for k in range(0, len(values), rows)],
    }


def front_data(front: FrontData) -> dict[str, Any]:
    rings, meaning = overlays.hollow(front)
    labels = front.details.variables.labels()
    return table_data(front.names, front.senses, front.points, labels, front.details.decisions) | {
        "title": f"Pareto front: {counted_points(front)}",
        "status": front.status.replace("_", " "),
        "promise": _PROMISES[front.status],
        "message": printable(f"{front.message} {_effort(front)}"),
        "rowNames": [*map(printable, text_columns(front).get("label", ()))] or None,
        "rings": np.flatnonzero(rings).tolist(),
        "ringMeaning": meaning,
        "path": _packed(overlays.path(front), False),
        "band": _packed(overlays.band(front), False),
    }


def _effort(front: FrontData) -> str:
    ran = (
        f" {s.method} on {s.solver}: {s.seconds:.3g} s, {s.solves:,} solves; ended: {s.ended}."
        for s in front.details.stages
    )
    return f"Method {front.method}, {front.seconds:.3g} s.{''.join(ran)}"


def _packed(values: Floats, compress: bool) -> str:
    raw = np.asarray(values, dtype="<f8").tobytes()
    return _encoded(zlib.compress(raw) if compress else raw)


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()
