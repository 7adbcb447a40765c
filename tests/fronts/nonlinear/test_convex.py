"""Convex problems: error bounds, strategies and cones on the conic back end."""

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import decisions_of, library, mixture_error
from scalarize_solvers import tolerances

HALF = np.sqrt(0.5)


def disk(kind="cvxpy"):
    if kind == "cvxpy":
        x = cp.Variable(2, name="x")
        return sz.Problem.from_cvxpy([cp.Minimize(x[0]), cp.Minimize(x[1])], [cp.norm(x) <= 1])
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var([0, 1])
    square = x[0] ** 2 + x[1] ** 2
    model.inside = pyo.Constraint(
        expr=square <= 1 if kind == "quadratic" else pyo.exp(square) <= np.e
    )
    model.f1, model.f2 = pyo.Objective(expr=x[0]), pyo.Objective(expr=x[1])
    return sz.Problem.from_pyomo(model)


@pytest.mark.parametrize("tolerance", [0.1, 0.02])
@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("seed", range(4))
def test_the_error_on_ellipsoids_is_within_the_bound(seed, count, tolerance):
    """y = centre + M u with ‖u‖ ≤ 1, whose least w·y is w·centre − ‖Mᵀw‖. Seed 0 is a ball."""
    rng = np.random.default_rng(seed)
    M = np.eye(count) + 0.4 * rng.normal(size=(count, count)) * (seed > 0)
    units, centre = 10.0 ** rng.integers(-4, 5, count) ** (seed > 0), rng.normal(size=count)
    u, flips = cp.Variable(count), np.where(np.arange(count) == seed - 1, -1, 1)
    y = cp.multiply(units * flips, M @ u + centre)
    goals = [(cp.Minimize if flip > 0 else cp.Maximize)(y[k]) for k, flip in enumerate(flips)]
    front = sz.pareto(sz.Problem.from_cvxpy(goals, [cp.norm(u) <= 1]), tolerance=tolerance)
    assert (front.status, front.method) == ("within_tolerance", "sandwich")
    assert np.linalg.norm(decisions_of(front)[:, 0], axis=1) == pytest.approx(1, abs=1e-6)
    weights = np.vstack(
        [[f.weights for f in front.facets], rng.dirichlet([0.4] * count, 999) / units]
    )
    least = weights @ (units * centre) - np.linalg.norm(weights * units @ M, axis=1)
    gaps = ((weights @ (front.points * flips).T).min(axis=1) - least) / (weights @ front.scale)
    assert 0 < gaps.max() <= front.error_bound <= tolerance
    outer = front.outer[:, :-1] * units
    assert (front.outer[:, -1] <= outer @ centre - np.linalg.norm(outer @ M, axis=1)).all()


@pytest.mark.parametrize("kind", ["cvxpy", "quadratic"])
@pytest.mark.parametrize("corners", [8, 16, 32])
def test_the_bound_on_the_disk_covers_every_chords_gap(corners, kind):
    """A chord over an angle 2a misses the circle by 1 − cos a, and our gap is that over ‖w‖₁."""
    tolerance = (1 - np.cos(np.pi / corners)) / np.sqrt(2)
    front = sz.pareto(disk(kind), tolerance=tolerance)
    assert np.hypot(*front.points.T) == pytest.approx(1, abs=1e-6)
    angles = np.arctan2(*-front.points.T[::-1])
    middles = (angles[1:] + angles[:-1]) / 2
    gaps = (1 - np.cos(np.diff(angles) / 2)) / (np.cos(middles) + np.sin(middles))
    assert gaps.max() <= front.error_bound <= tolerance and front.ideal == pytest.approx([-1, -1])
    assert front.solves <= corners / 2 + 4


