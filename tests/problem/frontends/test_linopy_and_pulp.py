"""Two plants meet a demand of 10. North costs 3 and emits 5, and south costs 6 and emits 1."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import scalarize as sz
from helpers import pulp_variable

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
    north, south = (pulp_variable(problem, name, 0, 8, kind) for name in ("north", "south"))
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


def test_a_pypsa_network_with_quadratic_costs():
    """PyPSA/PyPSA#655. With one hour and two plants, the emissions fix the dispatch."""
    pypsa = pytest.importorskip("pypsa")
    load, linear, square, tonnes = 4000, [20, 70], [0.002, 0.001], [0.9, 0.4]
    n = pypsa.Network(snapshots=range(1))
    n.add("Bus", "bus")
    n.add("Load", "town", bus="bus", p_set=load)
    costs = {"marginal_cost": linear, "marginal_cost_quadratic": square}
    n.add("Generator", ["dirty", "clean"], bus="bus", p_nom=2 * load, **costs)
    m = n.optimize.create_model()
    co2 = (m.variables["Generator-p"] * pd.Series(tonnes, n.generators.index)).sum()
    problem = sz.Problem.from_linopy(m, {"cost": m.objective, "co2": co2})
    cost, emitted = (front := sz.pareto(problem)).points.T
    dirty = (emitted - tonnes[1] * load) / (tonnes[0] - tonnes[1])
    dispatch = np.c_[dirty, load - dirty]
    assert cost == pytest.approx(dispatch @ linear + dispatch**2 @ square, rel=1e-8)
    assert [dirty.min(), dirty.max()] == pytest.approx([0, load], abs=1e-6 * load)
    assert front.status == "complete" and sz.verify(problem, front)
    front[0].load()
    assert m.objective.value == pytest.approx(cost[0])


def with_an_empty_row(way):
    m, some = linopy.Model(), pd.Series([True, False, True], SITES)
    x = m.add_variables(0, 8, [SITES], name="x", mask=some if way == "mask" else None)
    rows = {
        "mask": lambda: x,
        "where": lambda: (1 * x).where(some.to_xarray()),
        "shift": lambda: x.shift(site=1),
        "zero": lambda: x * (1.0 * some),
        "tiny": lambda: x * (some + 1e-11),
        "cancel": lambda: x - x,
    }
    m.add_constraints(rows[way]() >= 1)
    m.add_objective(x.sum())
    return m, sz.Problem.from_linopy(m, {"f": m.objective, "g": -x.sum()})


@pytest.mark.parametrize("way", ["mask", "where", "shift", "zero", "tiny", "cancel"])
def test_a_row_without_terms_means_what_it_means_to_linopy(way):
    m, problem = with_an_empty_row(way)
    front = sz.pareto(problem)
    assert sz.verify(problem, front)
    ending = m.solve("highs", output_flag=False)[1]
    assert front.status == {"optimal": "complete", "infeasible": "infeasible"}[ending]
    assert front.points[:1, 0].tolist() == pytest.approx([m.objective.value][: len(front)])


@pytest.mark.parametrize("library", ["linopy", "pulp"])
def test_verify_asks_the_library_before_it_agrees_with_infeasible(library):
    """The matrices are made to ask for 100 where the model asks for 10."""
    make = {"linopy": (sz.Problem.from_linopy, in_linopy), "pulp": (sz.Problem.from_pulp, in_pulp)}
    compiled = make[library][0](*make[library][1]())._compiled
    compiled.source.compiled_now = lambda: None
    wrong = sz.Problem(
        replace(compiled, model=replace(compiled.model, row_lower=np.array([100.0])))
    )
    assert "another route finds a decision" in sz.verify(wrong, sz.pareto(wrong)).message


