"""A proof rests on what a solver reports, however its options are spelt."""

import contextlib
import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog, milp

import scalarize as sz
from helpers import pyomo_model
from scalarize_solvers.backend import ContinuousResult, Deadline
from scalarize_solvers.libraries.scip import ScipLp
from scalarize_solvers.nonlinear.backend import StagedBackend
from scalarize_solvers.nonlinear.conic import ConicSolver
from scalarize_solvers.program import Program, SolveStatus

_RNG = np.random.default_rng(3)
ITEMS, SIZES = (_RNG.integers(10, 100, (k, 40)).astype(float) for k in (2, 3))
GAINS, USES = _RNG.random((2, 60)), _RNG.random((25, 60))
MODULES = {"scip": "pyscipopt", "gurobi": "gurobipy", "gurobi_direct": "gurobipy"}


def packing(integer):
    """The problem, and the best sum of its objectives by SciPy."""
    C, A = (ITEMS, SIZES) if integer else (GAINS, USES)
    problem = sz.Problem.from_matrices(C, A, None, A.sum(1) / 4, 0, 1, integer, "max")
    if not integer:
        return problem, -linprog(-C.sum(0), A, A.sum(1) / 4, bounds=(0, 1)).fun
    rows, exact = (A, -np.inf, A.sum(1) / 4), {"mip_rel_gap": 0}
    return problem, -milp(
        -C.sum(0), integrality=1, bounds=(0, 1), constraints=rows, options=exact
    ).fun


@pytest.mark.parametrize(
    ("solver", "integer", "options"),
    [
        ("gurobi", True, {"mip_gap": 0.2}),
        ("gurobi", True, {"M_I_P_Gap_Abs": 300.0}),
        ("gurobi", True, {"cut_off": -1e9}),
        ("gurobi", True, {"SolutionLimit": 1}),
        ("gurobi", False, {"optimalitytol": 1e-2}),
        ("gurobi", False, {"optimality_tol": 1e-2}),
        ("gurobi", False, {"Method": 2, "Crossover": 0, "BarConvTol": 0.1}),
        ("gurobi_direct", False, {"Method": 2, "Crossover": 0, "BarConvTol": 0.1}),
        ("scip", True, {"limits/gap": 0.2}),
        ("scip", True, {"limits/solutions": 1}),
        ("scip", True, {"numerics/epsilon": 1e-3}),
        ("scip", True, {"numerics/dualfeastol": 0.1}),
        ("scipy", True, {"MIP_REL_GAP": 0.2}),
        ("scipy", False, {"method": "highs-ipm", "ipm_optimality_tolerance": 0.1}),
        ("cplex", True, {"mip.tolerances.mipgap": 0.2}),
        ("cplex", True, {"mip.tolerances.absmipgap": 300}),
        ("cplex", True, {"mip.tolerances.objdifference": 300}),
        ("cplex", True, {"mip.tolerances.relobjdifference": 0.2}),
        ("cplex", True, {"mip.tolerances.uppercutoff": -1e9}),
        ("cplex", True, {"mip.limits.solutions": 1}),
        ("cplex", False, {"simplex.tolerances.optimality": 0.1}),
        ("xpress", True, {"miprelstop": 0.2}),
        ("xpress", True, {"MIPRELSTOP": 0.2}),
        ("xpress", True, {"mipabsstop": 300}),
        ("xpress", True, {"miprelcutoff": 0.2}),
        ("xpress", True, {"mipaddcutoff": -300}),
        ("xpress", True, {"mipabscutoff": -1e9}),
        ("xpress", False, {"optimalitytol": 0.1}),
    ],
)
def test_no_option_gives_a_false_optimum(solver, integer, options):
    pytest.importorskip(MODULES.get(solver, solver))
    problem, best = packing(integer)
    plain = sz.solve(problem, sz.WeightedSum([1, 1]), solver=solver)
    assert plain.status == "optimal" and plain.objectives.sum() == pytest.approx(best)
    with contextlib.suppress(sz.ScalarizeError):  # a refusal claims nothing either
        found = sz.solve(problem, sz.WeightedSum([1, 1]), solver=solver, solver_options=options)
        right = found.status == "optimal" and found.objectives.sum() == pytest.approx(
            best, rel=1e-5
        )
        assert right or found.status in ("feasible", "stopped")


