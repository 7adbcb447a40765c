"""The options that steer a run: points, bounds, objectives, solver options, logs and gaps."""

import json

import cvxpy as cp
import numpy as np
import pytest

import scalarize as sz
from cli.test_cli import run
from helpers import (
    TESTS,
    assert_same_points,
    knapsack,
    mixture_error,
    random_program,
    signs,
    true_error,
)
from scalarize_models.energy import energy
from scalarize_solvers.libraries.highs import HighsModel


def disc():
    """The front is a quarter of the unit circle."""
    x = cp.Variable(2, name="x")
    return sz.Problem.from_cvxpy([cp.Maximize(x[0]), cp.Maximize(x[1])], [cp.norm(x) <= 1])


def line(**options):
    """The front is the segment from (0, 4) to (4, 0)."""
    return sz.Problem.from_matrices(np.eye(2), [[1, 1]], 4, upper=4, names=["a", "b"], **options)


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("as_table", [False, True], ids=["model", "table"])
def test_so_many_points_of_a_finite_front(objectives, as_table):
    program = knapsack(1, objectives, 14)
    whole, problem = program.front(), program.table() if as_table else program.problem()
    front = sz.pareto(problem, points=6)
    assert (front.status, len(front)) == ("sample", 6) and len(whole) > 6
    assert {*map(tuple, front.points)} <= {*map(tuple, whole)}
    assert true_error(front, whole) <= front.error_bound <= true_error(front, whole) + 1e-3
    assert sz.verify(problem, front)


def test_so_many_points_of_a_circle():
    front = sz.pareto(disc(), points=7)
    angles = np.linspace(0, np.pi / 2, 200)
    error = mixture_error(front, np.c_[np.cos(angles), np.sin(angles)])
    assert len(front) == 7 and error - 1e-6 <= front.error_bound <= error + 1e-3 < 0.02


def test_a_front_with_fewer_points_than_asked_gives_them_all():
    assert len(sz.pareto(line(integer=True), points=9)) == 5


@pytest.mark.parametrize("seed", range(24))
def test_bounds_give_that_part_of_the_front(seed):
    program = random_program(2 * seed + 1, 2 + seed % 2)
    if not len(whole := program.front()):
        return
    worst, flip = whole[len(whole) // 2, 1], signs(program.senses)[1]
    problem = program.table() if seed % 3 == 0 else program.problem()
    front = sz.pareto(problem, bounds={"f2": worst})
    assert_same_points(front.points, whole[whole[:, 1] * flip <= worst * flip])
    assert front.status == "complete" and sz.verify(problem, front)


def test_bounds_are_part_of_the_saved_claim(tmp_path):
    sz.pareto(line(), bounds={"b": 1}).save(file := tmp_path / "front.json")
    saved = json.loads(file.read_text())
    assert sz.load(file).points.tolist() == [[3, 1], [4, 0]] and sz.verify(line(), file)
    file.write_text(json.dumps(saved | {"bounds": {"b": 2}}))
    assert "(2, 2) is missing" in sz.verify(line(), file).faults[0]
    file.write_text(json.dumps(saved | {"bounds": {"b": 0.5}}))
    assert "breaks the bound on 'b'" in sz.verify(line(), file).faults[0]
    assert sz.pareto(line(), bounds={"a": 1, "b": 1}).status == "infeasible"


def test_format_version_2_opens():
    front = sz.load(TESTS / "saved" / "front-2.json")
    assert front.bounds == {"b": 1} and front.points.tolist() == [[3, 1], [4, 0]]
    assert sz.verify(line(), front)


def test_objectives_are_chosen_and_ordered():
    model = energy(6, land=True)
    front = sz.pareto(model, objectives=["land", "cost"])
    assert front.names == ("land", "cost")
    assert sz.verify(model, front, objectives=["land", "cost"])
    assert sz.pareto(line(), objectives=["b", "a"]).names == ("b", "a")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"points": 1}, "`points`"),
        ({"points": 2.5}, "`points`"),
        ({"points": 5, "tolerance": 0.1}, "`points` or a `tolerance`"),
        ({"points": 5, "method": "benson"}, "'benson'"),
        ({"bounds": {"c": 1}}, "'c'"),
        ({"bounds": {"a": np.nan}}, "'a' of `bounds`"),
        ({"bounds": [1, 2]}, "`bounds`"),
        ({"bounds": {"a": 1}, "cone": sz.Cone.from_matrix([[2, 1], [1, 2]])}, "cone"),
        ({"objectives": ["a", "c"]}, "'c'"),
        ({"solver_options": {"thread": 2}}, "Did you mean 'threads'"),
        ({"solver_options": {"presolve": 7}}, "'presolve'"),
        ({"solver_options": {"mip_rel_gap": 0.1}}, "`tolerance`"),
        ({"solver_options": {"primal_feasibility_tolerance": 1e-3}}, "at most 1e-09"),
        ({"solver_options": "threads=2"}, "`solver_options`"),
        ({"verbose": "yes"}, "`verbose`"),
        ({"progress": "bar"}, "`progress`"),
        ({"callback": 3}, "`callback`"),
    ],
)
def test_a_wrong_option_is_named_before_any_solve(options, named, monkeypatch):
    monkeypatch.setattr(HighsModel, "run", None)
    with pytest.raises(sz.ScalarizeError, match=named):
        sz.pareto(line(), **options)


