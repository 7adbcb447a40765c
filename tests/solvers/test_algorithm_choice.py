"""Whichever algorithm a large LP gets, its front is the one that SciPy's solver traces."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import scalarize as sz
from fronts.linear.test_benders import optima
from helpers import assert_same_points, hull_vertices, mixture_error
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import compiled_form
from scalarize_models.energy import energy
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.highs import HighsModel
from scalarize_solvers.linear import algorithm_choice
from scalarize_solvers.linear.algorithm_choice import Algorithm, Experience
from scalarize_solvers.linear.backend import LinearBackend
from scalarize_solvers.program import Program, SolveStatus


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(algorithm_choice, "_LARGE", 0)
    monkeypatch.setattr(algorithm_choice, "_HEAD_START", 1e-4)


def slowed(monkeypatch, slow):
    """Solves by these algorithms last until they are stopped. Returns the list of all tried."""
    real, tried = HighsModel.run, []

    def run(highs, seconds=np.inf):
        if highs._options["solver"] == "ipm":
            tried.append(Algorithm.INTERIOR)
        elif highs._options["simplex_strategy"] == 4:
            tried.append(Algorithm.WARM_PRIMAL)
        else:
            tried.append(Algorithm.WARM_DUAL if highs._warm else Algorithm.COLD_DUAL)
        if tried[-1] not in slow:
            return real(highs, seconds)
        time.sleep(min(seconds, 20))
        return SolveStatus.STOPPED

    monkeypatch.setattr(HighsModel, "run", run)
    return tried


def solve_along(experience, count):
    problem = sz.Problem.from_pyomo(energy(24))
    scaled, whole = scale(compiled_form(problem)), optima(problem, np.array([1e5, 1e3]), count)
    backend = LinearBackend(scaled.model, Deadline(), experience=experience)
    thread = ThreadPoolExecutor(1)  # SciPy has set HiGHS's thread count for this one
    for weights in np.random.default_rng(0).dirichlet([1, 1], count) / [1e5, 1e3]:
        y = thread.submit(backend.solve, Program([weights * scaled.unit_sizes])).result().point()[1]
        assert weights @ scaled.objectives(y) == pytest.approx((whole @ weights).min())


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("land", [False, True])
def test_the_front_is_right(workers, land, all_large):
    problem = sz.Problem.from_pyomo(energy(8, land=land))
    front = sz.pareto(problem, solver="highs", workers=workers)
    assert front.status == "complete"
    assert mixture_error(front, optima(problem, front.scale)) < 1e-7


def test_a_slow_warm_start_is_given_up(all_large, monkeypatch):
    tried = slowed(monkeypatch, {Algorithm.WARM_PRIMAL})
    solve_along(Experience(), 12)
    assert 1 <= tried.count(Algorithm.WARM_PRIMAL) <= 5 and Algorithm.WARM_DUAL in tried


def test_a_slow_first_solve_passes_to_the_interior_point_method(all_large, monkeypatch):
    tried = slowed(monkeypatch, {Algorithm.COLD_DUAL})
    solve_along(Experience(), 1)
    assert tried == [Algorithm.COLD_DUAL, Algorithm.INTERIOR]


@pytest.mark.parametrize("seed", range(24))
def test_the_vertices_of_an_assignment_lp(seed, monkeypatch):
    """They are those of the hull of all permutations. Few cost values give many ties."""
    size, objectives = 5, 3 + seed % 2
    costs = np.random.default_rng(seed).integers(0, (4, 20, 99)[seed % 3], (objectives, size, size))
    rows = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    every = [
        costs[:, range(size), jobs].sum(axis=1) for jobs in itertools.permutations(range(size))
    ]
    front = sz.pareto(sz.Problem.from_matrices(costs.reshape(objectives, -1), rows, 1, 1))
    assert front.status == "complete"
    assert_same_points(front.points, hull_vertices(every))
