"""Small studies whose answers are worked by hand."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import scalarize as sz


def plants(gas_price=30, demand=10):
    """At these defaults the vertices are (220, 8.8), (280, 5.2), (340, 3.2) and (460, 0.8)."""
    m = pyo.ConcreteModel()
    m.power = pyo.Var(["coal", "gas", "wind"], bounds=(0, None))
    m.spare = pyo.Var(range(3), bounds=(0, 1))
    coal, gas, wind = m.power.values()
    m.demand = pyo.Constraint(expr=coal + gas + wind >= demand)
    m.limit = pyo.Constraint(m.power.index_set(), rule=lambda m, plant: m.power[plant] <= 8)
    m.cost = pyo.Objective(expr=20 * coal + gas_price * gas + 50 * wind + sum(m.spare.values()))
    m.co2 = pyo.Objective(expr=coal + 0.4 * gas)
    return m


def builder(fuel, demand):
    """Capacities are chosen before the fuel price and the demand are known."""
    m = pyo.ConcreteModel()
    m.capacity, m.power = (pyo.Var(["gas", "wind"], bounds=(0, 20)) for _ in range(2))
    m.limit = pyo.Constraint(
        ["gas", "wind"], rule=lambda m, plant: m.power[plant] <= m.capacity[plant]
    )
    m.demand = pyo.Constraint(expr=sum(m.power.values()) >= demand)
    m.cost = pyo.Objective(expr=m.capacity["gas"] + 10 * m.capacity["wind"] + fuel * m.power["gas"])
    m.co2 = pyo.Objective(expr=m.power["gas"])
    return m


FUTURES = {"mild": (2, 6), "harsh": (4, 10)}


def futures():
    return {name: builder(*data) for name, data in FUTURES.items()}


def test_a_saved_plan_goes_into_a_model_built_later(tmp_path):
    sz.pareto(plants()).save(tmp_path / "front.json")
    sz.load(tmp_path / "front.json")[2].load(fresh := plants())
    assert [v.value for v in fresh.power.values()] == pytest.approx([0, 8, 2], abs=1e-6)


def test_a_saved_plan_does_not_go_into_another_model(tmp_path):
    sz.pareto(plants()).save(tmp_path / "front.json")
    with pytest.raises(sz.ScalarizeError, match=r"capacity|spare|power"):
        sz.load(tmp_path / "front.json")[2].load(builder(2, 6))


def test_a_plan_is_explained():
    """Coal 5 and gas 5. One more unit at the same CO2 is 5/3 gas less 2/3 coal."""
    rows = sz.solve(plants(), sz.EpsilonConstraint("cost", {"co2": 7})).explain().constraints
    assert rows.loc["demand", ["slack", "price"]].tolist() == pytest.approx([0, 110 / 3], abs=1e-6)
    assert rows.loc["limit[coal]", ["slack", "price"]].tolist() == pytest.approx([3, 0], abs=1e-6)
    assert rows.loc["limit[coal]", "family"] == "limit"


def test_a_point_of_a_front_is_explained():
    rows = sz.pareto(plants())[0].explain().constraints
    assert 30 - 1e-6 <= rows.loc["demand", "price"] <= 110 / 3 + 1e-6
    assert rows.loc["limit[coal]", "slack"] == pytest.approx(0, abs=1e-6)


def test_an_unreachable_cap_names_the_best_value():
    front = sz.pareto(plants(), bounds={"co2": 0.5})
    assert front.status == "infeasible" and "0.8" in front.message


def test_alternatives_give_exact_ranges_and_different_plans():
    """22 to spend: wind for gas costs 20 a unit, and gas for coal 10."""
    model = plants()
    found = sz.alternatives(
        model, sz.pareto(model)[0], slack={"cost": 0.1}, over=["power"], count=4, seed=0
    )
    assert found.ranges.loc["power[wind]", ["min", "max"]].tolist() == pytest.approx(
        [0, 1.1], abs=1e-6
    )
    assert found.ranges.loc["power[coal]", ["min", "max"]].tolist() == pytest.approx(
        [5.8, 8], abs=1e-6
    )
    assert all(
        plan.objectives[0] <= 242 + 1e-6 and plan.objectives[1] <= 8.8 + 1e-6
        for plan in found.plans
    )
    assert len(found.to_frame().round(3).drop_duplicates()) == 4


def test_scenarios_are_compared_at_equal_caps():
    study = sz.scenarios({"base": plants(), "dear": plants(gas_price=35)})
    assert study.at({"co2": 5.2})["cost"].to_dict() == pytest.approx({"base": 280, "dear": 320})
    assert study.fronts["base"].status == "complete"


def test_a_plan_is_tried_in_other_scenarios():
    """Six of gas serve the mild future, and cannot serve the harsh one."""
    study = sz.scenarios(futures())
    table = study.evaluate(study.fronts["mild"][0], fix=["capacity"])
    assert table.loc["mild", "cost"] == pytest.approx(18)
    assert table["status"].to_dict() == {"mild": "optimal", "harsh": "infeasible"}


@pytest.mark.parametrize(
    ("risk", "vertices"),
    [("worst", [(50, 10), (100, 0)]), ("mean", [(36, 8), (72, 2), (100, 0)])],
)
def test_one_design_for_every_scenario(risk, vertices):
    front = sz.pareto(sz.robust(futures(), shared=["capacity"], risk=risk))
    assert front.points == pytest.approx(np.array(vertices), abs=1e-6)


def convex_staircase(n=300):
    """One far end stretches the cost's range, so that a share of it says little of the rest."""
    price = np.append(np.linspace(1, 30, n - 1), 1e6)
    return sz.Problem.from_matrices(
        [price, -np.ones(n)], np.ones((1, n)), 0, n, 0, 1, names=["cost", "co2"]
    ), price


def worst_gap(front, price):
    taken = np.arange(len(price))
    ordered = front.points[np.argsort(-front.points[:, 1])]
    return np.max(
        np.interp(taken, -ordered[:, 1], ordered[:, 0]) - np.append(0, np.cumsum(price))[:-1]
    )


def test_a_tolerance_in_the_users_own_units():
    problem, price = convex_staircase()
    front = sz.pareto(problem, tolerance={"cost": 5, "co2": 0})
    assert worst_gap(front, price) <= 5 and len(front) < 100


def test_refining_keeps_what_was_found():
    problem, price = convex_staircase()
    coarse = sz.pareto(problem, "dichotomy", tolerance={"cost": 20, "co2": 0})
    fine = coarse.refine(tolerance={"cost": 5, "co2": 0})
    afresh = sz.pareto(problem, "dichotomy", tolerance={"cost": 5, "co2": 0})
    assert worst_gap(fine, price) <= 5
    assert fine.solves - coarse.solves < afresh.solves


def test_chosen_variables_are_exported(tmp_path):
    front = sz.pareto(plants())
    assert list(front.to_frame(variables=["power"]).columns) == [
        "cost",
        "co2",
        "power[coal]",
        "power[gas]",
        "power[wind]",
    ]
    front.save(tmp_path / "front.xlsx", variables=["power"])
    sheets = pd.read_excel(tmp_path / "front.xlsx", sheet_name=None, engine="openpyxl")
    assert "power" in sheets and "spare" not in sheets
