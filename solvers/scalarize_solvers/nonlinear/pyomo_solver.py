"""Hands a model to any solver that Pyomo has."""

import math
import shutil
from collections.abc import Iterator
from functools import partial
from importlib.metadata import distribution
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from scalarize_solvers import user_options
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.backend import ContinuousResult, Deadline
from scalarize_solvers.model.autodiff import ARITHMETIC, SLOPES
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms, Quadratic
from scalarize_solvers.nonlinear.reported import dual_bound
from scalarize_solvers.program import SolveStatus
from scalarize_solvers.record import SolverRecord, Terms

_FUNCTIONS = ARITHMETIC | {name: getattr(pyo, name) for name in SLOPES}
_STATUSES = {
    "infeasible": SolveStatus.INFEASIBLE,
    **dict.fromkeys(("unbounded", "infeasibleOrUnbounded"), SolveStatus.UNBOUNDED),
}
_SOLVED = "optimal", "locallyOptimal", "globallyOptimal"
INTERIOR = "ipopt", "pounce"


def installed(name: str) -> Iterator[SolverRecord]:
    if (solver := find_solver(name)) is not None:
        yield SolverRecord(
            name=name,
            make=lambda deadline: partial(through_pyomo, name, solver, deadline),
            accepts={Terms.LINEAR, Terms.QUADRATIC, Terms.SMOOTH},
            integers=name not in INTERIOR,
            source="Pyomo",
        )


def find_solver(name: str) -> Any:
    """The solver, or None if it is not installed."""
    if name == "pounce":
        # Its wheel holds the program. Pyomo's plug-in for it fits only some of its versions.
        folder = str(distribution("pounce-solver").locate_file("pounce/bin"))
        program = shutil.which(name, path=folder) or shutil.which(name)
        return program and pyo.SolverFactory("asl:pounce", executable=program)
    with LoggingIntercept(module="pyomo"):
        for known in name, f"{name}_direct":
            if known in pyo.SolverFactory and (solver := pyo.SolverFactory(known)).available(False):
                return solver
    return None


def through_pyomo(
    name: str,
    solver: Any,
    deadline: Deadline,
    model: LinearModel,
    cost: Floats,
    start: Floats | None,
) -> ContinuousResult:
    built = _build(model, cost, start)
    options: dict[str, Any] = {}
    limit: dict[str, int] = {}
    # The duals of a convex model prove its optimum, whatever tolerances the solver was given.
    convex = not model.integer.any() and not (model.nonlinear and model.nonlinear.smooth)
    linear_rows = not any(q.column in model.rows.indices for q in _quadratics(model))
    if with_duals := name in INTERIOR or (convex and linear_rows):
        built.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    if name in INTERIOR:
        # An "acceptable" point would be reported as an optimum.
        options = {"tol": 1e-10, "acceptable_iter": 0, "bound_relax_factor": 0}
        if deadline.remaining() < math.inf:
            options["max_wall_time"] = deadline.remaining() + 1e-3
    elif deadline.remaining() < math.inf:
        limit = {"timelimit": math.ceil(deadline.remaining())}
    user = user_options.current()
    options.update(user.values)
    with LoggingIntercept(module="pyomo"):
        results = solver.solve(
            built, load_solutions=False, options=options, tee=user.verbose, **limit
        )
        status = str(results.solver.termination_condition)
        if status not in _SOLVED or str(results.solver.status) != "ok":
            solve_status = (
                SolveStatus.STOPPED
                if deadline.passed()
                else _STATUSES.get(status, SolveStatus.FAILED)
            )
            return ContinuousResult(solve_status, message=f"{name} ended with '{status}'")
        built.solutions.load_from(results)
    x = np.array([variable.value or 0.0 for variable in built.x.values()])
    if not with_duals or (len(built.rows) and not len(built.dual)):
        return ContinuousResult(SolveStatus.OPTIMAL, x)
    duals = np.zeros(len(model.row_lower))
    for i, row in built.rows.items():
        duals[i] = built.dual.get(row, 0.0)
    return ContinuousResult(SolveStatus.OPTIMAL, x, duals, bound=dual_bound(model, cost, x, duals))


def _quadratics(model: LinearModel) -> tuple[Quadratic, ...]:
    return model.nonlinear.quadratics if model.nonlinear else ()


def _build(model: LinearModel, cost: Floats, start: Floats | None) -> Any:
    nonlinear, built = model.nonlinear or NonlinearTerms(), pyo.ConcreteModel()
    first = np.clip(0 * cost if start is None else start, model.lower, model.upper)
    built.x = pyo.Var(
        range(len(cost)),
        domain=lambda _, j: pyo.Integers if model.integer[j] else pyo.Reals,
        bounds=lambda _, j: (float(model.lower[j]), float(model.upper[j])),
    )
    columns = list(built.x.values())
    for variable, value in zip(columns, first.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    # A curved term goes where its column stood, which solvers handle better than a tie.
    for quadratic in nonlinear.quadratics:
        columns[quadratic.column] = _quadratic(quadratic, columns)
    for column, tape in nonlinear.smooth:
        columns[column] = tape.play([columns[j] for j in tape.columns], _FUNCTIONS)[-1]
    built.rows = pyo.Constraint(pyo.NonNegativeIntegers)
    for i, body in enumerate(_products(model.rows, columns)):
        low, high = float(model.row_lower[i]), float(model.row_upper[i])
        if not isinstance(body, int):  # an empty row is judged when the answer is checked
            built.rows[i] = body == low if low == high else (low, body, high)
    terms = (value * columns[j] for j, value in enumerate(cost.tolist()) if value)
    built.cost = pyo.Objective(expr=sum(terms) + 0 * built.x[0])
    return built


def _products(matrix: Sparse, columns: list[Any]) -> list[Any]:
    terms = [a * columns[j] for a, j in zip(matrix.data.tolist(), matrix.indices, strict=True)]
    return [sum(terms[a:b]) for a, b in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)]


def _quadratic(quadratic: Quadratic, columns: list[Any]) -> Any:
    parts = zip(_products(quadratic.inner, columns), quadratic.shift.tolist(), strict=True)
    r = [part + shift for part, shift in parts]
    return sum(a * b for a, b in zip(r, _products(quadratic.P, r), strict=True))
