"""Solvers that the user names: through their own libraries, through cvxpy, and through Pyomo."""

import itertools

import numpy as np
import pytest

import scalarize as sz
from fronts.nonlinear.test_adaptive import square_root_in_pyomo
from helpers import TRAPS, answer, assert_same_points, gaps_of, library, mixture_error
from scalarize_models.markowitz import market, markowitz


def least_variance_of_pairs(level):
    """For two assets the variance is a parabola in the share of one, so clip its lowest point."""
    (mean, S), best = market(8), np.inf
    for i, j in itertools.permutations(range(8), 2):
        if mean[i] > mean[j] and mean[i] >= level:
            lowest = (S[j, j] - S[i, j]) / (S[i, i] + S[j, j] - 2 * S[i, j])
            a = np.clip(lowest, max(0, (level - mean[j]) / (mean[i] - mean[j])), 1)
            best = min(best, a * a * S[i, i] + 2 * a * (1 - a) * S[i, j] + (1 - a) ** 2 * S[j, j])
    return best


@pytest.mark.slow
def test_scip_on_a_portfolio_of_two_assets():
    problem = sz.Problem.from_cvxpy(*markowitz(8, most=2))
    front = sz.pareto(problem, sz.AdaptiveEpsilon(spacing=0.015), solver="scip")
    assert front.status == "sample" and len(front) >= 5
    for solution in front:
        variance, level = solution.objectives
        assert (solution.variables["share"] > 1e-6).sum() <= 2
        assert variance == pytest.approx(least_variance_of_pairs(level - 1e-9), rel=1e-4)
    point = sz.solve(problem, sz.EpsilonConstraint("variance", {"return": 0.07}), solver="SCIP")
    assert point.status == "optimal"
    assert point.objectives[0] == pytest.approx(least_variance_of_pairs(0.07), rel=1e-4)


@pytest.fixture(params=["scip", "gurobi", "cplex", "xpress"])
def exact(request):
    pytest.importorskip(
        {"scip": "pyscipopt", "gurobi": "gurobipy"}.get(request.param, request.param)
    )
    return request.param


@pytest.mark.parametrize(
    "trap", ["weak_ties", "mip_gap", "constant_terms", "mixed_segments", "big_coefficients"]
)
def test_integer_traps(exact, trap):
    front = sz.pareto(TRAPS / f"{trap}.mop", solver=exact)
    assert front.status == "complete"
    assert_same_points(front.points, answer(TRAPS / f"{trap}.mop")[:, : len(front.names)], 1e-6)


@pytest.mark.parametrize(
    ("trap", "status"),
    [
        ("infeasible_integer", "infeasible"),
        ("unbounded_objective", "unbounded"),
        ("time_limit", "stopped"),
    ],
)
def test_runs_without_a_whole_front(exact, trap, status):
    limit = 0.5 if status == "stopped" else None
    assert sz.pareto(TRAPS / f"{trap}.mop", solver=exact, time_limit=limit).status == status


@pytest.mark.parametrize(
    ("solver", "option", "banner"),
    [("scip", "limits/nodes", "SCIP Status"), ("gurobi", "NodeLimit", "Gurobi Optimizer")],
)
def test_options_and_logs(solver, option, banner, capfd):
    pytest.importorskip("gurobipy")
    model = TRAPS / "weak_ties.mop"
    assert (
        sz.pareto(model, solver=solver, solver_options={option: 10**6}, verbose=True).status
        == "complete"
    )
    assert banner in "".join(capfd.readouterr())
    with pytest.raises(sz.ScalarizeError, match="no_such"):
        sz.pareto(model, solver=solver, solver_options={"no_such": 1})


def test_a_licence_error_is_in_the_solvers_words():
    gurobipy = pytest.importorskip("gurobipy")
    (own := gurobipy.Model()).addVars(2500)
    try:
        own.optimize()
    except gurobipy.GurobiError as error:
        problem = sz.Problem.from_matrices(
            np.random.default_rng(0).random((2, 2500)), np.ones((1, 2500)), 1
        )
        assert str(error) in sz.pareto(problem, solver="gurobi").message
    else:
        pytest.skip("this licence has no size limit")


def test_a_solver_with_an_unknown_gap_proves_nothing(monkeypatch):
    monkeypatch.setattr("scalarize_solvers.nonlinear.cvxpy_solver._CLOSE_THE_GAP", ())
    front = sz.pareto(TRAPS / "weak_ties.mop", solver="scipy")
    assert (front.status, front.error_bound, front[0].efficient) == ("sample", None, False)


def test_pounce_on_the_square_root_example():
    front = sz.pareto(square_root_in_pyomo(), sz.AdaptiveEpsilon(spacing=0.2), solver="pounce")
    assert len(front) == 15 and "local" in front.message
    assert gaps_of(front)[1:] == pytest.approx(0.2, rel=0.15)
    point = sz.solve(
        square_root_in_pyomo(), sz.EpsilonConstraint("f2", {"f1": 1.5}), solver="pounce"
    )
    assert point.tradeoffs[1, 0] == pytest.approx(-2.3666, abs=1e-3)


@pytest.mark.parametrize("solver", ["pounce", "osqp", "scs"])
def test_other_solvers_bound_a_convex_front(solver):
    front = sz.pareto(library("schaffer"), solver=solver, tolerance=0.02)
    assert front.status == "within_tolerance" and front.error_bound <= 0.02
    assert np.sqrt(front.points).sum(axis=1) == pytest.approx(2, abs=1e-4)


def test_an_interior_point_solver_does_not_prove_an_lp_complete():
    front = sz.pareto(TRAPS / "lp_flat_ends.mop", solver="clarabel", tolerance=1e-4)
    assert front.status == "within_tolerance"
    assert mixture_error(front, answer(TRAPS / "lp_flat_ends.mop")) <= front.error_bound <= 1e-4


@pytest.mark.parametrize(
    ("model", "solver", "cause"),
    [
        ("schaffer", "no_such", "neither cvxpy nor Pyomo"),
        ("schaffer", "highs", "Use 'clarabel'"),
        ("srn", "clarabel", "not for this nonlinear model. Use 'pounce'"),
        ("winston", "pounce", "not for this conic model. Use 'clarabel'"),
        ("project_selection", "clarabel", "does not take|not for"),
        ("project_selection", "pounce", "does not take|not for"),
    ],
)
def test_a_solver_that_does_not_fit_says_what_to_do(model, solver, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.pareto(library(model), solver=solver)


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setattr("scalarize_solvers.nonlinear.pyomo_solver.find_solver", lambda name: None)
    monkeypatch.setattr("scalarize_solvers.nonlinear.cvxpy_solver.installed", lambda name: ())
    with pytest.raises(sz.ScalarizeError, match=r"pip install \"scalarize\[gurobi\]\""):
        sz.pareto(library("schaffer"), solver="gurobi")
