"""A fault anywhere between the user's model and a result must not come out as a claim."""

import shutil
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import TESTS, assert_same_points, knapsack
from problem.frontends.test_pyomo import small_model
from scalarize.problem.frontends import from_cvxpy, from_pyomo
from scalarize.problem.presolve import scaling
from verifying.test_verify import edited


def loosen_the_scaled_rows(monkeypatch, share):
    real = scaling._with_scaled_rows

    def loosened(*arguments):
        model, units = real(*arguments)
        return replace(model, row_upper=model.row_upper * (1 + share)), units

    monkeypatch.setattr(scaling, "_with_scaled_rows", loosened)


@pytest.mark.parametrize("integer", [True, False, np.arange(8) < 5], ids=["integer", "lp", "mixed"])
def test_a_decision_that_misses_a_row_is_repaired_or_dropped(integer, monkeypatch):
    program = knapsack(1, 2, 8)
    problem, strategy = program.problem(integer), sz.WeightedSum([1, 1])
    loosen_the_scaled_rows(monkeypatch, 0.5)
    front, swept, point = (
        sz.pareto(problem),
        sz.sweep(problem, [strategy]),
        sz.solve(problem, strategy),
    )
    assert (front.status, front.stop_reason, point.gap) == ("stopped", "solver_failure", None)
    assert front.error_bound is front.ideal is front.nadir is None
    assert point.status == ("stopped" if len(swept) == 0 else "feasible")
    assert len(front) or integer is not False
    for each in [*front, *swept, *[point] * len(swept)]:
        x = np.array(list(each.variables.values()))
        assert program.A @ x <= program.row_upper + 1e-9 and not each.efficient
        assert np.allclose(program.values(x), each.objectives)


def test_a_repair_that_hardly_moves_a_point_keeps_the_claim(monkeypatch):
    """The second row has a speck of a term, so a small change in x2 mends a large miss."""
    problem = sz.Problem.from_matrices(
        [[1, 0, 1e-9], [0, 1, 0]], [[-1, -1, 0], [0, 0, -1]], None, [-1, -1]
    )
    loosen_the_scaled_rows(monkeypatch, np.array([0, -1e-3]))
    front = sz.pareto(problem)
    assert front.status == "complete" and [p.variables["x3"] for p in front] == pytest.approx(
        [1, 1]
    )


def test_verify_shares_no_fault_with_the_scaling(monkeypatch):
    problem = knapsack(1, 2, 8).problem()
    loosen_the_scaled_rows(monkeypatch, -0.2)
    assert "is missing" in str(sz.verify(problem, sz.pareto(problem)))


def with_a_lost_pyomo_term(monkeypatch):
    real = from_pyomo.generate_standard_repn

    def terms(expression, **options):
        found = real(expression, **options)
        if found.linear_coefs == (1, 1, 1):  # the constraint's
            found.linear_coefs = (2, *found.linear_coefs[1:])
        return found

    monkeypatch.setattr(from_pyomo, "generate_standard_repn", terms)


def test_a_wrong_pyomo_compile_is_refused_and_else_found_by_verify(monkeypatch):
    with_a_lost_pyomo_term(monkeypatch)
    with pytest.raises(sz.ScalarizeError, match="'limit' does not give"):
        sz.pareto(small_model())
    monkeypatch.setattr(from_pyomo, "check_matrices", lambda *_: None)
    assert "is missing" in str(sz.verify(small_model(), sz.pareto(small_model())))


@pytest.mark.parametrize("integer", [False, True])
def test_a_wrong_cvxpy_compile_is_refused_and_else_found_by_verify(integer, monkeypatch):
    x = cp.Variable(2, name="x", integer=integer)
    model = [cp.Maximize(x[0]), cp.Maximize(x[1])], [x >= 0, cp.sum(x) <= 4]
    real = from_cvxpy.matrices_of

    def halved(*arguments, **options):
        found = real(*arguments, **options)
        return replace(found, model=replace(found.model, row_upper=found.model.row_upper / 2))

    monkeypatch.setattr(from_cvxpy, "matrices_of", halved)
    with pytest.raises(sz.ScalarizeError, match="do not agree with constraint 2"):
        sz.Problem.from_cvxpy(*model)
    monkeypatch.setattr(from_cvxpy, "disagreement", lambda *_: None)
    problem = sz.Problem.from_cvxpy(*model)
    assert "is missing" in str(sz.verify(problem, sz.pareto(problem))) and x.value is None


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_false_bound_shows_at_the_probes_alone(monkeypatch):
    monkeypatch.setattr(from_cvxpy, "has_false_bounds", lambda *_: False)
    b = cp.Variable(1)
    margins = cp.multiply(np.array([1.0, -1.0]), np.array([[1.0], [-1.0]]) @ b)
    objectives = [cp.Minimize(cp.sum(cp.pos(1 - margins))), cp.Minimize(cp.norm1(b))]
    assert_same_points(sz.pareto(sz.Problem.from_cvxpy(objectives, [])).points, [[0, 1], [2, 0]])


def test_a_problem_is_verified_as_it_was_compiled():
    model, x, most = small_model(), cp.Variable(2), cp.Parameter(value=2.0)
    problems = (
        sz.Problem.from_pyomo(model),
        sz.Problem.from_cvxpy([cp.Maximize(x[0]), cp.Maximize(x[1])], [cp.norm(x) <= most]),
    )
    model.later, most.value = pyo.Constraint(expr=model.x[0] == 0), 1.0
    assert all(sz.verify(problem, sz.pareto(problem)) for problem in problems) and most.value == 1


