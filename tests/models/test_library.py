"""Known values of the library's models. The convex and classic ones have theirs beside their
methods."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

import scalarize as sz
from helpers import assert_same_points, library, lower_hull, nondominated
from scalarize.problem.problem import compiled_form
from scalarize_models import (
    MODELS,
    build,
    crew_scheduling,
    energy,
    knapsacks,
    networks,
    river_quality,
)
from scalarize_models.cvar_portfolio import cvar_portfolio


@pytest.mark.parametrize("name", MODELS)
def test_the_listing_is_true(name):
    problem, entry = library(name), MODELS[name]
    compiled = compiled_form(problem)
    integer, curves = compiled.model.integer, compiled.model.nonlinear
    linear = "integer" if integer.all() else "mixed" if integer.any() else "linear"
    assert entry.kind == (linear if curves is None else "nonconvex" if curves.smooth else "convex")
    assert entry.size == (len(compiled.names), compiled.variables.size)
    assert entry.method in ("evolve", sz.pareto(problem, time_limit=0).method)


def test_knapsacks():
    profit, weight = np.random.default_rng(0).integers(10, 101, (2, 2, 7))
    places = np.array(list(itertools.product(range(3), repeat=7)))
    for model, sacks in (
        (knapsacks.multi_knapsack, [places == 0] * 2),
        (knapsacks.exclusive_knapsack, [places == 0, places == 1]),
    ):
        fits = (np.einsum("kpj,kj->pk", sacks, weight) <= weight.sum(axis=1) // 2).all(axis=1)
        values = np.einsum("kpj,kj->pk", sacks, profit)[fits]
        assert_same_points(sz.pareto(model(7)).points, -nondominated(-values))


def test_assignment():
    costs = np.random.default_rng(0).integers(1, 21, (2, 5, 5))
    values = [costs[:, range(5), jobs].sum(axis=1) for jobs in itertools.permutations(range(5))]
    assert_same_points(sz.pareto(networks.assignment(5)).points, nondominated(np.array(values)))


def test_spanning_tree():
    graphs = np.zeros((2, 7, 7))
    graphs[:, *np.triu_indices(7, 1)] = np.random.default_rng(0).integers(10, 101, (2, 21))
    best = [minimum_spanning_tree(graph).sum() for graph in graphs]
    assert sz.payoff_table(build("spanning_tree")).ideal.tolist() == best


def test_facility_location():
    rng = np.random.default_rng(0)
    places, price = rng.uniform(0, 100, (23, 2)), rng.integers(20, 61, 8)
    far = np.linalg.norm(places[:8, None] - places[8:], axis=2).round()
    choices = [list(c) for n in range(1, 9) for c in itertools.combinations(range(8), n)]
    values = np.array([[price[c].sum(), far[c].min(axis=0).sum()] for c in choices])
    assert_same_points(sz.pareto(build("facility_location")).points, nondominated(values))


def test_crew_scheduling_and_its_elastic_bound():
    options = crew_scheduling.pairings()

    def schedules(left):
        if not left:
            yield np.zeros(2)
        for trips in options if left else ():
            if trips[0] == min(left) and left >= set(trips):
                yield from (rest + options[trips] for rest in schedules(left - set(trips)))

    every = np.array(list(schedules(set(range(10)))))
    assert_same_points(sz.pareto(build("crew_scheduling")).points, nondominated(every))
    point = sz.solve(
        build("crew_scheduling"), sz.EpsilonConstraint("cost", {"delay": 60}, penalty=5)
    )
    assert point.scores[0] == (every[:, 0] + 5 * (every[:, 1] - 60).clip(min=0)).min()


def test_river_quality_with_equal_shares():
    loads, prices = np.array(river_quality.LOADS), np.array(river_quality.PRICES)
    share = (np.array(river_quality.NEEDS) / (river_quality.EFFECTS @ loads)).max()
    cost = loads @ prices @ [min(share, 0.6), max(share - 0.6, 0)]
    assert sz.pareto(build("river_quality")).points[-1] == pytest.approx([cost, 0])


def test_energy_in_one_hour_and_the_portfolio_of_one_asset():
    """A store gains nothing in a cycle of one hour, and the sun is down at midnight."""
    available, (load,) = energy.weather(1, 0)
    costs = [energy.CAPITAL[g] / energy.YEAR + energy.FUEL[g] for g in ("coal", "ccgt")]
    wind = energy.CAPITAL["wind"] / energy.YEAR / available["wind"][0]
    plans = [*zip(costs, (0.86, 0.36), strict=True), (wind, 0)]
    assert_same_points(sz.pareto(energy.energy(1)).points, load * np.array(lower_hull(plans)))

    model = cvar_portfolio(100, assets=1)
    model.share[0].value, model.value_at_risk.value = 1, 0
    model.excess.set_values(dict.fromkeys(range(100), 0))
    losses = np.sort([-pyo.value(row.body) for row in model.tail.values()])
    assert sz.pareto(model).points[0] == pytest.approx([losses[-5:].mean(), losses.mean()])


def test_the_cleanest_supply_chain_has_clean_plants_alone():
    front = sz.pareto(model := build("supply_chain"), tolerance=0.1)
    front[-1].load()
    demand = sum(pyo.value(flow) for flow in model.deliver.values())
    assert sum(pyo.value(model.make[p, "clean"]) for p in model.P) == pytest.approx(demand)


def test_steuers_cube():
    assert sz.pareto(build("steuer_cube")).points.tolist() == [[1, 2], [4, 1]]


def at(name, first, g=1):
    """The objectives and the largest violation, where a CTP's g has about this value."""
    model = build(name)
    for j, variable in model.x.items():
        variable.value = 0 if j else first
    model.x[1].value = np.interp(
        g - 1, (x := np.linspace(0, 0.5, 10**5)) ** 2 + 10 - 10 * np.cos(2 * np.pi * x), x
    )
    rules = model.component_data_objects(pyo.Constraint)
    return pyo.value(model.f1), pyo.value(model.f2), max(-rule.slack() for rule in rules)


@pytest.mark.parametrize(("name", "power"), [("ctp2", 1), ("ctp3", 1), ("ctp4", 1), ("ctp5", 2)])
def test_the_optima_of_ctp_lie_where_the_waves_touch_their_line(name, power):
    for k, feasible in (3, True), (3.5, False):
        along = (k / 10) ** (1 / power)
        f1, f2 = along * np.cos(0.2 * np.pi), 1 - along * np.sin(0.2 * np.pi)
        *values, violation = at(name, f1, f1 + f2)
        assert values == pytest.approx([f1, f2]) and (violation < 1e-3) == feasible


def test_the_other_ctps():
    assert at("ctp1", 0.3)[1:] == pytest.approx(
        [np.exp(-0.3), 0.858 * np.exp(-0.541 * 0.3) - np.exp(-0.3)]
    )
    for name, theta, a, b, d, e in (
        ("ctp6", 0.1 * np.pi, 40, 0.5, 2, -2),
        ("ctp7", -0.05 * np.pi, 40, 5, 6, 0),
    ):
        wave = a * np.sin(b * np.pi * np.sin(theta) * (1 - e)) ** d
        assert at(name, 0) == pytest.approx((0, 1, wave - np.cos(theta) * (1 - e)))
