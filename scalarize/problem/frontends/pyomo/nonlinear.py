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
from scalarize.problem.frontends.semidefinite import least_eigenvalue
from scalarize_solvers.model.autodiff import SLOPES, External, Tape
from scalarize_solvers.model.nonlinear_terms import Quadratic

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


@dataclass(frozen=True, eq=False)
class Convex:
    """A term as `factor` times a convex form of some columns, plus `linear` terms."""

    columns: list[int]
    P: Any
    factor: float
    linear: Any

    def quadratic(self, column: int, width: int) -> Quadratic:
        inner = sparse.eye_array(width, format="csr")[self.columns]
        return Quadratic(column, inner, np.zeros(len(self.columns)), self.P)


def as_convex(term: Term, place: Place) -> Convex | None:
    parts = generate_standard_repn(term.expression, quadratic=True)
    if parts.nonlinear_expr is not None or not term.side:
        return None
    pairs = np.array([[place(a), place(b)] for a, b in parts.quadratic_vars], int).reshape(-1, 2)
    columns, places = np.unique(pairs, return_inverse=True)
    values = term.side * np.array(parts.quadratic_coefs, dtype=float)
    if not len(values) or not np.isfinite(values).all():
        return None
    P = sparse.csr_array((values, tuple(places.reshape(-1, 2).T)), (len(columns),) * 2)
    P, size = (P + P.T) / 2, abs(values).max()
    if least_eigenvalue(P) < 0:
        return None
    return Convex(columns.tolist(), P / size, term.side * size, parts)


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
        self._steps.append(("sum", [walker.walk_expression(expression)]))
        firsts = 0, len(self._columns), len(self._columns) + len(self._constants)
        steps = [(name, tuple(firsts[kind] + k for kind, k in used)) for name, used in self._steps]
        return Tape(tuple(self._columns), tuple(self._constants), tuple(steps), self._externals)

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
        return True, None

    def _step(self, node: Any, arguments: list[tuple[int, int]]) -> tuple[int, int]:
        if node.is_named_expression_type():
            self._shared[id(node)] = arguments[0]
            return arguments[0]
        name = next((step for kind, step in _STEPS.items() if isinstance(node, kind)), None)
        if isinstance(node, nodes.ExternalFunctionExpression):
            name = f"{node.getname()} {len(self._steps)}"
            self._externals[name] = _external(node, self._title)
        if name is None and (name := node.getname()) not in SLOPES:
            raise ScalarizeError(
                f"{self._title} uses {name}, which has no derivative here. Write it with smooth "
                "functions, or with integer variables."
            )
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
