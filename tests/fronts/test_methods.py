"""Every method's and solver's record, against problems whose fronts follow from a formula."""

import itertools

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from scalarize.fronts.choice import usual_method
from scalarize.fronts.method import ProblemClass, Traits
from scalarize.fronts.registry import METHODS
from scalarize.problem.problem import compiled_form
from scalarize.run.objective_map import ObjectiveMap
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.registry import SOLVERS, records_named
from scalarize_solvers.user_options import WithOptions

SHARES = np.linspace(0, 1, 101)[:, None]


def table():
    return sz.Problem.from_table([[0, 4], [3, 3], [4, 4], [4, 0]]), [[0, 4], [3, 3], [4, 0]]


def simplex(count, integer):
    """The entries of x add up to at least 3. Thirty rows make the first a dense column."""
    rows = np.vstack(
        [np.pad(np.ones(count), (0, 30)), np.hstack([np.eye(count)[[0] * 30], np.eye(30)])]
    )
    lower, flags = [3] + [0] * 30, np.pad(integer, (0, 30))
    problem = sz.Problem.from_matrices(np.eye(count, count + 30), rows, lower, None, 0, 3, flags)
    return problem, [x for x in itertools.product(range(4), repeat=count) if sum(x) == 3]


def parabola(whole=False):
    x, values = cp.Variable(integer=whole), np.arange(4)[:, None] if whole else 3 * SHARES
    objectives = [cp.Minimize(cp.square(x)), cp.Minimize(-x)]
    return sz.Problem.from_cvxpy(objectives, [x >= 0, x <= 3]), np.hstack([values**2, -values])


def arc():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.a, m.b = pyo.Objective(expr=m.x), pyo.Objective(expr=pyo.cos(m.x))
    return sz.Problem.from_pyomo(m), np.hstack([SHARES, np.cos(SHARES)])


CASES = {
    "table": table,
    "linear": lambda: simplex(2, [False] * 2),
    "linear, three objectives": lambda: simplex(3, [False] * 3),
    "integer": lambda: simplex(2, [True] * 2),
    "integer, three objectives": lambda: simplex(3, [True] * 3),
    "integer, one row": lambda: (
        sz.Problem.from_matrices(np.eye(2), [[1, 1]], 2, None, 0, 2, True),
        [[0, 2], [1, 1], [2, 0]],
    ),
    "mixed": lambda: mixed(),
    "convex": parabola,
    "convex with integers": lambda: parabola(whole=True),
    "nonconvex": arc,
}


def mixed():
    """x + y ≥ 3 for a cost z of 0, and x + y ≥ 2 for a cost of 2 in the first objective."""
    problem = sz.Problem.from_matrices(
        [[1, 0, 2], [0, 1, 0]], [[1, 1, 1]], 3, None, 0, [3, 3, 1], [False, False, True]
    )
    return problem, np.hstack([3 * SHARES, 3 - 3 * SHARES])


def traits_of(problem):
    return Traits.of(ObjectiveMap.of(compiled_form(problem), None, transform=False), None)


def assert_true(problem, front, true):
    """No true point beats a listed one, the ends are reached, and all claims are proved again."""
    true, slack = np.array(true), 1e-4 + (front.error_bound or 0) * front.scale
    assert not (true[:, None] < front.points - slack).all(axis=2).any()
    assert (front.points.min(axis=0) <= true.min(axis=0) + slack).all()
    if front.status == "complete" and front.kind == "points":
        assert sorted(front.points.tolist()) == sorted(true.tolist())
    assert sz.verify(problem, front)


def test_the_cases_cover_every_class_and_method():
    traits = [traits_of(make()[0]) for make in CASES.values()]
    assert {each.problem_class for each in traits} == set(ProblemClass)
    assert all(any(map(method.takes, traits)) for method in METHODS)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_a_method_does_what_its_record_says(method, case):
    problem, true = CASES[case]()
    traits = traits_of(problem)
    if not method.takes(traits):
        with pytest.raises(sz.ScalarizeError, match=f"Use '{usual_method(traits).name}'"):
            sz.pareto(problem, method.name)
        return
    front = sz.pareto(problem, method.name, workers=1)
    sampled = method.name == "zones" and not traits.finite
    sampled |= traits.problem_class is ProblemClass.CONVEX_INTEGER and not traits.on_integers
    assert (front.status == "complete") == (method.complete and not sampled), front.message
    assert_true(problem, front, true)
    if method.takes_tolerance:
        assert sz.pareto(problem, method.name, tolerance=0.1).error_bound <= 0.1
    else:
        with pytest.raises(sz.ScalarizeError, match="tolerance"):
            sz.pareto(problem, method.name, tolerance=0.1)


