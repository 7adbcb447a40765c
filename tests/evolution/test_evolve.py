import itertools
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import (
    assert_same_points,
    decisions_of,
    dense_lp,
    knapsack,
    library,
    nondominated,
    random_program,
    signs,
    true_error,
)
from scalarize.evolution.archive import Archive
from scalarize.evolution.methods import METHODS
from scalarize.evolution.methods.lattice import neighbourhoods
from scalarize.evolution.methods.nsga2 import _places, quotas
from scalarize.evolution.population import Population
from scalarize.results.spread import pseudo_weights_of

ev = sz.evolution
FOR_MODELS = [name for name in METHODS if name != "surrogate"]


def bowls(x):
    return [x[0] ** 2 + x[1] ** 2, (x[0] - 2) ** 2 + x[1] ** 2]


def box(f=bowls, **options):
    return sz.Problem.from_function(f, [-5, -5], [5, 5], **options)


def assert_sound(program, front):
    x = decisions_of(front)
    assert program.admits(x).all() and (x % 1 == 0).all()
    assert np.allclose(program.values(x), front.points, 1e-12, 1e-9 * program.units)
    assert len(nondominated(front.points * signs(front.senses))) == len(front)
    assert not any(point.efficient or point.status != "feasible" for point in front)


@pytest.mark.parametrize("method", FOR_MODELS)
def test_each_method_is_sound_and_repeatable_and_comes_near_the_front(method):
    program = knapsack(1, 2, 14)
    first, second = (sz.evolve(program.problem(), method, seed=3, evaluations=1500) for _ in "ab")
    assert first.status == "sample" and first.method == method and first.evaluations <= 1500
    assert_sound(program, first)
    assert np.array_equal(decisions_of(first), decisions_of(second))
    assert true_error(first, program.front()) < 0.3


@pytest.mark.parametrize("method", FOR_MODELS)
def test_a_small_budget_is_not_all_spent_on_seeding(method):
    program = knapsack(1, 2, 14)
    front = sz.evolve(program.problem(), method, seed=3, evaluations=200)
    assert front.status == "sample" and len(front) > 1
    assert_sound(program, front)


@pytest.mark.parametrize("seed", range(24))
def test_the_default_keeps_every_row_and_its_error_bound(seed):
    program = random_program(seed, 2 + seed % 3)
    front = sz.evolve(program.problem(), seed=seed, evaluations=[250, 700][seed % 2])
    if not len(program.decisions()):
        assert front.status == "infeasible"
        return
    assert_sound(program, front)
    assert true_error(front, program.front()) <= front.error_bound + 1e-9


@pytest.mark.parametrize("seed", range(1, 13))
def test_repair_meets_equalities_and_ranges(seed):
    program = random_program(seed, 2)
    front = sz.evolve(program.problem(), ev.NSGA2(population=20), seed=0, evaluations=100)
    assert (front.status == "sample") == bool(len(program.decisions()))
    if len(front):
        assert_sound(program, front)


def test_the_default_finds_a_whole_small_front():
    program = knapsack(2, 3, 12)
    assert_same_points(
        sz.evolve(program.problem(), seed=0, evaluations=8000).points, program.front()
    )


@pytest.mark.parametrize("method", ["hybrid", ev.NSGA2(population=20)])
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6])
def test_continuous_and_mixed_decisions_are_feasible(method, seed):
    program = random_program(seed, 2)
    for integer in False, [True, True, True, False, False, False]:
        front = sz.evolve(program.problem(integer), method, seed=0, evaluations=300)
        x = decisions_of(front)
        activity = x @ program.A.T
        assert (program.row_lower - 1e-6 <= activity).all()
        assert (activity <= program.row_upper + 1e-6).all()
        assert (x[:, np.flatnonzero(np.broadcast_to(integer, 6))] % 1 == 0).all()
        if method == "hybrid" and not integer:
            whole = sz.pareto(program.problem(False)).points
            assert true_error(front, whole) <= front.error_bound + 1e-7


def test_an_lp_is_covered_closely():
    assert sz.evolve(dense_lp(2, 10, 15), seed=0, evaluations=5000).error_bound < 0.02


@pytest.mark.parametrize("name", ["assignment", "spanning_tree", "facility_location"])
def test_structured_models_get_feasible_genes(name):
    problem = library(name)
    front, exact = (
        sz.evolve(problem, ev.NSGA2(population=20), seed=0, evaluations=200),
        sz.pareto(problem),
    )
    assert len(front) > 1 and sz.indicators.coverage(exact, front) == 1


@pytest.mark.parametrize("method", sorted(set(FOR_MODELS) - {"hybrid", "seeded"}))
def test_a_black_box_comes_near_its_formula(method):
    front = sz.evolve(box(), method, seed=0, evaluations=3000)
    assert front.error_bound is None and front.evaluations <= 3000
    assert np.allclose([bowls(x) for x in decisions_of(front)], front.points)
    assert np.median(np.sqrt(front.points).sum(axis=1)) < 2.1  # √f1 + √f2 = 2 on the front


