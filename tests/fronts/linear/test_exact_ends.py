"""The ends of a front whose second objective ignores most variables."""

import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz


def grid(seed, buses=5, hours=4):
    """Wind, gas and lines on a ring. All limits are rows on free columns, as in PyPSA."""
    rng, eye = np.random.default_rng(seed), np.eye(buses)
    each, zero = np.eye(buses * hours), np.zeros((buses * hours, buses))
    size = np.tile(eye, (hours, 1))
    wind = size * rng.uniform(0.05, 1, (buses * hours, 1))
    ring = np.kron(np.eye(hours), eye - np.roll(eye, 1, 0))
    loop = np.kron(np.eye(hours), 10 ** rng.uniform(-3, 1, buses))
    load, none = rng.uniform(100, 1000, buses * hours), 0 * each
    limits = np.block(
        [
            [wind, zero, zero, -each, none, none],
            [zero, size, zero, none, -each, none],
            [zero, zero, size, none, none, -each],
            [zero, zero, size, none, none, each],
            [zero, zero, zero, each, none, none],
            [zero, zero, zero, none, each, none],
        ]
    )
    balance = np.block(
        [[zero, zero, zero, each, each, ring], [np.zeros((hours, 3 * buses + 2 * len(each))), loop]]
    )
    cost = np.r_[
        rng.uniform(2000, 3000, buses),
        rng.uniform(100, 200, buses),
        rng.uniform(0.01, 0.5, buses),
        np.repeat([0.1, 5, 0], len(each)),
    ]
    gas = np.r_[np.zeros(3 * buses), np.repeat([0, 1, 0], len(each))]
    return cost, gas, limits, balance, np.r_[load, np.zeros(hours)]


@pytest.mark.parametrize("case", [0, 9, 13, 15, 34, 79, 132])
def test_rounding_in_the_duals_does_not_hold_a_later_stage(case):
    cost, gas, limits, balance, sides = grid(case)
    zeros, without_gas = np.zeros(len(limits)), (np.vstack([balance, gas]), np.append(sides, 0))
    cheapest = linprog(cost, -limits, zeros, *without_gas, (None, None)).fun
    rows, low, high = (
        np.vstack([limits, balance]),
        np.r_[zeros, sides],
        np.r_[zeros + np.inf, sides],
    )
    problem = sz.Problem.from_matrices([cost, gas], rows, low, high, None)
    front = sz.pareto(problem, tolerance=0.03)
    assert front.extremes[1, 0] == pytest.approx(cheapest) and front.error_bound <= 0.03
    warm = sz.WarmSolver(problem).solve(sz.Lexicographic(["f2", "f1"]))
    assert warm.objectives[0] == pytest.approx(cheapest)
