"""`load` leaves nothing in a model that belongs to another plan."""

import cvxpy as cp
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import scalarize as sz


def plants():
    m = pyo.ConcreteModel()
    m.p = pyo.Var(["coal", "gas", "wind"], bounds=(0, 20))
    coal, gas, wind = m.p.values()
    m.demand = pyo.Constraint(expr=coal + gas + wind >= 10)
    m.cost = pyo.Objective(expr=20 * coal + 30 * gas + 200 * wind)
    m.co2 = pyo.Objective(expr=coal + 0.5 * gas)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


def test_pyomo_prices_go_with_their_plan():
    m = plants()
    m.rc[m.p["gas"]] = 10
    sz.solve(m, sz.EpsilonConstraint("cost", {"co2": 1})).load()
    assert m.dual[m.demand] == pytest.approx(200) and not len(m.rc)
    sz.pareto(m)[0].load()
    assert not len(m.dual)


def test_the_prices_of_a_disjunctive_model():
    m = plants()
    m.one = Disjunction(expr=[m.p["coal"] <= 0, m.p["gas"] <= 0])
    m.dual[m.demand] = 200
    sz.pareto(m)[0].load()
    assert not len(m.dual)


def test_cvxpy_prices_go_with_their_plan():
    x = cp.Variable(2, nonneg=True)
    goals, need = [cp.Minimize(x @ [1, 2]), cp.Minimize(x @ [3, 1])], cp.sum(x) >= 1
    cp.Problem(goals[0], [need]).solve()
    front = sz.pareto(sz.Problem.from_cvxpy(goals, [need]))
    assert need.dual_value == pytest.approx(1)
    front[1].load()
    assert need.dual_value is None
