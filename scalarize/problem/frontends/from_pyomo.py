"""Problems from Pyomo models, which are only read."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.pyomo.checks import check_components, check_matrices, check_model
from scalarize.problem.frontends.pyomo.disjunctions import Reformulation, is_disjunctive
from scalarize.problem.frontends.pyomo.extremes import Extremes, Rule
from scalarize.problem.frontends.pyomo.nonlinear import (
    Term,
    as_convex,
    as_expanded,
    as_tape,
    refuse_unknown_functions,
)
from scalarize.problem.frontends.pyomo.objectives import NamedObjective, objectives_of
from scalarize.problem.frontends.pyomo.ordered_sets import ordered_sets_of
from scalarize.problem.frontends.pyomo.results import clear_results, write_decision, write_duals
from scalarize.problem.frontends.pyomo.source import PyomoSource, Translation
from scalarize.problem.special_constraints import ordered_set, with_ordered_sets
from scalarize.problem.variables import Variables
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms


def compile_pyomo(model: Any, objectives: Any, how: Translation = Translation.EXACT) -> Compiled:
    check_model(model)
    chosen, again = objectives_of(model, objectives), partial(compile_pyomo, model, objectives)
    if not is_disjunctive(model):
        return _compiled(model, chosen, again, how)[0]
    clone = Reformulation(model)
    copies = [objective._replace(expr=clone.on_clone(objective.expr)) for objective in chosen]
    compiled, solved = _compiled(clone.model, copies, again, how)

    def write_back() -> None:
        clear_results(model)
        clone.write_back(solved)

    variables = compiled.variables.through(clone.on_clone, write_back)
    return replace(compiled, variables=variables, write_duals=None, rests_on_bounds=True)


def _compiled(
    model: Any, chosen: list[NamedObjective], again: Callable[..., Compiled], how: Translation
) -> tuple[Compiled, list[Any]]:
    """The model, and the variables of its decisions."""
    check_components(model)
    names, stated_sets = tuple(objective.name for objective in chosen), list(ordered_sets_of(model))
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    read = _Reading(model, chosen, constraints, [members for _, members, _ in stated_sets], how)
    if read.is_smooth and read.has_switches and how is Translation.EXACT:
        # A local solver gains nothing by binary variables, and would have to branch on them.
        return _compiled(model, chosen, again, Translation.WITHOUT_SWITCHES)
    variables, matrices = read.columns.visible(), read.matrices()
    decision = replace(
        Variables.scalars([variable.name for variable in variables]),
        readout=read.columns.readout(len(matrices.lower)),
        write=partial(write_decision, model, variables),
        express=read.columns.express,
    )
    compiled = Compiled(
        matrices,
        np.array(read.goals.constants, dtype=float),
        names,
        tuple(objective.sense for objective in chosen),
        decision,
        row_name=partial(_row_name, [rule.owner for rule in read.rules]),
        epigraphs=frozenset(names[k] for k in read.epigraphs(matrices)),
        source=PyomoSource(model, chosen, variables, stated_sets, again, read.rewritten()),
        row_labels=lambda: [constraint.name for constraint in constraints],
        write_duals=partial(write_duals, model, constraints),
        folded=np.abs(read.rows.constants),
        rests_on_bounds=read.has_switches,
    )
    check_matrices(compiled, read.columns.variables, read.aims, read.rules)
    sets = [
        ordered_set(name, [(read.columns.place(v), weight) for v, weight in members], level)
        for name, members, level in stated_sets
    ]
    return with_ordered_sets(compiled, sets), variables


class _Reading:
    """The objectives and constraints as linear forms, with a column for each nonlinear part."""

    def __init__(
        self,
        model: Any,
        chosen: list[NamedObjective],
        constraints: list[Any],
        sets: list[list[tuple[Any, float]]],
        how: Translation,
    ) -> None:
        self.aims, self.rules = [*map(_aim, chosen)], [*map(_rule, constraints)]
        """Both as rewritten. The user's constraints come first among the rules."""
        self._stated = [*self.aims, *self.rules]
        self._extremes = Extremes(self.rules, how is Translation.EXACT)
        self.columns = _Columns(model, self._extremes.variables)
        rewrite = self._extremes.rewritten if how.rewrites else lambda rule: rule.body
        self.goals, self.rows = (self.columns.read(r, rewrite) for r in (self.aims, self.rules))
        for variable, _ in itertools.chain(*sets):
            self.columns.place(variable)
        self._nonlinear = self.columns.add_nonlinear_terms([self.goals, self.rows], how)
        self.is_smooth = bool(self._nonlinear and self._nonlinear.smooth)
        self.has_switches = any(each.is_binary() for each in self._extremes.variables.values())

    def matrices(self) -> LinearModel:
        rows, own = self.rows, len(self.columns.variables)
        for row in np.flatnonzero(~np.isfinite(rows.constants))[:1]:
            raise ScalarizeError(f"{_Title(self.rules[row].owner)} has a NaN or infinite term.")
        width = own + len(self.goals.curved) + len(rows.curved)
        domains = [
            *map(self.columns.domain, range(own)),
            *[(-np.inf, np.inf, False)] * (width - own),
        ]
        lower, upper, integer = np.array(domains, dtype=float).reshape(width, 3).T.copy()
        low = np.array([rule.low for rule in self.rules], dtype=float) - rows.constants
        high = np.array([rule.high for rule in self.rules], dtype=float) - rows.constants
        matrix, nonlinear = rows.matrix(width), self._nonlinear
        if nonlinear is not None:  # inner ones first, which were made last
            above = ((self.columns.place(v), [*pieces]) for v, pieces in self._extremes.above[::-1])
            bounded = tuple((j, _Largest(j, matrix[own], high[own])) for j, own in above)
            nonlinear = replace(nonlinear, bounded=bounded)
        outcomes = self.goals.matrix(width).toarray()
        return LinearModel(outcomes, matrix, low, high, lower, upper, integer == 1, nonlinear)

    def epigraphs(self, model: LinearModel) -> list[int]:
        columns = [self.columns.place(variable) for variable, _ in self._extremes.above]
        columns += [each.column for each in (self._nonlinear or NonlinearTerms()).quadratics]
        return list(np.flatnonzero(model.outcomes[:, columns].any(axis=1)))

    def rewritten(self) -> list[Rule]:
        """As the user stated them: those that are neither plain coefficients nor a tape."""
        count = len(self.aims)
        curved = (
            () if self.is_smooth else {*self.goals.curved, *(count + k for k in self.rows.curved)}
        )
        pairs = enumerate(zip(self._stated, [*self.aims, *self.rules], strict=False))
        return [stated for k, (stated, now) in pairs if stated is not now or k in curved]