@pytest.mark.parametrize("method", [None, sz.AdaptiveEpsilon(points=9)])
@pytest.mark.parametrize(
    ("rows", "arc"),
    [
        ([[1, 0], [0, 1]], [180, 270]),
        ([[1, 0], [1, 1]], [180, 225]),
        ([[1, -1], [1, 1]], [135, 225]),
    ],
)
def test_engau_and_wieceks_arcs(rows, arc, method):
    front = sz.pareto(disk(), method, cone=sz.Cone.from_matrix(rows))
    angles = np.degrees(np.arctan2(*front.points.T[::-1])) % 360
    assert [angles.min(), angles.max()] == pytest.approx(arc, abs=0.01)
    assert np.hypot(*front.points.T) == pytest.approx(1, abs=1e-7) and len(front) >= 9


def test_a_cone_whose_axis_leaves_an_objective_as_it_is_has_a_bound():
    """A whole step moves x alone, by the sum of the scales. Each gap is that of a chord."""
    front = sz.pareto(disk(), cone=sz.Cone.from_matrix([[1, -1], [1, 1]]))
    angles = np.sort(np.arctan2(*front.points.T[::-1]) % (2 * np.pi))
    middles = (angles[1:] + angles[:-1]) / 2
    gaps = (1 - np.cos(np.diff(angles) / 2)) / abs(np.cos(middles)) / front.scale.sum()
    assert front.status == "within_tolerance" and gaps.max() <= front.error_bound <= 1e-3


