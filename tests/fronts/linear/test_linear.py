"""Linear fronts of any number of objectives, by the walk and by Benson's method."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import scalarize as sz
from helpers import (
    assert_same_points,
    decisions_of,
    dense_lp,
    hull_vertices,
    knapsack,
    mixture_error,
    random_program,
)
from scalarize.polyhedra import hull
from scalarize.run import run as run_module
from scalarize.run.termination import Stopped
from scalarize_solvers import kernels
from scalarize_solvers.linear.walk import walker

both_methods = pytest.mark.parametrize("method", ["walk", "benson"])


def degenerate_program(seed):
    """Small numbers that tie everywhere, with a row repeated and two objectives alike."""
    program = random_program(seed, 2 + seed % 4, size=4, largest=3, widest=2)
    if seed % 3 == 0:
        fields = "A", "row_lower", "row_upper", "row_units"
        program = replace(program, **{k: getattr(program, k).repeat(2, axis=0) for k in fields})
    if seed % 7 < 2:
        program.C[-1] = program.C[0] * (2 if seed % 7 else -1)
    return program


def assignment(seed, size, objectives):
    costs = np.random.default_rng(seed).integers(0, 4, (objectives, size, size))
    A = np.vstack([np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)])
    orders = itertools.permutations(range(size))
    outcomes = [costs[:, range(size), order].sum(axis=1) for order in orders]
    return sz.Problem.from_matrices(costs.reshape(objectives, -1), A, 1, 1), outcomes


@both_methods
@pytest.mark.parametrize("seed", range(70))
def test_degenerate_programs_match_enumeration(seed, method):
    program = degenerate_program(seed)
    front, expected = sz.pareto(program.problem(integer=False), method), program.vertices()
    if not len(expected):
        assert front.status == "infeasible"
        return
    assert (front.status, front.kind, front.method) == ("complete", "vertices", method)
    assert front.error_bound == 0 and all(solution.efficient for solution in front)
    in_plain_units = front.points / program.units
    assert_same_points(in_plain_units.round(9), (expected / program.units).round(9), 1e-8)
    assert program.values(decisions_of(front)) / program.units == pytest.approx(in_plain_units)


@both_methods
@pytest.mark.parametrize("seed", range(9))
def test_assignments_match_enumeration(seed, method):
    problem, outcomes = assignment(seed, 5, 3 + seed % 3)
    front = sz.pareto(problem, method)
    assert (front.status, front.method) == ("complete", method)
    assert_same_points(front.points.round(9), hull_vertices(outcomes))


@both_methods
@pytest.mark.parametrize("seed", range(24))
def test_cones_match_enumeration(seed, method):
    """Wider and narrower than the orthant, and with more generators than objectives."""
    program = replace(random_program(seed, 3, size=4, largest=4), units=np.ones(3))
    generators = np.random.default_rng(seed).integers(-2, 4, (3 + seed % 3, 3))
    generators[:, 0] = 1 - generators[:, 1:].sum(axis=1)
    generators = generators[:2] if seed % 8 == 0 else generators  # a cone with no interior
    front = sz.pareto(program.problem(False), method, cone=sz.Cone.from_generators(generators))
    expected = program.vertices(generators)
    assert front.status == ("complete" if len(expected) else "infeasible")
    if len(expected):
        assert_same_points(front.points.round(9), expected.round(9), 1e-8)


@pytest.mark.parametrize("size", [(3, 20, 80), (4, 10, 14), (6, 6, 8)])
def test_the_methods_agree_on_dense_programs(size):
    walked, hulled = (sz.pareto(dense_lp(*size), method) for method in ("walk", "benson"))
    assert (walked.method, walked.status, hulled.status) == ("walk", "complete", "complete")
    assert_same_points(walked.points, hulled.points, 1e-8)


@both_methods
@pytest.mark.parametrize("seed", range(40))
def test_unbounded_programs_match_their_generators(seed, method):
    """y is a mixture of given points plus any multiples of given rays, with y as free columns."""
    rng, count = np.random.default_rng(seed), 3 + seed % 2
    points, rays = rng.integers(-5, 6, (6, count)), rng.integers(-2, 4, (1 + seed % 5, count))
    rays[:, 0] = rng.integers(1, 3, len(rays)) - rays[:, 1:].sum(axis=1)  # so the sum is bounded
    parts, eye = np.vstack([points, rays]).T, np.eye(count)
    A = np.block([[parts, -eye], [np.ones((1, 6)), np.zeros((1, len(rays) + count))]])
    sides, lower = [0] * count + [1], [0] * parts.shape[1] + [None] * count
    problem = sz.Problem.from_matrices(np.c_[0 * parts, eye], A, sides, sides, lower)
    front, cone = sz.pareto(problem, method), np.vstack([rays, eye])
    assert (front.status, front.method) == ("complete", method)
    assert_same_points(front.points.round(9), hull_vertices(points, cone))
    section = hull_vertices(cone / cone.sum(axis=1, keepdims=True), np.zeros((1, count)))
    expected = [ray / abs(ray).max() for ray in section if ray.min() < 0]
    assert sorted(front.directions.round(9).tolist()) == sorted(np.round(expected, 9).tolist())
    assert (np.isinf(front.ideal) == (rays < 0).any(axis=0)).all()


@both_methods
def test_a_front_without_a_vertex(method):
    """y1 + y2 + y3 ≥ 1 and y1 + y2 + 2 y3 ≥ 1: a roof whose ridge runs along (1, −1, 0)."""
    problem = sz.Problem.from_matrices(np.eye(3), [[1, 1, 1], [1, 1, 2]], 1, lower=None)
    front = sz.pareto(problem, method)
    assert (front.status, front.kind, len(front)) == ("complete", "line", 1)
    assert "no vertex" in front.message and front.extremes is None
    assert front.points[0] @ [[1, 0], [1, 0], [0, 1]] == pytest.approx([1, 0])
    assert sorted(front.directions[-2:].tolist()) == [[-1, 1, 0], [1, -1, 0]]
    assert sorted(face.weights[2] for face in front.faces) == pytest.approx([1 / 3, 1 / 2])


@both_methods
def test_every_point_dominated_names_the_objective(method):
    problem = sz.Problem.from_matrices([[1, 0], [-1, 0], [0, -1]], None, upper=[1, None])
    front = sz.pareto(problem, method)
    assert (front.status, len(front), len(front.directions)) == ("unbounded", 0, 0)
    assert "'f3'" in front.message and "'f2'" not in front.message


@pytest.mark.parametrize("tolerance", [0.2, 0.03, 0.005])
@pytest.mark.parametrize("objectives", [3, 4])
def test_a_tolerance_is_met_and_the_approximations_enclose_the_front(objectives, tolerance):
    problem = dense_lp(objectives, 8, 12)
    whole, front = sz.pareto(problem).points, sz.pareto(problem, tolerance=tolerance)
    assert (front.status, front.method) == ("within_tolerance", "benson")
    assert len(front) < len(whole)
    assert 0 < mixture_error(front, whole) <= front.error_bound + 1e-9 <= tolerance + 1e-9
    heights = whole @ front.outer[:, :-1].T - front.outer[:, -1]
    assert heights.min(axis=0) == pytest.approx(0, abs=1e-9)
    assert all(abs(whole - point).max(axis=1).min() < 1e-9 for point in front.points)


@pytest.mark.parametrize("method", [None, "walk", "benson"])
@pytest.mark.parametrize("looks", [1, 3, 5, 6, 12, 40, 90])
def test_a_stop_at_any_moment_keeps_true_points_and_a_true_bound(looks, method, monkeypatch):
    problem = dense_lp(3, 10, 16)
    whole, calls = sz.pareto(problem).points, itertools.count()

    def check_limits(_):
        if next(calls) >= looks:
            raise Stopped("time_limit")

    monkeypatch.setattr(run_module.Run, "check_limits", check_limits)
    monkeypatch.setattr(walker, "_BATCH", 3)
    front = sz.pareto(problem, method)
    assert front.status == "stopped" or len(front) == len(whole)
    assert len(np.unique(front.points.round(7), axis=0)) == len(front) > 0
    assert all(abs(whole - point).max(axis=1).min() < 1e-9 for point in front.points)
    assert front.error_bound is None or mixture_error(front, whole) <= front.error_bound + 1e-9


def test_a_walk_that_is_lost_hands_over(monkeypatch):
    problem, outcomes = assignment(1, 5, 3)
    monkeypatch.setattr(walker, "_MOST_CORNERS", 3)
    front = sz.pareto(problem, "walk")
    assert (front.status, front.method) == ("complete", "benson")
    assert_same_points(front.points.round(9), hull_vertices(outcomes))


def test_a_hull_in_doubt_is_built_again(monkeypatch):
    """A cut that loses its new sides would lose points, unless the doubt is acted on."""
    problem, outcomes = assignment(1, 5, 3)
    calls, edges = itertools.count(), hull.Hull._edges

    def faulty(self, *arguments):
        outer, inner = edges(self, *arguments)
        if next(calls) > 3:
            return outer, inner
        self._doubt()
        return outer[:1], inner[:1]

    monkeypatch.setattr(hull.Hull, "_edges", faulty)
    front = sz.pareto(problem, "benson")
    assert front.status == "complete"
    assert_same_points(front.points.round(9), hull_vertices(outcomes))


def test_a_hull_that_never_settles_ends_in_stopped(monkeypatch):
    edges = hull.Hull._edges

    def faulty(self, *arguments):
        self._doubt()
        return tuple(part[:1] for part in edges(self, *arguments))

    monkeypatch.setattr(hull.Hull, "_edges", faulty)
    front = sz.pareto(dense_lp(4, 20, 30), "benson")
    assert (front.status, front.stop_reason) == ("stopped", "solver_failure") and len(front)


def test_a_point_that_only_closes_a_side_is_kept():
    """The last corner of a simplex: the sides around the one that it breaks all hold it already."""
    corners = [[0, 1, 1], [1, 0, 1], [1, 1, 0], [0, 0, 0]]
    shell = hull.Hull(np.eye(3), np.eye(3))
    for y in np.array(corners, dtype=float):
        member, _ = shell.add_point(y, np.ones(3))
    assert shell.has_cut(member) and shell.is_extreme(member) and len(shell.slots()) == 3


def test_a_small_program_never_loads_the_walk(monkeypatch):
    monkeypatch.setattr(kernels, "_PATIENCE", math.inf)
    monkeypatch.setattr(kernels.WALK, "loaded", None)
    front = sz.pareto(dense_lp(3, 4, 5))
    assert (front.status, front.method, kernels.WALK.loaded) == ("complete", "benson", None)


def test_the_choice_of_method():
    problem = dense_lp(3, 5, 6)
    assert sz.pareto(problem).method == "walk"
    assert sz.pareto(problem, solver="highs", workers=2).method == "benson"
    with pytest.raises(sz.ScalarizeError, match="takes no tolerance"):
        sz.pareto(problem, "walk", tolerance=0.1)
    with pytest.raises(sz.ScalarizeError, match="linear program with 3 objectives"):
        sz.pareto(problem, "dichotomy")


@pytest.mark.parametrize("seed", range(12))
def test_supported_points_of_mixed_programs(seed):
    program = random_program(seed, 2 + seed % 3, size=4, largest=5, widest=2)
    outcomes = set()
    for whole in itertools.product(*map(range, program.lower[:2], program.upper[:2] + 1)):
        lower, upper = np.r_[whole, program.lower[2:]], np.r_[whole, program.upper[2:]]
        outcomes |= replace(program, lower=lower, upper=upper).corners()
    front = sz.pareto(program.problem([True, True, False, False]), "supported")
    if not outcomes:
        assert front.status == "infeasible"
    elif front.kind != "supported":
        pytest.fail(front.message)
    else:
        expected = program.in_units(np.array(hull_vertices(outcomes))) / program.units
        assert_same_points((front.points / program.units).round(6), expected.round(6), 1e-6)


def test_supported_points_take_fewer_solves_than_the_whole_front():
    program = knapsack(1, 3, 14)
    front, whole = (sz.pareto(program.problem(), method) for method in ("supported", "zones"))
    assert_same_points(front.points, -np.array(hull_vertices(-program.front())))
    assert front.solves < whole.solves
