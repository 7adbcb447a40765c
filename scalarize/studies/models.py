"""The models that a study is given, and the check that they fit together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, selected
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import problem_from
from scalarize.results.data import FrontData, SolutionData
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.changing import with_bounds


def model_of(result: FrontData | SolutionData, model: Any) -> Compiled:
    """The one given, or else the result's own, with the result's objectives."""
    if model is None:
        if (source := result.details.source) is None:
            raise ScalarizeError("A saved result has no model behind it. Pass the model too.")
        if isinstance(result, SolutionData) and result.details.changed is not None:
            return replace(
                source, model=with_bounds(source.model, result.details.changed), source=None
            )
        return source.stated or source
    compiled = compiled_form(problem_from(model))
    for name in (name for name in result.names if name not in compiled.names):
        raise ScalarizeError(
            f"The model has no objective {name!r}. If the run was given `objectives`, pass a "
            "Problem that has the same ones."
        )
    compiled = compiled if compiled.names == result.names else selected(compiled, result.names)
    for name, own, theirs in zip(result.names, compiled.senses, result.senses, strict=True):
        if own != theirs:
            raise ScalarizeError(
                f"The model has {own} {name!r}, and the result {theirs} {name!r}. Give the model "
                "as it was solved."
            )
    return compiled


def decision_of(point: object) -> Floats:
    if not isinstance(point, SolutionData) or point.details.decision is None:
        raise ScalarizeError("`point` must be a plan with a decision, such as front[0].")
    return point.details.decision


def with_matrix(compiled: Compiled, what: str) -> Compiled:
    if compiled.table is not None or compiled.model.logic is not None:
        kind = "a table" if compiled.table is not None else "a CP-SAT model"
        raise ScalarizeError(f"{what} needs a model's matrix, and {kind} has none.")
    return compiled


def scenario_models(models: Any) -> dict[str, Compiled]:
    """By name. All have the objectives of the first, in its order."""
    if not isinstance(models, Mapping) or not models:
        raise ScalarizeError('Give the scenarios by name, as in {"base": model, "dear": other}.')
    found = {str(name): compiled_form(problem_from(model)) for name, model in models.items()}
    (title, first), *others = found.items()
    for name, other in others:
        own, theirs = ({*zip(each.senses, each.names, strict=True)} for each in (first, other))
        for sense, objective in sorted(own ^ theirs)[:1]:
            raise ScalarizeError(
                f"Only one of the scenarios {title!r} and {name!r} has the objective {sense} "
                f"{objective!r}. Give all the same objectives."
            )
        found[name] = other if other.names == first.names else selected(other, first.names)
    return found


def without_source(compiled: Compiled, **changes: Any) -> Compiled:
    """With these fields of its matrices changed. The user's own model cannot judge that one."""
    return replace(compiled, model=replace(compiled.model, **changes), source=None, stated=None)
