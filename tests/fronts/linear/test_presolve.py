"""The presolved form against the model itself, which SciPy's LP solver is given."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import scalarize as sz
from fronts.linear.test_benders import assert_true, optima, two_stage
from helpers import mixture_error, public
from run.test_checkpoint import interrupted
from scalarize.problem.problem import compiled_form
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.highs_presolve import HighsPresolve
from scalarize_solvers.linear import presolve
from scalarize_solvers.linear.backend import solve_once
from scalarize_solvers.program import Program


@pytest.fixture(autouse=True)
def small_models(monkeypatch):
    """Presolve is forced on. The list gets what each run made of its model."""
    made, original = [], presolve._presolved
    monkeypatch.setattr(presolve, "LEAST_ROWS", 0)
    monkeypatch.setattr(presolve, "MOST_LEFT", 2)
    monkeypatch.setattr(presolve, "_LEAST_LOOSE", 0)
    monkeypatch.setattr(presolve, "_presolved", lambda *a: made.append(original(*a)) or made[-1])
    return made


def generated(seed, objectives=2):
    """As generators write them. Of each column there is a copy, a copy that is worse in all
    objectives, and a copy that is better in one. Each objective is a variable that a row defines,
    as is each row's activity."""
    rng = np.random.default_rng(seed)
    A = rng.integers(0, 6, (6, 5)) * (rng.random((6, 5)) < 0.7) + np.eye(6, 5)
    C = -rng.integers(-2, 9, (objectives, 5)) * 1.0
    traded = C + np.where(np.arange(objectives) == seed % objectives, -1, 2)[:, None]
    stated = np.vstack([np.tile(A, 4), np.hstack([C, C, C + 1, traded])])
    rows, free = np.hstack([stated, -np.eye(len(stated))]), np.full(objectives, np.inf)
    sizes = 10.0 ** rng.integers(-3, 4, rows.shape[1]) if seed % 3 == 1 else 1.0
    lower = np.concatenate([np.zeros(20), np.full(6, -np.inf), -free])
    upper = np.concatenate([rng.choice([2, 9, np.inf], 20), rng.integers(10, 40, 6), free])
    outcomes = np.eye(rows.shape[1])[-objectives:]
    return sz.Problem.from_matrices(
        outcomes * sizes, rows * sizes, 0, 0, lower / sizes, upper / sizes, constants=7
    )


@pytest.mark.parametrize("seed", range(36))
def test_the_front_is_that_of_the_whole_model(seed, small_models):
    problem = generated(seed, 2 + seed % 4 // 3)
    front = sz.pareto(problem, "benson" if seed % 4 == 3 else None, workers=1 + seed % 2)
    assert small_models[0].model.rows.shape[1] < 26
    whole = optima(problem, front.scale)
    assert front.status == "complete" and mixture_error(front, whole) < 1e-7
    assert_true(problem, front, whole)


@pytest.mark.parametrize("seed", range(4))
def test_decomposition_works_on_the_small_model(seed, small_models):
    front = sz.pareto(problem := two_stage(seed), "benders", tolerance=0.01)
    assert small_models[0] is not None and front.error_bound <= 0.01
    assert_true(problem, front, optima(problem, front.scale))


@pytest.mark.parametrize("after", [2, 4, 6])
def test_a_stopped_run_is_true_and_resumes(after, monkeypatch, tmp_path):
    problem, options = generated(2), {"checkpoint": tmp_path / "run.ckpt", "workers": 1}
    part = interrupted(monkeypatch, after, problem, None, **options)
    rest, whole = sz.pareto(problem, **options), sz.pareto(problem, workers=1)
    assert part.status == "stopped" and rest.status == "complete"
    assert rest.solves < whole.solves
    for front in part, rest:
        assert_true(problem, front, optima(problem, whole.scale))


@pytest.mark.parametrize("seed", range(12))
def test_prices_meet_the_conditions_of_optimality(seed):
    model = compiled_form(generated(3 * seed)).model
    with ThreadPoolExecutor(1) as thread:  # HiGHS ties its settings to the calling thread
        small = thread.submit(presolve.Presolver(model, Deadline())).result()
    weights = np.random.default_rng(seed).uniform(0.2, 1, 2)
    best = solve_once(small.model, Program([weights]))
    x, duals = small.restored_with_duals(best.x, weights, best.duals[:-2])
    reduced = weights @ model.outcomes - duals @ model.rows
    assert abs(model.rows @ x).max() < 1e-9
    assert (reduced[x > model.lower + 1e-9] < 1e-9).all()
    assert (reduced[x < model.upper - 1e-9] > -1e-9).all()


def test_a_wrong_way_back_sends_the_solve_to_the_whole_model(monkeypatch):
    right = HighsPresolve.postsolve
    monkeypatch.setattr(HighsPresolve, "postsolve", lambda *a: (right(*a)[0] + 1, right(*a)[1]))
    front = sz.pareto(problem := generated(0))
    assert front.status == "complete"
    assert_true(problem, front, optima(problem, front.scale))


def test_infeasible_and_unbounded_models_keep_their_status():
    rows, costs = [[1, 1, -1], [0, 1, 1]], [[-1, 0, 0], [0, -1, 0]]
    assert sz.pareto(sz.Problem.from_matrices(costs, rows, [0, -3], [0, -2])).status == "infeasible"
    assert sz.pareto(sz.Problem.from_matrices(costs, rows, [0, 2], [0, None])).status == "unbounded"


@pytest.mark.parametrize("name", ["pypsa_storage_hvdc", "farmer"])
def test_other_projects_models(name):
    d = np.load(public(f"outside/{name}.npz"))
    rows = sparse.csc_array((d["value"], d["index"], d["start"]))
    sides = (d[key] for key in ("row_lower", "row_upper", "lower", "upper"))
    problem = sz.Problem.from_matrices(d["C"], rows, *sides)
    front = sz.pareto(problem, tolerance=0.01)
    assert mixture_error(front, optima(problem, front.scale, 2)) <= front.error_bound + 1e-6 < 0.01
