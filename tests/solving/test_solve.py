"""Single solves: goals, rates, statuses, the efficiency test, and misuse."""

import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import TRAPS, knapsack, nondominated, random_program, signs
from run.test_run import market_split


def kinked(integer=False):
    """Vertices (100, 60), (120, 20) and (160, 10) of cost against harm = −quality."""
    A, sides = [[2, 1], [1, 4]], [260, 200]
    return sz.Problem.from_matrices(
        [[1, 0], [0, -1]],
        A,
        sides,
        None,
        [100, 10],
        200,
        integer,
        ["min", "max"],
        names=["cost", "quality"],
    )


@pytest.mark.parametrize(
    ("strategy", "rate"),
    [
        (sz.EpsilonConstraint("quality", {"cost": 110}), 2),
        (sz.EpsilonConstraint("cost", {"quality": -15}), 0.25),
        (sz.WeightedSum([3, 4]), 0.75),
        (sz.Tchebycheff([5, 1]), 2),
        (sz.PascolettiSerafini([150, -20], [1, 1]), 0.25),
        (
            sz.GoalProgram(
                [sz.Goal("cost", at_most=140, weight=9), sz.Goal("quality", at_least=0)]
            ),
            0.25,
        ),
    ],
)
def test_trade_off_rates_are_the_fronts_slope_in_the_users_senses(strategy, rate):
    assert np.allclose(sz.solve(kinked(), strategy).tradeoffs, [[1, 1 / rate], [rate, 1]])
    assert sz.solve(kinked(integer=True), strategy).tradeoffs is None


def test_a_compromise_on_an_edge_is_the_projection():
    # From the ideal (100, 10) to the line 2 x + y = 260.
    assert sz.solve(kinked(), sz.Compromise(2, [2, 1])).objectives == pytest.approx(
        [112.5, -35], abs=1e-2
    )


@pytest.mark.parametrize("integer", [False, True])
def test_an_exact_goal_can_prevent_efficiency(integer):
    reachable = sz.solve(kinked(integer), sz.GoalProgram([sz.Goal("cost", exactly=140)]))
    assert reachable.objectives == pytest.approx([140, -15]) and reachable.efficient
    wasteful = sz.solve(
        kinked(integer), sz.GoalProgram([sz.Goal("cost", at_least=170, at_most=180)])
    )
    assert wasteful.objectives == pytest.approx([170, -10]) and not wasteful.efficient
    assert "dominates it" in wasteful.message


def test_goals_on_expressions_and_their_table():
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(bounds=(0, 8)), pyo.Var(bounds=(0, 8), domain=pyo.Integers)
    model.idle = pyo.Var(bounds=(0, 9))
    model.cost, model.wait = pyo.Objective(expr=model.a), pyo.Objective(expr=model.b)
    goals = [
        sz.Goal(model.a + 2 * model.b + 1, at_least=30, name="jobs"),
        sz.Goal({"a": 1, "b": -1}, exactly=-1, priority=2),
        sz.Goal(model.idle, at_least=4, at_most=4.5),
    ]
    solution = sz.solve(model, sz.GoalProgram(goals))
    assert solution.goals["goal"].tolist() == ["jobs", "1 a + -1 b", "idle"]
    assert solution.goals["miss"].tolist() == pytest.approx([5, 1, 0])
    assert solution.goals["met"].tolist() == [False, False, True]
    assert solution.scores == pytest.approx([5, 1]) and "jobs" in repr(solution)
    solution.load()
    assert (model.a.value, model.b.value) == pytest.approx((8, 8))
    assert abs(model.idle.value - 4.25) <= 0.25 + 1e-9


def test_goals_on_a_cvxpy_expression_and_a_files_row():
    x = cp.Variable((2, 2), nonneg=True)
    problem = sz.Problem.from_cvxpy([cp.Minimize(cp.sum(x[0])), cp.Minimize(cp.sum(x[1]))])
    solution = sz.solve(problem, sz.GoalProgram([sz.Goal(2 * x[0, 1] - 1, at_least=5)]))
    assert np.allclose(solution.variables[x.name()], [[0, 3], [0, 0]])
    solution = sz.solve(
        TRAPS / "time_limit.mop", sz.GoalProgram([sz.Goal("total", exactly=1000007)])
    )
    assert solution.objectives.sum() == 1000007 and not solution.efficient


@pytest.mark.parametrize("seed", range(6))
def test_two_sided_tiers_and_cvar_against_enumeration(seed):
    program = random_program(11 * seed + 5, 2, size=5)
    program.units[:] = 1
    rng = np.random.default_rng(seed)
    R, shares, row = rng.integers(-5, 6, (3, 5)), [0.2, 0.3, 0.5], rng.integers(-3, 4, 5)
    goals = [
        sz.Goal(row, at_least=1, at_most=2, tiers=[(4, 5), (-1, 2)]),
        sz.Goal(sz.CVaR(R, 0.4, probabilities=shares, losses=True), at_most=-9, weight=0.5),
    ]
    x = program.decisions()
    worst = np.sort(np.repeat(x @ R.T, [2, 3, 5], axis=1))[:, -4:].mean(axis=1)
    costs = (
        np.interp(x @ row, [-101, -1, 1, 2, 4, 104], [202, 2, 0, 0, 2, 502])
        + (worst + 9).clip(0) / 2
    )
    assert sz.solve(program.problem(), sz.GoalProgram(goals)).scores[0] == pytest.approx(
        costs.min()
    )


