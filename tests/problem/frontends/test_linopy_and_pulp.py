"""Two plants meet a demand of 10. North costs 3 and emits 5, and south costs 6 and emits 1."""

import numpy as np
import pandas as pd
import pytest

import scalarize as sz

linopy, pulp = pytest.importorskip("linopy"), pytest.importorskip("pulp")
SITES = pd.Index(["north", "south", "shut"], name="site")


def in_linopy(**options):
    m = linopy.Model()
    power = m.add_variables(
        0, 8, [SITES], name="power", mask=pd.Series([True, True, False], SITES), **options
    )
    m.add_constraints(power.sum() >= 10, name="need")
    cost, co2 = ((power * pd.Series(rates, SITES)).sum() for rates in ([3, 6, 0], [5, 1, 0]))
    return m, {"cost": cost, "co2": co2 + 2}


def in_pulp(kind="Continuous"):
    problem = pulp.LpProblem()
    north, south = (pulp.LpVariable(name, 0, 8, kind) for name in ("north", "south"))
    problem += north + south >= 10, "need"
    return problem, {"cost": 3 * north + 6 * south, "co2": 5 * north + south + 2}


@pytest.mark.parametrize("whole", [False, True])
def test_the_fronts(whole):
    expected = [[60 - 3 * north, 12 + 4 * north] for north in range(8, 1, -1 if whole else -6)]
    for problem in (
        sz.Problem.from_linopy(*in_linopy(integer=whole)),
        sz.Problem.from_pulp(*in_pulp("Integer" if whole else "Continuous")),
    ):
        front = sz.pareto(problem)
        assert front.status == "complete" and front.points.tolist() == expected
        assert sz.verify(problem, front)


def test_a_plan_and_its_duals_are_read_back():
    """Under the cap, one more unit of need takes 5/4 from the south and −1/4 from the north."""
    capped = sz.EpsilonConstraint("cost", {"co2": 32})
    m, objectives = in_linopy()
    sz.solve(sz.Problem.from_linopy(m, objectives), capped).load()
    assert np.allclose(m.variables["power"].solution, [5, 5, np.nan], equal_nan=True)
    assert float(m.constraints["need"].dual) == pytest.approx(6.75)
    problem, objectives = in_pulp()
    point = sz.solve(sz.Problem.from_pulp(problem, objectives), capped)
    point.load()
    assert objectives["cost"].value() == pytest.approx(45)
    assert point.duals["need"] == pytest.approx(6.75)


def test_what_is_not_one_linear_expression_is_refused():
    m, objectives = in_linopy()
    power = m.variables["power"]
    for wrong, cause in (
        (1 * power, "sum"),
        (-1 * (power * power).sum(), "not convex"),
        (in_linopy()[1]["co2"], "another"),
    ):
        with pytest.raises(sz.ScalarizeError, match=cause):
            sz.Problem.from_linopy(m, objectives | {"co2": wrong})
    problem, objectives = in_pulp()
    with pytest.raises(sz.ScalarizeError, match="not a PuLP expression"):
        sz.Problem.from_pulp(problem, objectives | {"co2": objectives["co2"] <= 3})


def test_a_pypsa_network():
    pypsa = pytest.importorskip("pypsa")
    n = pypsa.Network()
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=10)
    n.add("Generator", ["north", "south"], bus="town", p_nom=8, marginal_cost=[3, 6])
    m = n.optimize.create_model()
    power = m.variables["Generator-p"]
    co2 = (power * pd.Series([5, 1], n.generators.index)).sum()
    front = sz.pareto(sz.Problem.from_linopy(m, {"cost": m.objective, "co2": co2}))
    assert front.points.tolist() == [[36, 42], [54, 18]]
    front[-1].load()
    n.optimize.assign_solution()
    assert n.generators_t.p.iloc[0].tolist() == [2, 8]
