"""Two-objective linear fronts against exact enumeration of the bases."""

import numpy as np
import pytest

import scalarize as sz
from helpers import assert_same_points, decisions_of, random_program


@pytest.mark.parametrize("largest", [2, 9])
@pytest.mark.parametrize("seed", range(40))
def test_vertices_equal_enumeration(seed, largest):
    program = random_program(seed, 2, size=4, largest=largest)
    front, expected = sz.pareto(program.problem(integer=False)), program.vertices()
    assert front.status == ("complete" if len(expected) else "infeasible")
    if len(expected):
        assert (front.kind, front.error_bound, len(front.directions)) == ("vertices", 0, 0)
        order = np.argsort(expected[:, 0])
        assert np.allclose(front.points / program.units, expected[order] / program.units, atol=1e-9)
        assert np.allclose(
            program.values(decisions_of(front)) / program.units, front.points / program.units
        )


@pytest.mark.parametrize("seed", range(25))
def test_the_units_of_the_variables_do_not_matter(seed):
    program = random_program(11 * seed + 2, 2, size=4)
    units = 10.0 ** np.random.default_rng(seed).integers(-8, 9, 4)
    problem = sz.Problem.from_matrices(
        program.C * units,
        program.A * units,
        program.row_lower,
        program.row_upper,
        program.lower / units,
        program.upper / units,
        sense=program.senses,
    )
    expected = program.vertices() / program.units - program.constants
    front = sz.pareto(problem)
    assert front.status == "complete"
    assert front.points.shape == expected.shape
    assert np.allclose(front.points, expected[np.argsort(expected[:, 0])], atol=1e-8)


def polygon(sides):
    """Tangents to the unit circle's lower left quarter, and the vertices between them."""
    angles = np.linspace(0, np.pi / 2, sides)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    half = (angles[:-1] + angles[1:]) / 2
    vertices = -np.column_stack([np.cos(half), np.sin(half)]) / np.cos(half[0])
    return sz.Problem.from_matrices(np.eye(2), normals, -1, lower=None), vertices


def test_many_shallow_vertices():
    problem, vertices = polygon(1000)
    assert_same_points(sz.pareto(problem).points, vertices, 1e-7)


@pytest.mark.parametrize("tolerance", [0.1, 1e-2, 1e-4])
def test_tolerance_bounds_the_distance_to_the_true_vertices(tolerance):
    problem, vertices = polygon(400)
    front = sz.pareto(problem, tolerance=tolerance)
    assert front.status == "within_tolerance"
    assert front.error_bound <= tolerance and len(front) < 200
    moved = vertices + front.error_bound * front.scale
    assert (np.interp(moved[:, 0], *front.points.T) <= moved[:, 1] + 1e-12).all()


def free_plane(A, sides, **options):
    return sz.pareto(sz.Problem.from_matrices(np.eye(2), A, sides, lower=None, **options))


def test_a_front_that_runs_off_both_ways():
    front = free_plane([[2, 1], [1, 1], [1, 4]], [4, 3, 6])
    assert front.status == "complete"
    assert np.allclose(front.points, [[1, 2], [2, 1]])
    assert np.allclose(front.directions, [[-0.5, 1], [1, -0.25]])
    assert front.ideal.tolist() == [-np.inf] * 2 and front.nadir.tolist() == [np.inf] * 2
    assert np.allclose(front.interpolate("f1", [0, 1.5, 6]), [[0, 4], [1.5, 1.5], [6, 0]])


def test_a_front_that_runs_off_one_way_with_a_maximised_objective():
    problem = sz.Problem.from_matrices([[1, 0], [0, 1]], [[-3, 1]], 2, sense=["max", "min"])
    front = sz.pareto(problem)
    assert np.allclose(front.points, [[0, 2]]) and np.allclose(front.directions, [[1 / 3, 1]])
    assert front.ideal.tolist() == [np.inf, 2] and front.nadir.tolist() == [0, np.inf]
    assert np.allclose(front.interpolate("f2", [1, 5]), [[np.nan] * 2, [1, 5]], equal_nan=True)


def test_a_front_without_a_vertex():
    front = free_plane([[1, 3]], 6)
    assert (front.status, front.kind, len(front.directions)) == ("complete", "line", 2)
    assert np.allclose(front.interpolate("f1", [-30, 0, 30])[:, 1], [12, 2, -8])


@pytest.mark.parametrize(
    ("A", "sides", "named"),
    [
        ([[1, 0]], 0, ["f2"]),
        ([[0, 1]], 0, ["f1"]),
        ([[1, -1]], 0, ["f1"]),
        ([[1, -1], [-1, 1]], -1, ["f1"]),
    ],
)
def test_every_point_dominated(A, sides, named):
    front = free_plane(A, sides)
    assert (front.status, len(front)) == ("unbounded", 0)
    assert all(repr(name) in front.message for name in named)


def test_two_trades_that_together_gain():
    front = sz.pareto(sz.Problem.from_matrices([[-2, 1], [1, -2]], None))
    assert front.status == "unbounded"


def test_interpolate_is_nan_off_the_front():
    front = free_plane([[1, 0], [0, 1], [1, 1]], [0, 0, 2])
    expected = [[np.nan] * 2, [0, 2], [0.5, 1.5], [2, 0], [np.nan] * 2]
    assert np.allclose(front.interpolate("f1", [-1, 0, 0.5, 2, 3]), expected, equal_nan=True)
    with pytest.raises(sz.ScalarizeError, match="Unknown objective 'cost'"):
        front.interpolate("cost", [1])
