"""Whole fronts of job shops beside a loop on CP-SAT, and dense fronts beside enumeration.

Name sections to run only those: job_shops dense. All use one worker, and need no data.
"""

import sys
import time

import moocore
import numpy as np
from ortools.sat.python import cp_model
from report import row, run_sections

import scalarize as sz
from scalarize.problem.problem import compiled_form
from scalarize_models.job_shop import job_shop

LARGEST = 10**6
"""The loop's stand-in for a missing bound."""


def cpsat_loop(problem: sz.Problem) -> list[list[float]]:
    """The model's own rows with every variable integer, under an ever tighter second objective."""
    compiled, model, solver = compiled_form(problem), cp_model.CpModel(), cp_model.CpSolver()
    own, found = compiled.model, {}
    box = np.clip([own.lower, own.upper], -LARGEST, LARGEST).astype(int).T.tolist()
    x = [model.new_int_var(*ends, "") for ends in box]
    rows = own.all_rows.astype(int).tolil()
    forms = [
        cp_model.LinearExpr.weighted_sum([x[j] for j in columns], values)
        for columns, values in zip(rows.rows, rows.data, strict=True)
    ]
    sides = np.clip([own.row_lower, own.row_upper], -(2**50), 2**50).astype(int).T.tolist()
    for form, ends in zip(forms, sides, strict=False):
        model.add_linear_constraint(form, *ends)
    model.minimize(forms[-2])
    solver.parameters.num_workers = 1
    while solver.solve(model) == cp_model.OPTIMAL:
        found[solver.value(forms[-2])] = second = solver.value(forms[-1])
        model.add(forms[-1] < second)
    return (sorted(found.items()) + compiled.constants).tolist()


def job_shops() -> None:
    row("jobs", "seed", "points", "loop", "ours", "ratio")
    ratios = []
    for jobs, seed in np.ndindex(2, 3):
        problem, began = sz.Problem.from_pyomo(job_shop(7 + jobs, seed)), time.perf_counter()
        theirs, loop = cpsat_loop(problem), time.perf_counter() - began
        front = sz.pareto(problem, workers=1, progress=False)
        if front.points.tolist() != theirs:
            sys.exit("The fronts differ.")
        ratios.append(loop / front.seconds)
        row(7 + jobs, seed, len(front), loop, front.seconds, ratios[-1])
    row("geometric mean", float(np.exp(np.log(ratios).mean())))


def knapsack(items: int, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Each item's four profits share one total, so that the objectives conflict."""
    rng = np.random.default_rng(seed)
    profit, weight = (
        np.round(600 * rng.dirichlet([2] * 4, items)).T + 1,
        rng.integers(50, 150, items),
    )
    return profit, weight, int(weight.sum() // 2)


def enumerated(profit: np.ndarray, weight: np.ndarray, room: int) -> np.ndarray:
    sums = np.zeros((1, len(profit) + 1))
    for item in np.c_[profit.T, weight]:
        sums = np.vstack([sums, (sums + item)[sums[:, -1] + item[-1] <= room]])
    return moocore.filter_dominated(np.unique(sums[:, :-1], axis=0), maximise=True)


def dense() -> None:
    row("items", "objectives", "seed", "points", "peer", "its time", "ours", "ratio")
    for (items, count), seed in ((size, seed) for size in [(20, 4), (30, 3)] for seed in range(3)):
        profit, weight, room = knapsack(items, seed)
        problem = sz.Problem.from_matrices(profit[:count], [weight], None, room, 0, 1, True, "max")
        front, began = sz.pareto(problem, workers=1), time.perf_counter()
        peer = "enumeration" if items == 20 else "zones"
        theirs = (
            enumerated(profit, weight, room)
            if items == 20
            else sz.pareto(problem, peer, workers=1).points
        )
        seconds = time.perf_counter() - began
        if sorted(theirs.tolist()) != front.points.tolist():
            sys.exit("The fronts differ.")
        row(items, count, seed, len(front), peer, seconds, front.seconds, seconds / front.seconds)


if __name__ == "__main__":
    run_sections(job_shops, dense, needs_data=False)
