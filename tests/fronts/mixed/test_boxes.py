"""The method "boxes": its bound against enumeration, and its place among the other methods."""

import itertools
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz
from exact_models import FAMILIES, chains_of, shortfall
from fronts.test_differential import assert_feasible, drawn
from helpers import TESTS, assert_same_points, knapsack, nondominated
from scalarize.fronts import choice, trials
from scalarize.fronts.mixed import segments
from scalarize.fronts.mixed.boxes import search
from scalarize.fronts.mixed.boxes.proofs import Proofs
from scalarize.problem.problem import compiled_form
from scalarize.run import run
from scalarize.run.warm_start import feasible_ones
from scalarize_models.energy import energy_fixed_charge
from scalarize_models.job_shop import job_shop
from scalarize_models.supply_chain import supply_chain
from scalarize_solvers.integer import box_solve
from scalarize_solvers.program import SolveResult, SolveStatus

MIXED = [family for family in FAMILIES if family.__name__ not in ("large_integers", "wide_lp")]


@pytest.fixture(autouse=True)
def every_model_is_hard(monkeypatch):
    monkeypatch.setattr(choice, "LEAST_SIZE", 0)
    monkeypatch.setattr(trials, "EASY_SECONDS", 0)


def miss(front, points):
    found = [chain / front.scale for chain in chains_of(front)]
    return max(shortfall(found, y / front.scale) for y in points)


def along(chains):
    pairs = (pair for chain in chains for pair in itertools.pairwise(chain))
    return np.vstack([*chains, *(np.linspace(a, b, 9) for a, b in pairs)])


def packing(objectives=2):
    """Six whole items and three divisible ones, and outcomes from every choice of the six."""
    rng = np.random.default_rng(objectives)
    costs, sizes = -rng.integers(1, 60, (objectives, 9)), rng.integers(5, 40, 9)
    room, outcomes = sizes.sum() // 3, []
    for taken in itertools.product((0, 1), repeat=6):
        bounds = [(each, each) for each in taken] + [(0, 1)] * 3
        for weights in rng.dirichlet(np.ones(objectives) / 2, 6) * (sizes[:6] @ taken <= room):
            if weights.any():
                outcomes.append(costs @ linprog(weights @ costs, [sizes], [room], bounds=bounds).x)
    problem = sz.Problem.from_matrices(costs, [sizes], None, room, 0, 1, np.arange(9) < 6)
    return problem, np.array(outcomes)


@pytest.fixture(scope="module")
def pair():
    return packing()


