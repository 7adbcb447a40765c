"""From a finished evolution to its front."""

from dataclasses import replace
from typing import Any

import moocore
import numpy as np

from scalarize.enums import StopReason
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.functions import FunctionEncoding
from scalarize.evolution.evolution_run import EvolutionRun
from scalarize.evolution.surrogates.estimates import Estimates, estimates
from scalarize.evolution.surrogates.model import Model
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.run.build_front import build_front
from scalarize.run.termination import Stopped, Termination


def concluded(evolution: EvolutionRun, method: str, termination: Termination | None) -> Front:
    run, encoding, details = evolution.run, evolution.encoding, dict[str, Any]()
    points, found = evolution.archive.points(), None
    if isinstance(encoding, FunctionEncoding):
        details = {"history": encoding.log.history(), "functions": encoding.box}
        if encoding.box.noisy:
            found, signs = _estimated(encoding), run.objective_map.problem.signs
            points = list(zip(np.hstack([found.y * signs, found.decisions]), found.y, strict=True))
    for point in points:
        run.partial_front.add_incumbent(*point)
    if termination is None and not points:
        termination = Stopped(StopReason.BUDGET)
    front = build_front(run, method, termination)
    if found is not None:
        errors = {
            each.tobytes(): row for each, row in zip(found.decisions, found.errors, strict=True)
        }
        rows = [errors[decision.tobytes()] for decision in front.details.decisions + 0.0]
        details["errors"] = np.reshape(rows, front.points.shape)
    front = replace(front, details=replace(front.details, **details))
    counts: dict[str, Any] = {"evaluations": encoding.evaluations, "failures": encoding.failures}
    return replace(front, message=_message(front, encoding), **counts)


def _estimated(encoding: FunctionEncoding) -> Estimates:
    """The nondominated ones."""
    history, signs = encoding.log.history(), encoding.run.objective_map.problem.signs
    if not history.succeeded.any():
        return Estimates(history.decisions[:0], history.values[:0], history.values[:0])
    found = estimates(Model(encoding.box, signs), history)
    kept = moocore.is_nondominated(found.y) if len(found.y) else []
    return Estimates(*(part[kept] for part in found))


def _message(front: Front, encoding: Encoding) -> str:
    if front.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return front.message
    history, notes = front.details.history, [front.message]
    earlier = 0 if history is None else len(history) - encoding.evaluations
    notes += [
        f"Evaluations: {encoding.evaluations:,}{f', and {earlier:,} earlier' * (earlier > 0)}."
    ]
    notes += ["No point is proved efficient." if len(front) else "None was feasible."]
    if front.least_violating:
        notes += ["`least_violating` has the designs that come nearest."]
    if front.standard_errors is not None and len(front):
        notes += ["The values are estimates, with `standard_errors`."]
    if encoding.failures:
        notes += [f"{encoding.failures:,} failed; the first: {encoding.first_failure}"]
    return " ".join(notes)
