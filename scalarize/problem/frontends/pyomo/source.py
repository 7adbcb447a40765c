"""A Pyomo model read from its own expression trees, without Pyomo's standard forms."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.pyomo.extremes import Rule
from scalarize.problem.frontends.pyomo.objectives import NamedObjective
from scalarize.problem.frontends.pyomo.ordered_sets import PyomoSet
from scalarize.problem.source import Judgement, Source
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel

Inexact = tuple[Any, Any]
"""A value at each decision, and how far it may be off."""
Form = dict[int, float]
"""Coefficients by column. The constant is at `_CONSTANT`."""

_CONSTANT = -1
"""The key of a linear form's constant, which no column has."""


class Translation(Enum):
    """What becomes of a model's nonlinear terms."""

    EXACT = auto()
    """`abs`, `max` and `min` get rows, and convex quadratics keep their factors."""
    WITHOUT_SWITCHES = auto()
    """The same, but an `abs` gets no binary variables."""
    TAPES = auto()
    """Every term is evaluated as the user wrote it."""
    VERSION_0_1 = auto()
    """Convex quadratics are multiplied out, and anything else goes on a tape."""

    @property
    def rewrites(self) -> bool:
        return self in (Translation.EXACT, Translation.WITHOUT_SWITCHES)


class PyomoSource(Source[Compiled]):
    """Judges decisions, and restates the model, from the user's own expressions."""

    def __init__(
        self,
        model: Any,
        objectives: list[Any],
        variables: list[Any],
        sets: list[PyomoSet],
        compile: Callable[..., Compiled],
        rewritten: list[Rule],
    ) -> None:
        self.names = tuple(objective.name for objective in objectives)
        self._model, self._objectives, self._variables = model, objectives, variables
        self._sets, self._compile, self._rewritten = sets, compile, rewritten

    def compiled_now(self) -> Compiled:
        return self._compile()

    def compiled_by_0_1(self) -> Compiled | None:
        return self._compile(Translation.VERSION_0_1) if self._rewritten else None

    def judge(self, decisions: Floats, slacks: Floats) -> list[Judgement]:
        verdicts = _Verdicts(Evaluator(self._variables, decisions, slacks), len(decisions))
        for variable in self._variables:
            if variable.is_continuous():
                verdicts.check(
                    "the bounds of variable", variable, variable.lb, variable, variable.ub
                )
        for rule in self._constraints():
            verdicts.check("constraint", rule, *rule.to_bounded_expression(evaluate_bounds=True))
        for each in self._sets:
            verdicts.check_set(each)
        return verdicts.with_values([goal.expr for goal in self._objectives])

    def judge_rewritten(self, decisions: Floats, slacks: Floats) -> list[Judgement] | None:
        if not self._rewritten:
            return None
        verdicts = _Verdicts(Evaluator(self._variables, decisions, slacks), len(decisions))
        goals: dict[str, Any] = dict.fromkeys(self.names, np.nan)
        for rule in self._rewritten:
            if isinstance(rule.owner, NamedObjective):
                goals[rule.owner.name] = rule.body
            else:
                verdicts.check("constraint", *rule)
        return verdicts.with_values(list(goals.values()))

    def feasible_decision(self, seconds: float) -> Floats | None:
        """By a local solver, on the expressions as they stand."""
        from scalarize_solvers.nonlinear.local import feasible_point

        with contextlib.suppress(ScalarizeError):  # `max` and `min` have no derivative
            if self._rewritten and (stated := self._compile(Translation.TAPES)).model.nonlinear:
                x = feasible_point(stated.model, seconds)
                return None if x is None else stated.variables.decisions(x)
        return None

    def restated(self) -> tuple[LinearModel, Floats] | None:
        if self._sets:  # their binary variables are not in the user's model
            return None
        read, width = _FormReader(self._variables), len(self._variables)
        rules = [rule.to_bounded_expression(evaluate_bounds=True) for rule in self._constraints()]
        try:
            forms = [read(goal.expr) for goal in self._objectives] + [read(r[1]) for r in rules]
        except _NotLinear:
            return None
        constants = np.array([form.pop(_CONSTANT, 0.0) for form in forms], dtype=float)
        entries = [v for form in forms for v in form.values()], [j for form in forms for j in form]
        starts = np.cumsum([0, *map(len, forms)])
        matrix = sparse.csr_array((*entries, starts), (len(forms), width), float)
        count = len(self.names)
        sides = (
            np.reshape([_sides(low, high) for low, _, high in rules], (-1, 2)).T - constants[count:]
        )
        bounds = [(v.value, v.value) if v.fixed else _sides(*v.bounds) for v in self._variables]
        integer = np.array([not v.fixed and not v.is_continuous() for v in self._variables])
        lower, upper = np.array(bounds, dtype=float).T.copy()
        outcomes = matrix[:count].toarray()
        return LinearModel(
            outcomes, matrix[count:], sides[0], sides[1], lower, upper, integer
        ), constants[:count]

    def _constraints(self) -> Iterator[Any]:
        yield from self._model.component_data_objects(pyo.Constraint, active=True)


