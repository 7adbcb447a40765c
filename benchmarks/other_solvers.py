"""Nonlinear models and other solvers. Name sections to run only those: smooth sandwich gurobi.

Each loop is what a careful user would write: it compiles once, and starts from its last answer.
"""

import time
from unittest import mock

import casadi as ca
import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor
from report import row, run_sections, stay_on_one_core

import scalarize as sz
from scalarize_models.engineering import batch_reactor, cantilever
from scalarize_models.radiotherapy import radiotherapy
from scalarize_models.supply_chain import supply_chain
from scalarize_solvers.nonlinear.pyomo_solver import find_solver


def timed(function, *arguments, **options):
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def pounce_loop(m, levels):
    _, second = m.component_data_objects(pyo.Objective)
    second.deactivate()
    m.level = pyo.Param(mutable=True, initialize=0)
    m.cap = pyo.Constraint(expr=second.expr / levels.max() <= m.level / levels.max())
    solver = find_solver("pounce")
    for level in levels:
        m.level = level
        solver.solve(m)


def in_casadi(expression, symbols):
    def leave(node, parts):
        if not hasattr(node, "args"):
            return symbols[id(node)] if id(node) in symbols else pyo.value(node)
        return ca.exp(*parts) if node.getname() == "exp" else node._apply_operation(parts)

    return StreamBasedExpressionVisitor(exitNode=leave).walk_expression(expression)


def ipopt_loop(m, levels):
    """Translating the model is timed too, as it is for us."""
    free = [v for v in m.component_data_objects(pyo.Var) if not v.fixed]
    x, rules = ca.SX.sym("x", len(free)), list(m.component_data_objects(pyo.Constraint))
    symbols = dict(zip(map(id, free), ca.vertsplit(x), strict=True))
    first, second = m.component_data_objects(pyo.Objective)
    bodies = [in_casadi(each, symbols) for each in (*(r.body for r in rules), second.expr)]
    program = {"x": x, "f": first.sense * in_casadi(first.expr, symbols), "g": ca.vertcat(*bodies)}
    options = {"print_level": 0, "sb": "yes", "warm_start_init_point": "yes", "mu_init": 1e-5}
    solver = ca.nlpsol("loop", "ipopt", program, {"print_time": False, "ipopt": options})
    low = [-np.inf if r.lb is None else r.lb for r in rules] + [-np.inf]
    high = [np.inf if r.ub is None else r.ub for r in rules]
    bounds = {"lbx": [v.lb for v in free], "ubx": [v.ub for v in free], "lbg": low}
    start = {"x0": [v.value for v in free]}
    for level in levels:
        found = solver(**start, **bounds, ubg=[*high, level])
        assert solver.stats()["success"]
        start = {"x0": found["x"], "lam_x0": found["lam_x"], "lam_g0": found["lam_g"]}


def smooth():
    row("model", "points", "ours", "pounce loop", "Ipopt loop", "ours / pounce", "ours / Ipopt")
    sz.pareto(cantilever(2), points=3)  # imports
    for make, size in (cantilever, 30), (batch_reactor, 25), (batch_reactor, 600):
        ours, front = timed(sz.pareto, make(size), workers=1)
        levels = np.sort(front.points[:, 1])[::-1] * (1 + 1e-6)
        loops = [timed(loop, make(size), levels)[0] for loop in (pounce_loop, ipopt_loop)]
        row(f"{make.__name__}({size})", len(front), ours, *loops, *(ours / t for t in loops))


def lasso():
    rng, x = np.random.default_rng(0), cp.Variable(200)
    rows, wanted = rng.normal(size=(400, 200)), rng.normal(size=400)
    return [cp.Minimize(cp.norm(rows @ x - wanted)), cp.Minimize(cp.norm1(x))], []


def cvxpy_loop(objectives, constraints, levels):
    level = cp.Parameter()
    problem = cp.Problem(objectives[0], [*constraints, objectives[1].expr <= level])
    for level.value in levels:
        problem.solve(cp.CLARABEL)


def by_sandwich(objectives, constraints):
    return sz.pareto(sz.Problem.from_cvxpy(objectives, constraints), "sandwich", workers=1)


def total_variation():
    rng, x = np.random.default_rng(0), cp.Variable(1000)
    signal = np.repeat(rng.normal(size=10), 100) + 0.2 * rng.normal(size=1000)
    return [cp.Minimize(cp.sum_squares(x - signal)), cp.Minimize(cp.tv(x))], []


def sandwich():
    row("model", "points", "error bound", "ours", "loop of 20", "ratio")
    for name, make in (
        ("lasso", lasso),
        ("total variation", total_variation),
        ("radiotherapy", lambda: radiotherapy(40, 200)),
    ):
        objectives, constraints = make()[:2]
        ours, front = timed(by_sandwich, objectives, constraints)
        levels = np.linspace(*np.sort(front.points[[0, -1], 1]), 21)[1:]
        theirs = timed(cvxpy_loop, objectives, constraints, levels)[0]
        row(name, len(front), f"{front.error_bound:.1e}", ours, theirs, ours / theirs)


def gurobi():
    from scalarize_solvers.libraries.gurobi import GurobiModel

    row("model", "tolerance", "whole run", "in Gurobi", "overhead / Gurobi")
    solve, seconds = GurobiModel._solve, []

    def counted(self, limit):
        status = solve(self, limit)
        seconds.append(self._model.Runtime)
        return status

    for size, tolerance in (12, None), (30, 0.02):
        problem = sz.Problem.from_pyomo(supply_chain(size))
        seconds.clear()
        with mock.patch.object(GurobiModel, "_solve", counted):
            whole, front = timed(
                sz.pareto, problem, solver="gurobi", workers=1, tolerance=tolerance
            )
        other = sz.pareto(problem, tolerance=tolerance)
        assert front.status == other.status, front.message
        assert tolerance or np.allclose(front.points, other.points, rtol=1e-5)
        row(f"supply_chain({size})", tolerance, whole, sum(seconds), whole / sum(seconds) - 1)


if __name__ == "__main__":
    stay_on_one_core()
    run_sections(smooth, sandwich, gurobi, needs_data=False)
