"""Large LPs beside a hand-written loop. It needs no data and no other environment.

Name sections to run only those: models year three workers. Name a model file instead, as
`scalarize solve` takes it, to time that. Its two objectives must be minimised.

We prove 1%, on one worker. The loop gives ten points and proves nothing, and our bound must hold
for each of those. Compiling the model is left out on both sides.
"""

import sys
import time

import numpy as np
import pyomo.environ as pyo
from hand_loop import hand_loop
from report import row, run_sections

import scalarize as sz
from scalarize.problem.problem import compiled_form
from scalarize_models.cvar_portfolio import cvar_portfolio
from scalarize_models.energy import energy
from scalarize_models.supply_chain import supply_chain


def distribution(customers: int) -> pyo.ConcreteModel:
    """An LP with no dense column."""
    model = supply_chain(customers)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    return model


def timed(problem: sz.Problem, tolerance: float = 0.01, workers: int = 1) -> tuple[float, sz.Front]:
    began = time.perf_counter()
    front = sz.pareto(problem, tolerance=tolerance, workers=workers, progress=False)
    if front.status != "within_tolerance":
        sys.exit(front.message)
    return time.perf_counter() - began, front


def check(front: sz.Front, points: np.ndarray) -> None:
    allowed = points + (front.error_bound + 1e-6) * front.scale
    if (np.interp(allowed[:, 0], *front.points.T, left=np.inf) > allowed[:, 1]).any():
        sys.exit("A point of the loop lies beyond our error bound.")


def compare(problems: dict[str, sz.Problem]) -> None:
    row("model", "variables", "loop", "ours", "method", "points", "ratio")
    for name, problem in problems.items():
        compiled, began = compiled_form(problem), time.perf_counter()
        theirs = hand_loop(compiled.model) + compiled.constants
        loop = time.perf_counter() - began
        seconds, front = timed(problem)
        check(front, theirs)
        row(name, compiled.variables.size, loop, seconds, front.method, len(front), loop / seconds)


def models() -> None:
    built = {
        "energy, 720 hours": energy(720),
        "energy, 2,190 hours": energy(2190),
        "CVaR, 10,000 scenarios": cvar_portfolio(10_000, assets=50),
        "distribution, 800 customers": distribution(800),
    }
    compare({name: sz.Problem.from_pyomo(model) for name, model in built.items()})


def year() -> None:
    """The loop takes a quarter of an hour."""
    compare({"energy, 8,760 hours": sz.Problem.from_pyomo(energy(8760))})


def three() -> None:
    seconds, front = timed(sz.Problem.from_pyomo(energy(2190, land=True)), 0.03)
    row("energy with land, 2,190 hours, to 3%", seconds, f"{len(front)} points")


def workers() -> None:
    row("model", "one worker", "two workers", "ratio")
    for name, model in ("energy, 2,190 hours", energy(2190)), ("distribution", distribution(800)):
        one, two = (timed(sz.Problem.from_pyomo(model), workers=count)[0] for count in (1, 2))
        row(name, one, two, one / two)


if __name__ == "__main__":
    if files := [word for word in sys.argv[1:] if "." in word]:
        compare({file: sz.read(file) for file in files})
    else:
        run_sections(models, year, three, workers, needs_data=False)
