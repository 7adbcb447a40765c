"""Ranges, scenarios and robust fronts, against plain LPs and enumeration."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz
from fronts.linear.test_benders import assert_true, optima
from helpers import assert_same_points, knapsack, nondominated
from scalarize.problem.problem import compiled_form
from scalarize.run.run import Run
from scalarize_solvers.linear import algorithm_choice
from scalarize_solvers.linear.decomposition.structure import find_structure
from studies.test_by_hand import builder, futures, plants
from studies.test_explaining import random_lp

OFFERS = sz.Problem.from_table([[1, 3], [2, 2]])
NAMES = [f"x{j}" for j in range(1, 8)]


@pytest.mark.parametrize("seed", range(6))
def test_ranges_are_those_of_plain_lps(seed):
    C, A, b = random_lp(seed)
    problem = sz.Problem.from_matrices(C, A, b, upper=3, constants=[5, 0])
    point = (front := sz.pareto(problem))[len(front) // 2]
    with ThreadPoolExecutor(2) as pool:
        options = [{}, {"workers": 2}, {"executor": pool}][seed % 3]
        found = sz.alternatives(problem, point, slack={"f1": 0.1}, over=NAMES, count=5, **options)
    rows, sides = np.vstack([-A, C]), np.append(-b, point.objectives * [1.1, 1] - [5, 0])
    ends = [
        [s * linprog(s * e, rows, sides, bounds=(0, 3)).fun for s in (1, -1)] for e in np.eye(7)
    ]
    assert found.ranges[["min", "max"]].to_numpy() == pytest.approx(np.array(ends), abs=1e-6)
    assert len(found.plans) == 5 and (found.to_frame()[NAMES] @ rows.T <= sides + 1e-6).all(
        axis=None
    )
    assert len(found.plot().patches) == 7


def test_ranges_of_an_integer_model_with_maximised_objectives():
    program = knapsack(1, 2, 7)
    point, x = sz.pareto(program.problem())[0], program.decisions()
    found = sz.alternatives(program.problem(), point, slack=0.2, over=NAMES)
    near = x[(program.values(x) >= 0.8 * point.objectives).all(axis=1)]
    assert found.ranges["min"].tolist() == near.min(axis=0).tolist()
    assert found.ranges["max"].tolist() == near.max(axis=0).tolist()
    assert {*map(tuple, found.to_frame()[NAMES].to_numpy())} <= {*map(tuple, near)}


def test_ranges_of_a_convex_model():
    x = cp.Variable(2, name="x")
    problem = sz.Problem.from_cvxpy(
        [cp.Minimize(1 + cp.sum_squares(x)), cp.Minimize(9 - x[0])], [x <= 5]
    )
    plan = sz.solve(problem, sz.WeightedSum([1, 0]))
    found = sz.alternatives(problem, plan, slack={"f1": 4, "f2": 1}, over=["x"])
    assert found.ranges[["min", "max"]].to_numpy() == pytest.approx(
        np.array([[-2, 2]] * 2), abs=1e-3
    )


def test_an_interrupted_study_keeps_what_it_has(monkeypatch):
    point, real = sz.pareto(plants())[0], Run._collect

    def interrupting(run, workers):
        answer = real(run, workers)
        if run.solves >= 2:
            run._interrupt()
        return answer

    monkeypatch.setattr(Run, "_collect", interrupting)
    found = sz.alternatives(plants(), point, slack=0.1, over=["power"], workers=1)
    assert found.status == "stopped" and found.plans and 0 < found.ranges.isna().sum().sum() < 6
    assert [front.status for front in sz.scenarios(futures()).fronts.values()] == ["stopped"]


def test_scenarios_that_share_their_bases_are_true(monkeypatch):
    monkeypatch.setattr(algorithm_choice, "_LARGE", 0)
    (C, A, b), rng = random_lp(0), np.random.default_rng(0)
    changed = (rng.uniform(0.7, 1.3, (3, 7)) for _ in range(5))
    models = {
        f"s{k}": sz.Problem.from_matrices(C * f[:2], A * f[2], b * f[0, :4], upper=3)
        for k, f in enumerate(changed)
    }
    study = sz.scenarios(models, tolerance=0.01)
    assert len(study._memory) == 1 and len(study.plot().get_legend().texts) >= 5
    for name, front in study.fronts.items():
        assert_true(models[name], front, optima(models[name], front.scale, 8))


@pytest.mark.parametrize("risk", ["worst", "mean", 0.6])
@pytest.mark.parametrize("seed", range(3))
def test_a_robust_front_is_that_of_enumeration(seed, risk):
    """Two shared binaries and two of each scenario's own. The second objective is maximised."""
    rng, chances = np.random.default_rng(seed), np.array([0.2, 0.3, 0.5])
    C, A, shift = (
        rng.integers(1, 20, (3, 2, 4)),
        rng.integers(1, 5, (3, 1, 4)),
        rng.integers(0, 9, (3, 2)),
    )
    models = {
        f"s{s}": sz.Problem.from_matrices(
            C[s], A[s], 2, 8, 0, 1, True, ["min", "max"], constants=shift[s]
        )
        for s in range(3)
    }
    values = []
    for bits in itertools.product([0, 1], repeat=8):
        x = np.array([bits[:2] + bits[2 + 2 * s : 4 + 2 * s] for s in range(3)])
        if all(2 <= A[s, 0] @ x[s] <= 8 for s in range(3)):
            losses = (np.einsum("skj,sj->sk", C, x) + shift) * [1, -1]
            tail = np.min([t + chances @ (losses - t).clip(min=0) / 0.4 for t in losses], axis=0)
            values.append({"worst": losses.max(axis=0), "mean": chances @ losses}.get(risk, tail))
    problem = sz.robust(models, shared=["x1", "x2"], risk=risk, probabilities=chances)
    front = sz.pareto(problem)
    assert_same_points(front.points, nondominated(np.round(values, 9)) * [1, -1], 1e-5)
    assert sz.verify(problem, front)


