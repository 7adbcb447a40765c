"""Large LPs beside a hand-written loop. Only `others` needs the public data.

Name sections to run only those: others models year three workers. Name a model file instead, as
`scalarize solve` takes it, to time that. Its two objectives must be minimised.

We prove 1%, on one worker. The loop gives ten points and proves nothing, and our bound must hold
for each of those. Compiling the model is left out on both sides.
"""

import sys
import time

import numpy as np
import pyomo.environ as pyo
from hand_loop import hand_loop
from outside import FOLDER, outside
from report import row, run_sections
from scipy import sparse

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


def farmer(scenarios: int) -> sz.Problem:
    """Birge and Louveaux's farmer with random yields: the mean cost against its CVaR at 90%.

    The first stage is three areas and the value at risk. Each scenario buys two crops, sells
    three, sells beets over the quota, and has an excess over that value.
    """
    yields = np.random.default_rng(0).uniform(0.6, 1.4, (scenarios, 3)) * [2.5, 3, 20]
    planting, trade = [150, 230, 260], [238, 210, -170, -150, -36, -10]
    own = [[1, 0, -1, 0, 0, 0, 0], [0, 1, 0, -1, 0, 0, 0], [0, 0, 0, 0, -1, -1, 0]]
    own.append([*np.negative(trade), 1])
    links = np.zeros((scenarios, 4, 4))
    links[:, range(3), range(3)], links[:, 3] = yields, [*np.negative(planting), 1]
    blocks = sparse.kron(sparse.eye_array(scenarios), own)
    rows = sparse.block_array([[links.reshape(-1, 4), blocks], [[[-1, -1, -1, 0]], None]])
    mean = [*planting, 0, *np.tile([*trade, 0], scenarios) / scenarios]
    risk = [0, 0, 0, 1, *np.tile([0] * 6 + [10], scenarios) / scenarios]
    return sz.Problem.from_matrices(
        [mean, risk],
        rows,
        row_lower=[*[200, 240, 0, 0] * scenarios, -500],
        lower=[0, 0, 0, None] + [0] * 7 * scenarios,
        upper=[None] * 4 + ([None] * 4 + [6000, None, None]) * scenarios,
    )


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


def others() -> None:
    """The loops take ten minutes."""
    if not FOLDER.is_dir():
        print("Skipped: other projects' models are not in ../shared/data/outside.")
        return
    names = "osemosys_utopia", "pypsa_scigrid", "calliope_national", "farmer", "pypsa_storage_hvdc"
    compare({name: outside(name) for name in names})
    seconds, front = timed(outside("osemosys_utopia", 3), 0.02)
    row("osemosys_utopia with NOx, to 2%", seconds, f"{len(front)} points")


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
    for name, problem in {
        "farmer, 20,000 scenarios": farmer(20_000),
        "energy, 2,190 hours": sz.Problem.from_pyomo(energy(2190)),
        "distribution": sz.Problem.from_pyomo(distribution(800)),
    }.items():
        one, two = (timed(problem, workers=count)[0] for count in (1, 2))
        row(name, one, two, one / two)


if __name__ == "__main__":
    if files := [word for word in sys.argv[1:] if "." in word]:
        compare({file: (outside if file.endswith(".npz") else sz.read)(file) for file in files})
    else:
        run_sections(others, models, year, three, workers, needs_data=False)