def test_a_models_own_objective_keeps_its_sense():
    m, objectives = in_linopy()
    m.add_objective(objectives["cost"], sense="max")
    for own in m.objective, m.objective.expression, objectives["cost"] + 1:
        assert sz.Problem.from_linopy(m, objectives | {"cost": own}).senses == ("max", "min")
    assert sz.pareto(sz.Problem.from_linopy(m, objectives)).points[-1].tolist() == [72, 50]
    assert sz.Problem.from_linopy(m, objectives, "min").senses == ("min", "min")
    problem, objectives = in_pulp()
    problem.sense = pulp.LpMaximize
    problem += objectives["cost"]
    assert sz.pareto(sz.Problem.from_pulp(problem, objectives)).points[-1].tolist() == [72, 50]
    assert sz.Problem.from_pulp(problem, objectives, "min").senses == ("min", "min")


def test_linopy_entries_that_print_alike_are_all_reported():
    m, coords = linopy.Model(), [pd.Index(["a,b", "a"], name="i"), pd.Index(["c", "b,c"], name="j")]
    x = m.add_variables(0, 9, coords=coords, name="x")
    m.add_constraints(x.sum() >= 5)
    goals = {"a": x.sum() - x.isel(i=0, j=0, drop=True), "b": x.sum() - x.isel(i=1, j=1, drop=True)}
    first, last = sz.pareto(sz.Problem.from_linopy(m, goals))
    assert (first.variables["x[a,b,c]"], last.variables["x[a,b,c#2]"]) == (5, 5)


@pytest.mark.parametrize("kind", ["continuous", "Continuous", "Integer"])
def test_pulp_has_integers_only_where_pulp_has(kind):
    plan = pulp.LpProblem()
    a, b = (pulp_variable(plan, name, 0, 8, kind) for name in "ab")
    plan += 2 * a + 2 * b >= 3
    plan += a + 3 * b
    front = sz.pareto(sz.Problem.from_pulp(plan, {"f": a + 3 * b, "g": 3 * a + b}))
    plan.solve(pulp.HiGHS(msg=False))
    assert front.points[0, 0] == plan.objective.value() == (2 if kind == "Integer" else 1.5)


@pytest.mark.skipif(not hasattr(pulp, "LpConstraintVar"), reason="PuLP 4 has no such models")
def test_a_columnwise_pulp_model():
    plan, cost = pulp.LpProblem(), pulp.LpConstraintVar("cost")
    plan.setObjective(cost)
    plan += (need := pulp.LpConstraintVar("need", pulp.LpConstraintGE, 3))
    a = pulp.LpVariable("a", 0, 8, e=2 * need + cost)
    b = pulp.LpVariable("b", 0, 8, e=2 * need + 3 * cost)
    for own in plan.objective, cost:
        front = sz.pareto(sz.Problem.from_pulp(plan, {"f": own, "g": 3 * a + b}))
        assert front.points.tolist() == [[1.5, 4.5], [4.5, 1.5]]


def test_a_pulp_ordered_set():
    problem, objectives = in_pulp()
    spare = [pulp_variable(problem, name, 0, 1) for name in "uv"]
    members = dict(zip(spare, (1, 2), strict=True))
    if hasattr(problem, "add_sos_group"):
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", members)
    else:
        problem.sos1["one"] = members
    objectives["cost"] -= spare[0] + 2 * spare[1]
    assert sz.pareto(sz.Problem.from_pulp(problem, objectives)).points[0].tolist() == [34, 44]


def test_loading_a_plan_leaves_no_other_plans_prices():
    capped = sz.EpsilonConstraint("cost", {"co2": 32})
    m, objectives = in_linopy()
    sz.solve(problem := sz.Problem.from_linopy(m, objectives), capped).load()
    sz.pareto(problem)[0].load()
    assert not hasattr(m.constraints["need"], "dual")
    sz.solve(problem, capped).load()
    assert float(m.constraints["need"].dual) == pytest.approx(6.75)
    plan, objectives = in_pulp()
    (rule,) = plan.constraints() if callable(plan.constraints) else plan.constraints.values()
    sz.solve(problem := sz.Problem.from_pulp(plan, objectives), capped).load()
    assert rule.pi == pytest.approx(6.75)
    sz.pareto(problem)[0].load()
    assert rule.pi is None or np.isnan(rule.pi)
