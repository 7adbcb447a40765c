"""All that serves only the checkpoints of earlier releases."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from scalarize.problem.compiled import Compiled
from scalarize.problem.fingerprint import fingerprint
from scalarize.problem.objective_bounds import within_bounds
from scalarize.problem.presolve.location import location_of
from scalarize.problem.presolve.scaling import Version, scale
from scalarize.problem.recompiling import as_in_0_1
from scalarize.run.checkpoint.replay import Journal, form_of, saved_solves
from scalarize.run.checkpoint.store import Checkpoint
from scalarize.run.objective_map import ObjectiveMap
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.linear.backend import LinearBackend
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program


def former_model(compiled: Compiled, bounds: dict[str, float] | None) -> Compiled | None:
    """The one that a checkpoint of version 0.1 would name, if that is another."""
    former = as_in_0_1(compiled)
    return former and within_bounds(former, bounds)


def name_of(former: Callable[[], Compiled | None]) -> str | None:
    model = former()
    return None if model is None else fingerprint(model)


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
    for for_cpsat in (False, True) if integer else ():  # it may have been installed since, or gone
        yield replace(objective_map, scaled=scale(objective_map.searched, for_cpsat=for_cpsat))
    for version in (Version.UNMOVED, Version.UNCAPPED)[: 2 - integer]:
        yield replace(objective_map, scaled=scale(objective_map.searched, version=version))


def is_from_0_1(journal: Journal) -> bool:
    """Then the methods must ask what they asked in that version, for its solves to replay.

    Ask before the first solve. A later file has the answer as its first event.
    """
    return not journal.choose(0, "after 0.1", not journal.replaying)


def earlier_integers(journal: Journal, model: LinearModel) -> list[Floats]:
    """From solves that were saved under another scaling: each distinct set of values of the
    integer columns, which no scaling touches. The other columns are zero."""
    found: dict[bytes, Floats] = {}
    for x in journal.foreign:
        if len(x) == len(model.lower):
            x = np.where(model.integer, x, 0.0) + 0.0
            inside = (model.lower <= x) & (x <= model.upper) & (x % 1 == 0)
            found.update({x.tobytes(): x} if inside[model.integer].all() else {})
    return [found[key] for key in sorted(found)]


def completed(model: LinearModel, integers: list[Floats], deadline: Deadline) -> list[Floats]:
    """Feasible decisions with these values of the integer columns."""
    if model.integer.all() or model.nonlinear is not None or not integers:
        return []
    weights, free = np.ones(len(model.outcomes)), np.full(len(model.outcomes), np.inf)

    def complete() -> list[Floats | None]:
        backend = LinearBackend(model, deadline, fixed=FixedIntegers(model))
        return [backend.solve(Program([weights], fixed=x)).x for x in integers]

    with ThreadPoolExecutor(1) as thread:  # HiGHS ties its settings to the calling thread
        found = thread.submit(complete).result()
    return [x for x in found if x is not None and model.admits(x, free)]
