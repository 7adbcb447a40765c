"""What each step of a history asked for, and what its answer missed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from scalarize.decision.interactive.history import Step
from scalarize.results.solution import Solution
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

_LABELS = {
    "classes": "NIMBUS",
    "reference": "Reference",
    "goals": "Goals",
    "bounds": "Bounds",
    "aspirations": "Aspirations",
    "relax": "Relaxation",
    "rates": "Rates",
    "between": "Between two plans",
    "proposals": "Sample",
}
"""By a key of the request. The history may be that of any interactive method."""
_LEVELS = "reference", "aspirations", "goals", "bounds"
_AMOUNTS = {"relax": "give_up", "rates": "worth"}


def label_of(step: Step) -> str:
    return next((label for key, label in _LABELS.items() if key in step.request), "Start")


def wishes_of(step: Step, before: Solution, ideal: Floats, ranges: Floats) -> list[dict[str, Any]]:
    """Each has an `objective`'s place, a `wish`, and any `level`. `missed` is by how much the first
    proposal falls short of it. A wish to improve that could not be met has `stuck`."""
    answer, found = step.proposals[0], []
    signs = np.where(np.equal(answer.senses, "max"), -1, 1)
    origin = np.array(step.request.get("from", before.objectives), dtype=float)
    noise = tolerances.TIE_WEIGHT * ranges
    for k, wish, level in _asked(step.request, answer.names):
        entry: dict[str, Any] = {"objective": k, "wish": wish, "level": level}
        if wish in ("improve", "keep", "free"):
            entry["level"] = float(origin[k])
        if (
            wish in ("level", "improve_to")
            and (missed := (answer.objectives[k] - level) * signs[k]) > noise[k] / 1000
        ):
            entry["missed"] = float(missed)
        if (
            wish in ("improve", "improve_to")
            and (origin[k] - answer.objectives[k]) * signs[k] <= noise[k]
        ):
            entry["stuck"] = "best" if abs(origin[k] - ideal[k]) <= noise[k] else "held"
        found.append(entry)
    return found


def _asked(request: dict[str, Any], names: Sequence[str]) -> Iterator[tuple[int, str, float]]:
    if "classes" in request:
        for k, name in enumerate(names):
            yield k, request["classes"][name], request["levels"][k]
    for key in (key for key in (*_LEVELS, *_AMOUNTS) if key in request):
        given = request[key]
        by_name = given if isinstance(given, dict) else dict(zip(names, given, strict=True))
        for name, level in by_name.items():
            yield names.index(name), _AMOUNTS.get(key, "level"), level
