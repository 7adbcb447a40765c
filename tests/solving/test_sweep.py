"""Sweeps, their grids, and the other methods for integer fronts."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import scalarize as sz
from helpers import TRAPS, answer, assert_same_points, knapsack, random_program, signs
from run.test_run import at_call, fail
from scalarize_solvers.integer.backend import IntegerBackend
from scalarize_solvers.linear.primal_simplex import Tableau


@pytest.mark.parametrize("workers", [1, 2])
def test_each_point_lists_the_strategies_that_found_it(workers, tmp_path):
    model = TRAPS / "lp_three.mop"
    vertices, flip = answer(model), signs(sz.read(model).senses)
    strategies = [sz.WeightedSum(w) for w in sz.random_weights(3, 200, seed=1)]
    front = sz.sweep(model, strategies, workers=workers)
    best = [(vertices * flip @ strategy.weights).argmin() for strategy in strategies]
    assert (front.status, front.error_bound, front.kind) == ("sample", None, "samples")
    assert_same_points(front.points, vertices[np.unique(best)])
    for strategy, vertex in zip(strategies, best, strict=True):
        (finder,) = (solution for solution in front if strategy in solution.strategies)
        assert finder.efficient and np.allclose(finder.objectives, vertices[vertex])
    front.save(tmp_path / "a.json")
    front.save(tmp_path / "a.csv")
    text = repr(front[0].strategies[0])
    assert sz.load(tmp_path / "a.json")[0].strategies[0] == text
    assert pd.read_csv(tmp_path / "a.csv")["strategy"][0] == text


def test_a_warm_sweep_of_mixed_strategies_equals_single_solves():
    problem = random_program(3, 3, size=6).problem(integer=False)
    strategies = [sz.Tchebycheff(w, normalize="range") for w in sz.random_weights(3, 12, seed=2)]
    strategies += sz.reference_grid(problem, 2) + sz.epsilon_grid(problem, "f1", 3)
    front = sz.sweep(problem, strategies)
    found = {id(strategy): solution for solution in front for strategy in solution.strategies}
    for strategy in strategies:
        alone = sz.solve(problem, strategy)
        assert (id(strategy) in found) == (alone.status == "optimal")
        if id(strategy) in found:
            assert (
                abs(found[id(strategy)].objectives - alone.objectives) <= 1e-6 * front.scale
            ).all()
    assert "infeasible" in front.message


def test_grids_spread_evenly_over_a_line():
    line = sz.Problem.from_matrices(
        np.eye(2), [[1, -1]], 8, lower=[0, -8], upper=[8, 0], sense=["min", "max"]
    )
    for grid in sz.epsilon_grid(line, "f1", 5), sz.reference_grid(line, 4):
        assert np.allclose(sz.sweep(line, grid).points, [[k, k - 8] for k in range(0, 9, 2)])


@pytest.mark.parametrize(("objectives", "divisions"), [(2, 100), (3, 13), (5, 4)])
def test_weight_lattice(objectives, divisions):
    weights = sz.weight_lattice(objectives, divisions)
    assert len(np.unique(weights, axis=0)) == math.comb(divisions + objectives - 1, objectives - 1)
    assert np.allclose(weights.sum(axis=1), 1) and weights.min() == 0


def test_random_weights_are_uniform_on_the_simplex():
    # The corner where one of three weights exceeds 1/2 is a quarter of the triangle.
    assert (sz.random_weights(3, 20_000, seed=0) > 0.5).mean(axis=0) == pytest.approx(
        0.25, abs=0.01
    )
    with pytest.raises(sz.ScalarizeError, match="Ask for fewer"):
        sz.weight_lattice(20, 100)


def test_sweeps_that_end_badly(monkeypatch):
    problem = knapsack(0, 2, 12).problem()
    hopeless = sz.sweep(problem, [sz.EpsilonConstraint("f1", {"f2": 1e6})])
    assert (hopeless.status, len(hopeless)) == ("sample", 0)
    assert (
        sz.sweep(TRAPS / "infeasible_integer.mop", [sz.WeightedSum([1, 1])]).status == "infeasible"
    )
    at_call(monkeypatch, IntegerBackend, 9, fail)
    front = sz.sweep(problem, map(sz.WeightedSum, sz.random_weights(2, 20, seed=0)), workers=1)
    assert front.stop_reason == "solver_failure" and sum(len(s.strategies) for s in front) == 9


@pytest.mark.parametrize("method", ["two_phase", "dominance_cuts", "outer_branching"])
@pytest.mark.parametrize("seed", range(1, 7))
def test_other_methods_find_the_whole_front(method, seed):
    program = random_program(seed, 2, size=7 if method == "two_phase" else 4)
    front = sz.pareto(program.problem(), method)
    assert (front.status, front.method) == ("complete", method)
    assert_same_points(front.points, program.front())


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("seed", range(1, 7))
def test_extreme_supported_points_are_the_unique_optima_of_weighted_sums(seed, objectives):
    program = random_program(seed, objectives, size=5)
    whole = program.front()
    Y = whole / program.units * signs(program.senses)

    def lead(k):
        rivals = np.column_stack([Y[k] - np.delete(Y, k, axis=0), np.ones(len(Y) - 1)])
        bounds = [(0, 1)] * objectives + [(None, 1)]
        return -linprog([0] * objectives + [-1], rivals, np.zeros(len(rivals)), bounds=bounds).fun

    front = sz.pareto(program.problem(), "supported")
    assert (front.status, front.kind, front.error_bound) == ("sample", "supported", None)
    assert_same_points(front.points, whole[[lead(k) > 1e-7 for k in range(len(Y))]])


@pytest.mark.parametrize("seed", range(12))
def test_a_long_linear_sweep_finds_every_optimum(seed, monkeypatch):
    """Degenerate rows of all kinds, and free variables, on the tableau that long sweeps use."""
    rng = np.random.default_rng(seed)
    A = np.vstack([rng.integers(-2, 3, (8, 10)), np.eye(10)[:2]])
    activity = A @ rng.integers(0, 2, 10)
    low, high = activity - rng.integers(0, 3, 10), activity + rng.integers(0, 2, 10)
    C, bounds = rng.integers(-3, 4, (3, 10)), [(None, None)] * 2 + [(0, 2)] * 8
    problem = sz.Problem.from_matrices(C, A, low, high, *np.array(bounds).T)
    answers, minimize = [], Tableau.minimize
    monkeypatch.setattr(Tableau, "minimize", lambda *a: answers.append(minimize(*a)) or answers[-1])
    weights = sz.random_weights(3, 40, seed) + 0.01
    front = sz.sweep(problem, map(sz.WeightedSum, weights))
    direct = [linprog(w @ C, [*A, *-A], [*high, *-low], bounds=bounds).fun for w in weights]
    assert np.allclose((weights @ front.points.T).min(axis=1), direct, atol=1e-8)
    assert sum(found is not None for found in answers) > 25
