"""What Ipopt and its port, pounce, share: options, warm starts, statuses and second attempts."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Sparse
from scalarize_solvers.backend import ContinuousResult
from scalarize_solvers.model.autodiff import ARITHMETIC, Tape
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms
from scalarize_solvers.nonlinear.backend import meets_rows
from scalarize_solvers.program import SolveStatus

OPTIONS = {
    "tol": tolerances.CONIC,
    "acceptable_tol": tolerances.ROW,
    "acceptable_iter": 5,
    "bound_relax_factor": 0.0,  # a function may not exist just outside a bound
    "max_iter": 500,
    "sb": "yes",
}
WARM = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-5,
    "max_iter": 60,
    **dict.fromkeys(
        (f"warm_start_{name}_push" for name in ("bound", "slack_bound", "mult_bound")), 1e-6
    ),
}
"""From an optimum nearby the barrier starts low. If that is slow, a cold solve follows."""
_STATUSES = {
    "Infeasible_Problem_Detected": SolveStatus.INFEASIBLE,
    "User_Requested_Stop": SolveStatus.STOPPED,
}
_ACCURACIES = {
    "Solve_Succeeded": tolerances.CONIC_AT_WORST,
    "Solved_To_Acceptable_Level": tolerances.OTHER_SOLVER,
}
_SIZES = 1e-4, 1.0
"""Of a cost's terms. A start near zero says nothing of them, and Ipopt scales large ones down."""
_KEPT_PROGRAMS = 6
"""A front's solves use only a few sets of rows, and each takes long to differentiate."""
_ROUNDINGS = 1e-10, 1e-5
"""Below such a value, a root becomes a straight line, since its slope at zero is infinite. The
second is tried if the first fails. Answers are evaluated on the true roots."""
_AT_BOUND = 1e-4
"""A value this near a bound is tried on it. Under a root, the barrier's distance costs much."""


class Iterate(NamedTuple):
    """Where a solve ended."""

    status: str
    """By Ipopt's name for it."""
    x: Floats
    multipliers: Floats
    """Of the rows."""
    bound_multipliers: Any
    """In the library's own form."""


class Differentiated(Protocol):
    """One set of rows in a library's expressions. The cost and all bounds come with each solve."""

    def solve(
        self, cost: Floats, unit: float, start: Floats, bounds: list[Floats], warm: Iterate | None
    ) -> Iterate:
        """The cost counts in this unit. The bounds are those of the columns, then of the rows."""


