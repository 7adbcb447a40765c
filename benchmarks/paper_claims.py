"""The evolutionary papers' claims, rerun. Budgets count evaluations, so the figures repeat."""

import numpy as np
from report import DATA, row, run_sections

import scalarize as sz
from scalarize_models.knapsacks import multi_knapsack

ev = sz.evolution
NO_LIMIT = 10**9
PRINTED_DELTA = {2: (0.07, 0.07, 0.09), 3: (0.08, 0.09, 0.12), 4: (0.08, 0.14, 0.25)}


def packed(ratios, sizes, room):
    """The shares of the items that a greedy packing takes, the last one in part."""
    order, shares = np.argsort(-ratios), np.zeros(len(sizes))
    shares[order] = ((room - np.cumsum(sizes[order])) / sizes[order] + 1).clip(0, 1)
    return shares


def delta(count, width, seed):
    """The mean loss against the LP bound, as a percentage of the span down to a bad packing."""
    rng = np.random.default_rng([count, seed])
    profits, sizes = rng.integers(60, 101, (count, 200)), rng.integers(60, 101, 200)
    room = sizes.sum() // 2
    problem = sz.Problem.from_matrices(profits, [sizes], None, room, 0, 1, True, "max")
    low = (rng.dirichlet(np.ones(count)) - width).clip(0, 1 - 2 * width)
    bounds = {name: (a, a + 2 * width) for name, a in zip(problem.names, low, strict=True)}
    size = {2: 60, 3: 90, 4: 150}[count]
    methods = (
        ev.EMAPS(ev.FavourableWeights(a, bounds=bounds), population=size)
        for a in np.linspace(0, 1, 5)
    )
    points = np.vstack(
        [sz.evolve(problem, m, seed=seed, evaluations=NO_LIMIT).points for m in methods]
    )
    weights = low + (1 - low.sum()) * rng.dirichlet(np.ones(count), 50_000)
    losses = []
    for w in weights[(weights <= low + 2 * width).all(axis=1)][:300]:
        values = w @ profits
        best, bad = (
            values @ packed(values / sizes, sizes, room),
            values @ np.floor(packed(-values / sizes, sizes, room)),
        )
        losses.append(100 * (best - (points @ w).max()) / (best - bad))
    return np.mean(losses)


def emaps():
    row("objectives", "weights within", "average δ, %", "printed")
    for count, printed in PRINTED_DELTA.items():
        for width, figure in zip((0.05, 0.15, 0.25), printed, strict=True):
            row(count, f"±{width}", np.mean([delta(count, width, s) for s in range(2)]), figure)


def nstea():
    row("seeding", "evaluations", "printed", "hypervolume")
    problem = sz.Problem.from_pyomo(multi_knapsack(500))
    for seeding, printed in (True, "205,000"), (False, "440,000"):
        front = sz.evolve(problem, ev.NSTEA(seeding=seeding), seed=0, evaluations=NO_LIMIT)
        row(
            seeding,
            f"{front.evaluations:,}",
            printed,
            f"{sz.indicators.hypervolume(front, [0, 0]):.4g}",
        )


def seeds():
    row("seeds", "detected after 2,000", "after 10,000 evaluations")
    file = DATA / "integer" / "2kp100.mop"
    exact = np.loadtxt(file.with_suffix(".front.csv"), delimiter=",", skiprows=1)
    for kind in "supported", "greedy", "extremes":
        runs = (
            [sz.evolve(file, ev.Seeded(seeds=kind), seed=s, evaluations=n) for s in range(5)]
            for n in (2000, 10_000)
        )
        row(
            kind,
            *(
                f"{np.mean([sz.indicators.detection_ratio(f, exact) for f in fronts]):.1%}"
                for fronts in runs
            ),
        )


def dea_inputs():
    """As a model, repair fills the sacks. As a function, nothing does."""
    row("repair", "DEA inputs", "share of the exact hypervolume")
    model = sz.Problem.from_pyomo(multi_knapsack(100))
    profits, weights = np.random.default_rng(0).integers(10, 101, (2, 2, 100))  # as in the model
    bare = sz.Problem.from_function(
        lambda x: x @ profits.T,
        np.zeros(100),
        1,
        integer=True,
        sense="max",
        vectorized=True,
        constraints=lambda x: x @ weights.T - weights.sum(axis=1) // 2,
    )
    whole = sz.indicators.hypervolume(sz.pareto(model), [0, 0])
    for repair, problem in ("fills the sacks", model), ("none", bare):
        for label, inputs in ("all 1", None), ("the sacks' weights", lambda x: 1 + x @ weights.T):
            method = ev.DeaEvolution(inputs=inputs)
            fronts = [sz.evolve(problem, method, seed=s, evaluations=10_000) for s in range(5)]
            volume = np.mean([sz.indicators.hypervolume(front, [0, 0]) for front in fronts])
            row(repair, label, f"{volume / whole:.1%}")


if __name__ == "__main__":
    run_sections(emaps, nstea, seeds, dea_inputs)
