"""A cvxpy model under cvxpy's own evaluation and solvers."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.matrix_stuffing import extract_mip_idx
from cvxpy.reductions.solvers.conic_solvers.scipy_conif import SCIPY
from scipy import sparse

from scalarize.problem.compiled import Compiled
from scalarize.problem.source import Judgement, Source
from scalarize.problem.variables import split
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats

_BORROWED = threading.RLock()
_MOVES, _SAFETY = 4, 4.0
"""Random moves, and a factor on their effect. Under one decision in a million gets a fiftieth of
its due."""


class _WithoutInferredBounds(SCIPY):  # type: ignore[misc]
    """HiGHS for cvxpy, without the variable bounds that cvxpy would infer."""

    BOUNDED_VARIABLES = False

    def name(self) -> str:
        return "SCALARIZE_SCIPY"


class CvxpySource(Source[Compiled]):
    """Parameters count with the values that they had when it was made."""

    def __init__(
        self, names: tuple[str, ...], variables: list[Any], objectives: list[Any], rules: list[Any]
    ) -> None:
        self.names, self.variables = names, variables
        self.objectives, self.constraints = objectives, rules
        self.rewritten = False
        """Whether cvxpy has put cones or auxiliary variables in place of some of its atoms."""
        self._shapes = tuple(variable.shape for variable in variables)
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
        for variable, part in zip(self.variables, split(decision, self._shapes), strict=True):
            variable.save_value(_projected(variable, np.asarray(part)))
        return self._decision()

    def values(self) -> Floats:
        return np.array([flat(goal.value)[0] for goal in self.objectives], dtype=float)

    def judge(self, decisions: Floats, slacks: Floats) -> list[Judgement]:
        with self.borrowed():
            return [*map(self._judged, decisions, slacks)]

    def judge_rewritten(self, decisions: Floats, slacks: Floats) -> list[Judgement] | None:
        return self.judge(decisions, slacks) if self.rewritten else None

    def minimize(
        self, weights: Floats, rows: Floats, sides: Floats, seconds: float
    ) -> tuple[Floats, Floats] | None:
        def total(row: Floats) -> Any:
            pairs = zip(row.tolist(), self.objectives, strict=True)
            return sum((weight * goal.expr for weight, goal in pairs if weight), 0)

        limits = [total(row) <= side for row, side in zip(rows, sides, strict=True) if row.any()]
        with self.borrowed():
            if (decision := self._solved(total(weights), limits, seconds)) is None:
                return None
            values = self.values()
        return (decision, values) if np.isfinite(values).all() else None

    def feasible_decision(self, seconds: float) -> Floats | None:
        with self.borrowed():
            return self._solved(0, [], seconds)

    def _solved(self, cost: Any, limits: list[Any], seconds: float) -> Floats | None:
        problem = cp.Problem(cp.Minimize(cost), self.constraints + limits)
        limit = {"time_limit": seconds} if seconds < np.inf else {}
        with contextlib.suppress(cp.SolverError, cp.DCPError, ValueError):
            if problem.is_mixed_integer():
                options = {"method": "highs", "mip_rel_gap": 0, **limit}
                problem.solve(_WithoutInferredBounds(), ignore_dpp=True, scipy_options=options)
            else:
                problem.solve(cp.CLARABEL, ignore_dpp=True, **limit)
            if problem.status in cp.settings.SOLUTION_PRESENT:
                return self.assign(self._decision())
        return None

    def _decision(self) -> Floats:
        """A variable that a solve did not need has no value."""
        parts = (np.zeros(v.size) if v.value is None else flat(v.value) for v in self.variables)
        return np.concatenate([*parts])

    def _judged(self, decision: Floats, slack: Floats) -> Judgement:
        """What a slack is worth in an expression shows in a few random moves of that size."""
        slack = slack + tolerances.SAME_VALUE * abs(decision)
        moves = slack * np.random.default_rng(0).normal(size=(_MOVES, len(decision)))
        off = split(abs(self.assign(decision) - decision) - slack, self._shapes)
        outside = (v for v, each in zip(self.variables, off, strict=True) if np.max(each) > 0)
        broken = next((f"the domain of variable {v.name()!r}" for v in outside), None)
        values, misses = self.values(), dict(enumerate(map(_miss, self.constraints)))
        misses = {k: miss for k, miss in misses.items() if not (miss <= 0).all()}
        nearby, nearby_misses = [], []
        for move in moves:
            self._put(decision + move)
            nearby.append(self.values())
            nearby_misses.append({k: _miss(self.constraints[k]) for k in misses})
        for k, miss in misses.items():
            miss, allowed = _with_allowance(miss, [each[k] for each in nearby_misses])
            broken = broken or (None if (miss <= allowed).all() else f"constraint {k + 1}")
        values, allowed = _with_allowance(values, nearby)
        return Judgement(values, allowed + tolerances.SAME_VALUE * abs(values), broken)

    def _put(self, decision: Floats) -> None:
        for variable, part in zip(self.variables, split(decision, self._shapes), strict=True):
            variable.save_value(np.asarray(part))


def _miss(constraint: Any) -> Floats:
    """By how much each entry fails, beyond the rounding of its sides."""
    miss = abs(flat(constraint.residual))  # `violation` gives only the largest in cvxpy 1.10
    sides = [np.nan_to_num(abs(flat(side.value)), posinf=0) for side in constraint.args]
    sizes = (side if len(side) == len(miss) else side.max(initial=0) for side in sides)
    return np.asarray(miss - tolerances.SAME_VALUE * sum(sizes))


def _with_allowance(here: Floats, nearby: list[Floats]) -> tuple[Floats, Floats]:
    """Values, and how far they may be off. One that is just off its domain is taken from nearby."""
    around = np.where(np.isfinite(nearby), nearby, np.nan)
    here = np.where(np.isfinite(here), here, np.fmin.reduce(around))
    return here, _SAFETY * np.nan_to_num(np.fmax.reduce(abs(around - here)))


def flat(value: Any) -> Floats:
    return np.ravel(value.toarray() if sparse.issparse(value) else value)


def is_broken(constraint: Any, allowed: float) -> bool:
    """By more than this, and a small share of its sides."""
    sides = abs(np.concatenate([flat(side.value) for side in constraint.args]))
    size = sides[np.isfinite(sides)].max(initial=0)
    return not np.max(constraint.violation()) <= allowed + tolerances.CHECKED * size


def write(variables: list[Any], constraints: list[Any], decision: Floats) -> None:
    """The prices of an earlier solve go with its decision."""
    clear_duals(constraints)
    shapes = tuple(variable.shape for variable in variables)
    for variable, value in zip(variables, split(decision, shapes), strict=True):
        variable.save_value(_projected(variable, np.asarray(value)))


def clear_duals(constraints: list[Any]) -> None:
    for dual in (dual for rule in constraints for dual in rule.dual_variables):
        dual._value = None


def _projected(variable: Any, value: Floats) -> Any:
    """cvxpy's own projection does nothing for several attributes, and rounds whole rows where
    only some entries are integer."""
    attributes = variable.attributes
    if variable.num_attributes < 2 and not attributes["integer"] and not attributes["boolean"]:
        return variable.project(value)
    value = np.array(value, dtype=float).flatten(order="F")
    integer, boolean = _entries(variable, "integer"), _entries(variable, "boolean")
    value[integer] = value[integer].round()
    value[boolean] = value[boolean].round().clip(0, 1)
    low, high = (
        side.toarray() if sparse.issparse(side) else side for side in variable.get_bounds()
    )
    return np.asarray(value.reshape(variable.shape, order="F").clip(low, high))


def _entries(variable: Any, kind: str) -> Any:
    """An index to the integer or boolean entries, in column-major order."""
    if isinstance(stated := variable.attributes[kind], bool):
        return slice(None if stated else 0)
    # A list has an item for each axis in cvxpy 1.9, and for each entry in 1.10.
    boolean, integer = extract_mip_idx([variable])
    return np.array(boolean if kind == "boolean" else integer, dtype=int).ravel()


def substituted(node: Any, stand_in: Callable[[Any], Any]) -> Any:
    """A copy of a tree with something else for each variable and parameter."""
    if isinstance(node, cp.Variable | cp.Parameter):
        return stand_in(node)
    return (
        node.copy([substituted(argument, stand_in) for argument in node.args])
        if node.args
        else node
    )
