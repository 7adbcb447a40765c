"""`abs`, `max` and `min` in Pyomo models."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

import scalarize as sz
from helpers import assert_same_points, front_of, nondominated, pyomo_model


def largest(*parts):
    return max(parts) if all(map(np.isscalar, parts)) else MaxExpression(parts)


def least(*parts):
    return min(parts) if all(map(np.isscalar, parts)) else MinExpression(parts)


def test_abs_keeps_a_model_linear():
    m = pyomo_model(x=(None, None))
    problem = sz.Problem.from_pyomo(m, {"f": abs(m.x - 1), "g": abs(m.x + 2)})
    front = sz.pareto(problem)
    assert (front.status, front.points.tolist()) == ("complete", [[0, 3], [3, 0]])
    assert front[0].variables == {"x": 1} and sz.verify(problem, front)
    front[1].load()
    assert m.x.value == -2


@pytest.mark.parametrize(
    "terms",
    [
        lambda a, b: (largest(a, 2 * b, 1), -least(a + 3, b)),
        lambda a, b: (-abs(a - b), abs(a) + 2 * abs(b - 1)),
        lambda a, b: (least(a, b) + abs(a), -largest(a - 1, -b) / 2),
        lambda a, b: (abs(abs(a) - 2) + b, largest(least(a, b), -1) - 2 * b),
        lambda a, b: (abs(a - 1) ** 2 + b**2, abs(a + 3) + abs(b - 2)),
    ],
)
def test_any_position_against_enumeration(terms):
    m = pyo.ConcreteModel()
    m.v = pyo.Var([0, 1], domain=pyo.Integers, bounds=(-3, 3))
    m.apart = pyo.Constraint(expr=abs(m.v[0] + m.v[1]) >= 1)
    problem = sz.Problem.from_pyomo(m, dict(zip("fg", terms(m.v[0], m.v[1]), strict=True)))
    plans = [p for p in itertools.product(range(-3, 4), repeat=2) if sum(p)]
    front = sz.pareto(problem, workers=1)
    assert front.error_bound < 1e-3 and sz.verify(problem, front)
    assert_same_points(front.points, nondominated(np.array([terms(*p) for p in plans])), 1e-6)


def test_abs_beside_a_square():
    """The lasso in one variable: x runs from 2 to 0."""
    m = pyomo_model(x=(None, None))
    front = front_of(m, (m.x - 2) ** 2, abs(m.x), tolerance=0.01)
    assert front.error_bound <= 0.01 and front.points[-1] == pytest.approx([4, 0], abs=1e-5)
    assert np.sqrt(front.points[:, 0]) + front.points[:, 1] == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("solver", [None, "slsqp"])
def test_abs_beside_a_smooth_term(solver):
    m = pyomo_model(x=(-1, 2))
    front = front_of(m, pyo.exp(m.x), abs(m.x - 1), points=4, solver=solver)
    assert np.log(front.points[:, 0]) + front.points[:, 1] == pytest.approx(1, abs=1e-4)
    assert len(front) == 4 and front.points[-1, 1] == pytest.approx(0, abs=1e-4)


def test_a_solver_for_smooth_models_still_takes_abs():
    m = pyomo_model(x=(2, 5))
    m.f, m.g = pyo.Objective(expr=abs(m.x - 1)), pyo.Objective(expr=abs(m.x - 6))
    point = sz.solve(m, sz.WeightedSum([2, 1]), solver="slsqp")
    assert point.status == "local" and point.objectives == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("term", "name"),
    [
        (lambda x: pyo.Expr_if(x >= 1, x, 0), "Expr_if"),
        (pyo.floor, "floor"),
        (lambda x: -largest(x, 1), "max in a way"),
        (lambda x: pyo.exp(least(x, 1)), "min in a way"),
    ],
)
def test_what_cannot_work_is_refused_by_name(term, name):
    m = pyomo_model(x=(0, None))
    with pytest.raises(sz.ScalarizeError, match=f"Objective 'f' uses {name}"):
        front_of(m, term(m.x), -m.x)
