"""Quadratics far from zero, in odd units, sparse, and on integers."""

import itertools
import tracemalloc
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

import scalarize as sz
from helpers import assert_same_points, front_of, nondominated, pyomo_model, true_error
from scalarize_solvers.model.semidefinite import is_semidefinite, square_root


def disc(front_end, centre, radius, box=(None, None)):
    if front_end == "pyomo":
        m = pyomo_model(x=box, y=box)
        m.c = pyo.Constraint(expr=(m.x - centre[0]) ** 2 + (m.y - centre[1]) ** 2 <= radius**2)
        return sz.Problem.from_pyomo(m, {"f": m.x, "g": m.y})
    x = cp.Variable(2, name="x", bounds=list(box))
    rule = (
        cp.norm(x - centre) <= radius
        if front_end == "norm"
        else cp.sum_squares(x - centre) <= radius**2
    )
    return sz.Problem.from_cvxpy([cp.Minimize(x[0]), cp.Minimize(x[1])], [rule])


DISCS = [
    ([1000.0, 2000.0], 1, (None, None)),
    ([5e5, 4e6], 50_000, (0, 8e6)),
    ([1e7, -1e7], 1, (-1e9, 1e9)),
    ([1.0, 1.0], 1e-6, (None, None)),
    ([0.0, 0.0], 1e6, (None, None)),
]
WAYS = ["pyomo", "norm", "squares"]


@pytest.mark.parametrize("front_end", WAYS)
@pytest.mark.parametrize(("centre", "radius", "box"), DISCS)
def test_a_disc_anywhere(front_end, centre, radius, box):
    problem = disc(front_end, np.array(centre), radius, box)
    front = sz.pareto(problem, tolerance=0.01)
    shares = (front.points - centre) / radius
    assert front.status == "within_tolerance" and front.error_bound <= 0.01
    assert np.hypot(*shares.T) == pytest.approx(1, abs=1e-5)
    assert shares.min(axis=0) == pytest.approx(-1, abs=1e-5)
    assert sz.verify(problem, front)


@pytest.mark.parametrize("front_end", WAYS)
def test_verify_finds_a_point_outside_a_far_disc(front_end):
    centre = np.array([1e7, 2e7])
    front = sz.pareto(disc(front_end, centre, 1.001), tolerance=0.05)
    assert "has a decision that breaks" in str(sz.verify(disc(front_end, centre, 1), front))


def test_verify_finds_a_point_outside_a_far_polygon():
    def triangle(side):
        return sz.Problem.from_matrices(np.eye(2), [[1, 1]], 2e7 + side, None, 1e7, 1e7 + 1)

    assert "breaks row 1" in str(sz.verify(triangle(1.001), sz.pareto(triangle(1))))


@pytest.mark.parametrize("front_end", ["pyomo", "norm"])
def test_a_point_that_the_users_expression_refuses_is_not_returned(front_end):
    """The matrices are made to say a larger radius than the model does."""
    compiled = disc(front_end, np.array([3.0, 3.0]), 1)._compiled
    wider = replace(compiled.model, row_upper=compiled.model.row_upper * 1.1)
    compiled.source.compiled_now = lambda: None
    front = sz.pareto(sz.Problem(replace(compiled, model=wider)), tolerance=0.05)
    assert (front.status, len(front)) == ("stopped", 0)


@pytest.mark.parametrize("front_end", ["pyomo", "norm"])
def test_verify_looks_for_a_feasible_point_by_another_route(front_end):
    compiled = disc(front_end, np.array([3.0, 3.0]), 1)._compiled
    empty = replace(compiled.model, row_upper=0 * compiled.model.row_upper - 1)
    compiled.source.compiled_now = lambda: None
    problem = sz.Problem(replace(compiled, model=empty))
    assert (front := sz.pareto(problem)).status == "infeasible"
    assert not sz.verify(problem, front)


def test_verify_agrees_with_two_far_discs_that_do_not_meet():
    m = pyomo_model(x=(None, None), y=(None, None))
    m.c = pyo.Constraint([0, 3], rule=lambda _, k: (m.x - 5e5 - k) ** 2 + (m.y - 4e6) ** 2 <= 1)
    problem = sz.Problem.from_pyomo(m, {"f": m.x, "g": m.y})
    assert (front := sz.pareto(problem)).status == "infeasible" and sz.verify(problem, front)


def test_a_model_that_changes_later_does_not_judge_its_snapshot():
    m = pyomo_model(x=(None, None), y=(None, None))
    m.centre = pyo.Param(mutable=True, initialize=0)
    m.c = pyo.Constraint(expr=(m.x - m.centre) ** 2 + m.y**2 <= 1)
    problem = sz.Problem.from_pyomo(m, {"f": m.x, "g": m.y})
    m.centre = 5
    assert sz.pareto(problem, tolerance=0.05).points[0, 0] == pytest.approx(-1)


def test_a_bilinear_term_beside_a_large_square_is_not_convex():
    """x = 0.01 and y = −1000 give −5."""
    m = pyomo_model(x=(-10, 10), y=(-1000, 1000), t=(0, 1))
    front = front_of(m, 5e4 * m.x**2 + m.x * m.y + m.t, -m.t, points=3)
    assert front.error_bound is None and front.points[0, 0] == pytest.approx(-5, abs=1e-3)