@pytest.mark.parametrize("by_file", [False, True])
def test_gurobi_without_crossover_still_gives_the_vertices(by_file, tmp_path, monkeypatch):
    pytest.importorskip("gurobipy")
    options, problem = {"Method": 2, "Crossover": 0}, packing(False)[0]
    if by_file:
        monkeypatch.chdir(tmp_path)
        (tmp_path / "gurobi.env").write_text(
            "Method 2\nCrossover 0\nOptimalityTol 0.01\nCutoff -1e9\n"
        )
    front = sz.pareto(problem, solver="gurobi", solver_options={} if by_file else options)
    assert front.status == "complete" and sz.verify(problem, front)


def test_an_optimum_counts_only_as_far_as_its_bound():
    model = packing(False)[0]._compiled.model

    def with_a_gap(model, cost, near):
        return ContinuousResult(SolveStatus.OPTIMAL, 0 * cost, bound=-1.0)

    result = StagedBackend(model, with_a_gap).solve(Program([-np.ones(2)]))
    assert result.status is SolveStatus.FAILED and "gap" in result.message and not result.bounds


def test_a_subproblem_with_a_known_point_is_never_called_infeasible():
    problem, best = packing(False)
    conic, calls = ConicSolver(Deadline()), itertools.count()

    def wrong_once(model, cost, near):
        return (
            ContinuousResult(SolveStatus.INFEASIBLE)
            if next(calls) == 1
            else conic(model, cost, near)
        )

    backend = StagedBackend(problem._compiled.model, wrong_once)
    first = backend.solve(Program([-np.ones(2)]))
    again = backend.solve(Program([-np.ones(2)], first.y + 1e-9))
    assert again.status is SolveStatus.OPTIMAL and again.y.sum() == pytest.approx(best)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("feasible", [False, True])
@pytest.mark.parametrize(
    "solver",
    ["highs", "scip", "gurobi", "gurobi_direct", "scipy", "appsi_highs", "cplex", "xpress"],
)
def test_infeasible_or_unbounded_is_settled(solver, feasible, integer):
    """x runs off in either case, and y + z cannot be both at least 2 and at most 1."""
    pytest.importorskip(MODULES.get(solver, "highspy" if "highs" in solver else solver))
    rows, sides = [[0, 1, 1], [0, 1, 1], [1, -1, 0]], ([2, None, 0], [None, 1 + 2 * feasible, None])
    problem = sz.Problem.from_matrices([[-1, 0, 0], [0, 1, 0]], rows, *sides, None, None, integer)
    point = sz.solve(problem, sz.WeightedSum([1, 0.5]), solver=solver)
    assert point.status == ("unbounded" if feasible else "infeasible"), point.message


@pytest.mark.parametrize(("atom", "best"), [("entr", 0.0), ("kl_div", 2.2)])
def test_the_exponential_cone_includes_its_face_at_zero(atom, best):
    x = cp.Variable(2, integer=True, bounds=[0, 3])
    first = -cp.entr(x) if atom == "entr" else cp.kl_div(x, np.array([0.2, 2.0]))
    problem = sz.Problem.from_cvxpy([cp.Minimize(cp.sum(first)), cp.Minimize(x[0] + 2 * x[1])])
    found = sz.solve(problem, sz.WeightedSum([1, 1]))
    assert found.status == "optimal" and found.objectives.sum() == pytest.approx(best, abs=1e-4)


