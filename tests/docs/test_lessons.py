"""What the lessons say in words, computed from what they leave in their variables."""

import runpy

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.stats import norm

import scalarize as sz
from helpers import TESTS


@pytest.fixture
def lesson(monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))
    return lambda number: runpy.run_path(
        str(*(TESTS.parent / "examples").glob(f"{number:02}_*.py"))
    )


def test_no_weights_reach_a_ring(lesson):
    names = lesson(2)
    points, ring = names["front"].points, names["ring"]
    assert len(names["swept"]) == len(names["hull"]) - 1
    assert (
        sz.solve(names["problem"], sz.WeightedSum([109, 38])).objectives.tolist()
        not in names["swept"].points.tolist()
    )
    weights = np.array(sz.weight_lattice(2, 100_000))
    assert (weights @ ring < (weights @ points.T).max(axis=1)).all()


def test_the_price_ends_at_the_cheapest_plan(lesson):
    problem = lesson(3)["problem"]
    end = sz.pareto(problem).nadir[1]
    before, after = (
        sz.solve(problem, sz.EpsilonConstraint("cost", {"inequity": end + by}))
        for by in (-1e-3, 1e-3)
    )
    assert before.tradeoffs[0, 1] < 0 == after.tradeoffs[0, 1]


@pytest.mark.slow
def test_even_weights_crowd_where_the_front_bends(lesson):
    names = lesson(4)
    steps = np.diff(names["even"].points, axis=0)
    lengths, turns = np.hypot(*steps.T), abs(np.diff(np.arctan2(*steps.T)))
    assert names["count"] > 3 * 15 and np.corrcoef(lengths[1:], turns / lengths[1:])[0, 1] < -0.5


def test_the_erlang_figures(lesson):
    admitted = lesson(7)["admitted"]
    assert [round(admitted(20, beds), 4) for beds in (25, 26)] == [0.9498, 0.9628]


def test_the_goal_on_returns_is_the_limit_on_the_loss(lesson):
    names = lesson(10)
    capped = sz.solve(names["problem"], sz.EpsilonConstraint("return", {"CVaR": 0.1}))
    assert names["by_goal"].objectives == pytest.approx(capped.objectives)
    years = np.sort(names["returns"] @ names["by_goal"].variables["share"])
    assert years[:20].mean() == pytest.approx(-0.1)


def test_the_branches(lesson):
    """E's 45 loans lie 15/22 of the way from B's 30 to D's 52."""
    names = lesson(11)
    result, losses = names["result"], names["result"].scores - names["constant"].scores
    assert result.peers("E") == result.peers(4) == pytest.approx({"B": 7 / 22, "D": 15 / 22})
    assert set(np.argsort(losses)[-2:]) == {0, 6}
    assert (result.returns_to_scale[0], result.returns_to_scale[6]) == ("increasing", "decreasing")
    with pytest.raises(sz.ScalarizeError, match="Unknown unit 'H'"):
        result.peers("H")


@pytest.mark.slow
def test_only_the_default_evolution_has_a_bound(lesson):
    names = lesson(12)
    assert names["front"].error_bound is None and names["hybrid"].error_bound < 1


@pytest.mark.slow
def test_the_hybrid_beats_the_linear_plans(lesson):
    names = lesson(15)
    points = names["front"].points
    assert all((points <= plan + 1e-6).all(axis=1).any() for plan in names["repriced"])
    assert names["model"].nvariables() == 9 + 264
    assert abs(np.diff(points[:, 1])).max() > 0.8 * np.ptp(points[:, 1])


def test_foresight_is_worth_the_idle_capacity(lesson):
    names = lesson(16)
    assert names["worth"] == pytest.approx(4 / 2)
    worst = sz.pareto(sz.robust(names["futures"], shared=["capacity"]))
    assert worst.points == pytest.approx(names["study"].fronts["harsh"].points)


@pytest.mark.slow
def test_the_expected_improvement_is_its_integral_and_the_surrogate_lands_on_the_front(lesson):
    names = lesson(17)
    late, best = names["modelled"].history[20:], names["results"].min()
    place = names["expected"].argmax()
    belief = norm(names["mean"][place], names["deviation"][place])
    assert names["expected"][place] == pytest.approx(belief.expect(lambda y: best - y, ub=best))
    assert names["truth"][place] < best
    assert np.mean(late.f2 - 1 + np.sqrt(late.f1) < 0.01) > 0.8
