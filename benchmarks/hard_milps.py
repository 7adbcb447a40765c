"""Hard MILPs beside a hand-written loop. Only `others` needs the public data.

Name sections to run only those: others models three large workers.

We prove 2%, on one worker. The loop gives ten points and proves nothing, and our bound must hold
for each of those. Compiling the model is left out on both sides.
"""

import sys
import time

import numpy as np
from hand_loop import hand_loop
from large_lps import timed
from outside import FOLDER, outside
from report import row, run_sections

import scalarize as sz
from scalarize.problem.problem import compiled_form
from scalarize_models.energy import energy_fixed_charge
from scalarize_models.job_shop import job_shop
from scalarize_models.supply_chain import supply_chain
from scalarize_models.unit_commitment import unit_commitment

TOLERANCE = 0.02
MODELS = {
    "energy with a fixed charge, 336 hours": lambda: energy_fixed_charge(336),
    "job shop, 7 jobs": lambda: job_shop(7),
    "supply chain, 40 customers": lambda: supply_chain(40),
    "unit commitment, 10 units": lambda: unit_commitment(10),
}


def check(front: sz.Front, points: np.ndarray) -> None:
    starts = np.flatnonzero(front.joined_to_next if front.kind == "segments" else [])
    lines = (np.linspace(*front.points[start : start + 2], 2000) for start in starts)
    ours = np.vstack([front.points, *lines])
    misses = ((ours - points[:, None]) / front.scale).max(axis=2).min(axis=1)
    if misses.max() > front.error_bound + 5e-4:  # the spacing of those lines
        sys.exit("A point of the loop lies beyond our error bound.")


def others() -> None:
    """Neither reaches 2% soon, so each gets a fixed time."""
    if not FOLDER.is_dir():
        print("Skipped: other projects' models are not in ../shared/data/outside.")
        return
    row("model", "seconds", "points", "bound")
    for name in "crew_aa03", "rts_commitment_july":
        for limit in 30, 120:
            options = {"tolerance": TOLERANCE, "time_limit": limit, "workers": 1, "progress": False}
            front = sz.pareto(outside(name), **options)
            row(name, front.seconds, len(front), front.error_bound)


def models() -> None:
    row("model", "loop", "ours", "points", "ratio")
    for name, build in MODELS.items():
        problem = sz.Problem.from_pyomo(build())
        compiled, began = compiled_form(problem), time.perf_counter()
        theirs = hand_loop(compiled.model) + compiled.constants
        loop = time.perf_counter() - began
        seconds, front = timed(problem, TOLERANCE)
        check(front, theirs)
        row(name, loop, seconds, len(front), loop / seconds)


def three() -> None:
    seconds, front = timed(sz.Problem.from_pyomo(supply_chain(40, 0, True)), 0.05)
    row("supply chain, three objectives, to 5%", seconds, f"{len(front)} points")


def large() -> None:
    front = sz.pareto(unit_commitment(40), time_limit=60, workers=1, progress=False)
    row("unit commitment, 40 units, a minute", f"{len(front)} points", front.error_bound)


def workers() -> None:
    row("model", "one worker", "two workers", "ratio")
    for name, build in list(MODELS.items())[2:]:
        problem = sz.Problem.from_pyomo(build())
        one, two = (timed(problem, TOLERANCE, count)[0] for count in (1, 2))
        row(name, one, two, one / two)


if __name__ == "__main__":
    run_sections(others, models, three, large, workers, needs_data=False)
