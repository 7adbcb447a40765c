"""What an Optimizer is about, in the form in which its file keeps that."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.problem.designs import named_space
from scalarize.problem.frontends.from_function import BlackBox, black_box


def box_of(variables: Any, objectives: Any, constraints: Any, noisy: bool) -> BlackBox:
    """Its function is never called."""
    if not isinstance(objectives, Mapping):
        raise ScalarizeError(
            '`objectives` must give each a sense, as in {"mass": "min", "stiffness": "max"}.'
        )
    if callable(constraints):
        raise ScalarizeError('`constraints` must give limits, as in {"stress": (None, 250)}.')
    return replace(
        black_box(dict, constraints, named_space(variables), objectives, None), noisy=noisy
    )


def described(box: BlackBox) -> dict[str, Any]:
    """For JSON."""
    space, problem, limits, variables = box.space, box.compiled(), box.limits, {}
    for j, name in enumerate(space.names):
        kind, ends = ("integer", int) if space.integer[j] else ("real", float)
        bounds = {kind: [ends(space.lower[j]), ends(space.upper[j])]}
        variables[name] = (
            {"choices": list(space.catalogues[j])} if j in space.catalogues else bounds
        )
    sides = np.column_stack([limits.least, limits.most]).tolist()
    return {
        "variables": variables,
        "objectives": dict(zip(problem.names, problem.senses, strict=True)),
        "constraints": {
            name: [None if math.isinf(end) else end for end in pair]
            for name, pair in zip(limits.names, sides, strict=False)
        },
        "noisy": box.noisy,
    }


def box_from(definition: Mapping[str, Any]) -> BlackBox:
    kinds: dict[str, Any] = {"real": tuple, "choices": list}
    kinds["integer"] = lambda ends: range(ends[0], ends[1] + 1)
    variables = {
        name: kinds[kind](values)
        for name, entry in definition["variables"].items()
        for kind, values in entry.items()
    }
    return box_of(variables, *(definition[key] for key in ("objectives", "constraints", "noisy")))
