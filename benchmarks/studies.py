"""Studies beside what a modeller would do instead. Only `explaining` needs the public data.

Name sections to run only those: ranges scenarios refining explaining. All use one worker.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from hand_loop import loaded
from outside import FOLDER, outside
from report import row, run_sections

import scalarize as sz
from scalarize.problem.problem import compiled_form
from scalarize_models.energy import energy

OPTIONS: dict[str, Any] = {"workers": 1, "progress": False}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def range_loop(problem: sz.Problem, found: sz.Alternatives) -> np.ndarray:
    """One warm HiGHS model with a row for each objective, and two solves for each variable."""
    compiled = compiled_form(problem)
    highs, labels = loaded(compiled.model), compiled.variables.labels()
    for cost, worst in zip(compiled.model.outcomes, found.bounds.values(), strict=True):
        used = np.flatnonzero(cost).astype(np.int32)
        highs.addRow(-np.inf, worst, len(used), used, cost[used])
    ends = []
    for column in map(labels.index, found.ranges.index):
        for sign in 1, -1:
            highs.changeColCost(column, sign)
            highs.run()
            ends.append(highs.getSolution().col_value[column])
        highs.changeColCost(column, 0)
    return np.reshape(ends, (-1, 2))


def ranges() -> None:
    row("hours", "loop", "ours", "ratio")
    for hours in 720, 2190:
        problem = sz.Problem.from_pyomo(energy(hours))
        plan = (front := sz.pareto(problem, tolerance=0.02, **OPTIONS))[len(front) // 2]
        asked = {"slack": {"cost": 0.05}, "over": ["capacity"], "count": 0, **OPTIONS}
        seconds, found = timed(lambda: sz.alternatives(problem, plan, **asked))  # noqa: B023
        loop, theirs = timed(lambda: range_loop(problem, found))  # noqa: B023
        if not np.allclose(found.ranges[["min", "max"]], theirs, rtol=1e-5, atol=1e-2):
            sys.exit("The ranges differ.")
        row(hours, loop, seconds, loop / seconds)


def with_gas_price(change: float) -> sz.Problem:
    model = energy(720)
    burnt = pyo.quicksum(model.output[plant, t] for plant in ("ccgt", "ocgt") for t in model.T)
    return sz.Problem.from_pyomo(
        model, {"cost": model.cost.expr + change * burnt, "co2": model.co2}
    )


def scenarios() -> None:
    models = {f"{change:+}": with_gas_price(change) for change in range(-12, 18, 3)}
    apart = timed(lambda: [sz.pareto(m, tolerance=0.01, **OPTIONS) for m in models.values()])[0]
    seconds, study = timed(lambda: sz.scenarios(models, tolerance=0.01, **OPTIONS))
    if any(front.error_bound > 0.01 for front in study.fronts.values()):
        sys.exit("A front is not proved.")
    row("separate calls", "together", "ratio")
    row(apart, seconds, apart / seconds)


def refining() -> None:
    row("hours", "solves afresh", "seconds", "solves to refine", "seconds")
    for hours in 168, 720:
        problem = sz.Problem.from_pyomo(energy(hours))
        coarse = sz.pareto(problem, tolerance=0.01, **OPTIONS)
        afresh = sz.pareto(problem, tolerance=0.001, **OPTIONS)
        fine = coarse.refine(tolerance=0.001, **OPTIONS)
        row(hours, afresh.solves, afresh.seconds, fine.solves - coarse.solves, fine.seconds)


def explaining() -> None:
    if not FOLDER.is_dir():
        print("Skipped: other projects' models are not in ../shared/data/outside.")
        return
    model = compiled_form(problem := outside("osemosys_utopia")).model
    plan = (front := sz.pareto(problem, tolerance=0.01, **OPTIONS))[len(front) // 2]

    def cold_solve() -> None:
        highs, used = loaded(model), np.flatnonzero(model.outcomes[1]).astype(np.int32)
        highs.addRow(-np.inf, plan.objectives[1], len(used), used, model.outcomes[1, used])
        highs.changeColsCost(len(model.lower), np.arange(len(model.lower)), model.outcomes[0])
        highs.run()

    front.to_frame()  # imports are left out
    seconds, found = timed(plan.explain)
    row("one cold solve", "explain", "lines")
    row(timed(cold_solve)[0], seconds, len(repr(found).splitlines()))


if __name__ == "__main__":
    run_sections(ranges, scenarios, refining, explaining, needs_data=False)
