"""Hands a model to any solver that cvxpy has."""

import copy
import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from scalarize_solvers import user_options
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousResult, Deadline
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Cones, NonlinearTerms
from scalarize_solvers.nonlinear.reported import REPORTS, dual_bound
from scalarize_solvers.program import SolveStatus
from scalarize_solvers.record import CONVEX_TERMS, SolverRecord

_STATUSES = {
    cp.INFEASIBLE: SolveStatus.INFEASIBLE,
    **dict.fromkeys((cp.UNBOUNDED, cp.settings.INFEASIBLE_OR_UNBOUNDED), SolveStatus.UNBOUNDED),
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "CPLEX": {
        "mip.tolerances.mipgap": 0,
        "mip.tolerances.absmipgap": 0,
        "mip.tolerances.integrality": 0,
    },
    "XPRESS": {
        "miprelstop": 0,
        "mipabsstop": 0,
        "miprelcutoff": 0,
        "mipaddcutoff": 0,
        "miptol": 1e-9,
    },
    "GUROBI": {"MIPGap": 0},
    "SCIPY": {"method": "highs", "mip_rel_gap": 0},
    "SCS": {"eps": 1e-8},
    "OSQP": {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 200_000},
}
_CLOSE_THE_GAP = *REPORTS, "GLPK_MI"
"""These report their bound, or have no gap unless an option gives them one."""
_NESTED = {
    "CPLEX": "cplex_params",
    "MOSEK": "mosek_params",
    "SCIP": "scip_params",
    "SCIPY": "scipy_options",
}
"""cvxpy wants these solvers' options inside one of its own."""
_TIME_LIMITS = {
    **dict.fromkeys(("CLARABEL", "OSQP", "SCIPY", "HIGHS"), "time_limit"),
    **dict.fromkeys(("GUROBI", "COPT"), "TimeLimit"),
    **dict.fromkeys(("CPLEX", "XPRESS"), "timelimit"),
    "SCIP": "limits/time",
    "SCS": "time_limit_secs",
    "MOSEK": "MSK_DPAR_OPTIMIZER_MAX_TIME",
    "CBC": "maximumSeconds",
}
"""A solver that is not listed, or ignores its limit, is left behind when the run ends."""


def installed(name: str) -> Iterator[SolverRecord]:
    if (known := name.upper()) in cp.installed_solvers():
        yield SolverRecord(
            name=name,
            make=lambda deadline: partial(through_cvxpy, known, deadline),
            accepts=CONVEX_TERMS,
            integers=known in cp.reductions.solvers.defines.MI_SOLVERS,
            closes_gap=known in _CLOSE_THE_GAP,
            source="cvxpy",
        )


def through_cvxpy(
    name: str, deadline: Deadline, model: LinearModel, cost: Floats, near: Floats | None
) -> ContinuousResult:
    integral = np.flatnonzero(model.integer)
    x = cp.Variable(len(cost), integer=(integral,) if len(integral) else False)
    nonlinear = model.nonlinear or NonlinearTerms()
    sides = (
        _between(model.rows @ x, model.row_lower, model.row_upper) if model.rows.shape[0] else []
    )
    rules = [rule for _, _, rule in sides + _between(x, model.lower, model.upper)]
    terms = []
    for q in nonlinear.quadratics:
        term = cp.sum_squares(q.root @ (q.inner @ x[: q.inner.shape[1]] + q.shift))
        if q.column in model.rows.indices:
            rules.append(term <= x[q.column])
        else:  # in the cost alone, so that a QP solver can take it
            terms.append(cost[q.column] * term)
            rules.append(x[q.column] == 0)
    rules += _in_cones(nonlinear.cones, x) if nonlinear.cones else []
    problem = cp.Problem(cp.Minimize(cost @ x + sum(terms)), rules)
    status, solved = _solve(problem, name, deadline)
    if status != cp.OPTIMAL:
        solve_status = (
            SolveStatus.STOPPED if deadline.passed() else _STATUSES.get(status, SolveStatus.FAILED)
        )
        return ContinuousResult(solve_status, message=f"{name} ended with '{status}'")
    if len(integral):
        bound = problem.value - _gap(solved, name)
        return ContinuousResult(
            SolveStatus.OPTIMAL, x.value, bound=bound if name in _CLOSE_THE_GAP else None
        )
    if any(rule.dual_value is None for _, _, rule in sides):
        return ContinuousResult(SolveStatus.OPTIMAL, x.value)
    duals = np.zeros(len(model.row_lower))
    for places, sign, rule in sides:
        duals[places] += sign * rule.dual_value
    return ContinuousResult(
        SolveStatus.OPTIMAL, x.value, duals, bound=dual_bound(model, cost, x.value, duals)
    )


