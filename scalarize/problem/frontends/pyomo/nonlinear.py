"""The nonlinear terms of a Pyomo model: convex quadratics if all are, and otherwise tapes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.external import PythonCallbackFunction
from pyomo.repn import generate_standard_repn
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.frontends.products import Convex, convex_form
from scalarize.problem.frontends.pyomo.summands import is_constant, is_plain, summands
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.model.autodiff import SLOPES, External, Tape
from scalarize_solvers.model.semidefinite import is_semidefinite

Place = Callable[[Any], int]
"""From a variable to its column."""

_STEPS = {
    nodes.SumExpression: "sum",
    nodes.NegationExpression: "neg",
    nodes.AbsExpression: "abs",
    nodes.ProductExpression: "prod",
    nodes.DivisionExpression: "div",
    nodes.PowExpression: "pow",
}


@dataclass(frozen=True, eq=False)
class Term:
    """The nonlinear part of an objective or a constraint."""

    expression: Any
    title: object
    side: float
    """1 if only its being large can hurt, −1 if only its being small, and 0 if both can."""


def as_convex(term: Term, place: Place, width: int) -> Convex | None:
    """From its products as the user wrote them."""
    if not term.side:
        return None
    factors, pairs, coefficients = _Factors(place), list[int](), list[float]()
    for coefficient, node in summands(term.expression):
        if not (found := [*map(factors.add, _two_factors(node))]) or None in found:
            return None
        (first, a), (second, b) = filter(None, found)
        pairs += first, second
        coefficients.append(coefficient * a * b)
    matrix, shifts = factors.matrix(width)
    return convex_form(
        matrix, shifts, np.reshape(pairs, (-1, 2)), np.array(coefficients), term.side
    )


def _two_factors(node: Any) -> Sequence[Any]:
    """Of a product or a square, or else none."""
    if is_plain(node):
        return ()
    if isinstance(node, nodes.PowExpression):
        base, exponent = node.args
        return (base, base) if is_constant(exponent) and pyo.value(exponent) == 2 else ()
    return node.args if isinstance(node, nodes.ProductExpression) else ()


class _Factors:
    """The distinct affine factors of a term."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self._known: dict[tuple[tuple[int, ...], tuple[float, ...], float], int] = {}

    def add(self, node: Any) -> tuple[int, float] | None:
        """Which factor it is a multiple of, and by what. None if it is not affine."""
        if type(node) is nodes.MonomialTermExpression:
            variables, slopes, constant = node.args[1:], (pyo.value(node.args[0]),), 0.0
        elif node.is_variable_type():
            variables, slopes, constant = (node,), (1.0,), 0.0
        elif (form := generate_standard_repn(node, quadratic=False)).is_linear():
            variables, slopes, constant = form.linear_vars, form.linear_coefs, float(form.constant)
        else:
            return None
        multiple = slopes[0] if len(slopes) == 1 and slopes[0] else 1.0
        key = (
            tuple(map(self._place, variables)),
            tuple(a / multiple for a in slopes),
            constant / multiple,
        )
        return self._known.setdefault(key, len(self._known)), multiple

    def matrix(self, width: int) -> tuple[Sparse, Floats]:
        columns, slopes, shifts = zip(*self._known, strict=True)
        entries = [a for row in slopes for a in row], [j for row in columns for j in row]
        starts = np.cumsum([0, *map(len, columns)])
        return sparse.csr_array((*entries, starts), (len(shifts), width), float), np.array(shifts)


def as_expanded(term: Term, place: Place, width: int) -> Convex | None:
    """With its products multiplied out, as version 0.1 had it."""
    parts = generate_standard_repn(term.expression, quadratic=True)
    if parts.nonlinear_expr is not None or not term.side or not parts.quadratic_vars:
        return None
    pairs = np.array([[place(a), place(b)] for a, b in parts.quadratic_vars])
    columns, places = np.unique(pairs, return_inverse=True)
    values = term.side * np.array(parts.quadratic_coefs, dtype=float)
    P = sparse.csr_array((values, tuple(places.reshape(-1, 2).T)), (len(columns),) * 2)
    if not np.isfinite(size := abs(values).max()) or not is_semidefinite(P := (P + P.T) / 2):
        return None
    own = [*map(place, parts.linear_vars)]
    linear = sparse.csr_array((parts.linear_coefs, own, [0, len(own)]), (1, width), float)
    inner = sparse.eye_array(width, format="csr")[columns]
    return Convex(inner, 0.0 * columns, P / size, term.side * size, linear, float(parts.constant))


