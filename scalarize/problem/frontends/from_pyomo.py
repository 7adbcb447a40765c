"""Problems from Pyomo models, which are only read."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled, signs_of
from scalarize.problem.frontends.pyomo.checks import check_components, check_matrices, check_model
from scalarize.problem.frontends.pyomo.disjunctions import Reformulation, is_disjunctive
from scalarize.problem.frontends.pyomo.nonlinear import Term, as_convex, as_tape
from scalarize.problem.frontends.pyomo.objectives import NamedObjective, objectives_of
from scalarize.problem.frontends.pyomo.ordered_sets import ordered_sets_of
from scalarize.problem.frontends.pyomo.source import PyomoSource
from scalarize.problem.special_constraints import ordered_set, with_ordered_sets
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms


def compile_pyomo(model: Any, objectives: Any) -> Compiled:
    check_model(model)
    chosen, again = objectives_of(model, objectives), partial(compile_pyomo, model, objectives)
    if not is_disjunctive(model):
        return _compiled(model, chosen, again)[0]
    clone = Reformulation(model)
    copies = [objective._replace(expr=clone.on_clone(objective.expr)) for objective in chosen]
    compiled, solved = _compiled(clone.model, copies, again)
    variables = compiled.variables.through(clone.on_clone, partial(clone.write_back, solved))
    return replace(compiled, variables=variables, write_duals=None, rests_on_bounds=True)


def _compiled(
    model: Any, chosen: list[NamedObjective], again: Callable[[], Compiled]
) -> tuple[Compiled, list[Any]]:
    """The model, and the variables of its first columns."""
    check_components(model)
    names, stated_sets = tuple(objective.name for objective in chosen), list(ordered_sets_of(model))
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    columns = _Columns(model)
    goals = columns.read(chosen, [objective.expr for objective in chosen], "Objective")
    bounded = [_bounded(constraint) for constraint in constraints]
    rows = columns.read(constraints, [body for _, body, _ in bounded], "Constraint")
    sets = [
        ordered_set(
            name, [(columns.place(variable), weight) for variable, weight in members], level
        )
        for name, members, level in stated_sets
    ]
    senses = tuple(objective.sense for objective in chosen)
    sides = [1.0 * (high < np.inf) - (low > -np.inf) for low, _, high in bounded]
    nonlinear = columns.add_nonlinear_terms([(goals, signs_of(senses).tolist()), (rows, sides)])
    row_lower = np.array([low for low, _, _ in bounded], dtype=float) - rows.constants
    row_upper = np.array([high for _, _, high in bounded], dtype=float) - rows.constants
    for row in np.flatnonzero(~np.isfinite(rows.constants))[:1]:
        raise ScalarizeError(f"Constraint {constraints[row].name!r} has a NaN or infinite term.")
    own = len(columns.variables)
    width = own + len(goals.curved) + len(rows.curved)
    domains = [*map(columns.domain, range(own)), *[(-np.inf, np.inf, False)] * (width - own)]
    lower, upper, integer = np.array(domains, dtype=float).reshape(width, 3).T.copy()
    bounds = row_lower, row_upper, lower, upper
    variables = replace(
        Variables.scalars([variable.name for variable in columns.variables]),
        readout=nonlinear and sparse.eye_array(own, width, format="csr"),
        write=partial(_write, columns.variables),
        express=columns.express,
    )
    compiled = Compiled(
        LinearModel(
            goals.matrix(width).toarray(), rows.matrix(width), *bounds, integer == 1, nonlinear
        ),
        np.array(goals.constants, dtype=float),
        names,
        senses,
        variables,
        row_name=lambda row: f"constraint {constraints[row].name!r}",
        epigraphs=frozenset(names[k] for k in goals.curved if nonlinear and nonlinear.quadratics),
        source=PyomoSource(model, chosen, columns.variables, stated_sets, again),
        row_labels=lambda: [constraint.name for constraint in constraints],
        write_duals=partial(_write_duals, model, constraints),
        folded=np.abs(rows.constants),
    )
    check_matrices(compiled, columns.variables, chosen, constraints)
    return with_ordered_sets(compiled, sets), columns.variables


class _Rows:
    """Collects linear forms into a sparse matrix."""

    def __init__(self) -> None:
        self.rows: list[int] = []
        self.columns: list[int] = []
        self.values: list[float] = []
        self.constants: list[float] = []
        self.curved: dict[int, tuple[Any, object]] = {}
        """By row: its nonlinear part, and its title."""

    def add(self, row: int, columns: list[int], values: Sequence[float]) -> None:
        self.rows += [row] * len(columns)
        self.columns += columns
        self.values += values

    def matrix(self, width: int) -> Sparse:
        shape = len(self.constants), width
        return sparse.csr_array((self.values, (self.rows, self.columns)), shape, dtype=float)


class _Columns:
    """A column for each variable: the model's own in their order, then any others it uses."""

    def __init__(self, model: Any) -> None:
        self.variables: list[Any] = []
        self._places: dict[int, int] = {}
        for variable in model.component_data_objects(pyo.Var, active=True):
            if variable.value is not None or not variable.fixed:
                self.place(variable)

    def read(self, owners: Sequence[Any], expressions: Sequence[Any], kind: str) -> _Rows:
        rows = _Rows()
        for owner, expression in zip(owners, expressions, strict=True):
            row, terms = len(rows.constants), _terms(expression, title := _Title(kind, owner))
            rows.add(row, [*map(self.place, terms.linear_vars)], terms.linear_coefs)
            rows.constants.append(float(terms.constant))
            if not terms.is_linear():
                rows.curved[row] = terms.nonlinear_expr, title
                for variable in terms.nonlinear_vars:
                    self.place(variable)
        return rows

    def add_nonlinear_terms(self, groups: list[tuple[_Rows, list[float]]]) -> NonlinearTerms | None:
        """Give each nonlinear part a column. A row's side says which way that part can hurt."""
        owners = [(rows, row) for rows, _ in groups for row in rows.curved]
        terms = [
            Term(*rows.curved[row], sides[row]) for rows, sides in groups for row in rows.curved
        ]
        if not terms:
            return None
        columns = range(len(self.variables), len(self.variables) + len(terms))
        forms = list(itertools.takewhile(bool, (as_convex(term, self.place) for term in terms)))
        if len(forms) < len(terms):
            for (rows, row), column in zip(owners, columns, strict=True):
                rows.add(row, [column], [1.0])
            tapes = zip(columns, (as_tape(term, self.place) for term in terms), strict=True)
            guess = [variable.value for variable in self.variables] + [0.0] * len(terms)
            return NonlinearTerms(smooth=tuple(tapes), start=np.array(guess, dtype=float))
        quadratics = []
        for (rows, row), column, form in zip(owners, columns, filter(None, forms), strict=True):
            places = [column, *map(self.place, form.linear.linear_vars)]
            rows.add(row, places, [form.factor, *form.linear.linear_coefs])
            rows.constants[row] += float(form.linear.constant)
            quadratics.append(form.quadratic(column, columns.stop))
        return NonlinearTerms(tuple(quadratics))

    def express(self, expression: Any) -> tuple[Floats, Floats]:
        """The coefficients and constant of another linear expression."""
        if not hasattr(expression, "is_potentially_variable"):
            raise ScalarizeError(f"{expression} is not one Pyomo expression or variable.")
        terms = _terms(expression, title := f"The expression {str(expression)[:60]}")
        if not terms.is_linear():
            raise ScalarizeError(f"{title} is nonlinear. To aim at it, make it an objective.")
        row = np.zeros((1, len(self.variables)))
        for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            if id(variable) not in self._places:
                raise ScalarizeError(f"Variable {variable.name!r} is not part of this problem.")
            row[0, self._places[id(variable)]] = coefficient
        return row, np.array([float(terms.constant)])

    def domain(self, column: int) -> tuple[float, float, bool]:
        variable = self.variables[column]
        low, high = variable.bounds
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        if variable.fixed:
            if not low <= variable.value <= high:
                raise ScalarizeError(
                    f"Variable {variable.name!r} is fixed at {variable.value}, outside its bounds "
                    f"[{low}, {high}]. Change the value or the bounds."
                )
            return variable.value, variable.value, False
        integer = variable.is_integer()
        if not integer and not variable.is_continuous():
            raise ScalarizeError(
                f"The domain of variable {variable.name!r} is neither an interval nor a run of "
                "integers. Write it as a multiple of an integer variable."
            )
        return low, high, integer

    def place(self, variable: Any) -> int:
        place = self._places.setdefault(id(variable), len(self.variables))
        if place == len(self.variables):
            self.variables.append(variable)
        return place


