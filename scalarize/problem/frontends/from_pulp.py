"""Problems from PuLP 2, 3 and 4, which are only read."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError, require
from scalarize.problem.compiled import Compiled, distinct_names
from scalarize.problem.frontends.from_matrices import named_objectives, senses_beside_own
from scalarize.problem.source import Source
from scalarize.problem.special_constraints import ordered_set, with_ordered_sets
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel


def compile_pulp(
    problem: Any, objectives: Mapping[str, Any], sense: str | Sequence[str] | None
) -> Compiled:
    pulp = require("pulp", "pulp")
    if not isinstance(problem, pulp.LpProblem):
        raise ScalarizeError(f"Expected a pulp.LpProblem, not {type(problem).__name__}.")
    names = named_objectives(objectives)
    costs = [_linear(problem, goal, f"Objective {name!r}") for name, goal in objectives.items()]
    named, sets = _constraints(problem), list(_ordered_sets(problem))
    rules, row_labels = list(named.values()), list(named)
    own = {} if problem.objective is None else problem.objective
    columns = _Columns(problem, [own, *costs, *rules, *(members for _, members, _ in sets)])
    sides, signs = (
        np.array([getattr(rule, key) for rule in rules], dtype=float)
        for key in ("constant", "sense")
    )
    outcomes, stated = columns.matrix(costs).toarray(), columns.matrix([own]).toarray()
    is_own = (outcomes == stated).all(axis=1) & stated.any()
    low, high = np.where(signs >= 0, -sides, -np.inf), np.where(signs <= 0, -sides, np.inf)
    labels = distinct_names([v.name for v in columns.variables], len(columns.variables), "variable")
    again = partial(compile_pulp, problem, dict(objectives), sense)
    compiled = Compiled(
        LinearModel(outcomes, columns.matrix(rules), low, high, *columns.domains()),
        np.array([cost.constant for cost in costs], dtype=float),
        names,
        senses_beside_own(sense, is_own, "max" if problem.sense == pulp.LpMaximize else "min"),
        Variables(labels, ((),) * len(labels), None, columns.write, columns.express),
        row_name=lambda row: f"constraint {row_labels[row]!r}",
        row_named={name: row for row, name in enumerate(row_labels)}.get,
        folded=np.asarray(abs(sides), dtype=float),
        row_labels=lambda: row_labels,
        write_duals=partial(_write_duals, rules),
        source=None if sets else _PulpSource(names, problem, columns.variables, again),
    )
    return with_ordered_sets(
        compiled,
        [
            ordered_set(name, [(columns.place(v), weight) for v, weight in members.items()], level)
            for name, members, level in sets
        ],
    )


class _Columns:
    """A column for each variable that these forms use."""

    def __init__(self, problem: Any, forms: list[Any]) -> None:
        used = {_key(variable): variable for form in forms for variable, _ in form.items()}
        self._problem, self.variables = problem, list(used.values())
        self._places = {key: column for column, key in enumerate(used)}
        if _is_pulp_4(problem):  # there, each variable belongs to one problem
            known = set(map(_key, problem.variables()))
            for variable in (variable for key, variable in used.items() if key not in known):
                raise ScalarizeError(f"Variable {variable.name!r} belongs to another PuLP problem.")

    def place(self, variable: Any) -> int:
        if (place := self._places.get(_key(variable))) is None:
            raise ScalarizeError(f"Variable {variable.name!r} is not part of this problem.")
        return place

    def domains(self) -> tuple[Floats, Floats, Any]:
        variables = self.variables
        return (
            np.array([-np.inf if v.lowBound is None else v.lowBound for v in variables], float),
            np.array([np.inf if v.upBound is None else v.upBound for v in variables], float),
            np.array([v.isInteger() for v in variables], dtype=bool),
        )

    def matrix(self, forms: list[Any]) -> Sparse:
        terms = [list(form.items()) for form in forms]
        values = [value for row in terms for _, value in row]
        columns = [self.place(variable) for row in terms for variable, _ in row]
        starts = np.cumsum([0, *map(len, terms)])
        return sparse.csr_array((values, columns, starts), (len(forms), len(self.variables)), float)

    def express(self, expression: Any) -> tuple[Floats, Floats]:
        form = _linear(self._problem, expression, "That")
        return self.matrix([form]).toarray(), np.array([float(form.constant)])

    def write(self, decision: Floats) -> None:
        """What a solve left beside an earlier decision goes with it."""
        unknown = math.nan if _is_pulp_4(self._problem) else None  # PuLP 4 ignores None
        for variable, value in zip(self.variables, decision.tolist(), strict=True):
            variable.varValue = value
            if variable.dj is not None:
                variable.dj = unknown
        for rule in _constraints(self._problem).values():
            for field in "pi", "slack":
                if getattr(rule, field) is not None:
                    setattr(rule, field, unknown)


class _PulpSource(Source[Compiled]):
    """Asks PuLP's own solve, on a copy of the problem."""

    def __init__(
        self,
        names: tuple[str, ...],
        problem: Any,
        variables: list[Any],
        compile: Callable[[], Compiled],
    ) -> None:
        self.names, self._problem, self._variables = names, problem, variables
        self._compile = compile

    def compiled_now(self) -> Compiled:
        return self._compile()

    def feasible_decision(self, seconds: float) -> Floats | None:
        pulp = require("pulp", "pulp")
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(pulp.PulpError):
            problem = (
                self._problem.deepcopy() if _is_pulp_4(self._problem) else _copy(self._problem)
            )
            problem.setObjective(0 * problem.variables()[0])
            problem.solve(pulp.HiGHS(msg=False, timeLimit=None if seconds == np.inf else seconds))
            if problem.valid(1e-6):
                found = problem.variablesDict()
                return np.array([found.get(v.name, v).valueOrDefault() for v in self._variables])
        return None


