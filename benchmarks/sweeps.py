"""1,000 random weighted sums on a dense LP, beside the loops that users write by hand.

Everything runs on one core. Building the model is timed on every side; imports are not. Times are
medians of rounds in which the loops take turns.
"""

import os
import sys
import time
from collections.abc import Callable

import cvxpy as cp
import highspy
import numpy as np
import pyomo.environ as pyo
from scipy import sparse

import scalarize as sz

ROWS, COLUMNS, OBJECTIVES, SOLVES = 100, 200, 3, 1000
ROUNDS = 3

rng = np.random.default_rng(0)
C = -rng.uniform(-0.2, 1, (OBJECTIVES, COLUMNS))
A = rng.uniform(0.05, 1, (ROWS, COLUMNS)) * (rng.random((ROWS, COLUMNS)) < 0.75)
b = rng.uniform(8, 12, ROWS)
WEIGHTS = sz.random_weights(OBJECTIVES, SOLVES, seed=0)


def ours() -> np.ndarray:
    problem = sz.Problem.from_matrices(C, A, row_upper=b)
    return sz.sweep(problem, map(sz.WeightedSum, WEIGHTS), workers=1).points


def highspy_loop() -> np.ndarray:
    highs, rows = highspy.Highs(), sparse.csr_array(A)
    highs.silent()
    highs.addVars(COLUMNS, np.zeros(COLUMNS), np.full(COLUMNS, np.inf))
    highs.addRows(ROWS, np.full(ROWS, -np.inf), b, rows.nnz, rows.indptr, rows.indices, rows.data)
    points = []
    for weights in WEIGHTS:
        highs.changeColsCost(COLUMNS, np.arange(COLUMNS, dtype=np.int32), weights @ C)
        highs.run()
        points.append(C @ highs.getSolution().col_value)
    return np.array(points)


def cvxpy_loop() -> np.ndarray:
    """With a parameter, so that it compiles once."""
    x, w = cp.Variable(COLUMNS, nonneg=True), cp.Parameter(OBJECTIVES)
    problem = cp.Problem(cp.Minimize(w @ (C @ x)), [A @ x <= b])
    points = []
    for w.value in WEIGHTS:
        problem.solve(solver=cp.HIGHS)
        points.append(C @ x.value)
    return np.array(points)


def pyomo_loop() -> np.ndarray:
    """With mutable weights and one persistent solver."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(COLUMNS), domain=pyo.NonNegativeReals)
    model.w = pyo.Param(range(OBJECTIVES), mutable=True, initialize=1)

    def form(row: np.ndarray) -> pyo.Expression:
        return sum(float(row[j]) * model.x[int(j)] for j in np.flatnonzero(row))

    model.rows = pyo.Constraint(range(ROWS), rule=lambda _, i: form(A[i]) <= b[i])
    model.cost = pyo.Objective(expr=sum(model.w[k] * form(C[k]) for k in range(OBJECTIVES)))
    solver, points = pyo.SolverFactory("highs"), []
    for weights in WEIGHTS:
        model.w.store_values(dict(enumerate(weights.tolist())))
        solver.solve(model)
        points.append(C @ [variable.value for variable in model.x.values()])
    return np.array(points)


def timed(loop: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    """Seconds, and the best value that the points give for each weight vector."""
    began = time.perf_counter()
    points = loop()
    return time.perf_counter() - began, (WEIGHTS @ points.T).min(axis=1)


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity") and len(cores := os.sched_getaffinity(0)) > 1:
        # Start again, so that the libraries size their thread pools for the one core.
        os.sched_setaffinity(0, {min(cores)})
        os.execv(sys.executable, [sys.executable, *sys.argv])
    import scipy.sparse.csgraph  # noqa: F401  (ours loads it on first use)

    loops = ours, highspy_loop, cvxpy_loop, pyomo_loop
    rounds = [[timed(loop) for loop in loops] for _ in range(ROUNDS)]
    seconds = np.median([[spent for spent, _ in results] for results in rounds], axis=0)
    print("| loop | seconds | ratio |")
    for loop, median, (_, optima) in zip(loops, seconds, rounds[0], strict=True):
        if not np.allclose(optima, rounds[0][0][1], rtol=1e-6):
            sys.exit(f"{loop.__name__} finds other optima")
        print(f"| {loop.__name__} | {median:.2f} | {median / seconds[0]:.1f} |")