@pytest.mark.parametrize("family", MIXED, ids=lambda family: family.__name__)
@pytest.mark.parametrize("seed", range(18))
def test_the_bound_holds_against_exact_fronts(family, seed, monkeypatch):
    monkeypatch.setattr(box_solve, "_MOST_CHOICES", (1, 8)[seed // 2 % 2])
    model, tolerance = drawn(family, seed)[0], (0.004, 0.03, 0.2)[seed // 6]
    front = sz.pareto(model.problem(), tolerance=tolerance, workers=1 + seed % 2)
    assert front.status in ("within_tolerance", "complete"), front.message
    assert front.error_bound <= tolerance
    true = along(model.chains())
    assert miss(front, true) <= front.error_bound + 1e-6
    assert (front.ideal_bound <= true.min(axis=0) + 1e-6 * front.scale).all()
    for point in front:
        assert_feasible(model, point)


def test_its_points_are_not_called_efficient(pair):
    front = sz.pareto(pair[0], tolerance=0.05)
    assert (front.method, front.kind, front.status) == ("boxes", "segments", "within_tolerance")
    assert not any(point.efficient for point in front)
    assert "not proved to be on it" in front.message
    assert sz.verify(pair[0], front)


def test_an_easy_model_goes_to_the_exact_method_early_if_that_must_follow(pair, monkeypatch):
    monkeypatch.setattr(trials, "EASY_SECONDS", np.inf)
    monkeypatch.setattr(search, "_FIRST_SECONDS", np.inf)
    assert sz.pareto(pair[0], tolerance=0.05).method == "boxes"
    goals = [sz.pareto(pair[0], name).stages.error_bound[0] for name in (None, "boxes")]
    assert goals[0] > 0.02 >= goals[1]


def test_three_objectives():
    problem, true = packing(3)
    front = sz.pareto(problem, tolerance=0.05)
    assert (front.method, front.status) == ("boxes", "within_tolerance")
    misses = ((front.points - true[:, None]) / front.scale).max(axis=2).min(axis=1)
    assert misses.max() <= front.error_bound <= 0.05
    assert sz.verify(problem, front)


def test_with_no_tolerance_it_goes_on_to_the_whole_front(pair):
    front = sz.pareto(pair[0])
    assert (front.method, front.status) == ("segments", "complete")
    assert miss(front, pair[1]) <= 1e-6


def test_a_job_shop_against_all_its_schedules():
    problem = sz.Problem.from_pyomo(job_shop(3, seed=4, machines=2))
    model, true = compiled_form(problem).model, []
    rows, sides = model.rows.toarray(), model.row_upper
    for taken in itertools.product((0, 1), repeat=6):
        bounds = np.column_stack([model.lower, model.upper])
        bounds[model.integer] = np.array(taken)[:, None]
        # For a fixed order, the earliest starts are best in both objectives.
        if (best := linprog(model.outcomes.sum(axis=0), rows, sides, bounds=bounds)).success:
            true.append(model.outcomes @ best.x)
    assert_same_points(
        sz.pareto(problem, tolerance=0.002).points, nondominated(np.round(true)), 1e-6
    )


@pytest.mark.parametrize("solves", [4, 9, 15, 25, 40, 70])
def test_a_stopped_run_and_all_that_it_showed_are_true(pair, solves, monkeypatch):
    monkeypatch.setattr(run, "_WATCH_SHARE", np.inf)
    seen = []

    def watch(now):
        seen.append(now)
        return now.solves >= solves

    front = sz.pareto(pair[0], callback=watch, workers=1)
    assert front.status == "stopped"
    assert front.error_bound is None or miss(front, pair[1]) <= front.error_bound + 1e-6
    assert len(front) and len(seen[-1].points)


def test_a_stop_in_the_exact_method_keeps_the_rough_front(pair, monkeypatch):
    monkeypatch.setattr(
        segments._SegmentSearch,
        "propose",
        lambda self: self._context._run.deadline.cancel() or self._context.check_limits(),
    )
    front = sz.pareto(pair[0])
    assert (front.method, front.status) == ("segments", "stopped")
    assert miss(front, pair[1]) <= front.error_bound <= 0.02


def test_a_solve_that_is_cut_short_still_counts_its_bound(pair, monkeypatch):
    solve = box_solve.BoxSolver.solve

    def cut_short(self, request):
        outcome = solve(self, request)
        return SolveResult(
            SolveStatus.UNFINISHED, outcome.x, outcome.y, outcome.bounds, met=outcome.met
        )

    monkeypatch.setattr(box_solve.BoxSolver, "solve", cut_short)
    front = sz.pareto(pair[0], tolerance=0.02, time_limit=60)
    assert (front.method, front.status) == ("boxes", "within_tolerance")


@pytest.mark.parametrize("fault", ["failure", "false bound"])
def test_a_faulty_solver_hands_over_to_the_exact_method(pair, fault, monkeypatch):
    solve = box_solve.BoxSolver.solve

    def faulty(self, request):
        outcome = solve(self, request)
        bounds = () if fault == "failure" else (outcome.bounds[0] + 0.3,)
        return SolveResult(SolveStatus.OPTIMAL, outcome.x, outcome.y, bounds, met=outcome.met)

    monkeypatch.setattr(box_solve.BoxSolver, "solve", faulty)
    front = sz.pareto(pair[0], tolerance=0.02, workers=2)
    assert front.method == "segments"
    assert miss(front, pair[1]) <= front.error_bound <= 0.02


@pytest.mark.parametrize("objectives", [2, 3])
def test_so_many_points(objectives):
    problem, true = packing(objectives)
    front = sz.pareto(problem, points=6)
    assert (front.method, front.status, len(front)) == ("boxes", "sample", 6)
    misses = ((front.points - true[:, None]) / front.scale).max(axis=2).min(axis=1)
    assert misses.max() <= front.error_bound <= misses.max() + 0.2


def test_a_checkpoint_replays_and_keeps_every_incumbent(tmp_path):
    options = {"tolerance": 0.05, "checkpoint": tmp_path / "run.db", "workers": 2}
    first, again = (sz.pareto(supply_chain(6), **options) for _ in range(2))
    assert (again.method, again.solves) == ("boxes", 0)
    assert again.points.tolist() == first.points.tolist()


def test_a_released_checkpoint_gives_its_solutions(tmp_path, monkeypatch):
    problem = knapsack(3, 2, 12).problem(np.arange(12) < 9)
    file = shutil.copy(TESTS / "saved" / "checkpoint-1-mixed.db", tmp_path)
    whole = sz.pareto(problem)
    monkeypatch.setattr(
        search.BoxSearch,
        "propose",
        lambda self: self._context._run.deadline.cancel() or self._context.check_limits(),
    )
    front = sz.pareto(problem, checkpoint=file)
    assert (front.method, front.status) == ("boxes", "stopped")
    assert len(front) > 2
    assert len(sz.pareto(problem)) == 0 < len(whole)


def test_a_front_far_narrower_than_the_relaxation_suggests():
    """One of three lots. Half of the last binary would gain millions of times the range."""
    costs = [[0, 0.4, 1, -1e7, 0], [1, 0.7, 0, 0, -1e7]]
    rows = [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, -1], [0, 0, 0, 0, 0, 2]]
    problem = sz.Problem.from_matrices(
        np.pad(costs, ((0, 0), (0, 1))),
        rows,
        [1, -np.inf, 0],
        [1, 0, 1],
        0,
        1,
        np.array([1, 1, 1, 0, 0, 1]) > 0,
    )
    assert_same_points(sz.pareto(problem, tolerance=0.01).points, [[0, 1], [0.4, 0.7], [1, 0]])


def test_a_relaxed_solution_is_no_start(pair):
    model = compiled_form(pair[0]).model
    assert [x[0] for x in feasible_ones(model, [np.eye(9)[0] / 2, np.zeros(9), np.zeros(3)])] == [0]


def test_an_executor(pair):
    with ThreadPoolExecutor(2) as pool:
        front = sz.pareto(pair[0], tolerance=0.02, executor=pool)
    assert front.method == "boxes"
    assert miss(front, pair[1]) <= front.error_bound <= 0.02


def test_one_binary_costs_few_solves():
    front = sz.pareto(model := energy_fixed_charge(24), tolerance=0.02)
    assert front.method == "boxes"
    assert front.solves < 30
    assert sz.verify(model, front)


@pytest.mark.parametrize(("upper", "status"), [(np.inf, "unbounded"), (0.25, "infeasible")])
def test_models_with_no_front(upper, status):
    problem = sz.Problem.from_matrices(
        [[0, -1], [1, 0]], [[2, 1], [2, 0]], [1, 0], [np.inf, 1], 0, [1, upper], [True, False]
    )
    assert sz.pareto(problem, tolerance=0.1).status == status


def test_a_proof_counts_only_within_its_box():
    proofs = Proofs(2)
    proofs.add(np.array([np.inf, 4.0]), np.array([1.0, 0.0]), 3.0)
    corners = np.array([[[5.0, 4.0]], [[3.0, 9.0]], [[2.0, 1.0]]])
    assert proofs.gaps(corners, np.array([10.0, 20.0])).tolist() == [0.2, 0.25, 0.0]
