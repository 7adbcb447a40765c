"""Convex fronts beside their peers. Name sections to run only those: loop critical spread large.

Both sides start from NumPy arrays, so our times include building and compiling the cvxpy model.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cvxpy as cp
import numpy as np
from report import DATA, ROOT, peak_megabytes, row, run_sections, stay_on_one_core

import scalarize as sz
from scalarize.problem.scripts import as_problem
from scalarize_models import build
from scalarize_models.markowitz import market


def published(number: int) -> tuple[np.ndarray, np.ndarray]:
    words = np.array((DATA / f"portfolio/port{number}.txt").read_text().split(), dtype=float)
    count = int(words[0])
    mean, deviation = words[1 : 1 + 2 * count].reshape(-1, 2).T
    entries, matrix = words[1 + 2 * count :].reshape(-1, 3).T, np.zeros((count, count))
    matrix[tuple(entries[:2].astype(int) - 1)] = entries[2]
    return mean, (matrix + matrix.T - np.eye(count)) * np.outer(deviation, deviation)


def ours(mean: np.ndarray, covariance: np.ndarray) -> tuple[float, sz.Front]:
    times = []
    for _ in range(5):
        began, w = time.perf_counter(), cp.Variable(len(mean))
        goals = [cp.Minimize(cp.quad_form(w, covariance)), cp.Maximize(mean @ w)]
        front = sz.pareto(sz.Problem.from_cvxpy(goals, [cp.sum(w) == 1, w >= 0]))
        times.append(time.perf_counter() - began)
    if front.status != "complete":
        sys.exit(front.message)
    return statistics.median(times), front


def agree(front: sz.Front, points: np.ndarray, share: float) -> None:
    returns = points[:, 1].clip(*front.points[[0, -1], 1])
    if not np.allclose(front.interpolate("f2", returns)[:, 0], points[:, 0], rtol=share, atol=0):
        sys.exit("The two frontiers differ.")


def loop() -> None:
    """The least variance at 100 returns, with a parameter, on Clarabel."""
    row("data", "assets", "turning points", "cvxpy loop", "ours", "ratio")
    cases = {f"port{n}": published(n) for n in range(1, 6)} | {"generated": market(500)}
    ratios = []
    for name, (mean, covariance) in cases.items():
        seconds, front = ours(mean, covariance)
        began, w, level = time.perf_counter(), cp.Variable(len(mean)), cp.Parameter()
        rules = [cp.sum(w) == 1, w >= 0, mean @ w >= level]
        problem = cp.Problem(cp.Minimize(cp.quad_form(w, cp.psd_wrap(covariance))), rules)
        levels, points = np.linspace(*front.points[[0, -1], 1], 100), []
        for level.value in levels:
            points.append([problem.solve(cp.CLARABEL), level.value])
        theirs = time.perf_counter() - began
        agree(front, np.array(points), 1e-3)
        ratios.append(theirs / seconds)
        row(name, len(mean), len(front), theirs, seconds, ratios[-1])
    row("geometric mean", *[""] * 4, statistics.geometric_mean(ratios))


def critical() -> None:
    row("assets", "turning points", "cvxcla", "ours", "ratio")
    mean, covariance = market(500)
    seconds, front = ours(mean, covariance)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder, "market.npz"), mean=mean, covariance=covariance)
        call = [ROOT / ".peers/cvxcla/bin/python", ROOT / "benchmarks/cvxcla_peer.py", file]
        answer = json.loads(subprocess.check_output(call))
    agree(front, np.array(answer["points"]), 1e-8)
    row(len(mean), len(front), answer["seconds"], seconds, answer["seconds"] / seconds)


def largest_gap(front: sz.Front) -> float:
    return float(np.linalg.norm(np.diff(front.points, axis=0), axis=1).max())


def spread() -> None:
    """Even weights are counted at one solve each, and ours with the extremes and corrections."""
    row("model", "largest gap", "our solves", "even weights", "ratio")
    for name, spacing in ("square_root", 0.2), ("square_root", 0.05), ("hazen", 5), ("winston", 1):
        problem = as_problem(build(name))
        front = sz.pareto(problem, sz.AdaptiveEpsilon(spacing=spacing))
        count = len(front)
        while True:
            even = sz.sweep(problem, map(sz.WeightedSum, sz.weight_lattice(2, count - 1)))
            if largest_gap(even) <= largest_gap(front):
                break
            count += 1 + count // 50
        row(name, largest_gap(front), front.solves, count, count / front.solves)


def large() -> None:
    script = (
        "import scalarize as sz; from scalarize_models.radiotherapy import radiotherapy;"
        "problem = sz.Problem.from_cvxpy(*radiotherapy(146, 400)); front = sz.pareto(problem);"
        "import sys; print(problem, front.status, repr(front).splitlines()[0], file=sys.stderr)"
    )
    row("radiotherapy, peak memory in MB", peak_megabytes(sys.executable, "-c", script))


if __name__ == "__main__":
    stay_on_one_core()
    run_sections(loop, critical, spread, large)