@pytest.mark.parametrize(
    "kind", ["cvxpy", "quadratic", pytest.param("smooth", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        (sz.WeightedSum([3, 4]), [-0.6, -0.8]),
        (sz.WeightedSum([1, 0]), [-1, 0]),
        (sz.EpsilonConstraint("f1", {"f2": -0.6}), [-0.8, -0.6]),
        (sz.Lexicographic(["f2", "f1"]), [0, -1]),
        (sz.Tchebycheff([1, 2]), [-0.6, -0.8]),
        (sz.Compromise(3), [-HALF, -HALF]),
        (sz.PascolettiSerafini([0, 0], [1, 1]), [-HALF, -HALF]),
        (sz.PascolettiSerafini([0, 0], [1, 1], sz.Cone.from_matrix([[1, 0], [1, 1]])), [-HALF] * 2),
        (sz.PascolettiSerafini([0, 0], [1, 0], sz.Cone.from_matrix([[1, -1], [1, 1]])), [-1, 0]),
        (sz.PascolettiSerafini([0, 0], [3, 4], sz.Cone.from_norms([[1, 1]], 0.9)), [-0.6, -0.8]),
        (
            sz.GoalProgram([sz.Goal("f1", at_most=-0.8), sz.Goal("f2", at_most=-1, priority=2)]),
            [-0.8, -0.6],
        ),
    ],
    ids=str,
)
def test_strategies_on_the_disk(strategy, expected, kind):
    point = sz.solve(disk(kind), strategy)
    assert (point.status, point.efficient) == (
        ("local", False) if kind == "smooth" else ("optimal", True)
    )
    assert point.objectives == pytest.approx(expected, abs=5e-4 if kind == "smooth" else 2e-4)


@pytest.mark.parametrize("kind", ["cvxpy", "quadratic", "smooth"])
def test_tradeoffs_are_the_slope(kind):
    point = sz.solve(disk(kind), sz.EpsilonConstraint("f1", {"f2": -0.6}))
    assert point.tradeoffs[0, 1] == pytest.approx(-0.75, abs=1e-4)


def test_ties_are_broken_through_three_stages():
    x = cp.Variable(3)
    goals = [cp.Minimize(cp.pos(cp.norm(x[:2]) - 1)), cp.Minimize(x[0]), cp.Minimize(cp.exp(x[2]))]
    problem = sz.Problem.from_cvxpy(goals, [x >= [-0.5, -2, -1], x[2] >= x[1]])
    point = sz.solve(problem, sz.Lexicographic(["f1", "f2", "f3"]))
    assert point.objectives == pytest.approx([0, -0.5, np.exp(-np.sqrt(0.75))], abs=1e-4)


def test_the_efficiency_test():
    assert sz.efficiency_test(disk(), [-0.6, -0.8]).efficient
    test = sz.efficiency_test(disk(), [-0.6, -0.7])
    assert not test and (test.better.objectives <= [-0.6, -0.7]).all()
    with pytest.raises(sz.ScalarizeError, match="local"):
        sz.efficiency_test(disk("smooth"), [-0.6, -0.8])


@pytest.mark.parametrize("solver", [None, "scs"])
def test_exponential_power_and_semidefinite_cones(solver):
    """The efficient set is t in [0, 1], and each objective is a known function of t."""
    t, S = cp.Variable(name="t"), cp.Variable((2, 2), symmetric=True)
    goals = [cp.Minimize(cp.exp(t) + cp.lambda_max(S)), cp.Maximize(cp.power(t, 0.3, approx=False))]
    rules = [t <= 1, S[0, 1] == t, cp.diag(S) == [1, 1]]
    front = sz.pareto(sz.Problem.from_cvxpy(goals, rules), tolerance=0.01, solver=solver)
    at = np.array([solution.variables["t"] for solution in front]).clip(min=0)
    assert front.points[1:] == pytest.approx(np.c_[np.exp(at) + 1 + at, at**0.3][1:], abs=1e-5)
    grid = np.linspace(0, 1, 40) ** 3
    assert (
        mixture_error(front, np.c_[np.exp(grid) + 1 + grid, grid**0.3]) <= front.error_bound <= 0.01
    )
    assert t.value is None


def test_schaffer():
    point = sz.solve(library("schaffer"), sz.EpsilonConstraint("f2", {"f1": 0.49}))
    assert point.objectives == pytest.approx([0.49, 1.3**2], abs=1e-7)
    front, x = sz.pareto(library("schaffer")), np.linspace(0, 2, 101)
    assert front.extremes == pytest.approx(np.array([[0, 4], [4, 0]]), abs=1e-6)
    assert mixture_error(front, np.c_[x**2, (x - 2) ** 2]) <= front.error_bound <= 1e-3
    assert front.interpolate("f1", [1])[0] == pytest.approx([1, 1], abs=0.01)


def test_winston():
    """With a = √(100 F) and b = √(60 S) the budget is a circle, and the objectives are linear."""
    M, front = np.array([[20, 4], [4, 15]]) / np.sqrt([100, 60]), sz.pareto(library("winston"))
    assert front.ideal == pytest.approx(np.sqrt(1000) * np.linalg.norm(M, axis=1))
    assert np.hypot(*np.linalg.solve(M, front.points.T)) == pytest.approx(np.sqrt(1000))


def test_the_stepped_beam():
    front, n = sz.pareto(library("stepped_beam")), np.arange(1, 7)
    expected = [[349_595.6, 7.9204], [480_000, 4.7999]]
    assert front.extremes == pytest.approx(np.array(expected), rel=2e-5)
    shape, thickness = (n**3 - (n - 1) ** 3) ** 0.25, front[len(front) // 2].variables["thickness"]
    unclipped = thickness[0] / shape[0] * shape
    assert thickness == pytest.approx(unclipped.clip(np.sqrt(500 * n / 3), 32), rel=1e-3)


def test_a_radiotherapy_plan_meets_its_limits():
    from scalarize_models.radiotherapy import radiotherapy

    goals, rules, names = radiotherapy()
    front = sz.pareto(sz.Problem.from_cvxpy(goals, rules, names), tolerance=0.02)
    front[1].load()
    assert max(np.max(rule.violation()) for rule in rules) < 1e-5
    assert [goal.value for goal in goals] == pytest.approx(front.points[1])


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize("shift", [0, 1e3])
def test_squares_in_any_units(size, shift):
    x = cp.Variable(2)
    goals = [
        cp.Minimize(size * cp.sum_squares(x - shift)),
        cp.Minimize(cp.sum_squares(x - shift - 50)),
    ]
    point = sz.solve(sz.Problem.from_cvxpy(goals), sz.EpsilonConstraint("f2", {"f1": 200 * size}))
    assert point.objectives == pytest.approx([200 * size, 3200], rel=1e-5)


@pytest.mark.parametrize("size", [1e-6, 1e6])
@pytest.mark.parametrize("measure", [cp.norm, cp.sum_squares])
def test_data_of_any_common_size(size, measure):
    """The efficient decisions are the shares of the way from 0 to (3, 4) × size."""
    x, power = cp.Variable(2), 1 if measure is cp.norm else 2
    goals = [cp.Minimize(measure(x)), cp.Minimize(measure(x - size * np.array([3, 4])))]
    front, shares = sz.pareto(sz.Problem.from_cvxpy(goals)), np.linspace(0, 1, 41)
    whole = (5 * size * np.c_[shares, 1 - shares]) ** power
    assert mixture_error(front, whole) <= front.error_bound <= 1e-3
    front[-1].load()
    assert x.value / size == pytest.approx([3, 4], abs=1e-4)


def test_a_tolerance_beyond_the_solver_ends_and_says_so():
    x = cp.Variable(2)
    goals = [cp.Minimize(cp.norm(x - far)) for far in 1e3 * np.eye(2)]
    front = sz.pareto(sz.Problem.from_cvxpy(goals, [cp.norm(x) <= 0.1]), tolerance=1e-7)
    assert front.error_bound > 1e-7 and "cannot prove more" in front.message and front.solves < 999


def test_objectives_that_agree_give_one_point():
    x = cp.Variable(2)
    problem = sz.Problem.from_cvxpy(
        [cp.Minimize(cp.norm(x - 1)), cp.Minimize(cp.sum_squares(x - 1))]
    )
    for method in None, "adaptive":
        assert sz.pareto(problem, method).points == pytest.approx(np.zeros((1, 2)), abs=1e-7)


@pytest.mark.parametrize("method", [None, "adaptive"])
def test_infeasible_and_unbounded(method):
    x = cp.Variable(2)
    goals = [cp.Minimize(cp.sum_squares(x)), cp.Maximize(x[0])]
    assert (
        sz.pareto(sz.Problem.from_cvxpy(goals, [x >= 1, x[0] + x[1] <= 1]), method).status
        == "infeasible"
    )
    front = sz.pareto(sz.Problem.from_cvxpy(goals, [x >= 1]), method)
    if method is None:  # the parabola is returned whole
        assert front.interpolate("f2", [50])[0, 0] == pytest.approx(50**2 + 1)
    else:
        assert front.status == "unbounded" and "'f2'" in front.message


def test_an_inaccurate_solve_is_no_proof(monkeypatch):
    for name in "CONIC", "CONIC_AT_WORST":
        monkeypatch.setattr(tolerances, name, 1e-30)
    front = sz.pareto(disk())
    assert (front.status, front.stop_reason, front.error_bound) == (
        "stopped",
        "solver_failure",
        None,
    )


def test_what_is_not_convex_is_named():
    x, free = cp.Variable(2), cp.Minimize(0)
    with pytest.raises(sz.ScalarizeError, match=r"'risk'.*not positive semidefinite.*shrink"):
        sz.Problem.from_cvxpy(
            [cp.Minimize(cp.quad_form(x, 2 - np.eye(2))), free], [], ["risk", "b"]
        )
    with pytest.raises(sz.ScalarizeError, match=r"'f2'.*convexity"):
        sz.Problem.from_cvxpy([free, cp.Maximize(cp.sum_squares(x))])
    with pytest.raises(sz.ScalarizeError, match=r"Constraint 2.*convexity"):
        sz.Problem.from_cvxpy([free, free], [x >= 0, cp.norm(x) >= 1])
    with pytest.raises(sz.ScalarizeError, match=r"'f1' worse.*worse side"):
        sz.solve(library("schaffer"), sz.GoalProgram([sz.Goal("f1", at_least=1, at_most=2)]))
