"""Starts for a search, from an earlier front."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.variables import columns_of
from scalarize.results.front import Front
from scalarize.results.loading import load
from scalarize.run.objective_map import ObjectiveMap
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.linear.backend import solve_once
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program


@dataclass(frozen=True)
class Proved:
    """An earlier front of the very same model, so that its proofs hold too."""

    front: Front


def proved_sums(objective_map: ObjectiveMap, start: Any) -> list[tuple[Floats, float]]:
    """Its half-spaces, in the solver's units."""
    if not isinstance(start, Proved) or start.front.outer is None or start.front.cone is not None:
        return []
    scaled, weights, least = (
        objective_map.scaled,
        start.front.outer[:, :-1],
        start.front.outer[:, -1],
    )
    least = least - weights @ (scaled.constants * scaled.signs)
    return list(zip(weights * scaled.unit_sizes, least.tolist(), strict=True))


def starts_from(objective_map: ObjectiveMap, start: Any, deadline: Deadline) -> list[Floats]:
    """Its decisions that are feasible here, in the solver's units. Nothing else is trusted."""
    if start is None:
        return []
    front, variables = front_of(start), objective_map.problem.variables
    columns = columns_of(variables, front.details.variables, front.details.decisions)
    return feasible_starts(objective_map, columns, deadline)


def front_of(start: Any) -> Front:
    start = start.front if isinstance(start, Proved) else start
    front = load(start) if isinstance(start, str | os.PathLike) else start
    if not isinstance(front, Front):
        raise ScalarizeError(f"`start` must be a Front or a saved one, not {type(start).__name__}.")
    return front


def feasible_starts(
    objective_map: ObjectiveMap, columns: Floats, deadline: Deadline
) -> list[Floats]:
    """`columns` are in the user's units, and an LP fills in any that are NaN."""
    scaled, model = objective_map.scaled, objective_map.scaled.model
    if model.nonlinear is not None or objective_map.problem.table is not None:
        return []
    free, starts = np.full(len(model.outcomes), np.inf), []
    for x in scaled.from_columns(columns):
        if deadline.passed():
            break
        if np.isnan(x).any():
            lower, upper = np.where(np.isnan(x), (model.lower, model.upper), x)
            rest = replace(model, lower=lower, upper=upper)
            if (x := solve_once(rest, Program([np.ones(len(free))])).x) is None:
                continue
        x = np.clip(np.where(model.integer, np.round(x), x), model.lower, model.upper)
        if model.admits(x, free):
            starts.append(x)
    return starts


def feasible_ones(model: LinearModel, saved: list[Floats]) -> list[Floats]:
    """Of a checkpoint's decisions, which include those of relaxations and of other models."""
    width = len(model.lower)
    x = np.reshape([each for each in saved if len(each) == width], (-1, width))
    x = x[(x[:, model.integer] % 1 == 0).all(axis=1)]
    return list(x[model.admitted(x)])
