import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import scalarize as sz
from helpers import TESTS, TRAPS, answer, assert_same_points, knapsack


def line(**options):
    return sz.pareto(sz.Problem.from_matrices(np.eye(2), [[1, 1]], 2, integer=True, **options))


FRONTS = {
    "arrays": lambda: sz.pareto(TRAPS / "cvxpy_mixed_senses.py"),
    "tiny": lambda: sz.pareto(TRAPS / "tiny_units.mop"),
    "empty": lambda: sz.pareto(TRAPS / "infeasible_integer.mop"),
    "single": lambda: sz.pareto(TRAPS / "single_point.mop"),
    "endless": lambda: sz.pareto(
        sz.Problem.from_matrices(np.eye(2), [[1, 2], [2, 1]], 3, lower=None)
    ),
    "four": lambda: sz.pareto(knapsack(0, 4, 7).problem()),
}


@pytest.mark.parametrize("name", FRONTS)
def test_json_keeps_everything_and_every_front_draws(tmp_path, name):
    front = FRONTS[name]()
    front.save(tmp_path / "front.json")
    json.loads((tmp_path / "front.json").read_text(), parse_constant=pytest.fail)
    again = sz.load(tmp_path / "front.json")
    for saved, loaded in (front, again), (front.details, again.details):
        for name in (field.name for field in dataclasses.fields(saved)):
            if name not in ("details", "variables", "source", "corners"):
                assert np.array_equal(getattr(saved, name), getattr(loaded, name)), name
    assert again.to_frame(variables=True).equals(front.to_frame(variables=True))
    assert repr(again) == repr(front)
    again.save(tmp_path / "front.png")
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")


def test_format_version_1_still_opens():
    front = sz.load(TESTS / "saved" / "front-1.json")
    assert (front.status, front.senses) == ("complete", ("max", "min"))
    assert_same_points(front.points, answer(TRAPS / "cvxpy_mixed_senses.py"))
    assert front[0].variables["pick"].shape == (2, 3)
    with pytest.raises(sz.ScalarizeError, match="no model of Pyomo"):
        front[0].load()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "not JSON"),
        (lambda text: "[1]", "not a front"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "version 99"),
        (lambda text: text.replace('"points": [', '"points": [[1, 2], '), "damaged"),
        (lambda text: text.replace('"scale"', '"other"'), "lacks 'scale'"),
    ],
)
def test_a_damaged_result(tmp_path, change, cause):
    (tmp_path / "a.json").write_text(change((TESTS / "saved" / "front-1.json").read_text()))
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.load(tmp_path / "a.json")


def test_csv_has_full_precision_and_names_stay_text(tmp_path):
    front = line(constants=[1 / 3, 0], names=["=cmd()", "a,b"], variable_names=["-x", "a,b"])
    front.save(tmp_path / "front.csv", variables=True)
    table = pd.read_csv(tmp_path / "front.csv", dtype=str).map(float)
    assert list(table) == ["'=cmd()", "a,b", "'-x", "a,b (variable)"]
    assert table.to_numpy().tolist() == [[k + 1 / 3, 2 - k, k, 2 - k] for k in range(3)]


def test_names_stay_text_in_pictures_and_terminals(tmp_path):
    front = line(names=[r"$\broken{$", "\x1b[31mred"])
    front.save(tmp_path / "front.svg")
    assert "\x1b" not in repr(front)
    axes = Figure().add_subplot()
    assert front.plot(axes) is axes and axes.get_xlabel() == r"$\broken{$ (min)"


def test_a_front_reads_as_a_sequence():
    front = line(names=["cost", "wait"])
    assert front[-1].objectives.tolist() == [2, 0] and len(front[1:]) == 2
    assert front.scale.tolist() == [2, 2]
    assert repr(front).splitlines()[1].split() == ["cost", "(min)", "wait", "(min)"]
    assert "cost = 1\nwait = 1" in repr(front[1])
    with pytest.raises(IndexError):
        front[3]
    with pytest.raises(ValueError, match="read-only"):
        front.points[0] = 0
    with pytest.raises(sz.ScalarizeError, match="continuous"):
        front.interpolate("cost", [0.5])


def test_the_scale_of_a_constant_objective_is_its_size():
    assert sz.pareto(TRAPS / "single_point.mop").scale.tolist() == [19, 10, 5]