def test_options_reach_highs_and_its_log_is_shown(capsys):
    problem = sz.Problem.from_pyomo(energy(12))
    sz.pareto(problem, tolerance=0.1)
    assert capsys.readouterr() == ("", "")
    sz.pareto(problem, tolerance=0.1, verbose=True, solver_options={"solver": "ipm"})
    assert "interior point" in capsys.readouterr().err.lower()
    limited = sz.pareto(
        problem, solver_options={"simplex_iteration_limit": 1, "ipm_iteration_limit": 1}
    )
    assert limited.stop_reason == "solver_failure" and "limit" in limited.message


def test_options_reach_clarabel():
    with pytest.raises(sz.ScalarizeError, match="'most_steps'"):
        sz.pareto(disc(), solver_options={"most_steps": 3})
    front = sz.pareto(disc(), tolerance=0.1, solver_options={"max_iter": 99})
    assert front.status == "within_tolerance"


@pytest.mark.parametrize("gap", [0, 0.02, 0.3])
def test_a_gap_is_proved(gap, solver):
    program = knapsack(3, 2, 16)
    values = program.values(program.decisions())
    strategies = [sz.WeightedSum(w) for w in ([1, 2], [3, 1])]
    points = [sz.solve(program.problem(), strategies[0], gap=gap, solver=solver)]
    points += sz.sweep(program.problem(), strategies, gap=gap, solver=solver)
    for point in points:
        weights = np.array(point.strategies[0].weights)
        value, best = point.objectives @ weights, (values @ weights).max()
        assert (best - value) / value <= point.gap + 1e-12 <= gap + 2e-12
        assert not point.efficient or point.objectives.tolist() in program.front().tolist()
    with pytest.raises(sz.ScalarizeError, match="`gap`"):
        sz.solve(program.problem(), strategies[0], gap=-1)


def test_the_command_has_the_same_options(tmp_path):
    line(integer=True).save(file := tmp_path / "line.mop")
    options = "--solver", "highs", "--solver-option", "presolve=off", "--verbose", "--json"
    done = run("solve", file, "--bounds", "b=2", "--points", "2", "--no-progress", *options)
    summary = json.loads(done.stdout)
    assert (summary["points"], summary["bounds"]) == (2, {"b": 2}) and "HiGHS" in done.stderr
    done = run(
        "point", file, "--weights", "1,2", "--strategy", "weighted-sum", "--gap", "0.5", *options
    )
    assert json.loads(done.stdout)["gap"] <= 0.5
    for wrong in ("--bounds", "b"), ("--solver-option", "presolve"):
        done = run("solve", file, *wrong)
        assert done.returncode == 2 and wrong[0] in done.stderr
