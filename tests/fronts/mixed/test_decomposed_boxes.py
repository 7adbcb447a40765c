"""Large LPs with a few binaries, against SciPy's LP optima for each choice of those."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import scalarize as sz
from fronts.linear.test_benders import two_stage
from fronts.mixed.test_boxes import miss
from scalarize.fronts.mixed.boxes import decomposed, enclosure
from scalarize.problem.problem import compiled_form


@pytest.fixture(autouse=True)
def every_model_is_large(monkeypatch):
    monkeypatch.setattr(decomposed, "LEAST_ROWS", 0)


def with_fixed_charges(seed):
    """Two binaries, each at a price, allow a first-stage column its upper range. The problem, and
    points of each choice's own front."""
    compiled, rng = compiled_form(two_stage(seed)), np.random.default_rng(seed)
    model, width = compiled.model, len(compiled.model.lower)
    shut = (1.9, 1) if seed % 3 else (0, -1)  # which can make a choice infeasible
    gates = np.hstack([np.eye(2, width), -np.diag([9, 6])])
    A = np.vstack([np.pad(model.rows.toarray(), ((0, 0), (0, 2))), gates, np.ones(width + 2)])
    sides = (
        np.append(model.row_lower, [-np.inf, -np.inf, 0]),
        np.append(model.row_upper, [*shut, 300]),
    )
    C = np.hstack([model.outcomes, rng.integers(-5, 15, (2, 2))])
    points = []
    for choice, share in itertools.product(np.ndindex(2, 2), np.linspace(0, 1, 15)):
        box = Bounds(np.append(model.lower, choice), np.append(model.upper, choice))
        result = milp([share, 1 - share] @ C, constraints=LinearConstraint(A, *sides), bounds=box)
        points += [C @ result.x] if result.success else []
    bounds = np.append(model.lower, [0, 0]), np.append(model.upper, [1, 1])
    return sz.Problem.from_matrices(C, A, *sides, *bounds, np.arange(width + 2) >= width), points


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_holds_for_every_choice(seed):
    problem, points = with_fixed_charges(seed)
    front = sz.pareto(problem, "boxes", tolerance=0.02, workers=1 + seed % 2)
    assert (front.method, front.status) == ("boxes", "within_tolerance")
    assert miss(front, np.array(points)) - 1e-6 <= front.error_bound <= 0.02
    assert (front.ideal_bound <= np.min(points, axis=0) + 1e-6 * front.scale).all()
    assert sz.verify(problem, front)


@pytest.mark.parametrize("solves", [5, 20, 200, 260])
def test_a_stopped_run_claims_nothing_of_choices_that_it_has_not_reached(solves):
    problem, points = with_fixed_charges(1)
    front = sz.pareto(
        problem, "boxes", tolerance=0.002, workers=1, callback=lambda seen: seen.solves >= solves
    )
    assert (front.status, front.error_bound is None) == ("stopped", solves < 100)
    assert solves < 100 or miss(front, np.array(points)) <= front.error_bound + 1e-6


def test_no_whole_lp_is_needed(monkeypatch):
    monkeypatch.delattr(enclosure.Enclosure, "begin")
    assert sz.pareto(with_fixed_charges(1)[0], "boxes", tolerance=0.05).error_bound <= 0.05