def test_permutations():
    times, due = np.array([4, 2, 7, 1, 5, 3]), np.array([5, 20, 9, 22, 14, 8])

    def lateness(order):
        ends = np.cumsum(times[order])
        return [ends.sum(), max(0, (ends - due[order]).max())]

    front = sz.evolve(sz.Problem.from_function(lateness, permutation=6), seed=0, evaluations=2000)

    every = np.array([lateness(list(order)) for order in itertools.permutations(range(6))])
    assert_same_points(front.points, nondominated(every))


def test_constraints_senses_and_integers():
    problem = sz.Problem.from_function(
        lambda x: x, 0, [9, 9], integer=True, constraints=lambda x: [x @ x - 25], sense="max"
    )
    front = sz.evolve(problem, seed=0, evaluations=800)
    assert_same_points(front.points, [[0, 5], [3, 4], [4, 3], [5, 0]])


@pytest.mark.parametrize("failure", ["raise", "nan", "short"])
def test_failures_are_counted(failure, tmp_path):
    calls = []

    def flaky(x):
        calls.append(x[1] > 1)
        if x[1] > 1:
            return {"nan": [np.nan, 0], "short": [1]}[failure]  # "raise" is a KeyError
        return bowls(x)

    front = sz.evolve(box(flaky, names=["a", "b"]), "directions", seed=0, evaluations=450)
    assert (front.evaluations, front.failures) == (len(calls), sum(calls)) and len(calls) == 450
    assert f"{sum(calls)} failed" in front.message and (decisions_of(front)[:, 1] <= 1).all()
    front.save(tmp_path / "front.json")
    assert sz.load(tmp_path / "front.json").failures == sum(calls)


@pytest.mark.parametrize("names", [None, ["a", "b"]])
def test_if_all_fail_the_first_error_is_shown(names):
    calls = iter(range(1000))

    def broken(_):
        raise ValueError(f"call {next(calls)}")

    with pytest.raises(sz.ScalarizeError, match=r"All 150 calls .* ValueError: call 0"):
        sz.evolve(box(broken, names=names), evaluations=150)


def test_no_feasible_point_is_no_proof():
    front = sz.evolve(box(constraints=lambda x: [1]), evaluations=30)
    assert (front.status, front.stop_reason, len(front)) == ("stopped", "budget", 0)


def test_ctrl_c_keeps_the_archive():
    seen = []

    def interrupted(x):
        if len(seen) == 150:
            os.kill(os.getpid(), signal.SIGINT)
        seen.append(bowls(x))
        return seen[-1]

    front = sz.evolve(box(interrupted), seed=0, time_limit=60)
    assert (front.status, front.stop_reason) == ("stopped", "interrupted")
    assert_same_points(front.points, nondominated(np.array(seen[: front.evaluations])))


def test_other_processes_and_threads_give_the_same_front():
    def closure(x):
        return [x[0] ** 2 + x[1] ** 2, (x[0] - 2) ** 2]

    here = sz.evolve(box(closure), "directions", seed=5, evaluations=400)
    with ThreadPoolExecutor(2) as threads:
        for options in {"workers": 2}, {"executor": threads}:
            there = sz.evolve(box(closure), "directions", seed=5, evaluations=400, **options)
            assert np.array_equal(there.points, here.points)


def test_a_time_limit_is_the_usual_end():
    front = sz.evolve(knapsack(0, 3, 60).problem(), time_limit=0.5)
    assert front.status == "sample" and len(front) > 3


def test_nonlinear_formulas_keep_their_constraints():
    front = sz.evolve(library("tanaka"), seed=0, evaluations=2000)
    a, b = front.points.T
    assert (
        len(front) > 10 and (a**2 + b**2 - 1 - 0.1 * np.cos(16 * np.arctan(a / b)) >= -1e-12).all()
    )


def test_a_nonlinear_integer_model_needs_no_solver():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(-9, 9))
    model.a, model.b = pyo.Objective(expr=model.x**2), pyo.Objective(expr=(model.x - 2) ** 2)
    assert_same_points(sz.evolve(model, seed=0, evaluations=300).points, [[0, 4], [1, 1], [4, 0]])


def test_parameters_as_genes_give_efficient_points():
    front = sz.evolve(library("schaffer"), ev.NSGA2(population=6), seed=0, evaluations=18)
    assert len(front) > 5 and np.allclose(np.sqrt(front.points).sum(axis=1), 2, atol=1e-4)
    program = knapsack(1, 2, 10)
    genes = ev.Parameters(lambda g: sz.EpsilonConstraint("f1", {"f2": g[0]}), [0], [600])
    front = sz.evolve(
        program.problem(), ev.NSGA2(population=10), seed=0, evaluations=30, genes=genes
    )
    assert sz.indicators.detection_ratio(program.front(), front) == 1


