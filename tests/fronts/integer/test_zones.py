"""Integer fronts against enumeration."""

import numpy as np
import pytest

import scalarize as sz
from helpers import (
    assert_same_points,
    decisions_of,
    knapsack,
    nondominated,
    random_program,
    signs,
    true_error,
)


def check_complete(program, **options):
    front, expected = sz.pareto(program.problem(), **options), program.front()
    if not len(expected):
        assert (front.status, len(front), front.error_bound) == ("infeasible", 0, None)
        return
    assert (front.status, front.error_bound) == ("complete", 0), front.message
    assert_same_points(front.points, expected, 1e-12)
    assert program.admits(decisions_of(front)).all()
    assert np.allclose(
        program.values(decisions_of(front)) / program.units, front.points / program.units
    )
    assert all(solution.efficient and solution.status == "optimal" for solution in front)
    flip = signs(program.senses)
    minimised = expected * flip
    marks = [minimised.min(axis=0), minimised.max(axis=0)]
    marks += [min(minimised.tolist(), key=lambda y: (y[k], y)) for k in range(len(flip))]
    found = np.array([front.ideal, front.nadir, *front.extremes]) * flip
    assert np.allclose(found / program.units, np.array(marks) / program.units, rtol=1e-12)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("objectives", [2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(12))
def test_front_equals_enumeration(seed, objectives, workers, solver):
    size = 7 if objectives < 4 else 4
    program = random_program(100 * objectives + 13 * workers + seed, objectives, size)
    check_complete(program, workers=workers, solver=solver)


@pytest.mark.parametrize("seed", range(20))
def test_many_ties(seed, solver):
    check_complete(random_program(seed, 3 + seed % 3, largest=1), solver=solver)


@pytest.mark.parametrize("largest", [10**4, 10**6, 10**7, 10**8])
@pytest.mark.parametrize("seed", range(8))
def test_large_coefficients(seed, largest, solver):
    program = random_program(seed, 2 + seed % 2, size=5, largest=largest)
    program.units[:] = 1
    check_complete(program, solver=solver)


@pytest.mark.parametrize("seed", range(8))
def test_large_coefficients_that_differ_by_single_steps(seed, solver):
    program = random_program(seed, 2, size=6, largest=2)
    program.C = program.C * 10**7 + np.random.default_rng(seed).integers(-2, 3, program.C.shape)
    program.units[:] = 1
    check_complete(program, solver=solver)


@pytest.mark.parametrize("seed", range(12))
def test_arbitrary_floats_are_resolved_not_complete(seed, solver):
    program = random_program(11 * seed + 1, 2 + seed % 3, size=5)
    program.C = program.C + np.random.default_rng(seed).random(program.C.shape)
    front = sz.pareto(program.problem(), solver=solver)
    assert front.status == "within_tolerance"
    assert "no usable step" in front.message
    assert true_error(front, program.front()) <= front.error_bound < 1e-4
    assert_same_points(front.points, program.front())
    assert not any(solution.efficient for solution in front)


def test_points_closer_than_the_resolution_are_covered_by_the_bound(solver):
    C = np.array([[0, np.pi, np.pi + 1e-9, 7], [7, np.e, np.e - 1e-9, 0]])
    problem = sz.Problem.from_matrices(C, np.ones((1, 4)), 1, 1, integer=True)
    front = sz.pareto(problem, solver=solver)
    assert front.status == "within_tolerance"
    assert true_error(front, C.T) <= front.error_bound


@pytest.mark.parametrize("tolerance", [0.3, 0.1, 0.02])
@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_tolerance_is_met_with_the_same_points_on_any_workers(objectives, tolerance):
    program = knapsack(objectives, objectives, 16 - objectives)
    whole = program.front()
    settings = [(1, None), (2, None), (3, "highs")]
    fronts = [
        sz.pareto(program.problem(), tolerance=tolerance, workers=w, solver=s) for w, s in settings
    ]
    for front in fronts:
        assert true_error(front, whole) <= front.error_bound <= tolerance
        assert set(map(tuple, front.points)) <= set(map(tuple, whole))
        assert np.array_equal(front.points, fronts[0].points)
        assert front.status == ("within_tolerance" if front.error_bound else "complete")


def test_tolerance_stops_early():
    line = sz.Problem.from_matrices(np.eye(2), [[1, 1]], 10**6, integer=True)
    front = sz.pareto(line, tolerance=0.01)
    # Neighbours d apart leave an error of d / 2, so 51 points are needed.
    assert 51 <= len(front) <= 140
    assert np.diff(front.points[:, 0]).max() / 2e6 <= front.error_bound <= 0.01


def test_objectives_with_no_finite_worst_value(solver):
    A = np.array([[2, 3, 1], [1, 0, 4]])
    front = sz.pareto(sz.Problem.from_matrices(np.eye(3), A, [9, 5], integer=True), solver=solver)
    grid = np.indices((10, 10, 10)).reshape(3, -1).T
    assert front.status == "complete"
    assert_same_points(front.points, nondominated(grid[(grid @ A.T >= [9, 5]).all(axis=1)]))


def test_the_nadir_is_not_the_payoff_tables():
    rows = np.array([[0, 5, 5], [5, 0, 5], [5, 5, 0], [1, 1, 9]])
    front = sz.pareto(sz.Problem.from_matrices(rows.T, np.ones((1, 4)), 1, 1, integer=True))
    assert front.extremes.max(axis=0).tolist() == [5, 5, 5]
    assert front.nadir.tolist() == [5, 5, 9]


@pytest.mark.parametrize("big", [1e3, 1e7, 1e9])
def test_big_m_rows_cannot_be_cheated(big, solver):
    # Open a site (cost 5 or 7) to ship up to 3 or 4 whole units from it, at 1 a unit.
    C = [[5, 7, 1, 1], [0, 0, -1, -1]]
    A = [[-big, 0, 1, 0], [0, -big, 0, 1]]
    problem = sz.Problem.from_matrices(C, A, None, 0, upper=[1, 1, 3, 4], integer=True)
    expected = [(0, 0), (6, -1), (7, -2), (8, -3), (11, -4), (17, -5), (18, -6), (19, -7)]
    assert_same_points(sz.pareto(problem, solver=solver).points, expected)


@pytest.mark.parametrize("seed", range(10))
def test_one_objective_with_free_continuous_variables(seed, solver):
    """Build plants, then meet the demand in merit order: cost against the number built."""
    rng = np.random.default_rng(seed)
    fixed, running = rng.uniform(5, 30, 5), np.sort(rng.uniform(1, 9, 5))
    capacity, demand, land = rng.uniform(2, 6, 5), 7.3, rng.integers(1, 9, 5)
    A = np.block([[np.zeros(5), np.ones(5)], [-np.diag(capacity), np.eye(5)]])
    C = [[*fixed, *running], [*land, *np.zeros(5)]]
    problem = sz.Problem.from_matrices(
        C, A, [demand, *[None] * 5], [demand, *[0] * 5], 0, [1] * 5 + [None] * 5, [1] * 5 + [0] * 5
    )
    outcomes = []
    for built in np.indices((2,) * 5).reshape(5, -1).T:
        if built @ capacity >= demand:
            output = np.diff(np.minimum(np.cumsum(built * capacity), demand), prepend=0)
            outcomes.append([fixed @ built + running @ output, land @ built])
    for method, status in ("zones", "within_tolerance"), (None, "complete"):
        front = sz.pareto(problem, method, solver=solver)
        assert front.status == status
        assert np.allclose(front.points, nondominated(np.array(outcomes)), rtol=1e-7)


def test_unbounded_names_the_objective(solver):
    problem = sz.Problem.from_matrices([[1, 0], [1, -1]], None, integer=True, names=["a", "b"])
    front = sz.pareto(problem, solver=solver)
    assert (front.status, len(front)) == ("unbounded", 0)
    assert "'b'" in front.message and "'a'" not in front.message


@pytest.mark.parametrize(
    "bounds",
    [
        {"row_lower": 0.2, "row_upper": 0.8},
        {"row_upper": 9, "lower": 0.2, "upper": 0.8},
        {"row_upper": 9, "lower": 3, "upper": 2},
        {"row_upper": 3, "lower": 2, "upper": 2},
    ],
)
def test_infeasible(bounds, solver):
    problem = sz.Problem.from_matrices(np.eye(2), [[1, 1]], integer=True, **bounds)
    assert sz.pareto(problem, solver=solver).status == "infeasible"


def test_values_beyond_exact_floats_are_not_called_complete(solver):
    problem = sz.Problem.from_matrices(
        [[10**8, 1], [0, -1]], None, lower=[10**9, 0], upper=[10**9 + 1, 3], integer=True
    )
    assert sz.pareto(problem, solver=solver).status == "stopped"


class InRounds:
    """Many workers whose solves all take one round."""

    def __init__(self, make_backend, count):
        self.count, self.round, self._backend, self._due = count, 0, make_backend(), []

    pending = property(lambda self: len(self._due))

    def submit(self, ticket, program):
        self._due.append((self.round + 1, ticket, self._backend.solve(program)))

    def collect(self, _):
        self.round, *answer = self._due.pop(0)
        return answer

    def close(self):
        pass


def test_two_objectives_keep_many_workers_busy(monkeypatch):
    pools = []
    monkeypatch.setattr(
        "scalarize.run.settings.ThreadPool", lambda *a: pools.append(InRounds(*a)) or pools[0]
    )
    line = sz.Problem.from_matrices([[1], [-1]], [[1]], None, 999, 0, 999, True)
    front = sz.pareto(line, workers=64)
    assert front.status == "complete" and front.points[:, 0].tolist() == list(range(1000))
    assert pools[0].round <= 2 * 1000 / 64
