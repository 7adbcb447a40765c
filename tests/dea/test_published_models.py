"""The weighted, priced and slacks-based models, Malmquist's parts and the bootstrap.

Unless a test names another source, its figures are those in the tests of DataEnvelopmentAnalysis.jl
(Barbero and Zofío).
"""

import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz
from dea.test_dea import TOTALS, sample, sides
from helpers import public

score = sz.dea.score


@pytest.mark.parametrize(
    ("model", "returns", "expected"),
    [
        (
            "mip",
            "crs",
            [
                0,
                0.757716,
                0.41684,
                0,
                2.221951,
                1.147826,
                0,
                0.486791,
                0.404118,
                1.072615,
                0.235294,
            ],
        ),
        ("mip", "vrs", [0, 0.507519, 0, 0, 2.203947, 0, 0, 0, 0, 1.043223, 0.235294]),
        (
            "ram",
            "crs",
            [0, 0.140941, 0.180631, 0, 0.279379, 0.176577, 0, 0.17164, 0.116717, 0.417668, 1 / 15],
        ),
        ("ram", "vrs", [0, 0.102975, 0, 0, 0.25553, 0, 0, 0, 0, 0.417646, 1 / 15]),
        (
            "bam",
            "crs",
            [0, 0.457889, 0.305175, 0, 0.673218, 0.323957, 0, 0.525524, 0.191358, 0.690287, 4 / 33],
        ),
        ("bam", "vrs", [0, 0.199894, 0, 0, 0.432971, 0, 0, 0, 0, 0.571361, 4 / 33]),
    ],
)
def test_weighted_additive_models(model, returns, expected):
    found = score(*sides(public("dea/fls11.csv"))[:2], returns, model=model)
    assert found.scores == pytest.approx(expected, abs=1e-6)
    assert found.efficient.tolist() == [value == 0 for value in expected]


def test_the_parts_of_cost_and_revenue_efficiency():
    X, Y = [[5, 3], [2, 4], [4, 2], [4, 8], [7, 9]], [[7, 4], [10, 8], [8, 10], [5, 4], [3, 6]]
    cost = score(X, Y, "vrs", model="cost", prices=[2, 1])
    assert cost.technical == pytest.approx([0.75, 1, 1, 0.5, 0.375])
    assert cost.to_frame()["allocative"].tolist() == pytest.approx([0.8205128, 1, 1, 1, 0.9275362])
    revenue = score(X, Y, "vrs", model="revenue", prices=[3, 2])
    assert 1 / revenue.technical == pytest.approx([7 / 9, 1, 1, 0.5, 0.6])
    assert 1 / revenue.allocative == pytest.approx([0.8285714, 1, 1, 1, 0.7608696])
    with pytest.raises(sz.ScalarizeError, match="'cost'"):
        _ = score(X, Y).technical


def test_the_parts_of_profit():
    X = [[1, 1], [1, 1], [0.75, 1.5], [0.5, 2], [0.5, 2], [2, 2], [2.75, 3.5], [1.375, 1.75]]
    Y = [[1, 11], [5, 3], [5, 5], [2, 9], [4, 5], [4, 2], [3, 3], [4.5, 3.5]]
    found = score(X, Y, "vrs", model="profit", prices=[2, 1, 2, 1], direction=[1, 1, 1, 1])
    assert found.technical == pytest.approx([0, 0, 0, 0, 0, 6, 12, 3])
    assert found.allocative == pytest.approx([2, 2, 0, 2, 2, 2, 0, 1])


def test_super_efficiency_of_six_power_plant_sites():
    """The sites are Tone's (2002), and the scores those of deaR 1.5.3."""
    X = [
        [80, 600, 54, 8],
        [65, 200, 97, 1],
        [83, 400, 72, 4],
        [40, 1000, 75, 7],
        [52, 600, 20, 3],
        [94, 700, 36, 5],
    ]
    Y = [[90, 5], [58, 1], [60, 7], [80, 10], [72, 8], [96, 6]]
    found = score(X, Y, model="sbm", super_efficiency=True)
    assert found.scores == pytest.approx([1.0116, 1.4146, 1.0781, 1.1563, 1.5859, 1.0198], abs=1e-4)
    assert found.efficient.all() and all(unit not in found.peers(unit) for unit in range(6))


