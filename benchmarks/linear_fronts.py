"""Linear fronts beside benpy. Name sections to run only those: dense degenerate growth first large.

Both sides run on one core, one after the other, and must describe the same polyhedron. Imports are
left out on both sides; for us, loading the compiled walk counts as one.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from report import COMMAND, DATA, ROOT, peak_megabytes, row, run_sections

import scalarize as sz
from scalarize.problem.problem import compiled_form
from scalarize_solvers import kernels


def dense_lp(objectives: int, rows: int, columns: int, conflict: float = 1.0) -> sz.Problem:
    """With less `conflict` the objectives are more alike, and the front has fewer vertices."""
    rng = np.random.default_rng(0)
    C = -rng.uniform(-0.2, 1, (objectives, columns))
    A = rng.uniform(0.05, 1, (rows, columns)) * (rng.random((rows, columns)) < 0.75)
    C = conflict * C + (1 - conflict) * C.mean(axis=0)
    return sz.Problem.from_matrices(C, A, row_upper=rng.uniform(8, 12, rows))


def relaxed(name: str) -> sz.Problem:
    model = compiled_form(sz.read(DATA / "integer" / f"{name}.mop")).model
    bounds = model.row_lower, model.row_upper, model.lower, model.upper
    return sz.Problem.from_matrices(model.outcomes, model.rows, *bounds)


def ours(problem: sz.Problem) -> tuple[float, sz.Front]:
    began = time.perf_counter()
    front = sz.pareto(problem)
    seconds = time.perf_counter() - began
    if front.status != "complete":
        sys.exit(front.message)
    return seconds, front


def benpy(problem: sz.Problem, algorithm: str, limit: float) -> tuple[float, np.ndarray]:
    """Infinite seconds if it fails or is still running at the limit."""
    model = compiled_form(problem).model
    bounds = {"a": model.row_lower, "b": model.row_upper, "l": model.lower, "s": model.upper}
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "model.npz"), Path(folder, "answer.npz")
        np.savez(source, P=model.outcomes, B=model.rows.toarray(), **bounds)
        script = ROOT / "benchmarks/benpy_peer.py"
        call = [ROOT / ".peers/benpy/bin/python", script, source, algorithm, target]
        try:
            subprocess.run(call, cwd=folder, stdout=subprocess.DEVNULL, check=True, timeout=limit)
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
            return np.inf, np.zeros(0)
        answer = np.load(target)
        return float(answer["seconds"]), answer["points"]


def agree(front: sz.Front, points: np.ndarray) -> None:
    """By weighted sums, since benpy's tolerance merges close vertices."""
    weights = np.random.default_rng(0).dirichlet(np.ones(len(front.names)), 1000) / front.scale
    distance = abs((weights @ front.points.T).min(axis=1) - (weights @ points.T).min(axis=1)).max()
    if distance > 1e-6:
        sys.exit(f"The two fronts are {distance:.2g} of the range apart.")


def compare(problems: dict[str, sz.Problem]) -> None:
    row("model", "vertices", "benpy", "its algorithm", "ours", "method", "ratio")
    ratios = []
    for name, problem in problems.items():
        seconds, front = sorted((ours(problem) for _ in range(3)), key=lambda run: run[0])[1]
        dual = benpy(problem, "dual", 600)
        primal = benpy(problem, "primal", min(600, 5 + 1.5 * dual[0]))
        theirs, points = min(dual, primal, key=lambda run: run[0])
        agree(front, points)
        ratios.append(theirs / seconds)
        algorithm = "dual" if theirs == dual[0] else "primal"
        row(name, len(front), theirs, algorithm, seconds, front.method, ratios[-1])
    row("geometric mean", *[""] * 5, statistics.geometric_mean(ratios))


def dense() -> None:
    sizes = (3, 50, 50), (3, 100, 200), (4, 30, 50), (5, 40, 25)
    compare({"{} objectives, {} × {}".format(*size): dense_lp(*size) for size in sizes})


def degenerate() -> None:
    problems = {f"{name}, relaxed": relaxed(name) for name in ("ap3_n15", "ap3_n30")}
    compare(problems | {"ex10": sz.read(DATA / "linear/ex10.vlp")})


def growth() -> None:
    row("conflict", "vertices", "seconds", "microseconds a vertex")
    for conflict in 0.15, 0.4, 1.0:
        seconds, front = ours(dense_lp(4, 70, 120, conflict))
        row(conflict, len(front), seconds, 1e6 * seconds / len(front))
    script = "import linear_fronts as b; print(len(b.sz.pareto(b.dense_lp(4, 70, 120))))"
    os.environ["PYTHONPATH"] = str(ROOT / "benchmarks")
    row("peak memory of the last, MB", peak_megabytes(sys.executable, "-c", script))


def first() -> None:
    """Whole commands on all cores, with nothing compiled and then again."""
    os.sched_setaffinity(0, CORES)
    row("model", "first run", "second run", "what the first says")
    with tempfile.TemporaryDirectory() as folder:
        for size in (3, 10, 10), (3, 100, 200):
            script = Path(folder, "model.py")
            script.write_text(f"from linear_fronts import dense_lp\nproblem = dense_lp{size}")
            settings = {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": str(ROOT / "benchmarks")}
            call, runs = [COMMAND, "solve", script, "--json"], []
            for _ in range(2):
                began = time.perf_counter()
                done = subprocess.run(
                    call, env=os.environ | settings, capture_output=True, check=True
                )
                runs.append((time.perf_counter() - began, done.stderr.decode().strip()))
            row(size, runs[0][0], runs[1][0], runs[0][1])


def large() -> None:
    os.sched_setaffinity(0, CORES)
    row("file", "status", "points", "method", "seconds")
    files = [*sorted(DATA.glob("linear/[12]*.vlp")), *sorted(DATA.glob("mixed/*.mop"))]
    rough = [[DATA / f"linear/{name}.vlp", "--tolerance=0.01"] for name in ("ex07", "ex09")]
    for arguments in [[file] for file in files] + rough:
        run = json.loads(subprocess.check_output([COMMAND, "solve", *arguments, "--json"]))
        row(arguments[0].stem, *(run[key] for key in ("status", "points", "method", "seconds")))


CORES = os.sched_getaffinity(0)

if __name__ == "__main__":
    kernels.WALK.load()
    os.sched_setaffinity(0, {min(CORES)})
    run_sections(dense, degenerate, growth, first, large)
