"""All that serves only the checkpoints of earlier releases."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from scalarize.problem.compiled import Compiled
from scalarize.problem.fingerprint import fingerprint
from scalarize.problem.objective_bounds import within_bounds
from scalarize.problem.presolve.location import location_of
from scalarize.problem.presolve.scaling import Version, scale
from scalarize.problem.recompiling import as_in_0_1
from scalarize.run.checkpoint.replay import form_of, saved_solves
from scalarize.run.checkpoint.store import Checkpoint
from scalarize.run.objective_map import ObjectiveMap


def former_model(compiled: Compiled, bounds: dict[str, float] | None) -> Compiled | None:
    """The one that a checkpoint of version 0.1 would name, if that is another."""
    former = as_in_0_1(compiled)
    return former and within_bounds(former, bounds)


def former_fingerprint(compiled: Compiled, bounds: dict[str, float] | None) -> str | None:
    former = former_model(compiled, bounds)
    return None if former is None else fingerprint(former)


def as_begun(
    objective_map: ObjectiveMap, file: Checkpoint, former: Callable[[], ObjectiveMap]
) -> ObjectiveMap:
    """With the matrices and the scaling that the file was begun in, so that its solves replay.

    Version 0.1 solved a curved model that lies far out wrongly, so that one is solved anew.
    """
    model = objective_map.problem.model
    saved = next((event.request for event in saved_solves(file)), None)
    if saved is None or (model.nonlinear is not None and location_of(model).origin.any()):
        return objective_map
    candidates = _scalings(former() if file.is_former else objective_map)
    return next((c for c in candidates if saved.startswith(form_of(c.scaled))), objective_map)


def _scalings(objective_map: ObjectiveMap) -> Iterator[ObjectiveMap]:
    """The first scaling of an integer model could lose points, so only its decisions are used."""
    yield objective_map
    integer = objective_map.scaled.model.integer.any()
    for version in (Version.UNMOVED, Version.UNCAPPED)[: 2 - integer]:
        yield replace(objective_map, scaled=scale(objective_map.searched, version=version))
