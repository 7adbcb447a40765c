"""Going on from a front, with a finer tolerance or within tighter bounds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.fronts.pareto import pareto
from scalarize.problem.fingerprint import fingerprint
from scalarize.problem.objective_bounds import checked_bounds
from scalarize.problem.problem import Problem
from scalarize.results.front import Front
from scalarize.run.warm_start import Proved
from scalarize.studies.models import model_of


def refine(
    front: Front, model: Any, tolerance: Any, bounds: Any, options: Mapping[str, Any]
) -> Front:
    for name in sorted(options.keys() & {"start", "cone", "objectives"}):
        raise ScalarizeError(f"`refine` takes its `{name}` from the front. Use `pareto` instead.")
    compiled, worst = model_of(front, model), dict(front.bounds or {})
    for name, value in (checked_bounds(bounds, compiled) or {}).items():
        tighter = min if front.senses[front.names.index(name)] == "min" else max
        worst[name] = tighter(value, worst.get(name, value))
    # Under other data its points are still good starts, but its proofs say nothing.
    same = model is None or fingerprint(compiled) == front.details.fingerprint
    start: Any = Proved(front) if same else front
    finer = pareto(
        Problem(compiled),
        cone=front.cone,
        tolerance=tolerance,
        bounds=worst or None,
        start=start,
        **options,
    )
    return replace(finer, solves=front.solves + finer.solves)