def test_entropy_with_a_cardinality_limit():
    """On two entries, the best of entropy plus a linear gain is their log-sum-exp."""
    w, z = cp.Variable(4, nonneg=True), cp.Variable(4, boolean=True)
    goals = [cp.Maximize(cp.sum(cp.entr(w))), cp.Maximize(np.arange(1.0, 5) @ w)]
    problem = sz.Problem.from_cvxpy(goals, [cp.sum(w) == 1, w <= z, cp.sum(z) <= 2])
    found = sz.solve(problem, sz.WeightedSum([1, 1]))
    assert found.status == "optimal"
    assert found.objectives.sum() == pytest.approx(np.logaddexp(3, 4), abs=1e-4)
    front = sz.pareto(problem, tolerance=0.05)
    assert front.error_bound <= 0.05
    assert front.points.max(axis=0) == pytest.approx([np.log(2), 4], abs=0.03)


def portfolio(assets=8, held=3):
    rng = np.random.default_rng(0)
    market = rng.normal(0, 0.03, (200, 1)) * rng.uniform(0.5, 1.5, assets)
    history, mean = market + rng.normal(0, 0.03, (200, assets)), rng.uniform(0.001, 0.01, assets)
    w, z = cp.Variable(assets, name="w"), cp.Variable(assets, boolean=True, name="z")
    goals = [cp.Minimize(cp.quad_form(w, np.cov(history.T))), cp.Maximize(mean @ w)]
    rules = [cp.sum(w) == 1, w >= 0.01 * z, w <= z, cp.sum(z) == held]
    return sz.Problem.from_cvxpy(goals, rules, ["variance", "return"])


@pytest.mark.parametrize(
    "strategy",
    [
        sz.Tchebycheff([1, 1], normalize="range"),
        sz.WeightedSum([1, 1], normalize="range"),
        sz.EpsilonConstraint("return", {"variance": 0.002}),
        sz.Lexicographic(["variance", "return"]),
        sz.PascolettiSerafini([0, 0.01], [1, 1]),
        sz.GoalProgram([sz.Goal("variance", at_most=0.001), sz.Goal("return", at_least=0.009)]),
    ],
    ids=lambda strategy: type(strategy).__name__,
)
def test_a_cardinality_portfolio_under_any_strategy(strategy):
    point = sz.solve(portfolio(), strategy)
    assert point.status == "optimal", point.message
    assert (point.variables["w"] > 0.009).sum() == 3


def test_a_cardinality_portfolio_evolves():
    assert sz.evolve(portfolio(), seed=0, evaluations=10, workers=1).status == "sample"


def test_scip_on_an_lp_gives_way_between_slices(monkeypatch):
    """It holds the interpreter's lock meanwhile, so Ctrl-C and the clock get their turn there."""
    rng, n, slices, run_for = np.random.default_rng(0), 600, [], ScipLp._run_for
    A, C = sparse.random_array((n, n), density=0.03, rng=rng, format="csr"), rng.random((2, n))
    problem = sz.Problem.from_matrices(C, A, None, A.sum(1) / 4, 0, 1, sense="max")
    monkeypatch.setattr("scalarize_solvers.libraries.scip._SLICE", 0.002)
    monkeypatch.setattr(
        ScipLp, "_run_for", lambda *given: slices.append(run_for(*given)) or slices[-1]
    )
    point = sz.solve(problem, sz.WeightedSum([1, 1]), solver="scip")
    assert point.objectives.sum() == pytest.approx(
        -linprog(-C.sum(0), A, A.sum(1) / 4, bounds=(0, 1)).fun
    )
    assert slices[0] is SolveStatus.STOPPED and slices[-1] is SolveStatus.OPTIMAL


def test_the_advice_for_a_zero_target_fits_the_model():
    goals = sz.GoalProgram([sz.Goal("x1", exactly=0)], normalize="percent")
    with pytest.raises(sz.ScalarizeError, match='normalize="range"'):
        sz.solve(packing(False)[0], goals)
    m = pyomo_model(x1=(0, 10))
    with pytest.raises(sz.ScalarizeError, match="Give weights, and leave"):
        sz.solve(m, goals)