@dataclass(frozen=True, eq=False)
class _Largest:
    """The least value of a column that the rows "piece − column ≤ side" allow."""

    column: int
    rows: Sparse
    sides: Floats

    def __call__(self, x: Floats) -> float:
        return float(x[self.column] + (self.rows @ x[: self.rows.shape[1]] - self.sides).max())


class _Rows:
    """Collects linear forms into a sparse matrix."""

    def __init__(self) -> None:
        self.rows: list[int] = []
        self.columns: list[int] = []
        self.values: list[float] = []
        self.constants: list[float] = []
        self.curved: dict[int, Term] = {}
        """By row: its nonlinear part."""

    def add(self, row: int, columns: list[int], values: Sequence[float]) -> None:
        self.rows += [row] * len(columns)
        self.columns += columns
        self.values += values

    def matrix(self, width: int) -> Sparse:
        shape = len(self.constants), width
        return sparse.csr_array((self.values, (self.rows, self.columns)), shape, dtype=float)


class _Columns:
    """A column for each variable: the model's own in their order, then any others it uses."""

    def __init__(self, model: Any, auxiliary: dict[int, Any]) -> None:
        """`auxiliary` will hold those that are no part of a decision, by identity."""
        self.variables: list[Any] = []
        self._places: dict[int, int] = {}
        self._auxiliary = auxiliary
        for variable in model.component_data_objects(pyo.Var, active=True):
            if variable.value is not None or not variable.fixed:
                self.place(variable)

    def visible(self) -> list[Any]:
        return [self.variables[column] for column in self._visible()]

    def readout(self, width: int) -> Sparse | None:
        shown = self._visible()
        return None if len(shown) == width else sparse.eye_array(width, format="csr")[shown]

    def _visible(self) -> list[int]:
        return [place for key, place in self._places.items() if key not in self._auxiliary]

    def read(self, rules: list[Rule], rewrite: Callable[[Rule], Any]) -> _Rows:
        """Rewriting replaces a rule in the list, and may add more, which are read in turn."""
        rows = _Rows()
        for row, rule in enumerate(rules):
            if (terms := _linear_terms(rule.body)) is None:
                title = _Title(rule.owner)
                with _evaluating(rule.body, title):
                    if (body := rewrite(rule)) is not rule.body:
                        rules[row] = rule._replace(body=body)
                terms = _terms(body, title)
            rows.add(row, [*map(self.place, terms.linear_vars)], terms.linear_coefs)
            rows.constants.append(float(terms.constant))
            if not terms.is_linear():
                rows.curved[row] = Term(terms.nonlinear_expr, title, rule.side)
                for variable in terms.nonlinear_vars:
                    self.place(variable)
        return rows

    def add_nonlinear_terms(self, groups: list[_Rows], how: Translation) -> NonlinearTerms | None:
        """Give each nonlinear part a column."""
        owners = [(rows, row) for rows in groups for row in rows.curved]
        if not (terms := [rows.curved[row] for rows, row in owners]):
            return None
        columns = range(len(self.variables), len(self.variables) + len(terms))
        convex = as_expanded if how is Translation.VERSION_0_1 else as_convex
        found = (convex(term, self.place, columns.stop) for term in terms)
        forms = [] if how is Translation.TAPES else list(itertools.takewhile(bool, found))
        if len(forms) < len(terms):
            for (rows, row), column in zip(owners, columns, strict=True):
                rows.add(row, [column], [1.0])
            tapes = zip(columns, (as_tape(term, self.place) for term in terms), strict=True)
            guess = [variable.value for variable in self.variables] + [0.0] * len(terms)
            return NonlinearTerms(smooth=tuple(tapes), start=np.array(guess, dtype=float))
        quadratics = []
        for (rows, row), column, form in zip(owners, columns, filter(None, forms), strict=True):
            rows.add(row, [column, *form.linear.indices], [form.factor, *form.linear.data])
            rows.constants[row] += form.constant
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
        return row[:, self._visible()], np.array([float(terms.constant)])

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

    owner: Any

    def __str__(self) -> str:
        kind = "Objective" if isinstance(self.owner, NamedObjective) else "Constraint"
        return f"{kind} {self.owner.name!r}"


