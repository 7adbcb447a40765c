"""Problems from CP-SAT's own models, which are only read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, require
from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.from_matrices import named_objectives, parse_senses
from scalarize.problem.source import Judgement, Source
from scalarize.problem.variables import Variables
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.libraries.cpsat import NativeLogic
from scalarize_solvers.model.linear_model import LinearModel


def compile_cpsat(
    model: Any, objectives: Mapping[str, Any], sense: str | Sequence[str]
) -> Compiled:
    """The columns are its variables. Its constraints stay in its own form, and make no rows."""
    library = require("ortools.sat.python.cp_model", "cpsat")
    if not isinstance(model, library.CpModel):
        raise ScalarizeError(f"Expected a cp_model.CpModel, not {type(model).__name__}.")
    names, logic = named_objectives(objectives), _logic(model)
    domains = [list(variable.domain) for variable in model.proto.variables]
    lower, upper = (np.array([each[end] for each in domains], dtype=float) for end in (0, -1))
    variables = Variables.scalars(_labels([variable.name for variable in model.proto.variables]))
    for j in np.flatnonzero(np.maximum(-lower, upper) > tolerances.LARGEST_INTEGER)[:1]:
        raise ScalarizeError(
            f"Variable {variables.names[j]!r} reaches beyond 2^52, where floats skip whole "
            "numbers. Give it a realistic domain."
        )
    express = partial(_linear, model, len(domains))
    forms = [express(goal, f"Objective {name!r}") for name, goal in objectives.items()]
    outcomes = np.reshape([row for row, _ in forms], (len(forms), len(domains)))
    constants, none = np.ravel([constant for _, constant in forms]), np.zeros(0)
    rows = sparse.csr_array((0, len(domains)))
    return Compiled(
        LinearModel(outcomes, rows, none, none, lower, upper, lower == lower, logic=logic),
        constants,
        names,
        parse_senses(sense, len(names)),
        replace(variables, write=partial(_hint, model), express=express),
        source=_CpSatSource(names, logic, outcomes, constants),
    )


def _logic(model: Any) -> NativeLogic:
    """Assumptions hold in CP-SAT's own solve, so they become constraints."""
    copy = model.clone()
    copy.clear_objective()
    copy.clear_hints()
    if fault := copy.validate():
        raise ScalarizeError(f"CP-SAT refuses this model. It says: {' '.join(fault.split())}")
    if assumed := list(copy.proto.assumptions):
        copy.proto.constraints.add().bool_and.literals.extend(assumed)
    copy.clear_assumptions()
    copy.remove_all_names()
    return NativeLogic(str(copy.proto))


def _labels(names: list[str]) -> list[str]:
    """CP-SAT allows any names. One that is missing or shared gets the variable's index."""
    counts = Counter(names)
    return [name if name and counts[name] == 1 else f"{name}#{j}" for j, name in enumerate(names)]


def _linear(model: Any, width: int, expression: Any, title: str = "That") -> tuple[Floats, Floats]:
    helper, row = require("ortools.sat.python.cp_model_helper", "cpsat"), np.zeros((1, width))
    if not isinstance(expression, helper.LinearExpr):
        raise ScalarizeError(
            f"{title} is a {type(expression).__name__}, not a linear expression of CP-SAT. Define "
            "a variable for it, as with add_max_equality."
        )
    flat = helper.FlatFloatExpr(expression)
    for variable, coefficient in zip(flat.vars, flat.coeffs, strict=True):
        if variable.model_proto is not model.proto or variable.index >= width:
            raise ScalarizeError(f"{title} has the variable {variable}, which is not this model's.")
        row[0, variable.index] += coefficient
    return row, np.array([flat.offset])


def _hint(model: Any, decision: Floats) -> None:
    """A CP-SAT model holds no values but its hints."""
    model.clear_hints()
    model.proto.solution_hint.vars.extend(range(len(decision)))
    model.proto.solution_hint.values.extend(decision.astype(np.int64).tolist())


class _CpSatSource(Source[Compiled]):
    """CP-SAT judges every decision, since the matrices hold none of the constraints."""

    def __init__(
        self, names: tuple[str, ...], logic: NativeLogic, outcomes: Floats, constants: Floats
    ) -> None:
        self.names, self._logic = names, logic
        self._outcomes, self._constants = outcomes, constants

    def judge(self, decisions: Floats, slacks: Floats) -> list[Judgement]:
        values = decisions @ self._outcomes.T + self._constants
        terms = abs(decisions) @ abs(self._outcomes).T + abs(self._constants)
        broken = (None if self._logic.admits(x) else "a constraint" for x in decisions)
        return list(map(Judgement, values, tolerances.SAME_VALUE * terms, broken))

    judge_rewritten = judge