def test_products_that_are_convex_only_once_added_up():
    """With u = x − 1e6 and v = y − 1e6, the objective is u² + u v + v², least at u = v = 1/2."""
    m = pyomo_model(x=(None, None), y=(None, None))
    u, v = m.x - 1e6, m.y - 1e6
    m.c = pyo.Constraint(expr=(1, u + v, 2))
    front = front_of(m, u * (u + v) + v * v, -u - v)
    assert front.status == "complete"
    assert_same_points(front.points, [[0.75, -1], [3, -2]], 1e-6)


@pytest.mark.parametrize("size", [5, 400])
@pytest.mark.parametrize("spread", [0, 6])
def test_convexity_and_roots_in_any_units(size, spread):
    """A chain of differences is singular, so any negative share of the diagonal spoils it."""
    steps = sparse.eye_array(size - 1, size) - sparse.eye_array(size - 1, size, k=1)
    units = sparse.diags_array(np.logspace(-spread, spread, size))
    P = sparse.csr_array(steps.T @ steps)
    assert is_semidefinite(units @ P @ units)
    assert not is_semidefinite(units @ (P - 1e-6 * sparse.eye_array(size)) @ units)
    root = square_root(sparse.csr_array(units @ P @ units)) @ units.power(-1)
    assert abs(root.T @ root - P).max() < 1e-9 and (size < 300 or root.nnz < 3 * size)


@pytest.mark.parametrize("expanded", [False, True])
def test_a_sparse_quadratic_stays_sparse(expanded):
    m, n = pyo.ConcreteModel(), 3000
    m.x = pyo.Var(range(n), bounds=(0, 1))
    pairs = itertools.pairwise(m.x.values())
    rough = sum(a * a - 2 * a * b + b * b if expanded else (a - b) ** 2 for a, b in pairs)
    tracemalloc.start()
    problem = sz.Problem.from_pyomo(m, {"rough": rough, "first": m.x[0]})
    assert problem._compiled.model.nonlinear.quadratics[0].root.nnz < 3 * n
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize(
    ("most", "strain", "status"),
    [
        (40, lambda a, b: a**2 + b**2, "complete"),
        (9, lambda a, b: 0.1 * (a - 0.5) ** 2 + 0.3 * (a - b) ** 2 + b / 4, "complete"),
        (9, lambda a, b: np.pi * a**2 + np.e * b**2, "within_tolerance"),
    ],
)
def test_integers_with_a_convex_quadratic_objective_get_their_whole_front(most, strain, status):
    """The first model is that of jkitchin/discopt#1442, with wider bounds."""
    m = pyo.ConcreteModel()
    m.v = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, most))
    m.need = pyo.Constraint(expr=m.v[0] + m.v[1] >= 2)
    front = front_of(m, -m.v[0] - m.v[1], strain(m.v[0], m.v[1]))
    plans = [p for p in itertools.product(range(most + 1), repeat=2) if sum(p) >= 2]
    whole = nondominated(np.array([(-sum(p), strain(*p)) for p in plans]).round(10))
    assert front.status == status and true_error(front, whole) <= front.error_bound + 1e-9
    assert_same_points(front.points, whole)


def test_integers_in_a_ball_get_their_whole_front():
    x = cp.Variable(2, integer=True)
    problem = sz.Problem.from_cvxpy([*map(cp.Minimize, x)], [cp.norm(x - 1e6) <= 5.5])
    inside = [p for p in itertools.product(range(-5, 6), repeat=2) if np.hypot(*p) <= 5.5]
    front = sz.pareto(problem)
    assert front.status == "complete" and sz.verify(problem, front)
    assert_same_points(front.points - 1e6, nondominated(np.array(inside)))


def expansion_plan(seed, unit, constant):
    """As PyPSA states it: capacities, flows on a ring, and the sunk cost as a fixed variable."""
    rng = np.random.default_rng(seed)
    buses, hours = rng.integers(3, 8, 2)
    gas, wind, flow = (cp.Variable((buses, hours)) for _ in range(3))
    built, sunk = cp.Variable((3, buses, 1), nonneg=True), cp.Variable(bounds=[constant] * 2)
    demand, weather = rng.uniform(0, 1000, (2, buses, hours)) * [[[unit]], [[1e-3]]]
    rules = [gas + wind + (np.eye(buses) - np.roll(np.eye(buses), 1, 0)) @ flow == demand]
    rules += [gas >= 0, gas <= built[0], wind >= 0, wind <= cp.multiply(weather, built[1])]
    rules += [flow <= built[2], -flow <= built[2]]
    prices = rng.uniform(1, 3, built.shape) * [[[200]], [[2500]], [[0.1]]]
    cost = cp.sum(cp.multiply(prices, built)) + 5 * cp.sum(gas) + cp.sum_squares(gas) * 2 / unit
    return [cp.Minimize(cost - sunk), cp.Minimize(0.24 * cp.sum(gas))], rules


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_many_equalities_do_not_make_a_model_look_small_and_far(seed):
    unit, constant = (1, 1e3, 1e-3)[seed % 3], (0, 2e7)[seed // 3 % 2]
    problem = sz.Problem.from_cvxpy(*expansion_plan(seed, unit, constant * unit))
    front = sz.pareto(problem, "sandwich")
    assert front.status in ("within_tolerance", "complete"), front.message
    (cost, co2), rules = expansion_plan(seed, 1, constant)
    for price in 0, 1e3, 1e4:
        best = cp.Problem(cost + price * co2, rules).solve(cp.CLARABEL) * unit
        ours, room = (front.points @ [1, price]).min(), 2e-3 * front.scale @ [1, price]
        assert best - 1e-5 * abs(best) <= ours <= best + room
        assert price or ours == pytest.approx(best, rel=1e-5)
