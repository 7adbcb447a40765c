"""The default method beside pymoo's, at 10,000 evaluations and over five seeds.

Each side's own result is measured: our whole front, and the nondominated members of pymoo's last
population. Objectives are scaled to the range of the true front, with the reference at 1.1.
"""

import sys

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from report import row

import scalarize as sz
from scalarize.results.spread import spread_out

EVALUATIONS, SEEDS = 10_000, range(5)
PROBLEMS = {
    "zdt1": ({}, [0, 0], [1, 1]),
    "zdt4": ({}, [0, 0], [1, 1]),
    "dtlz1 3": ({"n_var": 7, "n_obj": 3}, [0] * 3, [0.5] * 3),
    "dtlz2 5": ({"n_var": 14, "n_obj": 5}, [0] * 5, [1] * 5),
    "wfg4": ({"n_var": 24, "n_obj": 3}, [0] * 3, [2, 4, 6]),
    "osy": ({}, [-274, 4], [-42, 76]),
    # The method's constants were chosen on those above.
    "zdt3": ({}, [0, -0.773], [0.852, 1]),
    "dtlz1 5": ({"n_var": 9, "n_obj": 5}, [0] * 5, [0.5] * 5),
    "dtlz2 3": ({"n_var": 12, "n_obj": 3}, [0] * 3, [1] * 3),
    "dtlz7": ({"n_var": 22, "n_obj": 3}, [0, 0, 2.614], [0.86, 0.86, 6]),
    "wfg9": ({"n_var": 24, "n_obj": 3}, [0] * 3, [2, 4, 6]),
    "welded_beam": ({}, [2.38, 0.00044], [36.4, 0.0158]),
    "carside": ({}, [23.6, 3.585, 10.61], [42.8, 4, 12.53]),
}
"""Each one's arguments, and about the best and worst values on its front."""


def volume(name, points):
    low, high = map(np.array, PROBLEMS[name][1:])
    if points is None or not len(points):
        return 0.0
    return moocore.hypervolume((points - low) / (high - low), ref=1.1) / 1.1 ** len(low)


def made(name):
    return get_problem(name.split()[0], **PROBLEMS[name][0])


def ours(name, seed):
    problem = made(name)
    box = sz.Problem.from_function(
        lambda x: problem.evaluate(x, return_values_of=["F"]),
        problem.xl,
        problem.xu,
        constraints=lambda x: problem.evaluate(x, return_values_of=["G"]),
        vectorized=True,
    )
    return sz.evolve(box, seed=seed, evaluations=EVALUATIONS, progress=False).points


def theirs(name, seed):
    count = made(name).n_obj
    directions = get_reference_directions(
        "das-dennis", count, n_partitions={2: 99, 3: 12, 5: 5}[count]
    )
    # Exact hypervolume contributions make SMS-EMOA slow with five objectives, but it finishes.
    for algorithm in NSGA2(), NSGA3(directions), SMSEMOA():
        yield minimize(made(name), algorithm, ("n_eval", EVALUATIONS), seed=seed).F


if __name__ == "__main__":
    row(
        "problem",
        "NSGA-II",
        "NSGA-III",
        "SMS-EMOA",
        "ours",
        "ours / best",
        "the same, with 100 of our points",
    )
    for name in sys.argv[1:] or PROBLEMS:
        peers = np.mean([[volume(name, F) for F in theirs(name, seed)] for seed in SEEDS], axis=0)
        fronts = [ours(name, seed) for seed in SEEDS]
        whole = np.mean([volume(name, points) for points in fronts])
        few = np.mean([volume(name, points[spread_out(points, 100)]) for points in fronts])
        row(name, *peers, whole, whole / peers.max(), few / peers.max())