def test_an_epigraph_cannot_be_pushed_up():
    x = cp.Variable()
    problem = sz.Problem.from_cvxpy(
        [cp.Minimize(cp.abs(x)), cp.Maximize(x)], [x <= 4], ["miss", "gain"]
    )
    with pytest.raises(sz.ScalarizeError, match="making 'miss' worse"):
        sz.solve(problem, sz.GoalProgram([sz.Goal("miss", exactly=9)]))
    with pytest.raises(sz.ScalarizeError, match="worse 'miss'"):
        sz.pareto(problem, cone=sz.Cone.from_matrix([[-1, 2], [1, 0]]))
    assert sz.solve(problem, sz.WeightedSum([0, 1], textbook=True)).objectives.tolist() == [4, 4]


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_bounds_say_which_conflict(integer):
    problem = sz.Problem.from_matrices(np.eye(4), [[1, 1, 0, 0]], 10, integer=integer)
    solution = sz.solve(problem, sz.EpsilonConstraint("f4", {"f1": 4, "f2": 5, "f3": 1}))
    assert (solution.status, solution.conflict) == ("infeasible", ("f1 <= 4", "f2 <= 5"))
    assert solution.variables == {} and np.isnan(solution.objectives).all()
    with pytest.raises(sz.ScalarizeError, match="no decision to load"):
        solution.load()


def test_other_statuses():
    for strategy in sz.EpsilonConstraint("sales", {"stock": 1}), sz.Tchebycheff([1, 1]):
        solution = sz.solve(TRAPS / "infeasible_integer.mop", strategy)
        assert (solution.status, solution.conflict) == ("infeasible", ())
    endless = TRAPS / "unbounded_objective.mop"
    assert sz.solve(endless, sz.WeightedSum([1, 0])).status == "unbounded"
    assert "'output'" in sz.solve(endless, sz.Tchebycheff([1, 1])).message
    free = sz.Problem.from_matrices([[1, 0], [0, -1]], None)
    solution = sz.solve(free, sz.WeightedSum([1, 0]))
    assert (solution.status, solution.efficient) == ("optimal", False)
    assert sz.solve(kinked(), sz.WeightedSum([1, 1]), time_limit=0).status == "stopped"
    solution = sz.solve(market_split(), sz.Tchebycheff([1, 0.001], [0, 25]), time_limit=2)
    assert (solution.status, solution.efficient) == ("feasible", False)


def test_a_mixed_integer_program():
    model = TRAPS / "mixed_segments.mop"
    for budget, point in (2.5, [2.5, 5.5]), (5, [3, 2]), (7, [7, 1]):
        assert sz.solve(
            model, sz.EpsilonConstraint("loss", {"cost": budget})
        ).objectives == pytest.approx(point, abs=1e-4)


