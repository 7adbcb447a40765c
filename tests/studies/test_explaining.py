"""Prices against finite differences of plain LPs, through each front end."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import scalarize as sz
from helpers import pulp_variable
from studies.test_by_hand import plants


def random_lp(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(0.2, 3, (2, 7)), rng.uniform(0, 2, (4, 7)), rng.uniform(4, 9, 4)


def least(C, A, b, cap, lower=0):
    bounds = np.c_[np.broadcast_to(lower, 7), np.full(7, 3)]
    return linprog(C[0], np.vstack([-A, C[1]]), np.append(-b, cap), bounds=bounds).fun


@pytest.mark.parametrize("sign", [1, -1], ids=["min", "max"])
@pytest.mark.parametrize("seed", range(8))
def test_prices_are_finite_differences(seed, sign):
    (C, A, b), step = random_lp(seed), 1e-5
    senses = "min" if sign > 0 else "max"
    front = sz.pareto(problem := sz.Problem.from_matrices(sign * C, A, b, upper=3, sense=senses))
    cap = sign * front.points[[0, -1], 1] @ [0.37, 0.63]
    found = sz.solve(problem, sz.EpsilonConstraint("f1", {"f2": sign * cap})).explain()
    base, x = least(C, A, b, cap), found.variables.value.to_numpy()
    prices = [(least(C, A, b + step * row, cap) - base) / step for row in np.eye(4)]
    assert found.constraints.price.tolist() == pytest.approx(sign * np.array(prices), abs=1e-4)
    assert found.constraints.slack.tolist() == pytest.approx(A @ x - b, abs=1e-7)
    for j in np.flatnonzero(x == 0):
        forced = (least(C, A, b, cap, step * np.eye(7)[j]) - base) / step
        assert found.variables.reduced_cost.iloc[j] == pytest.approx(sign * forced, abs=1e-4)
    rate = (least(C, A, b, cap - step) - base) / step
    assert found.tradeoffs.loc["f2"].tolist() == pytest.approx(
        [sign * rate, -sign * rate], abs=1e-4
    )


def test_a_vertex_has_a_rate_on_each_side():
    front = sz.pareto(plants())
    assert front[1].explain().tradeoffs.loc["co2"].tolist() == pytest.approx([30, -50 / 3])
    assert np.isnan(front[-1].explain().tradeoffs.loc["co2", "better"])
    in_co2 = front[1].explain(objective="co2")
    assert in_co2.tradeoffs.loc["cost"].tolist() == pytest.approx([3 / 50, -1 / 30])
    assert "out of reach" in repr(front[-1].explain()) and "demand" in repr(front[2].explain())


def test_a_mixed_model_has_its_integers_fixed():
    """Opening costs 5, and then a unit costs 1 in place of 3. With it open, the price is 1."""
    rows, costs = [[1, 1, 0], [-1, 0, 10]], [[1, 3, 5], [2, 0, 0]]
    problem = sz.Problem.from_matrices(costs, rows, [6, 0], upper=[9, 9, 1], integer=[0, 0, 1])
    found = sz.solve(problem, sz.EpsilonConstraint("f1", {"f2": 10})).explain()
    assert found.constraints.price.tolist() == pytest.approx([3, 0]) and "fixed" in repr(found)
    assert found.tradeoffs.loc["f2"].tolist() == pytest.approx([1, -1])


def test_cvxpy_constraints_keep_their_order_shapes_and_signs():
    x = cp.Variable((2, 2), name="x", nonneg=True)
    weights = np.array([[4, 1], [7, 9]])
    rules = [x[0, 1] <= 1, cp.sum(x[0]) == 5, x >= np.array([[0, 0], [2, 3]])]
    goals = [cp.Minimize(cp.sum(cp.multiply(weights, x))), cp.Minimize(x[1, 0])]
    prices = sz.pareto(sz.Problem.from_cvxpy(goals, rules))[0].explain().constraints.price
    assert prices["constraint 1"] == pytest.approx(weights[0, 1] - weights[0, 0])
    assert prices["constraint 2"] == pytest.approx(weights[0, 0])
    assert prices["constraint 3[1,1]"] == pytest.approx(weights[1, 1])


def test_a_convex_model():
    """With x + y ≥ d and y ≤ 1, the least x² is (d − 1)², whose slope at d = 4 is 6."""
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    problem = sz.Problem.from_cvxpy(
        [cp.Minimize(cp.square(x)), cp.Minimize(y)], [x + y >= 4, y >= 0]
    )
    found = sz.solve(problem, sz.EpsilonConstraint("f1", {"f2": 1})).explain()
    assert found.constraints.price.tolist() == pytest.approx([6, 0], abs=1e-3)


def test_linopy_and_pulp_plans_are_explained_and_loaded_later(tmp_path):
    import linopy
    import pulp

    def in_linopy():
        m = linopy.Model()
        x = m.add_variables(0, coords=[pd.Index(["a", "b"], name="i")], name="x")
        m.add_constraints(x.sum() >= 10, name="need")
        m.add_objective(cost := (x * pd.Series([3, 6], x.indexes["i"])).sum())
        return m, sz.Problem.from_linopy(
            m, {"cost": cost, "co2": (x * pd.Series([5, 1], x.indexes["i"])).sum()}
        )

    def in_pulp():
        m = pulp.LpProblem()
        a, b = (pulp_variable(m, name, 0) for name in "ab")
        m += a + b >= 10, "need"
        return m, sz.Problem.from_pulp(m, {"cost": 3 * a + 6 * b, "co2": 5 * a + b})

    reads = lambda m: m.solution["x"].values.tolist(), lambda m: [v.value() for v in m.variables()]
    for build, read in zip((in_linopy, in_pulp), reads, strict=True):
        plan = sz.solve(build()[1], sz.EpsilonConstraint("cost", {"co2": 30}))
        assert plan.explain().constraints.price["need"] == pytest.approx(6.75)
        sz.pareto(build()[1]).save(tmp_path / "front.json")
        sz.load(tmp_path / "front.json")[0].load(later := build()[0])
        assert read(later) == pytest.approx([10, 0])


def test_a_saved_point_needs_the_model_that_it_came_from(tmp_path):
    sz.pareto(plants()).save(file := tmp_path / "front.json")
    point = sz.load(file)[1]
    assert point.explain(plants()).constraints.slack["limit[coal]"] == pytest.approx(6)
    for model, words in (
        (None, "Pass the model"),
        (plants(35), "'cost'"),
        (plants(30, 11), "demand"),
    ):
        with pytest.raises(sz.ScalarizeError, match=words):
            point.explain(model)


def test_the_command(tmp_path):
    model, front, out = (tmp_path / name for name in ("m.mop", "f.json", "why.xlsx"))
    sz.Problem.from_pyomo(plants()).save(model)
    sz.pareto(model).save(front)
    call = [
        sys.executable,
        "-c",
        "from scalarize.cli.app import main; main()",
        "explain",
        model,
        front,
    ]
    done = subprocess.run([*call, "--point", "1", "--out", out], capture_output=True, text=True)
    assert done.returncode == 0 and "changes cost by +30" in done.stdout
    assert len(pd.read_excel(out, "constraints", engine="openpyxl")) == 4
    assert (
        "no point 9"
        in subprocess.run([*call, "--point", "9"], capture_output=True, text=True).stderr
    )


def test_points_of_sweeps_and_of_changed_models():
    """With a demand of 12, the weights take 8 of gas and 4 of coal, and no plan is better."""
    strategy = sz.WeightedSum([1, 25])
    assert sz.sweep(plants(), [strategy])[0].explain().constraints.slack["demand"] == 0
    found = sz.WarmSolver(plants()).solve(strategy, sides={"demand": 12}).explain()
    assert found.constraints.slack["demand"] == 0 and not found.notes
