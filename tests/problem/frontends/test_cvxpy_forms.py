"""Complex, geometric, endless and mixed-integer cvxpy models."""

import cvxpy as cp
import numpy as np
import pytest

import scalarize as sz

FINISHED = ("complete", "within_tolerance", "sample")


def cvxpy_front(objectives, constraints, **options):
    front = sz.pareto(sz.Problem.from_cvxpy(objectives, constraints), workers=1, **options)
    assert front.status in FINISHED, front.message
    return front


def test_markowitz_with_short_sales():
    """Merton's endless parabola, from variance 1 / (1' S⁻¹ 1)."""
    mean, variances, w = np.array([0.03, 0.06, 0.09]), np.array([0.01, 0.03, 0.08]), cp.Variable(3)
    front = cvxpy_front(
        [cp.Minimize(cp.quad_form(w, np.diag(variances))), cp.Maximize(mean @ w)], [cp.sum(w) == 1]
    )
    a, b, c = ((mean**k / variances).sum() for k in range(3))
    returns = np.array([0.05, 0.1, 1.0])
    assert np.allclose(front.points[0], [1 / a, b / a])
    assert np.allclose(
        front.interpolate("f2", returns)[:, 0],
        (a * returns**2 - 2 * b * returns + c) / (a * c - b * b),
    )


def test_a_complex_variable():
    """An array of 16 antennas: side lobes against the weights' norm, which is at least 1/4."""
    w = cp.Variable(16, complex=True)

    def steering(degrees):
        return np.exp(1j * np.pi * np.outer(np.sin(np.radians(degrees)), np.arange(16)))

    lobes = cp.max(cp.abs(steering(np.r_[-90:-10, 11:91]) @ w))
    front = cvxpy_front([cp.Minimize(lobes), cp.Minimize(cp.norm(w))], [steering([0]) @ w == 1])
    assert np.allclose(front.ideal, [0.0205, 0.25], atol=2e-4)


def test_a_geometric_programme():
    """The volumes are cvxpy's, with gp=True."""
    h, w, d = (cp.Variable(pos=True) for _ in range(3))
    rules = [w * d <= 10, h / w >= 0.5, h / w <= 2, d / w >= 0.5, d / w <= 2, h >= 1]
    front = cvxpy_front([cp.Maximize(h * w * d), cp.Minimize(2 * (h * w + h * d))], rules)
    assert len(front) >= 3 and np.ptp(front.points[:, 1]) > 15
    for volume, area in front.points:
        best = cp.Problem(
            cp.Maximize(h * w * d), [*rules, 2 * (h * w + h * d) <= area * (1 + 1e-6)]
        )
        assert volume == pytest.approx(best.solve(gp=True), rel=1e-3)


def test_a_perspective():
    x, s = cp.Variable(2), cp.Variable(nonneg=True)
    rules = [x >= 0, s <= 1, cp.perspective(cp.sum_squares(x), s) <= 1]
    assert np.allclose(
        cvxpy_front([cp.Maximize(x[0]), cp.Maximize(x[1])], rules).ideal, 1, atol=1e-4
    )


def test_ridge_with_squared_norms():
    """The ends follow from the closed form."""
    rng, x = np.random.default_rng(0), cp.Variable(20)
    rows = rng.normal(size=(100, 20))
    wanted = rows @ (rng.normal(size=20) * (rng.random(20) < 0.2)) + rng.normal(size=100)
    front = cvxpy_front(
        [cp.Minimize(cp.pnorm(rows @ x - wanted, 2) ** 2), cp.Minimize(cp.pnorm(x, 2) ** 2)], []
    )
    assert np.allclose(front.ideal, [64.1326, 0], atol=0.01)


def test_a_long_curve_is_left_to_the_sandwich():
    """Total variation runs from 226.4 to 0."""
    rng, x = np.random.default_rng(0), cp.Variable(1000)
    signal = np.repeat(rng.normal(size=10), 100) + 0.2 * rng.normal(size=1000)
    problem = sz.Problem.from_cvxpy(
        [cp.Minimize(cp.sum_squares(x - signal)), cp.Minimize(cp.tv(x))], []
    )
    front = sz.pareto(problem, workers=1)
    assert (
        front.error_bound is not None
        and front.error_bound < 0.01
        and np.ptp(front.points[:, 1]) > 220
    )


def test_at_most_four_of_twenty_assets():
    rng, n = np.random.default_rng(0), 20
    returns = 0.0005 + 0.0004 * rng.normal(size=n)
    returns = returns + 0.008 * rng.standard_t(4, size=(500, 1)) * rng.uniform(0.5, 1.5, n)
    returns = returns + 0.012 * rng.standard_t(4, size=(500, n))
    w, held = cp.Variable(n), cp.Variable(n, boolean=True)
    objectives = [
        cp.Minimize(cp.quad_form(w, 252 * np.cov(returns.T))),
        cp.Maximize(252 * returns.mean(0) @ w),
    ]
    rules = [cp.sum(w) == 1, w >= 0, w <= held, cp.sum(held) <= 4]
    front = cvxpy_front(objectives, rules, tolerance=0.02)
    assert front.error_bound <= 0.02 and np.allclose(
        front.ideal, [0.025981, 0.718844], atol=[0.0025, 0.012]
    )