class InteriorPointSolver:
    """Each nonlinear term goes where its column stood. A subproblem's own columns come last."""

    def __init__(
        self,
        name: str,
        differentiate: Callable[[NonlinearTerms, Sparse, Flags, float], Differentiated],
    ) -> None:
        """`differentiate` takes the terms, the rows, the free columns and the roots' rounding."""
        self._name, self._differentiate = name, differentiate
        self._programs: dict[bytes, tuple[Differentiated, list[Iterate]]] = {}

    def __call__(self, model: LinearModel, cost: Floats, start: Floats | None) -> ContinuousResult:
        assert model.nonlinear is not None and start is not None
        own = np.ones(len(cost), dtype=bool)
        own[[column for column, _ in model.nonlinear.smooth]] = False
        start = np.clip(start, model.lower, model.upper)
        if (model.lower == model.upper)[own].all():
            feasible = meets_rows(model, x := model.nonlinear.settled(start), 0)
            if not feasible or not np.isfinite(x).all():
                return ContinuousResult(SolveStatus.INFEASIBLE)
            return ContinuousResult(SolveStatus.OPTIMAL, x, accuracy=tolerances.CONIC_AT_WORST)
        roots = any(_has_root(tape) for _, tape in model.nonlinear.smooth)
        forms = [model, _with_room(model)][: 1 + (model.row_lower == model.row_upper).any()]
        for rounding, form in itertools.product(_ROUNDINGS[: 1 + roots], forms):
            if (
                answer := self._solve(form, own, cost, start, rounding)
            ).status is not SolveStatus.FAILED:
                break
        return _on_near_bounds(model, cost, answer) if roots else answer

    def _solve(
        self, model: LinearModel, own: Flags, cost: Floats, start: Floats, rounding: float
    ) -> ContinuousResult:
        assert model.nonlinear is not None
        with np.errstate(all="ignore"):  # the tolerance is absolute, so the cost gets a size near 1
            terms = abs(cost) @ abs(
                np.nan_to_num(model.nonlinear.settled(start), posinf=0, neginf=0)
            )
        size = float(np.clip(terms, *_SIZES)) if terms > 0 else 1.0
        bounds = [model.lower[own], model.upper[own], model.row_lower, model.row_upper]
        program, last = self._program(model.nonlinear, model.rows, own, rounding)
        near = [each for each in last if np.allclose(start[own], each.x, atol=0)]
        for warm in *near, None:
            if (found := program.solve(cost, size, start[own], bounds, warm)).status in _ACCURACIES:
                last[:], x = [found], start.copy()
                x[own] = found.x.clip(*bounds[:2])  # a root has no value just outside
                duals = -found.multipliers * size
                return ContinuousResult(SolveStatus.OPTIMAL, x, duals, _ACCURACIES[found.status])
        ran_off = found.status == "Diverging_Iterates"
        how = "ran off, so a bound may be missing" if ran_off else f"ended with '{found.status}'"
        status = _STATUSES.get(found.status, SolveStatus.FAILED)
        return ContinuousResult(status, message=f"{self._name} {how}")

    def _program(
        self, terms: NonlinearTerms, rows: Sparse, own: Flags, rounding: float
    ) -> tuple[Differentiated, list[Iterate]]:
        """With its last optimum, if it has one."""
        key = b"".join(
            part.tobytes()
            for part in (own, rows.indptr, rows.indices, rows.data, np.array(rounding))
        )
        program = self._programs.pop(key, None) or (
            self._differentiate(terms, rows, own, rounding),
            [],
        )
        self._programs = dict([*self._programs.items(), (key, program)][-_KEPT_PROGRAMS:])
        return program


def with_finite_slopes(
    functions: Mapping[str, Callable[..., Any]], rounding: float
) -> dict[str, Any]:
    """What a tape's steps mean in a library that has these functions."""

    def power(base: Any, exponent: Any) -> Any:
        if isinstance(exponent, float) and _is_steep(exponent):
            return base * (base + rounding) ** (exponent - 1)
        return base**exponent

    return {**ARITHMETIC, **functions, "pow": power, "sqrt": lambda a: power(a, 0.5)}


def _is_steep(exponent: float) -> bool:
    """Whether the first or the second derivative of that power is infinite at zero."""
    return 0 < exponent < 2 and exponent != 1


def _has_root(tape: Tape) -> bool:
    constants = dict(enumerate(tape.constants, len(tape.columns)))
    return any(
        name == "sqrt" or (name == "pow" and _is_steep(constants.get(arguments[1], 0)))
        for name, arguments in tape.steps
    )


def _on_near_bounds(model: LinearModel, cost: Floats, answer: ContinuousResult) -> ContinuousResult:
    if answer.x is None or model.nonlinear is None:
        return answer
    for near in _AT_BOUND, tolerances.ROW:
        x = np.where(answer.x - model.lower < near, model.lower, answer.x)
        x = model.nonlinear.settled(np.where(model.upper - x < near, model.upper, x))
        if meets_rows(model, x, 0) and cost @ x < cost @ model.nonlinear.settled(answer.x):
            return replace(answer, x=x)
    return answer


def _with_room(model: LinearModel) -> LinearModel:
    """Equalities as narrow ranges. Redundant ones make the method's linear systems singular."""
    equal = model.row_lower == model.row_upper
    room = tolerances.FLOAT_ROW * (1 + abs(np.where(equal, model.row_upper, 0))) * equal
    return replace(model, row_lower=model.row_lower - room, row_upper=model.row_upper + room)
