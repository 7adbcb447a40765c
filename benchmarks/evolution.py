"""Evolution beside pymoo's NSGA-II, and the LP oracles beside a plain LP an individual."""

import time

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from report import DATA, row, run_sections, stay_on_one_core
from scipy.optimize import linprog

import scalarize as sz
from scalarize.problem.problem import compiled_form

SECONDS, SEEDS = 10, range(5)


class RecordingPool(Problem):
    """Evaluates a whole generation at once, and keeps every feasible point that it meets."""

    def __init__(self, compiled, decode=lambda X: X, **sizes):
        super().__init__(n_obj=len(compiled.names), n_ieq_constr=1, **sizes)
        self.compiled, self.decode, self.met = compiled, decode, []

    def _evaluate(self, X, out, *_, **__):
        model, x = self.compiled.model, self.decode(X).astype(float)
        activity = (model.rows @ x.T).T
        excess = np.maximum(activity - model.row_upper, model.row_lower - activity) - 1e-9
        out["F"] = (x @ model.outcomes.T + self.compiled.constants) * self.compiled.signs
        out["G"] = excess.clip(min=0).sum(axis=1, keepdims=True)
        self.met.append(out["F"][out["G"][:, 0] == 0])


def peer(name, problem, seed):
    """NSGA-II with the operators that suit the problem. Its result is all that it ever met."""

    compiled = compiled_form(problem)
    model, repair = compiled.model, sz.evolution.pymoo_repair(problem, seed)
    size = len(model.lower)
    if name.startswith("ap"):  # a permutation is always feasible, and so needs no repair
        side = round(size**0.5)
        task = RecordingPool(
            compiled, lambda X: np.eye(side)[X].reshape(len(X), -1), n_var=side, xl=0, xu=side - 1
        )
        parts = PermutationRandomSampling(), OrderCrossover(), InversionMutation(), None
    elif model.integer.all():
        task = RecordingPool(compiled, n_var=size, xl=0, xu=1)
        parts = BinaryRandomSampling(), UniformCrossover(), BitflipMutation(), repair
    else:
        bounds = sz.evolution.to_pymoo(problem)
        task, parts = RecordingPool(compiled, n_var=size, xl=bounds.xl, xu=bounds.xu), None
    keys = "sampling", "crossover", "mutation", "repair"
    options = dict(zip(keys, parts, strict=True)) if parts else {"repair": repair}
    minimize(task, NSGA2(pop_size=100, **options), ("time", SECONDS), seed=seed)
    return np.vstack(task.met)


def exact_front(file, problem):
    if file.parent.name == "integer":
        return np.loadtxt(file.with_suffix(".front.csv"), delimiter=",", skiprows=1)
    front = sz.pareto(problem)
    along = front.interpolate("obj1", np.linspace(*front.points[[0, -1], 0], 200_000))
    return np.vstack([front.points, along[~np.isnan(along[:, 0])]])


def quality():
    row("instance", "missed by ours", "missed by NSGA-II", "ratio", "our error bound")
    for name in "2kp250", "3kp50", "mobkp2_n500", "ap3_n30", "bomip80":
        file = DATA / ("mixed" if name.startswith("bomip") else "integer") / f"{name}.mop"
        problem = sz.read(file)
        signs = compiled_form(problem).signs
        exact = exact_front(file, problem) * signs
        corner = exact.max(axis=0) + 0.1 * np.ptp(exact, axis=0)
        fronts = [sz.evolve(problem, seed=s, time_limit=SECONDS, workers=1) for s in SEEDS]
        sides = [f.points * signs for f in fronts], [peer(name, problem, s) for s in SEEDS]
        volumes = [
            [moocore.hypervolume(y, ref=corner) if len(y) else 0 for y in side] for side in sides
        ]
        ours, theirs = 1 - np.mean(volumes, axis=1) / moocore.hypervolume(exact, ref=corner)
        bound = np.mean([front.error_bound for front in fronts])
        row(name, f"{ours:.4%}", f"{theirs:.2%}", f"1/{theirs / ours:.0f}", f"{bound:.2%}")


def plain_dea(Y):
    return [-linprog(-y, Y, np.ones(len(Y))).fun for y in Y]


def plain_favourable(Y, alpha=0.25):
    count, values = Y.shape[1], []
    for k, y in enumerate(Y):
        leads = y - np.delete(Y, k, axis=0)
        cost, rows = (
            -np.append(alpha * leads.mean(axis=0), 1 - alpha),
            np.c_[-leads, np.ones(len(leads))],
        )
        box = [(0, 1)] * count + [(None, None)]
        values.append(-linprog(cost, rows, 0 * rows[:, 0], [[1] * count + [0]], [1], box).fun)
    return values


def oracles():
    row("oracle", "objectives", "ours", "plain LPs", "ratio", "largest difference")
    pairs = (
        (sz.evolution.DeaFitness(), plain_dea),
        (sz.evolution.FavourableWeights(), plain_favourable),
    )
    for oracle, plain in pairs:
        for count in 2, 3, 5:
            # Near a sphere, so that most individuals are nondominated, as late in a run.
            rng = np.random.default_rng(count)
            Y = abs(rng.normal(size=(300, count)))
            Y *= rng.uniform(0.97, 1, (300, 1)) / np.linalg.norm(Y, axis=1, keepdims=True)
            times = [time.perf_counter()]
            ours, _ = oracle(Y, sense="max"), times.append(time.perf_counter())
            theirs, _ = plain(Y), times.append(time.perf_counter())
            fast, slow = np.diff(times)
            difference = f"{abs(ours - theirs).max():.0e}"
            row(type(oracle).__name__, count, fast, slow, f"{slow / fast:.0f}", difference)


if __name__ == "__main__":
    stay_on_one_core()
    run_sections(quality, oracles)
