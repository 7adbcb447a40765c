"""The default method beside Optuna's samplers, at 60 and 200 evaluations and over five seeds.

Name sections to run only those: tuned held_out seconds budgets noise. Optuna's runs of 200 take two
hours, so their evaluations and times are kept beside its environment.
"""

import json
import os
import subprocess
import time
from functools import cache

import moocore
import numpy as np
from dear_problems import CASES, HELD_OUT, TUNED
from report import ROOT, row, run_sections

import scalarize as sz

SEEDS, BUDGETS, SAMPLERS = range(5), (60, 200), ("GPSampler", "TPESampler")
PEER = ROOT / ".peers" / "optuna"


def problem_of(name, noise=None):
    space, function = CASES[name]
    objectives, limits = function(**{key: kind[0] for key, kind in space.items()})
    names = [f"f{k}" for k in range(len(objectives))]
    limited = [f"g{k}" for k in range(len(limits))]

    def simulate(**design):
        values, excess = function(**design)
        values = values if noise is None else values + noise()
        return dict(zip(names + limited, [*values, *excess], strict=True))

    return sz.Problem.from_function(
        simulate, variables=space, names=names, constraints=limited, noisy=noise is not None
    )


@cache
def best_known(name):
    """The true front is taken to be that of two long runs."""
    if not (file := PEER / "runs" / f"{name}-front.npy").exists():
        runs = (sz.evolve(problem_of(name), seed=seed, evaluations=40_000) for seed in (0, 1))
        np.save(file, moocore.filter_dominated(np.vstack([front.points for front in runs])))
    return np.load(file)


def share(name, points):
    """Of that front's hypervolume, up to a tenth of its ranges beyond it."""
    best = best_known(name)
    corner = best.max(axis=0) + 0.1 * np.ptp(best, axis=0)
    found = moocore.hypervolume(points, ref=corner) if len(points) else 0.0
    return found / moocore.hypervolume(best, ref=corner)


def ours(name, seed, budget, method=None):
    return sz.evolve(problem_of(name), method, seed=seed, evaluations=budget).points


def peer_run(name, sampler, seed):
    """A sampler does not know its budget, so a short run is the start of a long one."""
    if not (file := PEER / "runs" / f"{name}-{sampler}-{seed}.json").exists():
        script = ROOT / "benchmarks" / "optuna_peer.py"
        call = [PEER / "bin" / "python", script, name, sampler, str(seed), str(max(BUDGETS))]
        file.write_bytes(subprocess.check_output(call, env=os.environ | {"OMP_NUM_THREADS": "1"}))
    return json.loads(file.read_text())


def theirs(name, sampler, seed, budget):
    rows = np.array(peer_run(name, sampler, seed)["rows"][:budget])
    return rows[rows[:, -1] == 0, :-1]


def compare(names):
    row("problem", "evaluations", *SAMPLERS, "ours", "ours / better")
    for budget in BUDGETS:
        ratios = []
        for name in names:
            peers = [
                np.median([share(name, theirs(name, sampler, seed, budget)) for seed in SEEDS])
                for sampler in SAMPLERS
            ]
            own = np.median([share(name, ours(name, seed, budget)) for seed in SEEDS])
            ratios.append(own / max(peers))
            row(name, budget, *peers, own, ratios[-1])
        row("mean", budget, "", "", "", np.mean(ratios))


def tuned():
    compare(TUNED)


def held_out():
    compare(HELD_OUT)


def seconds():
    """Processor time for 60 evaluations, without imports. The functions' own share is tiny."""

    def timed(name, seed):
        began = time.process_time()
        ours(name, seed, 60)
        return time.process_time() - began

    row("problem", "GPSampler", "ours", "ours / GPSampler")
    ours("truss", 0, 12)
    for name in CASES:
        peer = np.median([peer_run(name, "GPSampler", seed)["seconds"][59] for seed in SEEDS])
        own = np.median([timed(name, seed) for seed in SEEDS])
        row(name, peer, own, own / peer)


def budgets():
    """The default as the budget grows, and in brackets evolution alone."""
    sizes = 100, 200, 300, 1000, 2500, 4999, 5000
    row("problem", *sizes)
    for name in "zdt1", "dtlz2":
        cells = [
            [
                np.median([share(name, ours(name, seed, size, method)) for seed in range(3)])
                for method in (None, "directions")
            ]
            for size in sizes
        ]
        row(name, *(f"{own:.3f} ({plain:.3f})" for own, plain in cells))


def noise():
    """200 evaluations, with normal noise of 5% of the front's ranges."""
    row("problem", "reported share", "true share", "values within two standard errors")
    for name in "zdt1", "truss":
        rng, found = np.random.default_rng(0), []
        sizes = 0.05 * np.ptp(best_known(name), axis=0)
        problem = problem_of(name, lambda rng=rng, sizes=sizes: rng.normal(0, sizes))
        for seed in SEEDS:
            front = sz.evolve(problem, seed=seed, evaluations=200)
            true = np.array([CASES[name].function(**point.variables)[0] for point in front])
            near = np.mean(abs(true - front.points) <= 2 * front.standard_errors)
            found.append([share(name, front.points), share(name, true), near])
        row(name, *np.median(found, axis=0))


if __name__ == "__main__":
    (PEER / "runs").mkdir(exist_ok=True)
    run_sections(tuned, held_out, seconds, budgets, noise, needs_data=False)
