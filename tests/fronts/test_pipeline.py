"""The choice of stages, which needs no solve, and how the executor runs them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import scalarize as sz
from fronts.linear.test_benders import capacity
from fronts.mixed.test_boxes import miss, packing
from fronts.test_methods import CASES
from helpers import assert_same_points, dense_lp, knapsack
from scalarize.cli.app import app
from scalarize.fronts import choice, execute
from scalarize.run.run import Run
from scalarize_solvers.backend import Deadline
from scalarize_solvers.linear import algorithm_choice

MODELS = {name: lambda make=make: make()[0] for name, make in CASES.items()} | {
    "no dense column": lambda: sz.Problem.from_matrices(np.eye(2), np.eye(2), 1),
    "mixed, three objectives": lambda: packing(3)[0],
}
WALK = "benson walk benson"
SMALL = [
    ("table", {}, "filter"),
    ("table", {"points": 2}, "filter"),
    ("linear", {}, "dichotomy"),
    ("linear", {"points": 5}, "adaptive"),
    ("linear", {"solver": "scipy"}, "sandwich:0.001"),
    ("linear", {"method": "walk"}, WALK),
    ("linear", {"method": "benders"}, "benders:0.01 dichotomy"),
    ("linear, three objectives", {}, WALK),
    ("linear, three objectives", {"tolerance": 0.1}, "benson:0.1"),
    ("linear, three objectives", {"solver": "highs"}, "benson"),
    ("integer", {}, "zones"),
    ("integer", {"method": "two_phase"}, "two_phase"),
    ("mixed", {}, "segments"),
    ("mixed", {"method": "boxes"}, "boxes:0.02 segments"),
    ("mixed, three objectives", {}, "zones:0.05"),
    ("convex", {}, "turning_points sandwich:0.001"),
    ("convex", {"tolerance": 0.1}, "turning_points sandwich:0.1"),
    ("convex", {"solver": "clarabel"}, "sandwich:0.001"),
    ("convex with integers", {}, "zones"),
    ("nonconvex", {}, "adaptive"),
    ("nonconvex", {"method": sz.AdaptiveEpsilon(spacing=0.1)}, "adaptive"),
]
LARGE = [
    ("linear", {}, "benders:0.01 dichotomy"),
    ("linear", {"tolerance": 0.02}, "benders:0.02 dichotomy:0.02"),
    ("linear", {"tolerance": 1e-4}, "benders:0.01 dichotomy:0.0001"),
    ("linear", {"points": 10}, "benders:0.005 dichotomy:0.005"),
    ("linear", {"method": "dichotomy"}, "dichotomy"),
    ("linear, three objectives", {}, f"benders:0.05 {WALK}"),
    ("no dense column", {}, "dichotomy"),
    ("integer", {}, "zones boxes:0.02 zones"),
    ("integer", {"tolerance": 0.05}, "zones:0.05 boxes:0.05 zones:0.05"),
    ("mixed", {}, "boxes:0.02 segments"),
    ("mixed", {"tolerance": 0.1}, "boxes:0.1 segments:0.1"),
    ("mixed", {"points": 5}, "boxes:0.05 adaptive"),
    ("mixed, three objectives", {}, "boxes:0.05 zones:0.05"),
    ("convex with integers", {}, "boxes:0.02 zones"),
]


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(algorithm_choice, "_LARGE", 0)
    monkeypatch.setattr(choice, "LEAST_ROWS", 0)
    monkeypatch.setattr(choice, "LEAST_SIZE", 0)


@pytest.mark.parametrize(
    ("large", "model", "options", "stages"),
    [(False, *case) for case in SMALL] + [(True, *case) for case in LARGE],
)
def test_each_choice(large, model, options, stages, request, monkeypatch):
    if large:
        request.getfixturevalue("all_large")
    problem = MODELS[model]()
    monkeypatch.delattr(Run, "__init__")
    monkeypatch.delattr(Deadline, "elapsed")
    chosen = sz.pipeline(problem, **options)
    words = (f"{s.method}:{s.until.bound:g}" if s.until.bound else s.method for s in chosen.stages)
    assert " ".join(words) == stages
    assert chosen == sz.pipeline(problem, **options) == sz.pipeline(problem, chosen)


def test_only_a_bound_that_meets_the_tolerance_ends_the_run(all_large):
    for name in "linear", "mixed":
        firsts = [sz.pipeline(MODELS[name](), tolerance=t).stages[0] for t in (None, 1e-4, 0.01)]
        assert [stage.until.final for stage in firsts] == [False, False, True]


def test_a_pipeline_is_run_with_the_options_that_it_was_made_for():
    problem = dense_lp(2, 20, 40)
    chosen = sz.pipeline(problem, tolerance=0.01, solver="scip", time_limit=5)
    for front in sz.pareto(problem, chosen), sz.pareto(problem, chosen, tolerance=0.01):
        assert (front.status, list(front.stages.solver)) == ("within_tolerance", ["scip"])
    with pytest.raises(sz.ScalarizeError, match=r"made for tolerance=0\.01"):
        sz.pareto(problem, chosen, tolerance=0.1)
    with pytest.raises(sz.ScalarizeError, match="'dichotomy' cannot solve this integer"):
        sz.pareto(knapsack(0, 2, 5).problem(), chosen)
    with pytest.raises(sz.ScalarizeError, match="Did you mean 'tolerance'"):
        sz.pipeline(problem, tolerence=0.1)


def test_it_shares_a_checkpoint_with_the_plain_call(tmp_path):
    problem, file = knapsack(0, 2, 12).problem(), tmp_path / "run.db"
    sz.pareto(problem, checkpoint=file)
    assert sz.pareto(problem, sz.pipeline(problem), checkpoint=file).stages.solves.tolist() == [0]


def test_stages_can_be_left_out(all_large):
    problem, true = packing()
    chosen = sz.pipeline(problem)
    rough, exact = (sz.pareto(problem, replace(chosen, stages=(s,))) for s in chosen.stages)
    assert (rough.method, rough.status, exact.status) == ("boxes", "within_tolerance", "complete")
    assert miss(rough, true) <= rough.error_bound
    walk = sz.pipeline(linear := dense_lp(3, 5, 8), "walk")
    assert sz.pareto(linear, replace(walk, stages=walk.stages[1:2])).status == "stopped"


def test_the_stages_are_recorded_saved_and_reported(all_large, tmp_path):
    front = sz.pareto(capacity(), "benders")
    first, last = front.stages.itertuples()
    assert (first.method, first.ended) == ("benders", "its bound was proved")
    assert first.points >= 2 and first.error_bound <= 0.01
    assert (last.method, last.points, last.error_bound, last.ended) == (
        front.method,
        2,
        0,
        "complete",
    )
    assert front.stages.solves.sum() == front.solves and front.stages.seconds.sum() <= front.seconds
    front.save(tmp_path / "front.json"), front.save(tmp_path / "front.html")
    assert sz.load(tmp_path / "front.json").stages.equals(front.stages)
    assert "benders on highs" in (tmp_path / "front.html").read_text()


def test_a_damaged_stage_is_reported(tmp_path):
    sz.pareto(capacity()).save(file := tmp_path / "front.json")
    for stages in [{"method": "zones"}], 3, [None]:
        file.write_text(json.dumps(json.loads(file.read_text()) | {"stages": stages}))
        with pytest.raises(sz.ScalarizeError, match="damaged"):
            sz.load(file)


@pytest.mark.parametrize(("head_start", "winner"), [(np.inf, "walk"), (-np.inf, "benson")])
def test_either_stage_can_win_the_race(head_start, winner, monkeypatch):
    monkeypatch.setattr(execute, "_HEAD_START", head_start)
    monkeypatch.setattr(execute, "_TURN", 0.001)
    front = sz.pareto(problem := dense_lp(3, 10, 20))
    assert (front.status, front.method) == ("complete", winner)
    assert front.stages.method.tolist()[-1] == winner and front.stages.solves.sum() == front.solves
    assert_same_points(front.points, sz.pareto(problem, "benson").points, 1e-6)


def test_a_dry_run_solves_nothing(monkeypatch):
    monkeypatch.delattr(Run, "__init__")
    words = ["solve", "project_selection", "--dry-run", "--tolerance", "0.1"]
    assert (
        CliRunner().invoke(app, words).stdout.startswith("1. zones on highs, until a bound of 0.1")
    )
    (stage,) = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)["stages"]
    assert stage["method"] == "zones"
