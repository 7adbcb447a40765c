"""Geometric programmes from cvxpy, restated entry by entry as a smooth Pyomo model.

Their fronts are convex only in logarithms, so they go to the solver for smooth models.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.frontends.cvxpy.source import write
from scalarize.problem.variables import Variables

_LEAST = 1e-12
"""Stands for a positive variable's open bound at zero, where its negative powers do not exist."""
_MOVES = (
    "index",
    "special_index",
    "reshape",
    "transpose",
    "Promote",
    "broadcast_to",
    "Hstack",
    "Vstack",
    "Concatenate",
    "diag_mat",
    "upper_tri",
)
"""Atoms that only move entries about."""


def is_geometric(parts: list[Any]) -> bool:
    """Whether it follows cvxpy's rules for geometric programmes, and not those for convex ones."""
    return not all(part.is_dcp() for part in parts) and all(part.is_dgp() for part in parts)


def compile_geometric(
    names: Sequence[str],
    objectives: list[Any],
    constraints: list[Any],
    variables: list[Any],
    labels: tuple[str, ...],
) -> Compiled:
    from scalarize.problem.frontends.from_pyomo import compile_pyomo

    model = (builder := _Builder(variables)).model
    for constraint in constraints:
        # As logarithms, the sides are convex in the variables' logarithms, and of a size near 1.
        sides = np.broadcast_arrays(*map(builder.entries, constraint.args))
        for low, high in zip(*map(np.ravel, sides), strict=True):
            ratio = pyo.log(low / high)
            model.rules.add(
                ratio == 0 if isinstance(constraint, cp.constraints.Equality) else ratio <= 0
            )
    model.goals = pyo.ObjectiveList()
    for goal in objectives:
        sense = pyo.maximize if isinstance(goal, cp.Maximize) else pyo.minimize
        model.goals.add(builder.entries(goal.expr).item(), sense=sense)
    compiled = compile_pyomo(model, dict(zip(names, model.goals.values(), strict=True)))
    size, extra = len(model.x), len(model.extremes)
    shapes = (*(variable.shape for variable in variables), *[(extra,)] * bool(extra))
    own = Variables(
        (*labels, *["extremes"] * bool(extra)),
        shapes,
        compiled.variables.readout,
        lambda decision: write(variables, constraints, decision[:size]),
    )
    return replace(
        compiled,
        variables=own,
        row_name=lambda _: "a constraint",
        row_labels=tuple,
        write_duals=None,
    )


class _Builder:
    """Turns cvxpy expressions into arrays of Pyomo ones."""

    def __init__(self, variables: list[Any]) -> None:
        self.model = model = pyo.ConcreteModel()
        model.x = pyo.Var(range(sum(variable.size for variable in variables)), initialize=1)
        model.extremes = pyo.VarList(bounds=(_LEAST, None), initialize=1)
        model.rules = pyo.ConstraintList()
        self._entries, columns = {}, iter(model.x.values())
        for variable in variables:
            own = self._entries[variable.id] = _array(
                [next(columns) for _ in range(variable.size)], variable.shape
            )
            sides = (
                np.broadcast_to(side, variable.shape).ravel() for side in variable.get_bounds()
            )
            for entry, low, high in zip(own.ravel(), *sides, strict=True):
                entry.bounds = max(low, _LEAST), high
                entry.set_value(float(np.clip(1, entry.lb, high)))

    def entries(self, node: Any) -> Any:
        if isinstance(node, cp.Variable):
            return self._entries[node.id]
        if not node.variables():
            value = node.value.toarray() if sparse.issparse(node.value) else node.value
            return _array(np.ravel(value).tolist(), node.shape)
        arguments = [*map(self.entries, node.args)]
        kind = type(node).__name__.removesuffix("Approx")
        if kind in _MOVES:
            flat = np.concatenate([*map(np.ravel, arguments)])
            ends = np.cumsum([a.size for a in arguments])
            places = [
                np.arange(end - a.size, end).reshape(a.shape)
                for a, end in zip(arguments, ends, strict=True)
            ]
            return _array(flat[np.ravel(node.numeric(places)).astype(int)], node.shape)
        return _array(np.ravel(_array_of(self._applied(kind, node, arguments))), node.shape)

    def _applied(self, kind: str, node: Any, arguments: list[Any]) -> Any:
        first, axis = arguments[0], getattr(node, "axis", None)
        if kind in _ELEMENTWISE:
            return _elementwise(_ELEMENTWISE[kind], *arguments)
        match kind:
            case "MulExpression":
                return (
                    first @ arguments[1]
                    if first.ndim and arguments[1].ndim
                    else _elementwise(operator.mul, *arguments)
                )
            case "Power":
                return _elementwise(lambda entry: entry ** float(node.p.value), first)
            case "Sum" | "norm1":
                return np.add.reduce(first, axis)
            case "Prod":
                return np.multiply.reduce(first, axis)
            case "Trace":
                return np.add.reduce(first.diagonal())
            case "Pnorm":
                total = np.add.reduce(
                    _array_of(_elementwise(lambda e: e ** float(node.p), first)), axis
                )
                return _elementwise(lambda entry: entry ** (1 / float(node.p)), total)
            case "GeoMean" if first.ndim == 1:
                return math.prod(entry ** float(w) for entry, w in zip(first, node.w, strict=True))
            case "maximum" | "minimum":
                return _elementwise(lambda *entries: self._extreme(kind, entries), *arguments)
            case "max" | "min" | "norm_inf" if axis is None:
                return self._extreme("maximum" if kind != "min" else "minimum", first.ravel())
        raise ScalarizeError(
            f"The atom {kind} is not handled in a geometric programme. Write it with products, "
            "powers, sums, maxima and minima."
        )

    def _extreme(self, kind: str, entries: Sequence[Any]) -> Any:
        """By cvxpy's rules, nothing gains from its being further out than the entries."""
        extreme = self.model.extremes.add()
        for entry in entries:
            self.model.rules.add(
                pyo.log(entry / extreme if kind == "maximum" else extreme / entry) <= 0
            )
        return extreme


_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "AddExpression": lambda *terms: sum(terms),
    "multiply": operator.mul,
    "DivExpression": operator.truediv,
    "exp": pyo.exp,
    "log": pyo.log,
    "one_minus_pos": lambda entry: 1 - entry,
}


def _elementwise(function: Callable[..., Any], *arrays: Any) -> Any:
    shaped = np.broadcast_arrays(*map(_array_of, arrays))
    return _array([*map(function, *map(np.ravel, shaped))], shaped[0].shape)


def _array(entries: Any, shape: tuple[int, ...]) -> Any:
    """NumPy would look inside Pyomo's objects."""
    return np.fromiter(entries, object, len(entries)).reshape(shape)


def _array_of(value: Any) -> Any:
    return value if isinstance(value, np.ndarray) else _array([value], ())
