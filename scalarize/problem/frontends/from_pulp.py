"""Problems from PuLP, which are only read."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, require
from scalarize.problem.compiled import Compiled, distinct_names
from scalarize.problem.frontends.from_matrices import named_objectives, parse_senses
from scalarize.problem.special_constraints import ordered_set, with_ordered_sets
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel


def compile_pulp(
    problem: Any, objectives: Mapping[str, Any], sense: str | Sequence[str]
) -> Compiled:
    if not isinstance(problem, require("pulp", "pulp").LpProblem):
        raise ScalarizeError(f"Expected a pulp.LpProblem, not {type(problem).__name__}.")
    names = named_objectives(objectives)
    costs = [_linear(goal, f"Objective {name!r}") for name, goal in objectives.items()]
    named = dict(_constraints(problem))
    rules, sets = list(named.values()), [(1, problem.sos1), (2, problem.sos2)]
    members = [weights for _, group in sets for weights in group.values()]
    own = problem.objective or {}
    used = (variable for form in (own, *costs, *rules, *members) for variable, _ in form.items())
    variables = list({id(variable): variable for variable in used}.values())
    places = {id(variable): column for column, variable in enumerate(variables)}
    sides, senses = (
        np.array([getattr(rule, key) for rule in rules], dtype=float)
        for key in ("constant", "sense")
    )
    model = LinearModel(
        _matrix(costs, places).toarray(),
        _matrix(rules, places),
        np.where(senses >= 0, -sides, -np.inf),
        np.where(senses <= 0, -sides, np.inf),
        np.array([-np.inf if v.lowBound is None else v.lowBound for v in variables], dtype=float),
        np.array([np.inf if v.upBound is None else v.upBound for v in variables], dtype=float),
        np.array([v.cat != "Continuous" for v in variables], dtype=bool),
    )
    labels = distinct_names([variable.name for variable in variables], len(variables), "variable")
    row_labels = list(named)
    compiled = Compiled(
        model,
        np.array([cost.constant for cost in costs], dtype=float),
        names,
        parse_senses(sense, len(names)),
        Variables(
            labels, ((),) * len(labels), None, partial(_write, variables), partial(_express, places)
        ),
        row_name=lambda row: f"constraint {row_labels[row]!r}",
        row_named={name: row for row, name in enumerate(row_labels)}.get,
        folded=np.asarray(abs(sides), dtype=float),
        row_labels=lambda: row_labels,
        write_duals=partial(_write_duals, rules),
    )
    stated = [
        ordered_set(f"sos{level}_{name}", [(places[id(v)], w) for v, w in weights.items()], level)
        for level, group in sets
        for name, weights in group.items()
    ]
    return with_ordered_sets(compiled, stated)


def _constraints(problem: Any) -> Iterable[tuple[str, Any]]:
    """PuLP warns that this mapping is to become a list, in which unnamed rows have no name."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return list(problem.constraints.items())


def _linear(expression: Any, title: str) -> Any:
    pulp = require("pulp", "pulp")
    if isinstance(expression, pulp.LpConstraint) or not isinstance(
        expression, pulp.LpAffineExpression | pulp.LpVariable
    ):
        raise ScalarizeError(f"{title} is a {type(expression).__name__}, not a PuLP expression.")
    return pulp.lpSum([expression])


def _matrix(forms: list[Any], places: dict[int, int]) -> Sparse:
    terms = [list(form.items()) for form in forms]
    values = [value for row in terms for _, value in row]
    columns = [places[id(variable)] for row in terms for variable, _ in row]
    starts = np.cumsum([0, *map(len, terms)])
    return sparse.csr_array((values, columns, starts), (len(forms), len(places)), float)


def _express(places: dict[int, int], expression: Any) -> tuple[Floats, Floats]:
    form = _linear(expression, "That")
    for variable in form:
        if id(variable) not in places:
            raise ScalarizeError(f"Variable {variable.name!r} is not part of this problem.")
    return _matrix([form], places).toarray(), np.array([float(form.constant)])


def _write(variables: list[Any], decision: Floats) -> None:
    for variable, value in zip(variables, decision.tolist(), strict=True):
        variable.varValue = value


def _write_duals(rules: list[Any], duals: Floats) -> None:
    for rule, dual in zip(rules, duals.tolist(), strict=False):
        rule.pi = dual
