"""Tolerances in own units, refining and starts, against formulas and SciPy's LP solver."""

import numpy as np
import pytest

import scalarize as sz
from fronts.linear.test_benders import assert_true, optima
from helpers import assert_same_points, dense_lp, knapsack
from studies.test_by_hand import convex_staircase, plants, worst_gap


def test_a_stretched_range_is_said_and_amounts_are_reported():
    problem, price = convex_staircase()
    front = sz.pareto(problem, tolerance=0.01)
    assert worst_gap(front, price) > 100 and "stretches a range" in front.message
    assert "stretches" not in sz.pareto(dense_lp(2, 20, 40), tolerance=0.01).message
    front = sz.pareto(problem, tolerance={"cost": 5})
    assert "in 'cost' and 0 in 'co2'" in front.message and sz.verify(problem, front)


@pytest.mark.parametrize("amounts", [(40, 30), (40, 0)])
@pytest.mark.parametrize("method", [None, "boxes"])
def test_amounts_on_an_integer_model(method, amounts):
    program = knapsack(3, 2, 14)
    front = sz.pareto(
        program.problem(), method, tolerance=dict(zip(("f1", "f2"), amounts, strict=True))
    )
    assert (front.points + amounts >= program.front()[:, None]).all(axis=2).any(axis=1).all()
    assert (front.status == "complete") == (0 in amounts) and sz.verify(program.problem(), front)


def test_amounts_on_three_linear_objectives():
    problem, amounts = dense_lp(3, 10, 20), np.array([0.2, 0.05, 0.4])
    front = sz.pareto(problem, tolerance=dict(zip(problem.names, amounts, strict=True)))
    loose = front.__class__(**{**vars(front), "scale": amounts, "error_bound": 1.0})
    assert_true(problem, loose, optima(problem, front.scale))
    with pytest.raises(sz.ScalarizeError, match="Unknown objective 'f9'"):
        sz.pareto(problem, tolerance={"f9": 1})


@pytest.mark.parametrize("seed", range(6))
def test_refining_a_saved_front(seed, tmp_path):
    problem = dense_lp(2, 30, 60, seed)
    (coarse := sz.pareto(problem, tolerance=0.01)).save(file := tmp_path / "front.json")
    tolerance = [0.001, None][seed % 2]
    fine, afresh = (
        sz.load(file).refine(problem, tolerance=tolerance),
        sz.pareto(problem, tolerance=tolerance),
    )
    assert fine.status == afresh.status and fine.solves - coarse.solves < afresh.solves
    assert_true(problem, fine, optima(problem, fine.scale))
    cap = coarse.points[:, 1].mean()
    part = coarse.refine(bounds={"f2": cap})
    assert_same_points(part.points, sz.pareto(problem, bounds={"f2": cap}).points, 1e-7)
    assert part.refine(bounds={"f2": cap + 1}).bounds == {"f2": cap}


def test_proofs_are_not_carried_to_other_data(tmp_path):
    sz.pareto(plants(45), tolerance=0.2).save(file := tmp_path / "front.json")
    front = sz.load(file).refine(plants(30))
    assert_same_points(front.points, [(220, 8.8), (280, 5.2), (340, 3.2), (460, 0.8)])


def test_a_start_saves_solves_on_an_lp():
    whole = sz.pareto(problem := dense_lp(2, 30, 60))
    again = sz.pareto(problem, start=whole)
    assert again.solves < 0.7 * whole.solves
    assert_same_points(again.points, whole.points, 1e-7)
    other = dense_lp(2, 30, 60, 1)
    assert_true(other, stale := sz.pareto(other, start=whole), optima(other, stale.scale))


def test_a_checkpoint_resumes_under_a_tighter_tolerance(tmp_path):
    problem, options = dense_lp(2, 30, 60), {"checkpoint": tmp_path / "run.ckpt"}
    coarse = sz.pareto(problem, tolerance=0.01, **options)
    fine = sz.pareto(problem, tolerance=0.001, **options)
    assert fine.solves == sz.pareto(problem, tolerance=0.001).solves - coarse.solves
    assert_true(problem, fine, optima(problem, fine.scale))


def test_the_best_value_beside_another_bound():
    assert (
        "within the bound on 'cost' is 5.2"
        in sz.pareto(plants(), bounds={"cost": 280, "co2": 4}).message
    )
    offers = sz.Problem.from_table([[1, 5], [2, 3]], sense=["min", "max"])
    assert "reached is 5" in sz.pareto(offers, bounds={"f2": 6}).message