def _copy(problem: Any) -> Any:
    """Before PuLP 4, `deepcopy` shares the variables, whose values a solve would overwrite."""
    shallow = problem.copy()
    shallow.objective = require("pulp", "pulp").LpAffineExpression()
    return type(problem).fromDict(shallow.toDict())[1]


def _is_pulp_4(problem: Any) -> bool:
    return hasattr(problem, "add_sos_group")


def _key(variable: Any) -> object:
    """PuLP 4 wraps a variable anew each time, and numbers those of each problem from zero."""
    core = getattr(variable, "_var", None)
    return id(variable) if core is None else (core.model_identity(), core.id())


def _constraints(problem: Any) -> dict[str, Any]:
    """Before PuLP 4, only the deprecated mapping has the names of unnamed rows."""
    if _is_pulp_4(problem):
        rules = problem.constraints()
        names = distinct_names([rule.name for rule in rules], len(rules), "constraint")
        return dict(zip(names, rules, strict=True))
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return dict(problem.constraints.items())


def _ordered_sets(problem: Any) -> Iterator[tuple[str, Mapping[Any, float], int]]:
    groups = (
        problem._sos_dicts_for_xpress() if _is_pulp_4(problem) else (problem.sos1, problem.sos2)
    )
    for level, group in enumerate(groups, 1):
        yield from ((f"sos{level}_{name}", members, level) for name, members in group.items())


def _linear(problem: Any, expression: Any, title: str) -> Any:
    """A column-wise model's objective is a constraint without a sense, or its holder."""
    pulp = require("pulp", "pulp")
    expression = getattr(expression, "constraint", expression)
    if isinstance(expression, pulp.LpVariable):
        return 1 * expression
    is_form = isinstance(expression, pulp.LpAffineExpression | pulp.LpConstraint)
    is_rule = getattr(expression, "sense", None) is not None and expression is not problem.objective
    if is_rule or not is_form:
        kind = "constraint" if is_rule else type(expression).__name__
        raise ScalarizeError(f"{title} is a {kind}, not a PuLP expression.")
    return expression


def _write_duals(rules: list[Any], duals: Floats) -> None:
    for rule, dual in zip(rules, duals.tolist(), strict=False):
        rule.pi = dual
