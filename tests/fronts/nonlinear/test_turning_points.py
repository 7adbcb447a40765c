"""Exact mean-variance fronts."""

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import TRAPS, portfolio


def long_only(mean, covariance):
    w = cp.Variable(len(mean), name="w")
    goals = [cp.Minimize(cp.quad_form(w, covariance)), cp.Maximize(mean @ w)]
    return sz.Problem.from_cvxpy(goals, [cp.sum(w) == 1, w >= 0], ["variance", "return"])


@pytest.mark.parametrize("number", range(1, 6))
def test_published_frontiers(number):
    mean, covariance, published = portfolio(number)
    front = sz.pareto(long_only(mean, covariance))
    assert (front.status, front.kind, front.error_bound) == ("complete", "curve", 0)
    # The files round their means to ten decimals, and begin a little below the least variance's.
    returns = published[:, 0].clip(*front.points[[0, -1], 1])
    assert returns == pytest.approx(published[:, 0], abs=1e-6)
    assert front.interpolate("return", returns)[:, 0] == pytest.approx(published[:, 1], rel=1e-5)


def test_the_trap_of_small_variances(tmp_path):
    samples = np.loadtxt(TRAPS / "cvxpy_small_variance.samples.csv", delimiter=",", skiprows=1)
    front = sz.pareto(TRAPS / "cvxpy_small_variance.py")
    front.save(tmp_path / "front.json")
    for copy in front, sz.load(tmp_path / "front.json"):
        assert copy.status == "complete" and all(solution.efficient for solution in copy)
        assert copy.interpolate("f2", samples[:, 1]) == pytest.approx(samples, rel=1e-10)
        assert copy.interpolate("f1", samples[1:, 0]) == pytest.approx(samples[1:], rel=1e-10)
        assert np.isnan(copy.interpolate("f2", [0, -1])).all()
    curve = front.plot().lines[0].get_xydata()
    assert front.interpolate("f2", curve[:, 1]) == pytest.approx(curve, rel=1e-9)
    rough = sz.pareto(TRAPS / "cvxpy_small_variance.py", "sandwich", tolerance=1e-5)
    assert rough.interpolate("f2", samples[1:-1, 1]) == pytest.approx(samples[1:-1], rel=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_general_rows_match_direct_solves(seed):
    """Ties in the linear objective, repeated rows, a linear term, either order, and low rank."""
    rng = np.random.default_rng(seed)
    x, A = cp.Variable(6), rng.integers(-2, 3, (3, 6))
    F = rng.normal(size=(3 if seed % 5 == 0 else 8, 6))
    risk = cp.sum_squares(F @ x - rng.normal(size=len(F))) / 2 + rng.normal(size=6) @ x + 7
    gain = rng.integers(0, 3, 6) @ x - 2
    rules = [x >= -(seed % 2), x <= 1, A @ x <= 1 + abs(A.sum(axis=1)) / 3, cp.sum(x) == 2]
    rules += rules[2:] if seed % 3 == 0 else []
    order = slice(None, None, 1 if seed % 4 else -1)
    goals, names = [cp.Minimize(risk), cp.Maximize(gain)][order], ["risk", "gain"][order]
    front = sz.pareto(sz.Problem.from_cvxpy(goals, rules, names))
    assert front.status == "complete" or (seed % 5 == 0 and front.method == "sandwich")
    assert (np.diff(front.points[:, 0]) > 0).all()
    best = cp.Problem(cp.Maximize(gain), rules).solve(cp.CLARABEL)
    gains = front.points[:, names.index("gain")]
    assert gains.max() == pytest.approx(best, abs=1e-6)
    for level in np.linspace(gains.min() - 0.1, gains.max() - 1e-7, 6):
        least = cp.Problem(cp.Minimize(risk), [*rules, gain >= level]).solve(cp.CLARABEL)
        found = front.interpolate("gain", [max(level, gains.min())])[0, names.index("risk")]
        slack = 1e-4 if front.status == "complete" else 0.05 * front.scale[names.index("risk")]
        assert found == pytest.approx(least, abs=slack)


def test_a_pyomo_model_gets_the_same_proof():
    """Variance x² + 3 (1 − x)² against the return 1 − x, least at x = 3/4."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    model.budget = pyo.Constraint(expr=sum(model.x.values()) == 1)
    model.risk = pyo.Objective(expr=5 - model.x[1] ** 2 - 3 * model.x[2] ** 2, sense=pyo.maximize)
    model.gain = pyo.Objective(expr=model.x[2], sense=pyo.maximize)
    front = sz.pareto(model)
    assert front.status == "complete"
    assert front.points == pytest.approx(np.array([[2, 1], [4.25, 0.25]]))
    assert front.interpolate("gain", [0.5])[0] == pytest.approx([4, 0.5])
    assert front.interpolate("risk", [4])[0] == pytest.approx([4, 0.5])
    front[1].load()
    assert model.x[1].value == pytest.approx(0.75)


def test_a_riskless_asset_and_twins():
    """From cash to the tangent portfolio the variance is (return / Sharpe ratio)²."""
    front = sz.pareto(long_only(np.array([0, 1, 1, 2]), np.diag([0, 1, 1, 4])))
    assert front.status == "complete"
    assert front.interpolate("return", [0, 0.6])[:, 0] == pytest.approx([0, 0.36 / 3])


def test_a_singular_model_falls_back():
    x = cp.Variable(2)
    goals = [cp.Minimize(cp.square(x[0]) + x[1]), cp.Maximize(x[0] + x[1])]
    front = sz.pareto(sz.Problem.from_cvxpy(goals, [x >= 0, x <= 1]))
    assert (front.method, front.status) == ("sandwich", "within_tolerance")
    assert front.interpolate("f2", [0.5, 1.5])[:, 0] == pytest.approx([0.25, 1.25], abs=0.005)