def _row_name(owners: list[Any], row: int) -> str:
    title = str(_Title(owners[row]))
    return title[0].lower() + title[1:]


def _linear_terms(expression: Any) -> Any:
    """The usual case, which needs no closer look. Otherwise None."""
    try:
        terms = generate_standard_repn(expression, quadratic=False)
        float(terms.constant)
    except (ValueError, TypeError, ArithmeticError, AttributeError, NotImplementedError):
        return None
    return terms if terms.is_linear() else None


def _terms(expression: Any, title: _Title | str) -> Any:
    with _evaluating(expression, title):
        terms = generate_standard_repn(expression, quadratic=False)
        float(terms.constant)
    return terms


@contextlib.contextmanager
def _evaluating(expression: Any, title: _Title | str) -> Iterator[None]:
    if expression is None:
        raise ScalarizeError(f"{title} has no expression. Give it one.")
    try:
        yield
    except (ValueError, TypeError, ArithmeticError, NotImplementedError) as error:
        with contextlib.suppress(ValueError, TypeError, ArithmeticError, AttributeError):
            refuse_unknown_functions(expression, title)
        raise ScalarizeError(
            f"{title} cannot be evaluated ({error}). "
            "Give every parameter and fixed variable in it a value."
        ) from error


def _aim(objective: NamedObjective) -> Rule:
    """An objective hurts on the same side as a bound on it would."""
    low, high = (-np.inf, 0.0) if objective.sense == "min" else (0.0, np.inf)
    return Rule(objective, low, objective.expr, high)


def _rule(constraint: Any) -> Rule:
    try:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    except ValueError as error:
        raise ScalarizeError(f"Constraint {constraint.name!r} has a bad bound: {error}") from error
    return Rule(constraint, -np.inf if low is None else low, body, np.inf if high is None else high)