class _Verdicts:
    """The first fault of each decision."""

    def __init__(self, evaluate: "Evaluator", count: int) -> None:
        self._evaluate = evaluate
        self._broken: list[str | None] = [None] * count

    def check(self, what: str, owner: Any, low: Any, body: Any, high: Any) -> None:
        (value, error), (low, high) = self._evaluate(body), _sides(low, high)
        error = error + tolerances.ROUNDING * abs(value)
        inside = (low - error <= value) & (value <= high + error)
        for row in np.flatnonzero(~inside).tolist():
            self._broken[row] = self._broken[row] or f"{what} {owner.name!r}"

    def check_set(self, stated: PyomoSet) -> None:
        ordered = sorted(stated.members, key=lambda member: member[1])
        values, errors = np.array([self._evaluate(v) for v, _ in ordered]).transpose(1, 2, 0)
        for row, used in enumerate(map(np.flatnonzero, abs(values) > errors)):
            if len(used) and np.ptp(used) >= stated.level:
                self._broken[row] = self._broken[row] or f"the ordered set {stated.name!r}"

    def with_values(self, objectives: list[Any]) -> list[Judgement]:
        values, errors = np.array([*map(self._evaluate, objectives)]).transpose(1, 2, 0)
        return [*map(Judgement, values, errors, self._broken)]


def _sides(low: float | None, high: float | None) -> tuple[float, float]:
    return -np.inf if low is None else low, np.inf if high is None else high


