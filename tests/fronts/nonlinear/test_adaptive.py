"""Evenly spread points, on convex, nonconvex and linear models."""

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import dense_lp, gaps_of, library, nondominated
from scalarize.problem.problem import compiled_form


def square_root_in_pyomo():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    model.f1 = pyo.Objective(expr=pyo.sqrt(1 + x[1] ** 2))
    model.f2 = pyo.Objective(expr=x[1] ** 2 - 4 * x[1] + x[2] + 5)
    model.limit = pyo.Constraint(expr=model.f2.expr <= 3.5)
    return model


SQUARE_ROOTS = pytest.mark.parametrize(
    "build", [lambda: library("square_root"), square_root_in_pyomo], ids=["cvxpy", "pyomo"]
)


@SQUARE_ROOTS
def test_the_papers_square_root_example(build):
    front = sz.pareto(build(), sz.AdaptiveEpsilon(spacing=0.2))
    assert (front.status, len(front), front.error_bound) == ("sample", 15, None)
    expected = [[1.0842, 3.5], [1.8586, 1.1878], [2.0361, 1.0513], [2.2361, 1]]
    assert front.points[[0, -3, -2, -1]] == pytest.approx(np.array(expected), abs=2e-4)
    assert gaps_of(front)[1:] == pytest.approx(0.2, rel=0.15)
    assert gaps_of(front)[0] == pytest.approx(0.0988, abs=1e-3)
    assert ("local" in front.message) == (front[0].status == "local") == (not front[0].efficient)
    assert ("local" in front.message) == (build is square_root_in_pyomo)


@SQUARE_ROOTS
def test_the_papers_multiplier(build):
    point = sz.solve(build(), sz.EpsilonConstraint("f2", {"f1": 1.5}))
    assert [point.objectives[1], -point.tradeoffs[1, 0]] == pytest.approx(
        [1.7779, 2.3666], abs=2e-4
    )


@pytest.mark.parametrize("direction", [None, [1, 0], [1, 1], [1, 5]])
@pytest.mark.parametrize("count", [2, 5, 20])
def test_a_count_of_points_on_hazens_front(count, direction):
    """Its efficient set is x₁ = 10 w / (2 − w) and x₂ = 10 (1 − w) / (1 + w)."""
    front = sz.pareto(library("hazen"), sz.AdaptiveEpsilon(points=count, direction=direction))
    gaps = np.linalg.norm(np.diff(front.points / front.scale, axis=0), axis=1)
    assert len(front) == count and gaps == pytest.approx(gaps.mean(), rel=0.15)
    x1, x2 = np.array([solution.variables["x"] for solution in front]).T
    w = 2 * x1 / (10 + x1)
    assert x2 == pytest.approx(10 * (1 - w) / (1 + w), abs=1e-3)
    assert front.points[[0, -1]] == pytest.approx(np.array([[-150, 0], [0, -150]]), abs=1e-5)


@pytest.mark.parametrize("direction", [None, [1, 1]])
def test_kinks_and_steep_ends_of_a_linear_front(direction):
    corners = np.array([[0, 9], [0.001, 5], [1, 1], [5, 0.001], [9, 0]])
    problem = sz.Problem.from_matrices(np.vstack([corners, [0, 12], [12, 0]]).T, [[1] * 7], 1, 1)
    front = sz.pareto(problem, sz.AdaptiveEpsilon(spacing=0.7, direction=direction))
    assert gaps_of(front)[1:] == pytest.approx(0.7, rel=0.13) and gaps_of(front)[0] < 0.8
    assert front.points[:, 1] == pytest.approx(np.interp(front.points[:, 0], *corners.T), abs=1e-6)
    assert front.points[[0, -1]].tolist() == [[0, 9], [9, 0]] and front.solves < 3 * len(front)


def tanakas_front():
    angles = np.linspace(0, np.pi / 2, 20_001)
    rim = np.sqrt(1 + 0.1 * np.cos(16 * angles))[:, None] * np.c_[np.sin(angles), np.cos(angles)]
    rim = rim[((rim - 0.5) ** 2).sum(axis=1) <= 0.5]
    rim = rim[np.argsort(rim[:, 0])]
    return rim[rim[:, 1] <= np.minimum.accumulate(rim[:, 1])]


@pytest.mark.parametrize(
    "method",
    [
        None,
        sz.AdaptiveEpsilon(spacing=0.05),
        sz.AdaptiveEpsilon(spacing=0.06, direction=[1, 1]),
    ],
)
@pytest.mark.slow
def test_tanakas_front_is_found_in_all_its_parts(method):
    front, whole = sz.pareto(library("tanaka"), method), tanakas_front()
    parts = np.split(whole, np.flatnonzero(np.hypot(*np.diff(whole, axis=0).T) > 0.01) + 1)
    distances = [np.linalg.norm(part[:, None] - front.points, axis=2) for part in parts]
    assert len(parts) == 3 and all(each.min() < 1e-3 for each in distances)
    assert np.vstack(distances).min(axis=0).max() < 1e-3  # so no point is dominated
    assert np.vstack(distances).min(axis=1).max() < 0.06


def test_binh():
    front = sz.pareto(library("binh"), sz.AdaptiveEpsilon(points=12))
    x, y = np.array([list(solution.variables.values()) for solution in front]).T
    assert y == pytest.approx(np.minimum(x, 3), abs=1e-4)
    assert front.points[[0, -1]] == pytest.approx(np.array([[0, 50], [136, 4]]), 1e-5, 1e-4)


