"""The single search, against enumeration and published fronts."""

import numpy as np
import pytest

import scalarize as sz
from helpers import answer, assert_same_points, knapsack, public, random_program, true_error
from scalarize.fronts import choice
from scalarize.fronts.integer import dynamic


@pytest.fixture(autouse=True)
def on_small_models_too(monkeypatch):
    monkeypatch.setattr(choice, "_DYNAMIC_COLUMNS", 0)


@pytest.mark.parametrize("seed", range(90))
def test_random_programs(seed):
    program = random_program(seed, 2 + seed % 3)
    front, whole = sz.pareto(problem := program.problem(), "dynamic"), program.front()
    assert front.status == ("complete" if len(whole) else "infeasible") and front.solves == 0
    if len(whole):
        assert_same_points(front.points, whole)
        assert seed % 8 or len(whole) > 40 or sz.verify(problem, front)


@pytest.mark.parametrize("name", ["kp3_n20", "kp5_n20"])
def test_it_goes_first_on_a_knapsack_with_many_objectives(name):
    front = sz.pareto(file := public(f"integer/{name}.mop"))
    assert (front.method, front.status) == ("dynamic", "complete")
    assert_same_points(front.points, answer(file))


@pytest.mark.parametrize(("limit", "value"), [("_MOST_STATES", 50), ("_HEAD_START", -1)])
def test_zones_takes_over_or_takes_turns(limit, value, monkeypatch):
    monkeypatch.setattr(dynamic, limit, value)
    front = sz.pareto((program := knapsack(0, 3, 13)).problem())
    assert front.status == "complete" and {*front.stages.method} == {"dynamic", "zones"}
    assert_same_points(front.points, program.front())


def test_a_run_stopped_in_the_race_is_true(monkeypatch):
    monkeypatch.setattr(dynamic, "_HEAD_START", -1)
    program = knapsack(1, 3, 13)
    front = sz.pareto(program.problem(), callback=lambda now: len(now.points) > 8, workers=1)
    assert front.status == "stopped" and true_error(front, program.front()) <= front.error_bound


def test_many_rows_are_refused():
    problem = sz.Problem.from_matrices(np.eye(2), np.ones((7, 2)), None, 3, 0, 3, True)
    with pytest.raises(sz.ScalarizeError, match="at most 6 inequalities"):
        sz.pareto(problem, "dynamic")
