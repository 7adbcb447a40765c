"""Decomposition against fronts that SciPy's LP solver traces on the whole model."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import scalarize as sz
from helpers import mixture_error
from run.test_checkpoint import interrupted
from scalarize.fronts import choice, trials
from scalarize.fronts.pipeline import Trial
from scalarize.problem.problem import compiled_form
from scalarize_models.cvar_portfolio import cvar_portfolio
from scalarize_models.energy import energy
from scalarize_solvers.linear import algorithm_choice
from scalarize_solvers.linear.decomposition import level
from scalarize_solvers.linear.decomposition.structure import find_structure


def two_stage(seed, objectives=2, units=False):
    """Scenarios under three first-stage columns. Costs have any sign, some first stages are
    infeasible, and there are rows among the first stage, equalities, and bounds that move."""
    rng = np.random.default_rng(seed)
    scenarios, height, width = 20, 3, 4
    blocks = rng.integers(-3, 4, (scenarios, height, width)) * 1.0
    blocks[:, 0, 1:] = 0  # a row on one column
    links = rng.integers(-2, 3, (scenarios * height, 3))
    A = sparse.block_array([[links, sparse.block_diag(blocks)], [[[1, 1, 1]], None]]).toarray()
    lower = np.append([0, -4, -np.inf], rng.choice([0, -3], scenarios * width))
    upper = np.append([9, 6, 5], rng.choice([4, 9], scenarios * width))
    activity = A @ np.append([2, 1, -1], rng.uniform(0, 4, scenarios * width))
    room = rng.choice([0, 1, 6, np.inf], (2, len(A)), p=[0.1, 0.2, 0.4, 0.3])
    room[:, :-1:height] += 1
    room[:, -1] = 3 * (seed % 2)
    C = rng.integers(-5, 6, (objectives, A.shape[1])) * np.append([8] * 3, [1] * len(lower[3:]))
    sizes = 10.0 ** rng.integers(-4, 5, A.shape[1]) if units else 1.0
    senses = rng.choice(["min", "max"], objectives).tolist()
    sides = activity - room[0], activity + room[1]
    return sz.Problem.from_matrices(
        C * sizes, A * sizes, *sides, lower / sizes, upper / sizes, sense=senses, constants=50
    )


def optima(problem, scale, count=25):
    """Points of the true front, for random weights and for each objective nearly alone."""
    compiled = compiled_form(problem)
    model, size = compiled.model, len(compiled.names)
    weights = np.vstack([np.eye(size), np.random.default_rng(0).dirichlet(np.ones(size), count)])
    rows = LinearConstraint(model.rows, model.row_lower, model.row_upper)
    costs = (weights * compiled.signs / scale) @ model.outcomes
    box = Bounds(model.lower, model.upper)
    x = [milp(cost / abs(cost).max(), constraints=rows, bounds=box).x for cost in costs]
    return np.array(x) @ model.outcomes.T + compiled.constants


def assert_true(problem, front, whole):
    compiled, x = compiled_form(problem), front.details.decisions
    model, activity = compiled.model, (compiled.model.rows @ x.T).T
    assert ((model.lower <= x) & (x <= model.upper)).all()
    assert ((model.row_lower - 1e-6 <= activity) & (activity <= model.row_upper + 1e-6)).all()
    assert np.allclose(x @ model.outcomes.T + compiled.constants, front.points, atol=1e-7)
    if front.error_bound is not None:
        assert mixture_error(front, whole) <= front.error_bound + 1e-6
    if front.ideal_bound is not None:
        assert ((whole - front.ideal_bound) * compiled.signs >= -1e-6 * front.scale).all()
    if front.outer is not None:
        heights = (whole * compiled.signs) @ front.outer[:, :-1].T - front.outer[:, -1]
        assert (heights >= -1e-6 * (front.outer[:, :-1] @ front.scale)).all()


@pytest.fixture
def everything_is_large(monkeypatch):
    monkeypatch.setattr(algorithm_choice, "_LARGE", 0)
    monkeypatch.setattr(choice, "LEAST_ROWS", 0)
    monkeypatch.setitem(trials.TESTS, Trial.COLD_SOLVE, lambda run: lambda progress: False)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_holds_and_the_decisions_are_feasible(seed):
    objectives, tolerance = (3, 0.05) if seed % 4 == 3 else (2, 0.01)
    problem = two_stage(seed, objectives, units=seed % 3 == 1)
    front = sz.pareto(problem, "benders", tolerance=tolerance, workers=1 + seed % 2)
    assert (front.status, front.method) == ("within_tolerance", "benders")
    assert front.error_bound <= tolerance
    assert_true(problem, front, optima(two_stage(seed, objectives), front.scale))


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [
        (lambda: energy(48), 0.01),
        (lambda: energy(30, land=True), 0.05),
        (lambda: cvar_portfolio(200), 0.002),
    ],
    ids=["energy", "land", "cvar"],
)
def test_library_models(model, tolerance):
    problem = sz.Problem.from_pyomo(model())
    front = sz.pareto(problem, "benders", tolerance=tolerance, workers=2)
    assert front.method == "benders" and front.error_bound <= tolerance
    assert_true(problem, front, optima(problem, front.scale, 10))
    assert sz.verify(problem, front)
    assert "vertices" not in front.message and not any(point.efficient for point in front)
    assert front.ideal.tolist() == front.points.min(axis=0).tolist()
    assert (front.ideal - front.ideal_bound <= tolerance * front.scale).all()


def test_the_structure_is_found():
    model = compiled_form(sz.Problem.from_pyomo(energy(60))).model
    (block,) = (structure := find_structure(model)).blocks
    assert len(structure.linking) == 9 and block.rows.shape == (3 * 60, 11 * 60)
    assert len(find_structure(compiled_form(two_stage(0)).model).blocks) == 4
    with pytest.raises(sz.ScalarizeError, match="far denser"):
        sz.pareto(sz.Problem.from_matrices(np.eye(2), [[1, 1]], 1), "benders")


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_run_stopped_at_any_moment_is_true(objectives, monkeypatch, everything_is_large):
    problem, bounds = two_stage(5, objectives), []
    for after in 3, 9, 20, 45, 90, 140, 190:
        front = interrupted(monkeypatch, after, problem, None, workers=1)
        if len(front):
            whole = optima(problem, front.scale, 8)
            assert_true(problem, front, whole)
            bounds.append(front.error_bound)
            assert ("vert" in front.message) == all(point.efficient for point in front)
    assert bounds[-1] < (0.1 if objectives == 2 else 0.2)


def test_without_a_tolerance_the_ends_and_the_front_are_exact(everything_is_large):
    problem = two_stage(2)
    front = sz.pareto(problem)
    whole = optima(problem, front.scale)
    assert (front.status, front.method) == ("complete", "dichotomy")
    assert np.allclose(front.ideal, whole[:2].diagonal()) and mixture_error(front, whole) < 1e-7
    assert np.array_equal(front.ideal_bound, front.ideal)


def test_it_hands_over_when_it_stalls_or_is_the_slower(monkeypatch, everything_is_large):
    problem = two_stage(1)
    assert sz.pareto(problem, tolerance=0.01).method == "benders"
    with monkeypatch.context() as patch:
        patch.setattr(level, "_PATIENCE", -100)
        stalled = sz.pareto(problem, tolerance=0.01)
    monkeypatch.setitem(trials.TESTS, Trial.COLD_SOLVE, trials.cold_solve)
    outrun = sz.pareto(problem, tolerance=0.002)
    assert outrun.stages.ended[0] == Trial.COLD_SOLVE
    for front in stalled, outrun:
        assert (front.status, front.method) == ("within_tolerance", "dichotomy")
        assert_true(problem, front, optima(problem, front.scale))


def capacity(cap=np.inf, gain=0.0, conflict=1.0):
    """A capacity z, and 40 pairs x + buy >= 1 with x <= z. The ends are (1, 40) and (40, 0)."""
    eye, ones = np.eye(40), np.ones((40, 1))
    A = np.block([[0 * ones, eye, eye], [ones, -eye, 0 * eye]])
    C = [[1] + [0] * 40 + [1] * 40, [-gain] + [conflict] * 40 + [0] * 40]
    return sz.Problem.from_matrices(
        C, A, [1] * 40 + [0] * 40, upper=[cap] + [None] * 40 + [cap] * 40
    )


def test_models_that_decomposition_cannot_settle_get_their_true_status():
    def status(**options):
        return sz.pareto(capacity(**options), "benders", tolerance=0.01)

    assert status(cap=0.4).status == "infeasible"
    assert np.allclose(status(gain=2.0).directions, [[0.5, -1]])
    assert np.allclose(status(conflict=0.0).points, [[1, 0]], atol=0.01)
    assert np.allclose(status().points[[0, -1]], [[1, 40], [40, 0]], atol=0.4)


def test_a_resumed_run_repeats_no_solve(tmp_path, monkeypatch):
    problem, file = two_stage(4), tmp_path / "run.ckpt"
    options = {"tolerance": 0.01, "workers": 1}
    whole = sz.pareto(problem, "benders", **options)
    part = interrupted(monkeypatch, 50, problem, "benders", checkpoint=file, **options)
    resumed = sz.pareto(problem, "benders", checkpoint=file, **options)
    assert part.status == "stopped" and 0 < resumed.solves <= whole.solves - part.solves + 4
    assert resumed.error_bound <= 0.01
    assert sz.pareto(problem, "benders", checkpoint=file, **options).solves == 0


def test_the_vertices_in_a_checkpoint_of_the_plain_method_are_used(tmp_path, monkeypatch):
    problem, file = two_stage(4), tmp_path / "run.ckpt"
    plain = sz.pareto(problem, tolerance=0.01, checkpoint=file)
    monkeypatch.setattr(algorithm_choice, "_LARGE", 0)
    monkeypatch.setattr(choice, "LEAST_ROWS", 0)
    monkeypatch.setitem(trials.TESTS, Trial.COLD_SOLVE, lambda run: lambda progress: False)
    front = sz.pareto(problem, tolerance=0.01, checkpoint=file)
    assert front.method == "benders"
    assert len({*map(tuple, front.points)} & {*map(tuple, plain.points)}) >= len(front) / 2


@pytest.mark.parametrize("objectives", [2, 3])
def test_so_many_points_of_a_large_model(objectives, everything_is_large):
    problem = two_stage(6, objectives)
    front = sz.pareto(problem, points=9)
    assert (front.status, len(front)) == ("sample", 9) and sz.verify(problem, front)
    assert_true(problem, front, optima(problem, front.scale))
    assert front.error_bound < (0.03 if objectives == 2 else 0.3)


@pytest.mark.parametrize("seed", range(3))
def test_an_objective_that_can_reach_zero(seed):
    """The columns are two capacities, and the output of each in each hour."""
    hours, random = 30, np.random.default_rng(seed)
    eye, zeros, demand = sparse.eye_array(hours), np.zeros(hours), random.uniform(5, 15, hours)
    first, second = (-random.uniform(0.2, 1, (hours, 1)) for _ in range(2))
    A = sparse.block_array(
        [[first, None, eye, None], [None, second, None, eye], [None, None, eye, eye]]
    )
    C = [np.r_[1, 0, zeros, zeros], np.r_[hours / 4, hours / 2, zeros + 0.1, zeros + 1]]
    sides = np.r_[zeros - np.inf, zeros - np.inf, demand], np.r_[zeros, zeros, demand]
    problem = sz.Problem.from_matrices(C, A, *sides)
    front = sz.pareto(
        problem, "benders", tolerance=0.05, workers=1, callback=lambda now: now.solves > 600
    )
    assert front.status == "within_tolerance" and sz.verify(problem, front)
