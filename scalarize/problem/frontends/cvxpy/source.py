"""A cvxpy model under cvxpy's own evaluation and solvers."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.scipy_conif import SCIPY
from scipy import sparse

from scalarize.problem.source import Judgement, Source
from scalarize.problem.variables import split
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

_BORROWED = threading.RLock()


class _WithoutInferredBounds(SCIPY):  # type: ignore[misc]
    """HiGHS for cvxpy, without the variable bounds that cvxpy would infer."""

    BOUNDED_VARIABLES = False

    def name(self) -> str:
        return "SCALARIZE_SCIPY"


class CvxpySource(Source):
    """Parameters count with the values that they had when it was made."""

    def __init__(
        self, names: tuple[str, ...], variables: list[Any], objectives: list[Any], rules: list[Any]
    ) -> None:
        self.names, self.variables = names, variables
        self.objectives, self.constraints = objectives, rules
        parameters = {p.id: p for part in objectives + rules for p in part.parameters()}
        self._parameters = [
            (p, p.value.copy() if np.ndim(p.value) else p.value) for p in parameters.values()
        ]

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[None]:
        """Inside, the variables start without values, and the user gets the old ones back."""
        leaves = [*self.variables, *(parameter for parameter, _ in self._parameters)]
        leaves += [dual for rule in self.constraints for dual in rule.dual_variables]
        with _BORROWED, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            before = [leaf._value for leaf in leaves]
            try:
                for variable in self.variables:  # cvxpy compiles some atoms wrongly beside a value
                    variable._value = None
                for parameter, value in self._parameters:
                    parameter._value = value
                yield
            finally:
                for leaf, value in zip(leaves, before, strict=True):
                    leaf._value = value

    def assign(self, decision: Floats) -> Floats:
        """Give the variables the nearest values that their attributes allow. Returns those."""
        shapes = tuple(variable.shape for variable in self.variables)
        for variable, part in zip(self.variables, split(decision, shapes), strict=True):
            variable.save_value(_projected(variable, np.asarray(part)))
        return self._decision()

    def values(self) -> Floats:
        return np.array([flat(goal.value)[0] for goal in self.objectives], dtype=float)

    def judge(self, decisions: Floats, slacks: Floats) -> Iterator[Judgement]:
        with self.borrowed():
            found = [self._judged(decision) for decision in decisions]
        sizes = np.fmax.reduce([abs(values) for values, _ in found] or [np.zeros(1)])
        allowed = tolerances.CHECKED * np.where(sizes > tolerances.CHECKED**2, sizes, 1)
        return (Judgement(values, allowed, broken) for values, broken in found)

    def minimize(
        self, weights: Floats, rows: Floats, sides: Floats, seconds: float
    ) -> Floats | None:
        costs = [-g.expr if isinstance(g, cp.Maximize) else g.expr for g in self.objectives]

        def total(row: Floats) -> Any:
            return sum((w * cost for w, cost in zip(row.tolist(), costs, strict=True) if w), 0)

        limits = [total(row) <= side for row, side in zip(rows, sides, strict=True) if row.any()]
        problem = cp.Problem(cp.Minimize(total(weights)), self.constraints + limits)
        limit = {"time_limit": seconds} if seconds < np.inf else {}
        with self.borrowed(), contextlib.suppress(cp.SolverError, cp.DCPError, ValueError):
            if problem.is_mixed_integer():
                options = {"method": "highs", "mip_rel_gap": 0, **limit}
                problem.solve(_WithoutInferredBounds(), ignore_dpp=True, scipy_options=options)
            else:
                problem.solve(cp.CLARABEL, ignore_dpp=True, **limit)
            if problem.status in cp.settings.SOLUTION_PRESENT:
                allowed = tolerances.ROW * max(1.0, abs(self.assign(self._decision())).max())
                if all(np.max(rule.violation()) <= allowed for rule in self.constraints):
                    return values if np.isfinite(values := self.values()).all() else None
        return None

    def _decision(self) -> Floats:
        """A variable that a solve did not need has no value."""
        parts = (np.zeros(v.size) if v.value is None else flat(v.value) for v in self.variables)
        return np.concatenate([*parts])

    def _judged(self, decision: Floats) -> tuple[Floats, str | None]:
        allowed = tolerances.CHECKED * max(1.0, abs(decision).max())
        moves = split(abs(self.assign(decision) - decision), tuple(v.shape for v in self.variables))
        for variable, move in zip(self.variables, moves, strict=True):
            if np.max(move) > allowed:
                return self.values(), f"the domain of variable {variable.name()!r}"
        broken = (k for k, rule in enumerate(self.constraints, 1) if is_broken(rule, allowed))
        return self.values(), next((f"constraint {k}" for k in broken), None)


def flat(value: Any) -> Floats:
    return np.ravel(value.toarray() if sparse.issparse(value) else value)


def is_broken(constraint: Any, allowed: float) -> bool:
    """By more than this, and a small share of its sides."""
    sides = abs(np.concatenate([flat(side.value) for side in constraint.args]))
    size = sides[np.isfinite(sides)].max(initial=0)
    return not np.max(constraint.violation()) <= allowed + tolerances.CHECKED * size


def write(variables: list[Any], decision: Floats) -> None:
    shapes = tuple(variable.shape for variable in variables)
    for variable, value in zip(variables, split(decision, shapes), strict=True):
        variable.save_value(_projected(variable, np.asarray(value)))


def _projected(variable: Any, value: Floats) -> Any:
    """cvxpy's own projection does nothing for several attributes, and rounds whole rows where
    only some entries are integer."""
    attributes = variable.attributes
    if variable.num_attributes < 2 and not attributes["integer"] and not attributes["boolean"]:
        return variable.project(value)
    value = np.array(value, ndmin=1, dtype=float)
    for kind, places in ("integer", variable.integer_idx), ("boolean", variable.boolean_idx):
        if attributes[kind]:
            rounded = np.round(value[tuple(places)])
            value[tuple(places)] = rounded.clip(0, 1) if kind == "boolean" else rounded
    low, high = (
        side.toarray() if sparse.issparse(side) else side for side in variable.get_bounds()
    )
    return np.asarray(value.reshape(variable.shape).clip(low, high))


def substituted(node: Any, stand_in: Callable[[Any], Any]) -> Any:
    """A copy of a tree with something else for each variable and parameter."""
    if isinstance(node, cp.Variable | cp.Parameter):
        return stand_in(node)
    return (
        node.copy([substituted(argument, stand_in) for argument in node.args])
        if node.args
        else node
    )
