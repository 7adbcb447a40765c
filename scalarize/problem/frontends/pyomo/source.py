"""A Pyomo model read from its own expression trees, without Pyomo's standard forms."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from scipy import sparse

from scalarize.problem.compiled import Compiled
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


class PyomoSource(Source):
    """Judges decisions, and restates the model, from the user's own expressions."""

    def __init__(
        self,
        model: Any,
        objectives: list[Any],
        variables: list[Any],
        sets: list[PyomoSet],
        compile: Callable[[], Compiled],
    ) -> None:
        self.names = tuple(objective.name for objective in objectives)
        self._model, self._objectives, self._variables = model, objectives, variables
        self._sets, self._compile = sets, compile

    def compiled_now(self) -> Compiled:
        return self._compile()

    def judge(self, decisions: Floats, slacks: Floats) -> Iterator[Judgement]:
        evaluate = Evaluator(self._variables, decisions, slacks)
        broken: list[str | None] = [None] * len(decisions)

        def check(owner: Any, what: str, low: Any, body: Any, high: Any) -> None:
            (value, error), (low, high) = evaluate(body), _sides(low, high)
            error = error + tolerances.ROUNDING * abs(value)
            inside = (low - error <= value) & (value <= high + error)
            for row in np.flatnonzero(~inside).tolist():
                broken[row] = broken[row] or f"{what} {owner.name!r}"

        for variable in self._variables:
            if variable.is_continuous():
                check(variable, "the bounds of variable", variable.lb, variable, variable.ub)
        for rule in self._constraints():
            check(rule, "constraint", *rule.to_bounded_expression(evaluate_bounds=True))
        for name, members, level in self._sets:
            ordered = sorted(members, key=lambda member: member[1])
            values, errors = np.array([evaluate(v) for v, _ in ordered]).transpose(1, 2, 0)
            for row, used in enumerate(map(np.flatnonzero, abs(values) > errors)):
                if len(used) and np.ptp(used) >= level:
                    broken[row] = broken[row] or f"the ordered set {name!r}"
        values, errors = np.array([evaluate(goal.expr) for goal in self._objectives]).transpose(
            1, 2, 0
        )
        return map(Judgement, values, errors, broken)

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
        matrix, count = (
            sparse.csr_array((*entries, starts), (len(forms), width), float),
            len(self.names),
        )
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
