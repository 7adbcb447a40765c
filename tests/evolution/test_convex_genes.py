"""Genes over a quadratic or conic inner problem, against enumeration."""

import itertools

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from scalarize.run.run import Run
from scalarize_models.markowitz import market, markowitz

MEAN, COVARIANCE = market(8)


def least_variance(level):
    """Of two assets, the return leaves no choice of the shares."""
    found = [COVARIANCE[j, j] for j in range(8) if MEAN[j] >= level - 1e-12]
    for pair in map(list, itertools.combinations(range(8), 2)):
        part, (a, b) = COVARIANCE[np.ix_(pair, pair)], MEAN[pair]
        free = (part[1, 1] - part[0, 1]) / (part[0, 0] + part[1, 1] - 2 * part[0, 1])
        for share in np.clip([free, (level - b) / (a - b)], 0, 1):
            if (shares := np.array([share, 1 - share])) @ [a, b] >= level - 1e-12:
                found.append(shares @ part @ shares)
    return min(found)


def in_pyomo():
    m, assets = pyo.ConcreteModel(), range(8)
    m.share, m.held = pyo.Var(assets, bounds=(0, 1)), pyo.Var(assets, domain=pyo.Binary)
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.few = pyo.Constraint(expr=sum(m.held.values()) <= 2)
    m.link = pyo.Constraint(assets, rule=lambda m, j: m.share[j] <= m.held[j])
    pairs = itertools.product(assets, assets)
    m.variance = pyo.Objective(
        expr=sum(COVARIANCE[i, j] * m.share[i] * m.share[j] for i, j in pairs)
    )
    m.gain = pyo.Objective(expr=sum(MEAN[j] * m.share[j] for j in assets), sense=pyo.maximize)
    return sz.Problem.from_pyomo(m)


def in_cvxpy():
    return sz.Problem.from_cvxpy(*markowitz(8, most=2))


@pytest.mark.parametrize("make", [in_cvxpy, in_pyomo])
def test_each_selection_gives_its_whole_frontier(make):
    front = sz.evolve(problem := make(), genes=["held"], seed=0, evaluations=150)
    best = [least_variance(level) for level in front.points[::20, 1]]
    assert front.points[::20, 0] == pytest.approx(best, rel=1e-3) and len(front) > 500
    assert front.points[:, 1].max() == pytest.approx(MEAN.max())
    assert front.status == "sample" and sz.verify(problem, front).status == "verified"
    again = sz.evolve(problem, genes=["held"], evaluations=1, start=front)
    assert sz.indicators.epsilon(again, front) < 1e-4


def test_a_run_that_is_short_of_time_solves_few_relaxations(monkeypatch):
    def solves():
        front = sz.evolve(in_cvxpy(), genes=["held"], seed=0, evaluations=3)
        assert front.points[:, 1].max() == pytest.approx(MEAN.max())
        return front.solves

    at_leisure = solves()
    monkeypatch.setattr(Run, "may_not_finish", lambda run: True)
    assert solves() <= at_leisure - 20


def test_a_cone_gives_a_point_for_each_weight():
    goals, rules, names = markowitz(8, most=2)
    share = goals[1].variables()[0]
    goals[0] = cp.Minimize(cp.norm(np.linalg.cholesky(COVARIANCE).T @ share))
    front = sz.evolve(
        sz.Problem.from_cvxpy(goals, rules, names), genes=["held"], seed=0, evaluations=150
    )
    best = np.sqrt([least_variance(level) for level in front.points[:, 1]])
    assert np.median(front.points[:, 0] / best) == pytest.approx(1, abs=1e-4) and len(front) > 20
    assert all((point.variables["share"] > 1e-6).sum() <= 2 for point in front)


def test_real_genes_with_an_extra_constraint():
    """y follows x, so the front is (2 x², 2 (x − 1)²), here without 0.4 < x < 0.6."""
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    goals = [cp.Minimize(x**2 + y**2), cp.Minimize((x - 1) ** 2 + (y - 1) ** 2)]
    front = sz.evolve(
        sz.Problem.from_cvxpy(goals, [x >= 0, x <= 1]),
        genes=["x"],
        extra_constraints=[lambda plan: 0.1 - abs(plan["x"] - 0.5)],
        seed=0,
        evaluations=150,
    )
    assert np.median(np.sqrt(front.points / 2).sum(axis=1)) == pytest.approx(1, abs=0.01)
    assert min(abs(point.variables["x"] - 0.5) for point in front) >= 0.1


def test_an_integer_that_is_no_gene_is_named():
    with pytest.raises(sz.ScalarizeError, match=r"must be genes. Add variable 'held\[1\]'"):
        sz.evolve(in_cvxpy(), genes=["held[0]"], evaluations=10)
