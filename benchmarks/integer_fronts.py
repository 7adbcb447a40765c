"""Integer fronts beside their peers. Name sections to run only those: peer workers hard scale.

Both sides of a ratio run here, one after the other, and must find the same points. Imports are
left out on both sides; for us, loading the compiled search counts as one.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import report
from default_loop import default_loop
from report import COMMAND, ROOT, row

import scalarize as sz
from scalarize.fronts.integer import zone_search
from scalarize.problem.problem import compiled_form
from scalarize_solvers import kernels

DATA = report.DATA / "integer"


def instance(name: str) -> tuple[sz.Problem, np.ndarray]:
    front = np.loadtxt(DATA / f"{name}.front.csv", delimiter=",", skiprows=1)
    return sz.read(DATA / f"{name}.mop"), front


def agree(points: Any, expected: np.ndarray, who: str) -> None:
    if set(map(tuple, np.round(points, 3))) != set(map(tuple, expected)):
        sys.exit(f"{who} has {len(points)} points that are not the {len(expected)} expected")


def ours(problem: sz.Problem, expected: np.ndarray, **options: Any) -> float:
    began = time.perf_counter()
    front = sz.pareto(problem, **options)
    seconds = time.perf_counter() - began
    agree(front.points, expected, "scalarize")
    return seconds


def pyaugmecon(problem: sz.Problem, expected: np.ndarray) -> float:
    compiled = compiled_form(problem)
    model = compiled.model
    bounds = {key: getattr(model, key) for key in ("lower", "upper", "row_lower", "row_upper")}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "model.npz")
        np.savez(file, C=model.outcomes, A=model.rows.toarray(), signs=compiled.signs, **bounds)
        call = [ROOT / ".peers/pyaugmecon/bin/python", ROOT / "benchmarks/pyaugmecon_peer.py", file]
        answer = json.loads(subprocess.check_output(call, cwd=folder).splitlines()[-1])
    agree(answer["points"], expected, "pyaugmecon")
    return float(answer["seconds"])


def command_seconds(*arguments: Any) -> float:
    began = time.perf_counter()
    subprocess.run([COMMAND, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def peer() -> None:
    row(
        "instance",
        "points",
        "pyaugmecon",
        "ours",
        "ratio",
        "HiGHS only",
        "ratio",
        "command",
        "ratio",
    )
    ratios = []
    for name in "2kp50", "2kp100", "2scp41A", "ap3_n10", "ilp3_n30", "3kp40":
        problem, front = instance(name)
        theirs = pyaugmecon(problem, front)
        times = [ours(problem, front, workers=1, solver=solver) for solver in (None, "highs")]
        times.append(command_seconds("solve", DATA / f"{name}.mop", "--workers=1"))
        ratios.append([theirs / seconds for seconds in times])
        row(
            name, len(front), theirs, *(x for seconds in times for x in (seconds, theirs / seconds))
        )
    means = [statistics.geometric_mean(column) for column in zip(*ratios, strict=True)]
    row("geometric mean", "", "", *(x for mean in means for x in ("", mean)))


def workers() -> None:
    row("instance", "solver", "one worker", "two workers", "ratio")
    cases = [(name, None) for name in ("2kp250", "3kp50", "mobkp2_n500", "ap3_n30")]
    for name, solver in [*cases, ("2kp100", "highs"), ("ilp3_n30", "highs")]:
        one, two = (ours(*instance(name), workers=count, solver=solver) for count in (1, 2))
        row(name, solver or "default", one, two, one / two)


def fixed_charge(sites: int = 25, customers: int = 50) -> sz.Problem:
    """Facility location with aggregated big-M rows, whose relaxation is weak."""
    rng = np.random.default_rng(0)
    places, homes = rng.random((sites, 2)), rng.random((customers, 2))
    distance = np.round(100 * np.linalg.norm(places[:, None] - homes, axis=2)).ravel()
    C = [[*np.zeros(sites), *distance], [*rng.integers(3, 9, sites), *0 * distance]]
    served = np.hstack([np.zeros((customers, sites)), np.tile(np.eye(customers), sites)])
    opened = np.hstack([-customers * np.eye(sites), np.kron(np.eye(sites), np.ones(customers))])
    low, high = [1] * customers + [None] * sites, [1] * customers + [0] * sites
    return sz.Problem.from_matrices(C, np.vstack([served, opened]), low, high, 0, 1, True)


def two_of(name: str) -> sz.Problem:
    """A published big-M instance, cut down to the two objectives that the loop can take."""
    return sz.read(DATA / f"{name}.mop", objectives=instance(name)[0].names[::2])


def hard() -> None:
    row("model", "points", "default loop", "ours", "ratio", "HiGHS only", "ratio")
    for name, problem in ("big-M location", fixed_charge()), ("ppp3_n11", two_of("ppp3_n11")):
        began = time.perf_counter()
        front = default_loop(compiled_form(problem))
        loop = time.perf_counter() - began
        times = [ours(problem, front, workers=1, solver=solver) for solver in (None, "highs")]
        row(name, len(front), loop, *(x for seconds in times for x in (seconds, loop / seconds)))


def bookkeeping(name: str) -> float:
    """The share of a one-worker run that goes to choosing zones and recording answers."""
    spent = [0.0]

    def timed(method: Any) -> Any:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = method(*arguments)
            spent[0] += time.perf_counter() - began
            return result

        return call

    search: Any = zone_search.ZoneSearch
    plain = search.propose, search.record
    search.propose, search.record = map(timed, plain)
    seconds = ours(*instance(name), workers=1)
    search.propose, search.record = plain
    return spent[0] / seconds


def scale() -> None:
    row("measure", "value")
    row("scalarize --help, s", statistics.median(command_seconds("--help") for _ in range(5)))
    peak = report.peak_megabytes(COMMAND, "solve", DATA / "ap3_n30.mop", "--json")
    row("peak memory on ap3_n30, MB", peak)
    for name in "ap3_n30", "uflp4_n6":
        row(f"bookkeeping on {name}, %", 100 * bookkeeping(name))


if __name__ == "__main__":
    kernels.SEARCH.load()
    report.run_sections(peer, workers, hard, scale)
