import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz
from helpers import knapsack, library
from scalarize_solvers.linear import batched_dual_simplex

ev, indicators = sz.evolution, sz.indicators


def population(seed, size=25):
    rng = np.random.default_rng(seed)
    shape = size, 2 + seed % 4
    return rng.integers(1, 6, shape) * 1.0 if seed % 3 == 0 else rng.uniform(10, 900, shape)


@pytest.fixture(params=[25, 1], ids=["pivots", "fallback"])
def pivots(request, monkeypatch):
    monkeypatch.setattr(batched_dual_simplex, "_PIVOTS_A_COLUMN", request.param)


@pytest.mark.parametrize("seed", range(8))
def test_dea_fitness_equals_a_plain_lp(seed, pivots):
    Y = population(seed)
    plain = [-linprog(-y, Y, np.ones(len(Y))).fun for y in Y]
    assert ev.DeaFitness()(Y, sense="max") == pytest.approx(plain, abs=1e-8)
    ones = np.ones((len(Y), 1))
    assert ev.DeaFitness()(Y, sense="max", inputs=ones) == pytest.approx(plain, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_favourable_weights_equal_the_papers_lp(seed, pivots):
    Y, alpha = population(seed), seed % 5 / 4
    count = Y.shape[1]
    ranking = np.append([-1, 1], np.zeros(count - 1))
    box = [(None, 0.8), (0.1, 1), *[(0, 1)] * (count - 2), (None, None)]

    def plain(k):
        leads = Y[k] - np.delete(Y, k, axis=0)
        rows = np.vstack([np.c_[-leads, np.ones(len(leads))], ranking])
        cost = -np.append(alpha * leads.mean(axis=0), 1 - alpha)
        return -linprog(cost, rows, np.zeros(len(rows)), [[1] * count + [0]], [1], box).fun

    bounds = {"f1": (None, 0.8), "f2": (0.1, None)}
    oracle = ev.FavourableWeights(alpha, ranking=["f1", "f2"], bounds=bounds)
    expected = pytest.approx(list(map(plain, range(len(Y)))), abs=1e-6)
    assert oracle(Y, sense="max") == expected
    assert oracle(-Y) == expected


def test_a_contradiction_names_only_its_own_statements():
    bounds = {"f1": (None, 0.2), "f2": (0.3, None), "f3": (0.1, None)}
    oracle = ev.FavourableWeights(ranking=["f1", "f2"], bounds=bounds)
    with pytest.raises(sz.ScalarizeError, match=r"'f1' weighs .* at most 0.2.* at least 0.3\.$"):
        oracle(np.eye(3))
    with pytest.raises(sz.ScalarizeError, match=r"\[2.0, 2.0\] is preferred to \[1.0, 1.0\]"):
        ev.FavourableWeights(choices=[([2, 2], [1, 1])])(np.eye(2))


def test_a_choice_bounds_the_weights():
    weights = ev.FavourableWeights(choices=[([0, 3], [1, 0])]).weights([[0, 1], [1, 0]])
    assert weights == pytest.approx(np.array([[1, 0], [0.75, 0.25]]))


def test_ranks():
    Y = [[4, 8], [5, 7], [7, 2], [7, 3]]
    assert ev.ConeRank()(Y).tolist() == [0, 0, 0, -1]
    assert ev.ConeRank(sz.Cone.from_matrix([[1, 1], [0, 1]]))(Y).tolist() == [-3, -2, 0, -1]
    assert ev.StrategyFitness(sz.EpsilonConstraint("f1", {"f2": 7}))(Y).tolist() == [-2, 0, -1, -1]


@pytest.mark.parametrize(("sense", "flip"), [("min", [1, 1]), (["max", "min"], [-1, 1])])
def test_indicators_by_hand(sense, flip):
    ends, exact = np.array([[0, 1], [1, 0]]) * flip, np.array([[0, 1], [0.25, 0.25], [1, 0]]) * flip
    found, far = np.array([[0, 1], [0.6, 0.6]]) * flip, 0.35 * 2**0.5

    def value(name, *arguments):
        return pytest.approx(getattr(indicators, name)(*arguments, sense=sense), abs=1e-3)

    assert value("hypervolume", exact, np.multiply([1, 1], flip)) == 0.5625
    assert value("epsilon", ends, exact) == 0.75
    assert value("igd", ends, exact) == np.hypot(0.25, 0.75) / 3
    assert value("generational_distance", found, exact) == far / 2
    assert (value("coverage", exact, found), value("coverage", found, exact)) == (1, 1 / 3)
    assert value("detection_ratio", found, exact) == 1 / 3
    assert value("spread", found, exact) == [0.6, 0.4]
    assert value("largest_gap", exact[:1]) == 0
    assert value("largest_gap", exact[:1], exact) == 2**0.5
    assert value("r_indicator", ends, [0, 0]) == 0.25
    assert value("r_indicator", np.vstack([ends, found]), [0, 0]) == 0.225
    assert (value("convex_preference", ends), value("convex_preference", exact)) == (0.25, 0.1875)
    assert value("attainment", [ends[:1], ends[1:]], 100) == np.array([[1, 1]]) * flip
    better = [exact + np.multiply(0.01 * k, flip) for k in range(5)]
    worse = [run + flip for run in better]
    assert value("knowles_corne", better, worse) == (100, 0)
    assert value("knowles_corne", better, better) == (0, 0)


def test_spacing_and_a_fronts_own_senses():
    assert indicators.spacing([[0, 4], [1, 3], [4, 0]]) == pytest.approx(np.std([2, 2, 6], ddof=1))
    front = sz.pareto(sz.Problem.from_table([[1, 3], [2, 2]], "max"))
    assert indicators.hypervolume(front, [0, 0]) == 5
    with pytest.raises(sz.ScalarizeError, match="senses disagree"):
        indicators.hypervolume(front, [0, 0], sense="min")


def test_our_problem_repair_and_oracle_in_pymoo():
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    program = knapsack(1, 2, 12)
    problem = program.problem()
    parts = {
        "repair": ev.pymoo_repair(problem, 0),
        "survival": ev.pymoo_survival(ev.DeaFitness(), problem),
    }
    result = minimize(ev.to_pymoo(problem), NSGA2(pop_size=30, **parts), ("n_gen", 10), seed=1)
    assert program.admits(result.X).all() and np.array_equal(program.values(result.X), -result.F)
    assert -result.F.sum(axis=1).min() >= 0.97 * program.front().sum(axis=1).max()


def test_pymoos_problems_agree_with_ours_and_can_be_evolved():
    from pymoo.problems import get_problem

    for name in "zdt1", "zdt2", "zdt3", "zdt4", "zdt6":
        ours, theirs = ev.to_pymoo(library(name)), get_problem(name)
        X = np.random.default_rng(0).uniform(theirs.xl, theirs.xu, (3, theirs.n_var))
        assert np.array_equal(ours.xl, theirs.xl)
        assert ours.evaluate(X)[0] == pytest.approx(theirs.evaluate(X))
    tnk = get_problem("tnk")
    front = sz.evolve(ev.from_pymoo(tnk), "directions", seed=0, evaluations=600)
    assert len(front) > 3 and (tnk.evaluate(np.array(front.points))[1] <= 0).all()