@pytest.mark.parametrize("name", ["sosno", "my_solver_hint"])
def test_a_suffix_that_may_change_the_model_is_named(name):
    model = small_model()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    model.dual[model.limit] = 0
    model.add_component(name, suffix := pyo.Suffix(direction=pyo.Suffix.EXPORT))
    suffix[model.x[0]] = 1
    with pytest.raises(sz.ScalarizeError, match=name):
        sz.pareto(model)
    suffix.deactivate()
    assert sz.pareto(model).status == "complete"


@pytest.mark.parametrize("tool", ["pyomo", "cvxpy", "lp"])
def test_a_constant_beside_the_prices_loses_no_cent(tool, tmp_path):
    if tool == "pyomo":
        source = m = pyo.ConcreteModel()
        m.x = pyo.Var([0, 1], domain=pyo.Binary)
        m.budget = pyo.Constraint(
            expr=49999000.10 + 600.13 * m.x[0] + 400.07 * m.x[1] <= 50000000.30
        )
        m.a, m.b = pyo.Objective(expr=-m.x[0]), pyo.Objective(expr=-m.x[1])
    elif tool == "cvxpy":
        x = cp.Variable(2, boolean=True)
        rule = 49999000.10 + np.array([600.13, 400.07]) @ x <= 50000000.30
        source = sz.Problem.from_cvxpy([cp.Minimize(-x[0]), cp.Minimize(-x[1])], [rule])
    else:
        rule = "49999000.10 + 600.13 x + 400.07 y <= 50000000.30"
        (source := tmp_path / "a.lp").write_text(
            f"min\n a: - x\n b: - y\nst\n {rule}\nbinary\n x y\nend"
        )
    assert (front := sz.pareto(source)).points.tolist() == [[-1, -1]] and sz.verify(source, front)


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("tolerance", [None, 0.2])
@pytest.mark.parametrize("key", ["ideal", "nadir"])
@pytest.mark.parametrize("change", [-5, 5])
def test_verify_checks_the_ideal_point_and_the_nadir(integer, tolerance, key, change, tmp_path):
    problem = knapsack(0, 2, 12).problem(integer)
    front = sz.pareto(problem, tolerance=tolerance)

    def move(document):
        document[key][0] += change
        document["ideal_bound"] = document["ideal"]

    assert sz.verify(problem, front) and key in str(
        sz.verify(problem, edited(front, tmp_path, move))
    )


@pytest.mark.parametrize("integer", [True, False])
def test_verify_checks_each_point_that_is_called_efficient(integer, tmp_path):
    problem = knapsack(0, 2, 12).problem(integer)
    front = sz.sweep(problem, [sz.WeightedSum([1, 1])])

    def empty(document):
        document["points"], document["decisions"] = [[0, 0]], [[0] * 12]

    assert sz.verify(problem, front)
    assert "Point 0, (0, 0), is dominated" in str(
        sz.verify(problem, edited(front, tmp_path, empty))
    )


def test_a_mixed_checkpoint_from_another_scaling_gives_its_front_before_any_solve(
    tmp_path, monkeypatch
):
    """The sample was saved by the first release. Its integer values are what carries over."""
    from scalarize.fronts.mixed import segments

    problem = knapsack(3, 2, 12).problem(np.arange(12) < 9)
    whole = sz.pareto(problem)
    monkeypatch.setattr(segments._SegmentSearch, "propose", lambda _: None)
    file = shutil.copy(TESTS / "saved" / "checkpoint-1-mixed.db", tmp_path)
    assert len(sz.pareto(problem)) < len(whole)
    assert_same_points(sz.pareto(problem, checkpoint=file).points, whole.points, 1e-6)


def test_an_lp_checkpoint_from_another_scaling_replays(tmp_path):
    """The sample was saved by the first release, which gave x2 a unit far beyond its bound."""
    problem = sz.Problem.from_matrices(
        [[1, 0, 3], [0, -1, -1]], [[1e3, 1e-3, -1e3]], 0, upper=[9, 2, 5]
    )
    file = shutil.copy(TESTS / "saved" / "checkpoint-1-linear.db", tmp_path)
    front = sz.pareto(problem, checkpoint=file)
    assert front.solves == 0
    assert_same_points(front.points, [[0, -2], [6e-6, -2 - 2e-6], [20 - 2e-6, -7]])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("shape", ["cvar", "largest", "indicator"])
def test_atoms_that_cvxpy_evaluates_or_bounds_in_odd_ways(shape):
    rng, x = np.random.default_rng(0), cp.Variable(4)
    r = rng.normal(size=(5, 4)) @ x - rng.normal(size=5)
    cost = {
        "cvar": cp.cvar(r, 0.6),
        "largest": cp.sum_largest(r, 2),
        "indicator": cp.transforms.indicator([x <= 1]) - cp.sum(x),
    }[shape]
    model = [cp.Minimize(cost), cp.Minimize(cp.norm1(x))], [cp.abs(x) <= 4, cp.cumsum(x) <= 9]
    for _ in range(2):  # the second time, x has a value
        front = sz.pareto(problem := sz.Problem.from_cvxpy(*model), tolerance=0.05)
        front[-1].load()
        assert front.points[-1] == pytest.approx([cost.value, 0]) and sz.verify(problem, front)