class _Title(NamedTuple):
    """A component in a message. Its name is slow to work out, so that waits until needed."""

    kind: str
    owner: Any

    def __str__(self) -> str:
        return f"{self.kind} {self.owner.name!r}"


def _terms(expression: Any, title: _Title | str) -> Any:
    if expression is None:
        raise ScalarizeError(f"{title} has no expression. Give it one.")
    try:
        terms = generate_standard_repn(expression, quadratic=False)
        float(terms.constant)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise ScalarizeError(
            f"{title} cannot be evaluated ({error}). "
            "Give every parameter and fixed variable in it a value."
        ) from error
    return terms


def _bounded(constraint: Any) -> tuple[float, Any, float]:
    try:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    except ValueError as error:
        raise ScalarizeError(f"Constraint {constraint.name!r} has a bad bound: {error}") from error
    return -np.inf if low is None else low, body, np.inf if high is None else high


def _write(variables: Sequence[Any], decision: Floats) -> None:
    for variable, value in zip(variables, decision.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(
                round(value) if variable.is_integer() else value, skip_validation=True
            )


def _write_duals(model: Any, constraints: Sequence[Any], duals: Floats) -> None:
    suffix: Any = getattr(model, "dual", None)
    if getattr(suffix, "direction", 0) in (pyo.Suffix.IMPORT, pyo.Suffix.IMPORT_EXPORT):
        suffix.update(zip(constraints, duals.tolist(), strict=False))