@pytest.mark.parametrize(
    ("returns", "expected"),
    [("crs", [0.5, 4 / 3, 0.75]), ("vrs", [2, 1.4, 1.5]), ("fdh", [2, 2, 1.5])],
)
def test_super_efficiency_in_both_directions(returns, expected):
    """By hand. Under "vrs", the others need an input of 5.6 for the middle unit's output."""
    found = score([2, 4, 8], [1, 4, 6], returns, model="sbm", super_efficiency=True)
    assert found.scores == pytest.approx(expected)


def plain_sbm(X, Y, B, returns, unit):
    """Tone's (2003) LP, in the factor, the shares and the slacks."""
    Z, (low, high) = np.c_[X, -Y, B], TOTALS[returns]
    (count, size), m = Z.shape, X.shape[1]
    shares = 1 / abs(Z[unit]) / np.where(np.arange(size) < m, m, size - m)
    wasted, missed = shares * (np.arange(size) < m), shares * (np.arange(size) >= m)
    none, total = np.zeros(count), np.r_[np.ones(count), np.zeros(size)]
    equal = np.vstack([np.c_[-Z[unit], Z.T, np.eye(size)], np.r_[1, none, missed]])
    limits = [np.r_[low, -total], np.r_[-high, total]]
    return linprog(np.r_[1, none, -wasted], limits, [0, 0], equal, np.r_[np.zeros(size), 1]).fun


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_sbm_with_bad_outputs(returns):
    X, Y = sample(4)
    data = X, Y[:, :1], Y[:, 1:]
    found = score(*data[:2], returns, model="sbm", undesirable=data[2])
    assert found.scores == pytest.approx([plain_sbm(*data, returns, k) for k in range(len(X))])


@pytest.mark.parametrize(
    ("returns", "expected"),
    [
        ("crs", [0.1, 0.25, 1, 1, 1, 0.75, 0.4285714, 0.6666667, 0.3582090]),
        ("vrs", [0.6666667, 1, 1, 1, 1, 0.9090909, 0.7058824, 0.8, 0.6]),
    ],
)
def test_sbm_of_nine_units_with_a_bad_output(returns, expected):
    """The units are Tone's (2003), and the scores those of deaR 1.5.3."""
    good, bad = [1, 2, 6, 8, 9, 5, 4, 6, 4], [1, 1, 2, 4, 7, 2, 3, 4, 6]
    found = score([1] * 9, good, returns, model="sbm", undesirable=bad)
    assert found.scores == pytest.approx(expected)


def test_malmquists_scale_term():
    """Two years of the fourth example of Coelli's (1996) DEAP, with the figures of deaR 1.5.3."""
    X, Y = [[2, 4, 3, 5, 6], [2, 4, 3, 5, 5]], [[1, 2, 3, 4, 5], [1, 3, 4, 3, 5]]
    found = sz.dea.malmquist(X, Y, "crs", "output")
    assert found.pure_efficiency_change[0] == pytest.approx([1, 1.222, 1, 0.65, 1], abs=1e-3)
    assert found.scale_change[0] == pytest.approx([0.75, 0.92, 1, 0.865, 0.9], abs=1e-3)
    assert sz.dea.malmquist(X, Y, "vrs").scale_change is None


def test_the_bootstrap_agrees_with_another_program():
    """The first five schools, by `dea.boot` of Benchmarking 0.33 (Bogetoft and Otto) with 1,000
    replications. The margins allow for the two programs' different random numbers."""
    X, Y, _ = sides(public("dea/charnes1981.csv"))
    found = sz.dea.bootstrap(X, Y, "vrs", "input", replications=300)
    assert found.corrected[:5] == pytest.approx([0.9350, 0.8798, 0.9140, 0.8878, 0.9584], abs=5e-3)
    assert found.lower[:5] == pytest.approx([0.8844, 0.8568, 0.8845, 0.8727, 0.8942], abs=0.015)
    assert found.upper[:5] == pytest.approx([0.9608, 0.8992, 0.9336, 0.9001, 0.9987], abs=2e-3)


def test_the_bootstrap_covers_a_known_frontier():
    """y = √x times an efficiency. The true output score is one over that efficiency."""
    rng, covered = np.random.default_rng(0), []
    for seed in range(6):
        x, true = rng.uniform(1, 9, 50), np.exp(abs(rng.normal(0, 0.4, 50)))
        found = sz.dea.bootstrap(x, np.sqrt(x) / true, "vrs", "output", replications=100, seed=seed)
        covered.append(((found.lower <= true) & (true <= found.upper)).mean())
    assert np.mean(covered) > 0.75