def test_srn():
    front = sz.pareto(library("srn"), sz.AdaptiveEpsilon(points=12))
    assert front.points[[0, -1]] == pytest.approx(
        np.array([[10.1, 2.61], [222.97, -217.74]]), abs=5e-3
    )
    assert front.points[2:-1].sum(axis=1) == pytest.approx(-0.25, abs=1e-5)


@pytest.mark.parametrize(
    "corner", [(-274, 76), (-258, 52), (-242, 28), (-123.46, 18.93), (-116, 6), (-42, 4)]
)
@pytest.mark.slow
def test_the_corners_of_osy(corner):
    point = sz.solve(library("osy"), sz.EpsilonConstraint("f2", {"f1": corner[0] + 1e-6}))
    assert point.status == "local" and point.objectives == pytest.approx(corner, abs=0.01)


@pytest.mark.slow
def test_a_grid_and_a_refinement_in_three_objectives():
    """On this front f3 = −(cos f1 + exp f2)²."""
    problem = library("kim_de_weck")
    coarse = sz.pareto(problem, sz.AdaptiveEpsilon(points=16))
    centre = [-0.5, -0.3, -((np.cos(0.5) + np.exp(-0.3)) ** 2)]
    fine = sz.pareto(problem, sz.AdaptiveEpsilon(points=16, around=[centre], spacing=0.05))
    f1, f2, f3 = fine.points.T
    assert f3 == pytest.approx(-((np.cos(f1) + np.exp(f2)) ** 2), abs=1e-6)
    assert len(fine) == len(coarse) + 25 and len(coarse) >= 8
    nearest = np.sort(np.linalg.norm(fine.points - centre, axis=1))
    assert nearest[0] < 1e-6 and (abs(nearest[1:9] - 0.05) < 0.005).sum() >= 4


@pytest.mark.parametrize("direction", [None, [1, 1, 1]])
def test_a_grid_on_a_ball_and_on_an_lp(direction):
    x, method = cp.Variable(3), sz.AdaptiveEpsilon(points=25, direction=direction)
    ball = sz.pareto(sz.Problem.from_cvxpy([*map(cp.Minimize, x)], [cp.norm(x) <= 1]), method)
    assert np.linalg.norm(ball.points, axis=1) == pytest.approx(1) and ball.points.max() < 1e-4
    problem = dense_lp(3, 5, 8)
    linear = sz.pareto(problem, method)
    assert min(len(ball), len(linear)) > 9
    assert all(sz.efficiency_test(problem, solution) for solution in linear)


def test_an_integer_front_is_sampled():
    problem = sz.Problem.from_matrices(np.eye(2), [[2, 3]], row_lower=30, integer=True)
    whole = nondominated(
        np.array([(a, b) for a in range(16) for b in range(11) if 2 * a + 3 * b >= 30])
    )
    front = sz.pareto(problem, sz.AdaptiveEpsilon(spacing=0.5))
    assert front.status == "sample" and front.points.tolist() == whole.tolist()


def test_derivatives_are_exact():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1])
    a, b = model.x.values()
    model.shared = pyo.Expression(expr=a * b + 1)
    terms = [
        f(a / 2) * b for f in (pyo.exp, pyo.log, pyo.log10, pyo.sqrt, pyo.sin, pyo.cos, pyo.tan)
    ]
    terms += [f(a - b) for f in (pyo.asin, pyo.acos, pyo.atan, pyo.sinh, pyo.cosh, pyo.tanh)]
    terms.append(a * abs(a - b))
    terms += [pyo.asinh(a), pyo.acosh(1 + b), pyo.atanh(a), a**b, (a - b) ** 3, 2**a, -(b / a)]
    model.f = pyo.Objective(
        range(22), rule=lambda _, k: [*terms, model.shared**2 / model.shared][k]
    )
    tapes, at = (
        compiled_form(sz.Problem.from_pyomo(model)).model.nonlinear.smooth,
        np.array([0.4, 0.7]),
    )

    def value(k, point):
        a.value, b.value = point
        return pyo.value(model.f[k])

    for k, (_, tape) in enumerate(tapes):
        slopes = [(value(k, at + h) - value(k, at - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
        found, gradient = tape.with_gradient(at)
        assert found == pytest.approx(value(k, at))
        assert gradient == pytest.approx(np.take(slopes, tape.columns), rel=1e-6)


@pytest.mark.slow
def test_a_local_solver_never_claims_infeasibility(tmp_path):
    model = square_root_in_pyomo()
    sz.pareto(model, sz.AdaptiveEpsilon(points=2)).save(tmp_path / "front.json")
    assert sz.load(tmp_path / "front.json")[0].status == "local"
    assert sz.solve(model, sz.EpsilonConstraint("f1", {"f2": 0})).status == "stopped"
    model.never = pyo.Constraint(expr=pyo.sin(model.x[1]) >= 2)
    front = sz.pareto(model)
    assert front.status == "stopped" and "no start led to a feasible point" in front.message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"spacing": 0}, "more than 0"),
        ({"spacing": 1e-12}, "millions"),
        ({"points": 1}, "points"),
        ({"points": 3, "spacing": 1}, "not both"),
        ({"around": [[0, 0]]}, "needs a `spacing`"),
        ({"around": [[0, 0]], "spacing": 1}, "three or more"),
        ({"direction": [1, -1]}, "outside the cone"),
        ({"direction": [1, 1, 1]}, "2 values"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.pareto(library("schaffer"), sz.AdaptiveEpsilon(**options))


def test_a_nonconvex_model_takes_no_tolerance():
    with pytest.raises(sz.ScalarizeError, match="No error bound"):
        sz.pareto(library("srn"), tolerance=0.1)