def test_preferences_and_cones_narrow_the_front():
    program = knapsack(1, 2, 14)
    exact, stated = program.front(), ev.FavourableWeights(bounds={"f1": (0.7, 0.9)})
    front = sz.evolve(program.problem(), ev.EMAPS(stated), seed=0, evaluations=4000)
    rows = np.array([[0.7, 0.3], [0.9, 0.1]])
    assert_same_points(-front.points @ rows.T, nondominated(-exact @ rows.T))
    narrow = sz.evolve(program.problem(), seed=0, evaluations=4000, cone=sz.Cone.from_matrix(rows))
    assert_same_points(narrow.points, front.points)


def test_any_oracle_drives_a_search():
    oracle = ev.StrategyFitness(sz.Tchebycheff([1, 1], [0, 0]))
    front = sz.evolve(
        box(), ev.ByFitness(oracle, population=20, children=40), seed=0, evaluations=1500
    )
    assert front.points.max(axis=1).min() == pytest.approx(1, abs=0.02)


def test_polishing_and_warm_starts(tmp_path):
    program = knapsack(4, 2, 14)
    problem, exact = program.problem(), program.front()
    rough = sz.evolve(problem, ev.NSGA2(population=6), seed=0, evaluations=12)
    assert sz.indicators.detection_ratio(exact, rough) < 1
    polished = ev.polish(problem, rough)
    assert sz.indicators.coverage(polished, rough) == 1
    assert sz.indicators.detection_ratio(exact, polished) == 1
    rough.save(tmp_path / "rough.json")
    for start in rough, tmp_path / "rough.json", sz.pareto(knapsack(5, 2, 14).problem()):
        assert_same_points(sz.pareto(problem, start=start).points, exact)
    assert_same_points(
        sz.evolve(problem, "nsga2", evaluations=1, start=sz.pareto(problem)).points, exact
    )
    with pytest.raises(sz.ScalarizeError, match="another model"):
        sz.pareto(knapsack(4, 2, 9).problem(), start=rough)


def test_formulas_of_the_papers():
    assert quotas(100, 0.5, 4) == pytest.approx([53.33, 26.67, 13.33, 6.67], abs=0.01)
    assert _places(np.array([40, 90, 50, 2]), quotas(100, 0.5, 4)).tolist() == [40, 45, 13, 2]
    assert pseudo_weights_of(np.array([[0.0, 4], [1, 1], [4, 0]])).tolist() == [
        [1, 0],
        [0.5, 0.5],
        [0, 1],
    ]
    lattice = sz.weight_lattice(3, 4) * 4
    assert neighbourhoods(lattice, 2)[lattice.tolist().index([2, 1, 1])].sum() == 7
    front = sz.evolve(
        library("zdt1"), ev.NSGA2(population=40, reduction=0.65), seed=0, evaluations=400
    )
    assert (front.points[:, 1] >= 1 - np.sqrt(front.points[:, 0])).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sz.pareto(box()), "Use evolve"),
        (lambda: sz.evolve(box(), "hybrid"), "needs a linear model"),
        (lambda: sz.evolve(box(), "nsga"), "Did you mean 'nsga2'"),
        (lambda: sz.evolve(box(), ev.NSGA2), "not its class"),
        (lambda: sz.evolve(box(), evaluations=0), "whole number"),
        (lambda: sz.evolve(box(), seed=-1), "seed"),
        (lambda: sz.evolve(box(), genes="parameters"), "its own variables"),
        (lambda: sz.evolve(box(), executor=3), "Dask client or an Executor"),
        (lambda: sz.evolve(box(lambda x: 1.0)), "at least two objectives"),
        (lambda: sz.evolve(sz.Problem.from_table([[1, 2]])), "no evolution"),
        (lambda: sz.evolve(sz.Problem.from_matrices(-np.eye(2), None)), "no finite best"),
        (lambda: sz.Problem.from_function(bowls, [1], [0]), "no value"),
        (lambda: sz.Problem.from_function(bowls, [0], [np.inf]), "finite"),
        (lambda: sz.Problem.from_function(bowls), "bounds"),
    ],
)
def test_misuse(call, words):
    with pytest.raises(sz.ScalarizeError, match=words):
        call()


def test_the_command(tmp_path):
    script = "import scalarize as sz\n"
    script += "problem = sz.Problem.from_function(lambda x: print(1) or [x[0], 1 - x[0]], [0], [1])"
    (tmp_path / "box.py").write_text(script)
    words = "evolve box.py --evaluations 50 --seed 1 --json --out front.csv"
    call = [sys.executable, "-m", "scalarize", *words.split()]
    result = json.loads(subprocess.check_output(call, cwd=tmp_path, stderr=subprocess.DEVNULL))
    assert (result["status"], result["points"], result["evaluations"]) == ("sample", 50, 50)
    assert np.allclose(np.loadtxt(tmp_path / "front.csv", delimiter=",", skiprows=1).sum(axis=1), 1)


def test_an_lps_rounding_makes_no_point_count():
    archive = Archive(np.eye(2), stepped=False, noisy=True)
    y = np.array([[652.5, 87.5], [742.5, 87.5 - 1e-13]])
    archive.add(Population(y, y, y, np.zeros(2)))
    assert archive.y.tolist() == [[652.5, 87.5]]
