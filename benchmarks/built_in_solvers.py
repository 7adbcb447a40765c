"""What each built-in solver gains: one task with it, and the same task left to its fallback."""

import contextlib
import time
from collections.abc import Callable
from unittest import mock

import numpy as np
from linear_fronts import dense_lp
from report import row, stay_on_one_core

import scalarize as sz
from scalarize_models.markowitz import market
from scalarize_solvers import kernels

rng = np.random.default_rng(0)


def knapsack() -> sz.Problem:
    values, sizes = rng.integers(1, 100, (2, 60)), rng.integers(1, 100, (1, 60))
    return sz.Problem.from_matrices(values, sizes, None, sizes.sum() // 2, 0, 1, True, "max")


def portfolio() -> sz.Problem:
    import cvxpy as cp

    (mean, covariance), shares = market(200), cp.Variable(200, nonneg=True)
    objectives = [cp.Minimize(cp.quad_form(shares, covariance)), cp.Maximize(mean @ shares)]
    return sz.Problem.from_cvxpy(objectives, [cp.sum(shares) == 1])


def off(target: str, answer: Callable[..., object] = lambda *_: False) -> mock._patch:
    return mock.patch(target, answer)


def seconds(task: Callable[[], object], context: contextlib.AbstractContextManager) -> float:
    with context:
        began = time.perf_counter()
        task()
        return time.perf_counter() - began


def main() -> None:
    for kernel in kernels.SEARCH, kernels.WALK:
        kernel.load()
    items, dense, wide, assets = (
        knapsack(),
        dense_lp(3, 40, 80),
        dense_lp(3, 100, 200),
        portfolio(),
    )
    sums = [*map(sz.WeightedSum, sz.random_weights(3, 1000, seed=0))]
    units, population = rng.uniform(1, 9, (2, 3000, 3)), rng.random((300, 3))
    linear = "scalarize_solvers.linear"
    tasks = {
        "branch and bound": (
            lambda: sz.pareto(items, workers=1),
            off("scalarize_solvers.integer.branch_and_bound.suits"),
        ),
        "primal simplex": (
            lambda: sz.sweep(wide, sums, workers=1),
            off(f"{linear}.primal_simplex.suits"),
        ),
        "walk": (lambda: sz.pareto(dense), off("scalarize.fronts.linear.walk.suits")),
        "batched dual simplex": (
            lambda: sz.evolution.FavourableWeights()(population),
            off(f"{linear}.batched_dual_simplex._pivot", lambda costs, *_: costs * np.nan),
        ),
        "batched DEA simplex": (
            lambda: sz.dea.score(*units, "vrs"),
            off("scalarize_solvers.dea.batched_simplex.BatchEnvelopment.suits"),
        ),
        "active set": (
            lambda: sz.pareto(assets),
            off("scalarize.fronts.nonlinear.turning_points.has_turning_points"),
        ),
    }
    row("solver", "with it", "without", "gain")
    for name, (task, without) in tasks.items():
        own = min(seconds(task, contextlib.nullcontext()) for _ in range(3))
        other = seconds(task, without)
        row(name, own, other, other / own)


if __name__ == "__main__":
    stay_on_one_core()
    main()
