"""Facets, faces, weight regions and dual solutions of linear fronts."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import scalarize as sz
from helpers import TRAPS, dense_lp, hull_facets, knapsack, random_program, signs

FEASIBLE = [seed for seed in range(1, 33) if seed % 11]


def free_lp(M, A, b):
    return sz.Problem.from_matrices(M, A, row_lower=b, lower=None)


def enumerated(seed, method):
    """A front in plain units, and its facets by trying every plane."""
    program = random_program(seed, 2 + seed % 3, size=4, largest=3, widest=2)
    front = sz.pareto(replace(program, units=np.ones(len(program.C))).problem(False), method)
    return front, hull_facets(front.points * signs(front.senses), np.eye(len(front.names)))


@pytest.mark.parametrize("method", ["walk", "benson"])
@pytest.mark.parametrize("seed", FEASIBLE)
def test_facets_and_faces_match_enumeration(seed, method):
    front, facets = enumerated(seed, method)
    count = len(front)
    found = [
        frozenset([*facet.vertices, *(count + np.flatnonzero(facet.weights == 0))])
        for facet in front.facets
    ]
    assert len(found) == len(facets) and set(found) == facets
    faces = set(facets)
    while more := {a & b for a, b in itertools.product(faces, facets)} - faces:
        faces |= more
    efficient = [face for face in faces if face and max(face) < count]
    largest = [sorted(a) for a in efficient if not any(a < b for b in efficient)]
    assert [list(face.vertices) for face in front.faces] == sorted(largest)
    for face in front.faces:
        sums = front.points * signs(front.senses) @ face.weights
        assert face.efficient and face.weights.min() > 0
        assert tuple(np.flatnonzero(sums < face.value + 1e-9)) == face.vertices


@pytest.mark.parametrize("seed", FEASIBLE)
def test_each_dual_solution_proves_its_facet(seed):
    """In wild units, with senses, constants, ranges and fixed columns."""
    program = random_program(seed, 3, size=5)
    front = sz.pareto(program.problem(False))
    A = program.A * program.row_units[:, None]
    for facet in front.facets:
        dual, signed = facet.dual(), facet.weights * signs(program.senses) * program.units
        size = abs(signed).sum()
        assert dual.rows @ A + dual.columns == pytest.approx(signed @ program.C, abs=1e-8 * size)
        sides = np.where(dual.rows > 0, program.row_lower, program.row_upper) * program.row_units
        bound = dual.rows[dual.rows != 0] @ sides[dual.rows != 0] + signed @ program.constants
        bound += dual.columns @ np.where(dual.columns > 0, program.lower, program.upper)
        assert [bound, dual.value] == pytest.approx([facet.value] * 2, abs=1e-7 * size)


@pytest.mark.parametrize("method", ["walk", "benson"])
def test_weight_regions_tile_the_simplex(method):
    from scipy.spatial import ConvexHull

    front = sz.pareto(dense_lp(3, 6, 9), method)
    regions = [front.weight_region(index) for index in range(len(front))]
    assert sum(ConvexHull(region[:, :2]).volume for region in regions) == pytest.approx(0.5)
    for index, region in enumerate(regions):
        assert (front.points @ region.mean(axis=0)).argmin() == index
        assert len(ConvexHull(region[:, :2]).vertices) == len(region)


def test_heyde_example_1():
    front = sz.pareto(free_lp(np.eye(2), [[1, 2], [2, 1], [1, 0], [0, 1]], [2, 2, 0, 0]))
    assert front.points == pytest.approx(np.array([[0, 2], [2 / 3, 2 / 3], [2, 0]]))
    duals = sorted(facet.dual().rows[:2].round(9).tolist() for facet in front.facets)
    assert np.array(duals) == pytest.approx(np.array([[0, 0], [0, 0], [0, 1], [1, 0]]) / 3)
    assert [(face.vertices, face.dimension) for face in front.faces] == [((0, 1), 1), ((1, 2), 1)]
    assert front.faces[0].dual().binding == {"row 2": pytest.approx(1 / 3)}


def test_heyde_example_2():
    """With the matrix that the paper's results belong to."""
    problem = sz.Problem.from_matrices([[0.5, 1], [0, -1]], [[-0.5, 1], [1.5, -2]], [-1, -2])
    (facet,) = (f for f in sz.pareto(problem).facets if abs(f.weights[0] - 3 / 8) < 1e-9)
    assert facet.dual().rows == pytest.approx([0, 1 / 8])
    assert facet.value == pytest.approx(-1 / 4)


def test_heyde_example_3_has_duals_although_the_sides_are_zero():
    front = sz.pareto(free_lp(np.eye(2), np.eye(2), 0))
    assert front.points.tolist() == [[0, 0]] and front.faces[0].dimension == 0
    for facet in front.facets:
        assert not facet.efficient and facet.dual().rows == pytest.approx(facet.weights)


def test_a_saved_or_pickled_front_keeps_its_geometry_but_not_its_model(tmp_path):
    front = sz.pareto(dense_lp(3, 6, 9))
    front.save(tmp_path / "front.json")
    for copy in sz.load(tmp_path / "front.json"), pickle.loads(pickle.dumps(front)):
        assert [f.vertices for f in copy.facets] == [f.vertices for f in front.facets]
        with pytest.raises(sz.ScalarizeError, match="needs the model"):
            copy.facets[0].dual()


def test_the_outer_approximation_is_saved(tmp_path):
    front = sz.pareto(dense_lp(3, 6, 9), tolerance=0.1)
    front.save(tmp_path / "front.json")
    assert sz.load(tmp_path / "front.json").outer.tolist() == front.outer.tolist()


def test_supported_points_have_weight_regions_and_no_duals():
    front = sz.pareto(knapsack(0, 3, 10).problem(), "supported")
    assert (-front.points @ front.weight_region(-1).mean(axis=0)).argmin() == len(front) - 1
    with pytest.raises(sz.ScalarizeError, match="no dual solution"):
        front.facets[0].dual()


def test_what_has_no_faces_says_so():
    with pytest.raises(sz.ScalarizeError, match="Only a linear front"):
        _ = sz.pareto(TRAPS / "weak_ties.mop").facets
    with pytest.raises(sz.ScalarizeError, match="no points"):
        _ = sz.pareto(sz.Problem.from_matrices(np.eye(3), [[1, 1, 1]], row_upper=-1)).faces
    with pytest.raises(IndexError):
        sz.pareto(dense_lp(3, 2, 2)).weight_region(99)
