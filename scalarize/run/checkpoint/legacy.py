"""All that serves only the checkpoints of earlier releases."""

from collections.abc import Iterator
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


def may_resume_as_begun(problem: Compiled) -> bool:
    """Version 0.1 solved a curved model that lies far out wrongly, so that one is solved anew."""
    return problem.model.nonlinear is None or not location_of(problem.model).origin.any()


def in_saved_scaling(objective_map: ObjectiveMap, file: Checkpoint) -> ObjectiveMap:
    """With the scaling that the file was begun in, so that its solves replay."""
    saved = next((event.request for event in saved_solves(file)), None)
    if saved is None or saved.startswith(form_of(objective_map.scaled)):
        return objective_map
    matches = (each for each in _earlier(objective_map) if saved.startswith(form_of(each.scaled)))
    return next(matches, objective_map)


def _earlier(objective_map: ObjectiveMap) -> Iterator[ObjectiveMap]:
    """The first scaling of an integer model could lose points, so only its decisions are used."""
    integer = objective_map.scaled.model.integer.any()
    for version in (Version.UNMOVED, Version.UNCAPPED)[: 2 - integer]:
        yield replace(objective_map, scaled=scale(objective_map.searched, version=version))