def test_a_robust_problem_has_names_prices_and_blocks():
    many = {f"s{k}": builder(2 + k / 10, 6 + k / 10) for k in range(30)}
    problem = sz.robust(many, shared=["capacity"], risk="mean")
    structure, point = find_structure(compiled_form(problem).model), sz.pareto(problem)[0]
    assert structure.linking.tolist() == [0, 1] and len(structure.blocks) > 1
    assert point.variables["s3.power[gas]"] == pytest.approx(6.3)
    assert point.explain().constraints.family["s3.limit[gas]"] == "s3.limit"


def test_robust_quadratics():
    """The worst of (x − 1)² and (x − 5)² is least at 3."""

    def near(target):
        x = cp.Variable(name="x")
        return sz.Problem.from_cvxpy([cp.Minimize(cp.square(x - target)), cp.Minimize(x)], [x >= 0])

    front = sz.pareto(sz.robust({"a": near(1), "b": near(5)}, shared=["x"]), tolerance=0.01)
    assert front.points[[0, -1]] == pytest.approx(np.array([[4, 3], [25, 0]]), abs=0.01)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sz.robust(futures(), shared=["capacty"]), "Did you mean 'capacity'"),
        (lambda: sz.robust({**futures(), "odd": plants()}, shared=["power"]), "'power.coal.'"),
        (lambda: sz.robust(futures(), shared=["power"], probabilities=[0.5, 0.6]), "add up"),
        (lambda: sz.robust(futures(), shared=["power"], risk=1.0), "below 1"),
        (lambda: sz.scenarios({"a": plants(), "b": knapsack(0, 2, 3).problem()}), "Only one of"),
        (lambda: sz.scenarios([plants()]), "by name"),
        (lambda: sz.scenarios(futures()).at({"cost": 1, "co2": 1}), "without a bound"),
        (lambda: sz.alternatives(plants(), 0, slack=0.1, over=["power"]), "must be a plan"),
        (lambda: sz.alternatives(OFFERS, sz.pareto(OFFERS)[0], slack=1, over=["row"]), "A table"),
    ],
)
def test_what_does_not_fit_is_named(call, words):
    with pytest.raises(sz.ScalarizeError, match=words):
        call()