def pairs(records, suits):
    """Each record with each case for which `suits` says so, by what the record declares."""
    traits = {case: traits_of(make()[0]) for case, make in CASES.items() if case != "table"}
    return [
        pytest.param(record, case, id=f"{record.name}-{case}")
        for record in records
        for case in traits
        if suits(record, traits[case])
    ]


def solver_takes(solver, traits):
    whole = solver.continuous or traits.on_integers
    return whole and solver.takes(traits.objective_map.problem.model)


def no_record_takes(solver, traits):
    """cvxpy may have a route of the same name to the solver, for continuous convex models."""
    named = (each for each in SOLVERS if each.name == solver.name)
    hard = traits.model.integer.any() or traits.problem_class is ProblemClass.NONCONVEX
    return hard and not any(solver_takes(each, traits) for each in named)


@pytest.mark.parametrize(("solver", "case"), pairs(SOLVERS, solver_takes))
def test_a_solver_does_what_its_record_says(solver, case):
    if solver.extra:
        pytest.importorskip(solver.extra[0])
    problem, true = CASES[case]()
    front = sz.pareto(problem, solver=solver.name, workers=1)
    assert (front.error_bound is not None) == solver.proves(compiled_form(problem).model)
    assert_true(problem, front, true)


@pytest.mark.parametrize(("solver", "case"), pairs(SOLVERS, no_record_takes))
def test_a_solver_refuses_the_rest(solver, case):
    problem = CASES[case]()[0]
    routes = (each for each in records_named(solver.name) if each.continuous)
    if any(each.takes(compiled_form(problem).model) for each in routes):
        pytest.skip("cvxpy or Pyomo has a route to this solver")
    with pytest.raises(
        sz.ScalarizeError, match=f"'{solver.name}' .* (Use '|not installed)|whole values"
    ):
        sz.pareto(problem, solver=solver.name)


def assert_true_whenever_a_call_fails(monkeypatch, case, **options):
    problem, true = CASES[case]()
    real, true, hit = WithOptions.solve, np.array(true), 0
    for k in 0, 1, 2, 4, 9:
        calls = itertools.count()

        def failing(self, request, k=k, calls=calls):
            broken = next(calls) == k
            return SolveResult(SolveStatus.FAILED, message="no") if broken else real(self, request)

        monkeypatch.setattr(WithOptions, "solve", failing)
        front = sz.pareto(problem, workers=1, **options)
        monkeypatch.setattr(WithOptions, "solve", real)
        hit += next(calls) > k
        assert front.status not in ("infeasible", "unbounded") and sz.verify(problem, front), k
        if front.status == "stopped":
            assert front.stop_reason == front.stages.ended.iloc[-1] == "solver_failure"
        else:
            assert_true(problem, front, true)
    assert hit or options.get("method") == "dynamic"  # it makes no solves


@pytest.mark.parametrize(("method", "case"), pairs(METHODS, lambda m, traits: m.takes(traits)))
def test_a_method_claims_nothing_false_if_call_k_fails(method, case, monkeypatch):
    assert_true_whenever_a_call_fails(monkeypatch, case, method=method.name)


@pytest.mark.parametrize(("solver", "case"), pairs(SOLVERS[1:], solver_takes))
def test_nor_does_a_solver(solver, case, monkeypatch):
    if solver.extra:
        pytest.importorskip(solver.extra[0])
    assert_true_whenever_a_call_fails(monkeypatch, case, solver=solver.name)


@pytest.mark.parametrize(
    "case", [name for name in CASES if "linear" in name or name[:5] in ("integ", "mixed")]
)
@pytest.mark.parametrize(
    "solver", [each for each in SOLVERS if each.library], ids=lambda each: each.name
)
def test_a_warm_solver_has_every_method_that_highs_has(solver, case):
    if solver.extra:
        pytest.importorskip(solver.extra[0])
    problem, true = CASES[case]()
    for method in (each for each in METHODS if each.takes(traits_of(problem))):
        front = sz.pareto(problem, method.name, solver=solver.name, workers=2)
        assert front.status == sz.pareto(problem, method.name).status, method.name
        assert_true(problem, front, true)