@pytest.mark.parametrize("backend", ["table", "integer"])
def test_the_efficiency_test_against_enumeration(backend):
    program = random_program(14, 3, size=4)
    decisions, flip = program.decisions(), signs(program.senses)
    Y = decisions @ program.C.T * flip
    front = set(map(tuple, nondominated(Y)))
    problem = program.table() if backend == "table" else program.problem()
    verdicts = []
    for row in np.argsort(Y.sum(axis=1))[:: len(Y) // 12 + 1]:
        test = sz.efficiency_test(problem, [row] if backend == "table" else decisions[row])
        verdicts.append(bool(test))
        assert test.efficient == (tuple(Y[row]) in front)
        if not test:
            better = (test.better.objectives / program.units - program.constants).round() * flip
            assert tuple(better) in front and (better <= Y[row]).all()
    assert set(verdicts) == {True, False}


def test_the_efficiency_test_on_a_linear_program():
    assert sz.efficiency_test(kinked(), sz.solve(kinked(), sz.Compromise(3)))
    assert sz.efficiency_test(kinked(), {"x1": 110})
    assert sz.efficiency_test(kinked(), [110, 40 - 1e-7])
    assert sz.efficiency_test(kinked(), [100, 70]).better.objectives == pytest.approx([100, -60])
    assert not sz.efficiency_test(kinked(), [110, 40], cone=sz.Cone.from_matrix([[1, 1], [0, 1]]))
    with pytest.raises(sz.ScalarizeError, match="not feasible"):
        sz.efficiency_test(kinked(), [110, 39])
    with pytest.raises(sz.ScalarizeError, match="not feasible"):
        sz.efficiency_test(kinked(integer=True), [110.5, 45])


def test_the_payoff_table_calls_its_nadir_an_estimate():
    rows = pd.DataFrame([[0, 5, -5], [5, 0, -5], [5, 5, 0], [1, 1, -9]], columns=["a", "b", "c"])
    payoff = sz.payoff_table(sz.Problem.from_table(rows, ["min", "min", "max"]))
    assert payoff.to_frame().to_numpy().tolist() == rows[:3].to_numpy().tolist()
    assert (payoff.ideal.tolist(), payoff.nadir_estimate.tolist()) == ([0, 0, 0], [5, 5, -5])
    assert "nadir (estimate)" in repr(payoff) and payoff.names == ("a", "b", "c")


def test_raw_weights_on_very_different_sizes_get_a_warning():
    with pytest.warns(UserWarning, match="'cost' is about .* the size of 'risk'"):
        sz.solve(TRAPS / "tiny_units.mop", sz.WeightedSum([1, 1]))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sz.solve(TRAPS / "tiny_units.mop", sz.WeightedSum([1, 1], normalize="range"))
        sz.solve(TRAPS / "tiny_units.mop", sz.WeightedSum([1, 1e14]))


@dataclass
class Own:
    build: object

    def subproblem(self, space):
        return self.build(space.outcome)


HALF_PLANE = sz.Cone.from_matrix([[1, 1]])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sz.WeightedSum([1, 2, 3]), "weights must have a value for each of the 2"),
        (lambda: sz.WeightedSum([1, -2]), "weight of 'f2' is negative"),
        (lambda: sz.WeightedSum([0, 0]), "all zero"),
        (lambda: sz.WeightedSum([1, np.nan]), "entry 2 is nan"),
        (lambda: sz.WeightedSum({"f3": 1}), "Unknown objective 'f3'"),
        (lambda: sz.WeightedSum([1, 1], normalize="percent"), "Unknown normalisation"),
        (lambda: sz.WeightedSum([0, 1], cone=sz.Cone.from_matrix([[1, 0], [1, 1]])), "dual cone"),
        (lambda: sz.EpsilonConstraint("f1", {"f2": "low"}), "value for 'f2' must be a finite"),
        (lambda: sz.EpsilonConstraint("f1", {}, penalty={"f2": 1}), "no bound"),
        (lambda: sz.PascolettiSerafini([0, 0], [1, -1]), "outside the cone"),
        (lambda: sz.PascolettiSerafini([0, 0], [0, 0]), "zero or outside"),
        (lambda: sz.PascolettiSerafini([0], [1, 1]), "reference must have a value"),
        (lambda: sz.PascolettiSerafini([0, 0], [1, 1], HALF_PLANE), "not pointed"),
        (lambda: sz.PascolettiSerafini([0, 0], [1, 1], sz.Cone.pareto(3)), "3 dimensions"),
        (lambda: sz.Lexicographic(["f1", "f1"]), "Two objectives are named"),
        (lambda: sz.Lexicographic(["f1", "f2"], absolute=-1), "absolute tolerance of 'f1'"),
        (lambda: sz.Achievement([0, 0], ranks=[0, 1]), "ranks must be positive"),
        (lambda: sz.Compromise(0.5), "p must be a number, 1 or more"),
        (lambda: sz.ValueFunction({"f1": [(0, 0), (1, 1), (2, 3)]}), "not concave"),
        (lambda: sz.FuzzyMaxMin({"f1": (3, 3)}), "two different values"),
        (lambda: sz.GoalProgram([]), "list of goals"),
        (lambda: sz.GoalProgram([sz.Goal("f1")]), "no target"),
        (
            lambda: sz.GoalProgram([sz.Goal("f1", at_most=1, at_least=2)]),
            "at least 2 and at most 1",
        ),
        (lambda: sz.GoalProgram([sz.Goal("f1", at_most=1, weight=-1)]), "weight of the goal on f1"),
        (lambda: sz.GoalProgram([sz.Goal("f1", at_most=5, tiers=[(4, 2)])]), "not beyond"),
        (lambda: sz.GoalProgram([sz.Goal("f1", at_most=0)], normalize="percent"), "target of 0"),
        (lambda: sz.GoalProgram([sz.Goal("f9", at_most=0)]), "Unknown objective or variable 'f9'"),
        (
            lambda: sz.GoalProgram([sz.Goal(sz.CVaR(np.eye(4), 0.5), at_most=0)]),
            "Use only at_least",
        ),
        (lambda: Own(lambda y: sz.Subproblem([-sz.maximum(y)])), "not convex"),
        (lambda: Own(lambda y: sz.Subproblem([y])), "one value"),
        (lambda: Own(lambda y: sz.Subproblem([y[0] * y[1]])), "cannot be multiplied"),
        (lambda: Own(lambda y: y), "must return a Subproblem"),
        (lambda: "weighted", "Expected a strategy"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.solve(knapsack(0, 2, 4).problem(), make())
