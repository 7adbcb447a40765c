"""The default solver for smooth models: pounce, a port of Ipopt with its own exact derivatives."""

import itertools
import os
from functools import lru_cache, partial
from typing import Any

import numpy as np

from scalarize_solvers import user_options
from scalarize_solvers.arrays import Flags, Floats, Sparse
from scalarize_solvers.backend import ContinuousSolver, Deadline
from scalarize_solvers.model.autodiff import SLOPES
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms
from scalarize_solvers.nonlinear.branch_and_bound import with_integers
from scalarize_solvers.nonlinear.interior_point import (
    OPTIONS,
    WARM,
    InteriorPointSolver,
    Iterate,
    with_finite_slopes,
)

# pounce's log of remarks takes its level from this variable, once, as it is imported.
_level = os.environ.get("RUST_LOG")
os.environ["RUST_LOG"] = _level or "error"
try:
    from pounce import NlExpr, Problem, build_nl_problem
finally:
    if _level is None:
        del os.environ["RUST_LOG"]

_FUNCTIONS = {name: getattr(NlExpr, name) for name in SLOPES} | {
    "sum": lambda *terms: NlExpr.sum(terms)
}
_INFINITY = 2e19
"""Ipopt takes a bound beyond 1e19 for none."""


def pounce(deadline: Deadline) -> ContinuousSolver:
    expressions = lru_cache(2)(_expressions)

    def differentiate(terms: NonlinearTerms, rows: Sparse, own: Flags, rounding: float) -> _Program:
        columns, width = expressions(terms, rounding), int(own.sum())
        added = map(NlExpr.var, range(width - (len(own) - len(columns)), width))
        return _Program([*columns, *added], width, rows, deadline)

    return partial(with_integers, InteriorPointSolver("pounce", differentiate))


def _expressions(terms: NonlinearTerms, rounding: float) -> list[Any]:
    """For each column: its nonlinear term, or else the next variable."""
    assert terms.start is not None
    functions = with_finite_slopes(_FUNCTIONS, rounding)
    tapes, variables = dict(terms.smooth), map(NlExpr.var, itertools.count())
    columns = [None if j in tapes else next(variables) for j in range(len(terms.start))]
    for column, tape in terms.smooth:
        columns[column] = tape.play([columns[j] for j in tape.columns], functions)[-1]
    return columns


class _Program:
    """One set of rows. A front repeats its costs, so the last cost's derivatives are kept too."""

    def __init__(self, columns: list[Any], width: int, rows: Sparse, deadline: Deadline) -> None:
        self._columns, self._width, self._deadline = columns, width, deadline
        terms = [a * columns[j] for a, j in zip(rows.data.tolist(), rows.indices, strict=True)]
        self._rows = [NlExpr.sum(terms[a:b]) for a, b in itertools.pairwise(rows.indptr)]
        self._cost, self._functions = np.zeros(0), None

    def solve(
        self, cost: Floats, unit: float, start: Floats, bounds: list[Floats], warm: Iterate | None
    ) -> Iterate:
        if not np.array_equal(cost, self._cost):
            terms = [a * self._columns[j] for j, a in enumerate(cost.tolist()) if a]
            self._cost = cost
            self._functions = build_nl_problem(self._width, NlExpr.sum(terms), self._rows)
        callbacks = _Callbacks(self._functions, unit, self._deadline)
        sides = (side.clip(-_INFINITY, _INFINITY) for side in bounds)
        problem = Problem(self._width, len(self._rows), callbacks, *sides)
        user = user_options.current("pounce")
        options = {**OPTIONS, **(WARM if warm else {}), "print_level": 5 * user.verbose}
        for name, value in (options | dict(user.values)).items():
            problem.add_option(name, value)
        x, found = problem.solve(
            start, *((warm.multipliers, *warm.bound_multipliers) if warm else ())
        )
        at_bounds = found["mult_x_L"], found["mult_x_U"]
        return Iterate(found["status_msg"], x, found["mult_g"], at_bounds)


class _Callbacks:
    """pounce's own derivatives, with the cost in its unit and a look at the deadline."""

    def __init__(self, functions: Any, unit: float, deadline: Deadline) -> None:
        self._functions, self._unit, self._deadline = functions, unit, deadline
        self.constraints, self.jacobian = functions.constraints, functions.jacobian
        join = "" if hasattr(functions, "jacobianstructure") else "_"  # as pounce 0.13 spells them
        self.jacobianstructure = getattr(functions, f"jacobian{join}structure")
        self.hessianstructure = getattr(functions, f"hessian{join}structure")

    def objective(self, x: Floats) -> Any:
        return self._functions.objective(x) / self._unit

    def gradient(self, x: Floats) -> Any:
        return self._functions.gradient(x) / self._unit

    def hessian(self, x: Floats, multipliers: Floats, factor: float) -> Any:
        return self._functions.hessian(x, multipliers, factor / self._unit)

    def intermediate(self, *_: Any, **__: Any) -> bool:
        return not self._deadline.passed()