def _gap(solved: Any, name: str) -> float:
    if name in REPORTS:
        return REPORTS[name].gap(solved)
    return math.inf if user_options.current().values else 0.0


def _solve(problem: Any, name: str, deadline: Deadline) -> tuple[str, Any]:
    """The status, and the solver's own object. `problem.solve` would keep that to itself."""
    user = user_options.current()
    options = copy.deepcopy({**_OPTIONS.get(name, {}), **user.values})
    if name in _TIME_LIMITS and deadline.remaining() < math.inf:
        options[_TIME_LIMITS[name]] = deadline.remaining()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an inaccurate answer shows in its status
            given = {_NESTED[name]: options} if name in _NESTED else options
            data, chain, inverse = problem.get_problem_data(name, solver_opts=given)
            solver = _with_its_model_kept(chain.solver) if name == "XPRESS" else chain.solver
            raw = solver.solve_via_data(data, False, user.verbose, given, {})
            solved = getattr(solver, "prob_", raw.get("model", raw) if name in REPORTS else raw)
            if name in REPORTS and (fault := REPORTS[name].loose_parameter(solved)):
                return fault, None
            if (
                name == "SCIPY" and "unbounded or infeasible" in raw.message
            ):  # cvxpy takes it for an error
                return cp.settings.INFEASIBLE_OR_UNBOUNDED, None
            problem.unpack_results(raw, chain, inverse)
    except Exception as error:  # each solver has its own kinds, as for a licence
        return str(error.__cause__ or error), None
    return str(problem.status), solved


def _with_its_model_kept(solver: Any) -> Any:
    """cvxpy deletes Xpress's model before it returns, and with it the bound."""
    return type("Keeping", (type(solver),), {"__delattr__": lambda *_: None})()


def _between(values: Any, lower: Floats, upper: Floats) -> list[tuple[Any, int, Any]]:
    """Each rule with its entries, and the sign that makes its dual a rate of change."""
    equal = lower == upper
    same, low, high = map(
        np.flatnonzero, (equal, ~equal & (lower > -np.inf), ~equal & (upper < np.inf))
    )
    return [
        *([(same, -1, values[same] == upper[same])] if len(same) else []),
        *([(low, 1, values[low] >= lower[low])] if len(low) else []),
        *([(high, -1, values[high] <= upper[high])] if len(high) else []),
    ]


def _in_cones(cones: Cones, x: Any) -> list[Any]:
    slack, rules, end = cones.sides - cones.rows @ x[: cones.rows.shape[1]], [], 0

    def take(size: int) -> Any:
        nonlocal end
        end += size
        return slack[end - size : end]

    for part in map(take, cones.second_order):
        rules.append(cp.SOC(part[0], part[1:]))
    for side in cones.semidefinite:
        matrix, (j, i) = cp.Variable((side, side), PSD=True), np.tril_indices(side)
        rules.append(cp.multiply(np.where(i == j, 1, math.sqrt(2)), matrix[i, j]) == take(len(i)))
    if cones.exponential:
        part = take(3 * cones.exponential)
        rules.append(cp.ExpCone(part[::3], part[1::3], part[2::3]))
    if cones.powers:
        part = take(3 * len(cones.powers))
        rules.append(cp.PowCone3D(part[::3], part[1::3], part[2::3], np.array(cones.powers)))
    return rules