def refuse_unknown_functions(expression: Any, title: object) -> None:
    """By name, if the expression has one that no solver here can be given."""
    as_tape(Term(expression, title, 0), id)


def as_tape(term: Term, place: Place) -> Tape:
    return _Recorder(term.title, place).tape(term.expression)


class _Recorder:
    """Gives each node a label, and numbers the registers once it knows how many of each kind."""

    def __init__(self, title: object, place: Place) -> None:
        self._title, self._place = title, place
        self._columns: dict[int, int] = {}
        self._constants: list[float] = []
        self._steps: list[tuple[str, Sequence[tuple[int, int]]]] = []
        self._externals: dict[str, External] = {}
        self._shared: dict[int, tuple[int, int]] = {}

    def tape(self, expression: Any) -> Tape:
        walker = nodes.StreamBasedExpressionVisitor(beforeChild=self._leaf, exitNode=self._step)
        leaf = self._leaf(None, expression, 0)[1]
        self._steps.append(("sum", [leaf or walker.walk_expression(expression)]))
        firsts = 0, len(self._columns), len(self._columns) + len(self._constants)
        steps = [(name, tuple(firsts[kind] + k for kind, k in used)) for name, used in self._steps]
        return Tape(tuple(self._columns), tuple(self._constants), tuple(steps), self._externals)

    def _check(self, node: Any) -> None:
        """On the way down, so that a refusal names `Expr_if` and not the comparison inside it."""
        known = *_STEPS, nodes.ExternalFunctionExpression
        if isinstance(node, known) or node.is_named_expression_type():
            return
        if (name := node.getname()) in ("max", "min"):
            raise ScalarizeError(
                f"{self._title} uses {name} in a way that has no exact linear form. Take it out "
                "of any other function, and give its variables bounds."
            )
        if name not in SLOPES:
            raise ScalarizeError(
                f"{self._title} uses {name}, which has no derivative here. Write it with smooth "
                "functions, or with integer variables."
            )

    def _leaf(self, _: Any, node: Any, __: int) -> tuple[bool, tuple[int, int] | None]:
        if id(node) in self._shared:
            return False, self._shared[id(node)]
        if pyo.is_fixed(node):
            self._constants.append(float(pyo.value(node)))
            if not np.isfinite(self._constants[-1]):
                raise ScalarizeError(f"{self._title} holds a NaN or infinite number.")
            return False, (1, len(self._constants) - 1)
        if node.is_variable_type():
            return False, (0, self._columns.setdefault(self._place(node), len(self._columns)))
        self._check(node)
        return True, None

    def _step(self, node: Any, arguments: list[tuple[int, int]]) -> tuple[int, int]:
        if node.is_named_expression_type():
            self._shared[id(node)] = arguments[0]
            return arguments[0]
        name = next((step for kind, step in _STEPS.items() if isinstance(node, kind)), None)
        if isinstance(node, nodes.ExternalFunctionExpression):
            name = f"{node.getname()} {len(self._steps)}"
            self._externals[name] = _external(node, self._title)
        if name is None:
            name = node.getname()
        self._steps.append((str(name), arguments))
        return 2, len(self._steps) - 1


def _external(node: Any, title: object) -> External:
    """Pyomo adds an argument of its own to a Python function's. It is among the constants."""
    function = node._fcn
    if isinstance(function, PythonCallbackFunction) and not (function._grad or function._fgh):
        raise ScalarizeError(
            f"{title} uses the external function {node.getname()}, which has no gradient. Give "
            "it one, or use `evolve` on Problem.from_function."
        )
    return External(
        lambda *values: float(function.evaluate(values)),
        lambda *values: function.evaluate_fgh(values, fgh=1)[1],
    )
