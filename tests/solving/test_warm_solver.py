"""Each answer under changes is that of a model which was written with those changes."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog, milp

import scalarize as sz
from problem.frontends.test_pyomo_forms import two_sites
from scalarize_models.energy import energy

CHEAP = sz.WeightedSum([2, 1])


def sites():
    m = two_sites()
    return sz.Problem.from_pyomo(m, [m.cost, m.carbon])


@pytest.mark.parametrize("integers", [0, 3, 8])
@pytest.mark.parametrize("seed", range(3))
def test_random_requests_against_scipy(seed, integers):
    rng = np.random.default_rng(seed)
    C, A, b = rng.integers(-9, 9, (2, 8)), rng.integers(-2, 6, (5, 8)), rng.integers(15, 40, 5)
    whole = np.arange(8) < integers
    warm = sz.WarmSolver(sz.Problem.from_matrices(C, A, None, b, 0, 5, whole, ["min", "max"]))
    statuses = set()
    for _ in range(25):
        lower, upper, sides = np.zeros(8), np.full(8, 5.0), b.copy()
        lower[:3] = upper[:3] = rng.integers(0, 6, 3)
        lower[4], upper[5], sides[1] = (
            rng.integers(-2, 3),
            rng.integers(0, 9),
            rng.integers(-30, 30),
        )
        fix = {f"x{j + 1}": lower[j] for j in range(3)}
        point = warm.solve(
            CHEAP, fix=fix, lower={"x5": lower[4]}, upper={5: upper[5]}, sides={1: sides[1]}
        )
        true = milp(
            2 * C[0] - C[1],
            constraints=(A, -np.inf, sides),
            bounds=(lower, upper),
            integrality=whole,
        )
        statuses.add(point.status)
        if true.success:
            assert point.status == "optimal" and point.objectives @ [2, -1] == pytest.approx(
                true.fun
            )
            continue
        box = np.append(lower, np.zeros(5)), np.append(upper, np.full(5, np.inf))
        least = milp(
            np.arange(13) >= 8,
            constraints=(np.c_[A, -np.eye(5)], -np.inf, sides),
            bounds=box,
            integrality=np.pad(whole, (0, 5)),
        )
        assert point.status == "infeasible" and point.violation == pytest.approx(
            least.fun, abs=1e-4
        )
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        (sz.Lexicographic(["carbon", "cost"]), [60, 28]),
        (sz.EpsilonConstraint("cost", {"carbon": 32}), [57, 32]),
        (sz.Tchebycheff([1, 1]), None),
        (
            sz.GoalProgram(
                [sz.Goal("power[north]", at_least=6), sz.Goal("cost", at_most=0, weight=1e-3)]
            ),
            [48, 44],
        ),
        (sz.Compromise(p=2), None),
        (lambda space: sz.Subproblem([space.objective("cost")]), [48, 44]),
    ],
)
def test_any_strategy_under_a_new_side(strategy, expected):
    """For a need of 12, the front is the line from (48, 44) to (60, 28)."""
    point = sz.WarmSolver(sites()).solve(strategy, sides={"need": 12})
    assert point.status == "optimal" and point.objectives @ [4, 3] == pytest.approx(324)
    assert expected is None or point.objectives == pytest.approx(expected)


def test_changes_last_for_one_call():
    model, strategy = energy(24), sz.WeightedSum([1, 50])
    warm = sz.WarmSolver(model)
    free, fixed = warm.solve(strategy), warm.solve(strategy, fix={"capacity[wind]": 700.0})
    assert np.allclose(warm.solve(strategy).objectives, free.objectives)
    model.capacity["wind"].fix(700)
    assert np.allclose(fixed.objectives, sz.solve(model, strategy).objectives)
    with pytest.raises(sz.ScalarizeError, match="fixed in the model"):
        sz.WarmSolver(model).solve(strategy, fix={"capacity[wind]": 1})


def test_a_batch_with_every_kind_of_answer():
    requests = [
        {"upper": {"power": [5, 8]}},
        {"fix": {"power": 2}},
        {"lower": {"power[north]": 9.5}},
    ]
    requests += [{"strategy": sz.EpsilonConstraint("cost", {"carbon": 17})}]
    good, *bad = sz.WarmSolver(sites()).solve_all(CHEAP, requests)
    assert good.objectives.tolist() == [45, 30] and good.duals == {"need": pytest.approx(13)}
    assert [point.status for point in bad] == ["infeasible"] * 3
    assert [point.violation for point in bad] == pytest.approx([6, 1.5, 0.2])


def test_an_unbounded_request_is_a_status():
    warm = sz.WarmSolver(sz.Problem.from_matrices(np.eye(2), [[1, 1]], row_lower=1))
    assert warm.solve(CHEAP, lower={"x1": -np.inf}).status == "unbounded"


def test_a_convex_model():
    x = cp.Variable(2, name="x")
    warm = sz.WarmSolver(
        sz.Problem.from_cvxpy(
            [cp.Minimize(cp.sum_squares(x)), cp.Minimize(-x[0])], [cp.sum(x) <= 4]
        )
    )
    assert warm.solve(CHEAP, fix={"x[1]": 1}).objectives == pytest.approx(
        [1 + 1 / 16, -1 / 4], abs=1e-5
    )
    assert warm.solve(CHEAP, fix={"x": [3, 3]}).violation == pytest.approx(2, abs=1e-5)


def test_in_a_black_box_on_workers_and_on_threads():
    warm = pickle.loads(pickle.dumps(sz.WarmSolver(sites())))

    def values(genes):
        return warm.solve(CHEAP, fix={"power[north]": genes[0]}, sides={"need": 10}).objectives

    front = sz.evolve(sz.Problem.from_function(values, [0], [8]), seed=0, evaluations=50, workers=2)
    assert len(front) > 20 and front.points @ [4, 3] == pytest.approx(270)
    with ThreadPoolExecutor(4) as threads:
        found = np.array(list(threads.map(values, (north := np.linspace(2, 8, 200))[:, None])))
    assert found[:, 0] == pytest.approx(60 - 3 * north)


def test_beside_another_user_of_highs_on_the_same_thread():
    assert linprog([1], bounds=[(2, 3)]).fun == 2
    assert sz.WarmSolver(sites()).solve(CHEAP).objectives.tolist() == [36, 42]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fix": {"powr": 1}}, "Unknown variable"),
        ({"sides": {"ned": 1}}, "Unknown constraint"),
        ({"fix": {"power": [1, 2, 3]}}, "one for each entry"),
        ({"fix": {"power": "a"}}, "a number"),
        ({"upper": {"power": np.nan}}, "NaN"),
        ({"lower": {"power": np.inf}}, "infinite"),
        ({"fix": [1, 2]}, "map names"),
    ],
)
def test_a_bad_request_names_its_cause(changes, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.WarmSolver(sites()).solve(CHEAP, **changes)


def test_bounds_that_a_reformulation_rests_on_cannot_be_widened():
    m = two_sites()
    m.one, m.co2 = pyo.SOSConstraint(var=m.power, sos=1), pyo.Objective(expr=m.carbon)
    with pytest.raises(sz.ScalarizeError, match="beyond the bounds"):
        sz.WarmSolver(m).solve(CHEAP, upper={"power": 12})
    assert sz.WarmSolver(m).solve(CHEAP, sides={"need": 7}).objectives.tolist() == [21, 35]


def test_many_warm_solves_of_a_dense_model_all_stay_quick(monkeypatch):
    """The factors of the basis drift, until an answer misses the rows."""
    rng = np.random.default_rng(0)
    C, A = rng.uniform(1, 9, (2, 300)), rng.uniform(0, 1, (200, 300))
    b, strategy = A.sum(axis=1) / 4, sz.WeightedSum([1, 1])
    warm = sz.WarmSolver(sz.Problem.from_matrices(C, A, None, b, 0, 1, sense="max"))
    monkeypatch.setattr(warm, "_by_a_run", lambda *_: pytest.fail("a whole run was needed"))
    for caps in rng.uniform(0, 1, (420, 10)):
        x = list(warm.solve(strategy, upper=dict(enumerate(caps))).variables.values())
        assert (A @ x <= b * (1 + 2e-9)).all()