class _Walker:
    """Folds a tree from its leaves. A linear expression counts as one leaf, which is quicker."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self._places = {id(variable): place for place, variable in enumerate(variables)}
        self._walk = nodes.StreamBasedExpressionVisitor(
            beforeChild=self._enter, exitNode=self._exit
        )

    def __call__(self, expression: Any) -> Any:
        descend, result = self._enter(None, expression, 0)
        return self._walk.walk_expression(expression) if descend else result

    def _enter(self, _: Any, node: Any, __: int) -> tuple[bool, Any]:
        if isinstance(node, nodes.LinearExpression):
            return False, self._linear(*self._terms(node.args))
        is_leaf = type(node) in nodes.native_types or not node.is_expression_type()
        if (
            is_leaf
            or isinstance(node, nodes.MonomialTermExpression)
            or not node.is_potentially_variable()
        ):
            return False, self._linear(*self._terms([node]))
        return True, None

    def _terms(self, terms: Sequence[Any]) -> tuple[list[int], list[float], list[float]]:
        """The columns and coefficients of those that can vary, and the values of the rest."""
        columns, coefficients, constants = [], [], []
        for term in terms:
            factor, leaf = term.args if type(term) is nodes.MonomialTermExpression else (1, term)
            factor = factor if type(factor) in nodes.native_types else pyo.value(factor)
            place = self._places.get(id(leaf))
            if place is not None and not leaf.fixed:
                columns.append(place)
                coefficients.append(factor)
            elif factor:  # a variable that only occurs times zero may have no column or value
                constants.append(factor * (pyo.value(leaf, exception=False) or 0))
        return columns, coefficients, constants

    def _exit(self, node: Any, arguments: list[Any]) -> Any:
        return arguments[0] if node.is_named_expression_type() else self._apply(node, arguments)

    def _linear(self, columns: list[int], coefficients: list[float], constants: list[float]) -> Any:
        raise NotImplementedError

    def _apply(self, node: Any, arguments: list[Any]) -> Any:
        raise NotImplementedError


class Evaluator(_Walker):
    """An expression at many decisions at once, with a running bound on its error."""

    def __init__(self, variables: Sequence[Any], decisions: Floats, slacks: Floats) -> None:
        super().__init__(variables)
        self._values = np.ascontiguousarray(decisions.T)
        self._errors = np.ascontiguousarray((slacks + tolerances.SAME_VALUE * abs(decisions)).T)

    def _linear(
        self, columns: list[int], coefficients: list[float], constants: list[float]
    ) -> Inexact:
        factors = np.array(coefficients, dtype=float)
        rounding = tolerances.SAME_VALUE * sum(map(abs, constants))
        return factors @ self._values[columns] + sum(constants), abs(factors) @ self._errors[
            columns
        ] + rounding

    def _apply(self, node: Any, arguments: list[Inexact]) -> Inexact:
        values, errors = zip(*arguments, strict=True)
        if isinstance(node, nodes.SumExpression):
            return sum(values), sum(errors)
        if isinstance(node, nodes.ProductExpression):
            (a, b), (off_a, off_b) = values, errors
            return a * b, abs(a) * off_b + abs(b) * off_a + off_a * off_b
        value, error = _applied(node, values), 0.0
        for k, off in enumerate(errors):
            ends = [
                _applied(node, [*values[:k], values[k] + s * off, *values[k + 1 :]])
                for s in (1, -1)
            ]
            value = np.where(np.isnan(value), np.fmax(*ends), value)  # just off its domain
            error = error + np.nan_to_num(np.fmax(abs(ends[0] - value), abs(ends[1] - value)))
        return value, error


def _applied(node: Any, arguments: Sequence[Floats]) -> Floats:
    """NaN where the operation is not defined."""
    results = np.full(len(arguments[0]), np.nan)
    for row, values in enumerate(zip(*(each.tolist() for each in arguments), strict=True)):
        with contextlib.suppress(ArithmeticError, ValueError, TypeError):
            results[row] = node._apply_operation(values)
    return results


class _NotLinear(Exception):
    """An expression has no linear form."""


class _FormReader(_Walker):
    """Works out the linear form of an expression tree."""

    def _linear(
        self, columns: list[int], coefficients: list[float], constants: list[float]
    ) -> Form:
        form: Form = defaultdict(float, {_CONSTANT: sum(constants)})
        for column, coefficient in zip(columns, coefficients, strict=True):
            form[column] += coefficient
        return form

    def _apply(self, node: Any, forms: list[Form]) -> Form:
        varying = [k for k, form in enumerate(forms) if len(form) > 1]
        if not varying:
            return {_CONSTANT: node._apply_operation([form[_CONSTANT] for form in forms])}
        if isinstance(node, nodes.SumExpression):
            columns = [j for form in forms for j in form]
            return self._linear(columns, [v for form in forms for v in form.values()], [])
        if isinstance(node, nodes.NegationExpression):
            factor = -1.0
        elif isinstance(node, nodes.ProductExpression) and len(varying) == 1:
            factor = forms[1 - varying[0]][_CONSTANT]
        elif isinstance(node, nodes.DivisionExpression) and varying == [0]:
            factor = 1 / forms[1][_CONSTANT]
        else:
            raise _NotLinear
        return {j: factor * value for j, value in forms[varying[0]].items()}
