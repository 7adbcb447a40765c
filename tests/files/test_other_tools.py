"""Files as other tools write them, and outputs that must not spoil each other."""

import csv
import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import scalarize as sz
from helpers import assert_same_points, nondominated, pulp_variable
from scalarize.cli.app import app

GAIN, HARM, SIZE = [9, 7, 6, 4, 3], [8, 5, 5, 2, 1], [4, 3, 3, 2, 2]


def command(*words):
    return CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)


def best_fillings(room, most):
    plans = [p for p in itertools.product(range(most + 1), repeat=5) if np.dot(SIZE, p) <= room]
    return nondominated(np.array(plans) @ np.array([GAIN, HARM]).T * [-1, 1]) * [-1, 1]


def test_pulp_mps_keeps_its_maximised_objective(tmp_path):
    """coin-or/pulp#697: the sense is only in a first comment."""
    pulp = pytest.importorskip("pulp")
    plan = pulp.LpProblem("plan", pulp.LpMaximize)
    x = [pulp_variable(plan, f"x{i}", 0, 2, "Integer") for i in range(5)]
    plan += pulp.lpDot(GAIN, x), "gain"
    plan += pulp.lpDot(SIZE, x) <= 12, "room"
    plan += pulp.lpDot(HARM, x) <= 1000, "harm"
    plan.writeMPS(str(tmp_path / "plan.mps"))
    front = sz.pareto(sz.read(tmp_path / "plan.mps", objectives=["gain", "harm"]))
    assert_same_points(front.points, best_fillings(12, 2))


@pytest.mark.filterwarnings("ignore:.*PuLP 4")
@pytest.mark.parametrize(
    ("gain", "one"),
    [("3.000000000000e+00", "1.000000000000e+00"), ("-3.000000000000e0", "1.000000000000e0")],
)
def test_pulp_3_and_4_mean_one_objective_by_opposite_signs(gain, one, tmp_path):
    lines = ["*SENSE:Maximize", "NAME p", "ROWS", " N gain", " L r", "COLUMNS", f" x r {one}"]
    lines += [f" x gain {gain}", "RHS", f" RHS r {one}", "ENDATA", ""]
    (file := tmp_path / "plan.mps").write_text("\n".join(lines))
    front = sz.pareto(sz.read(file, objectives=["gain", "r"]))
    assert (front.senses, front.points.tolist()) == (("max", "min"), [[0, 0], [3, 1]])


def as_glpk_writes_it(folder):
    lines = ["* Problem:    plan", "*", "NAME plan", "ROWS", " N gain", " N harm", " L room"]
    lines += ["COLUMNS", " M0000001 'MARKER' 'INTORG'"]
    for i in range(5):
        lines += [f" x[{i}] room {SIZE[i]} harm {HARM[i]}", f" x[{i}] gain {GAIN[i]}"]
    lines += [" M0000002 'MARKER' 'INTEND'", "RHS", " RHS1 room 9", "BOUNDS"]
    lines += [f" UP BND1 x[{i}] 1" for i in range(5)] + ["ENDATA", ""]
    (folder / "plan.mps").write_text("\n".join(lines))
    return folder / "plan.mps"


def test_any_model_file_can_be_told_what_is_maximised(tmp_path):
    file = as_glpk_writes_it(tmp_path)
    assert_same_points(sz.pareto(sz.read(file, maximize=["gain"])).points, best_fillings(9, 1))
    command("convert", file, tmp_path / "own.mop", "--maximize", "gain")
    assert sz.read(tmp_path / "own.mop").senses == ("max", "min")
    command("solve", file, "--maximize", "gain", "--out", tmp_path / "front.json")
    assert command("verify", file, tmp_path / "front.json", "--maximize", "gain").exit_code == 0
    with pytest.raises(sz.ScalarizeError, match="Did you mean 'gain'"):
        sz.read(file, maximize=["gains"])


def test_a_script_can_be_told_too_unless_that_is_not_convex(tmp_path):
    (script := tmp_path / "plan.py").write_text(
        "import cvxpy as cp\nx = cp.Variable(bounds=[0, 2])\n"
        "objectives, constraints = [cp.Minimize(x), cp.Minimize(cp.abs(x - 1))], []\n"
    )
    front = sz.pareto(problem := sz.read(script, maximize=["f1"]))
    assert front.points.tolist() == [[1, 0], [2, 1]] and sz.verify(problem, front)
    with pytest.raises(sz.ScalarizeError, match="only be minimised"):
        sz.read(script, maximize=["f2"])


@pytest.fixture
def book(tmp_path):
    """As araith/pyDEA's road workbook, it has the same headings on several sheets."""
    sheets = {
        "Draft": ([1, 2, 3, 4], [1, 2, 3, 4]),
        "Survey": ([38, 287, 67, 90], [97, 79, 94, 99]),
    }
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="openpyxl") as writer:
        pd.DataFrame({"note": ["See the survey"]}).to_excel(writer, sheet_name="About", index=False)
        for name, (spend, quality) in sheets.items():
            table = pd.DataFrame({"unit": list("ABCD"), "spend": spend, "quality": quality})
            table.to_excel(writer, sheet_name=name, index=False)
    return tmp_path / "book.xlsx"


def test_dea_says_when_several_sheets_fit(book, tmp_path):
    words = ["dea", book, "--inputs", "spend", "--outputs", "quality"]
    with pytest.warns(UserWarning, match="'Draft' is read, but 'Survey' would fit too"):
        command(*words)
    command(*words, "--sheet", "survey", "--out", tmp_path / "scores.csv")
    ratios = np.array([97 / 38, 79 / 287, 94 / 67, 99 / 90])
    assert pd.read_csv(tmp_path / "scores.csv").score.tolist() == pytest.approx(ratios / ratios[0])


def test_alternatives_from_a_chosen_sheet(book, tmp_path):
    with pytest.warns(UserWarning, match="'Survey' would fit too"):
        assert len(sz.pareto(sz.read(book, maximize=["quality"]))) == 4
    front = sz.pareto(sz.read(book, maximize=["quality"], sheet="Survey"))
    assert [point.label for point in front] == ["A", "D"]
    with pytest.raises(sz.ScalarizeError, match="Did you mean 'Survey'"):
        sz.read(book, sheet="Surveys")
    with pytest.raises(sz.ScalarizeError, match="no workbook"):
        sz.read(as_glpk_writes_it(tmp_path), sheet="Survey")


@pytest.mark.parametrize("failed", ["", "nan", "inf", "-inf", "NA", "#DIV/0!"])
def test_failed_trials_are_left_out_and_counted(failed, tmp_path):
    """optuna/optuna#5374 and #3676: a failed trial has empty values, and a diverged one `inf`."""
    values = [(failed, failed)] * 2 + [(failed, 9), (1, 2), (2, 5), (3, 4), (4, 7)]
    lines = [f"{k},{a},{b},DONE" for k, (a, b) in enumerate(values)]
    (file := tmp_path / "trials.csv").write_text(
        "\n".join(["number,values_0,values_1,state", *lines])
    )
    with pytest.warns(UserWarning, match="3 of 7 rows .* line 2"):
        problem = sz.read(file, maximize=["values_1"])
    front = sz.pareto(problem)
    assert front.points.tolist() == [[1, 2], [2, 5], [4, 7]] and sz.verify(problem, front)
    assert [point.variables["row"] for point in front] == [3, 4, 6]


@pytest.mark.parametrize("control", ["\r", "\n", "\r\n", "\x0b", "\x00", "\x85", "\u2028"])
def test_a_control_character_stays_in_its_cell(control, tmp_path):
    problem = sz.Problem.from_matrices(np.eye(2), [[1, 1]], 2, names=["cost", f"a{control}=1+1"])
    sz.pareto(problem).save(file := tmp_path / "front.csv")
    lines = file.read_bytes().decode().splitlines(keepends=True)
    assert [len(row) for row in csv.reader(lines)] == [2, 2, 2]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
@pytest.mark.parametrize(
    "words",
    ["solve plan.py --variables", "dea units.csv --inputs a --outputs b"],
    ids=["solve", "dea"],
)
def test_a_full_disk_under_one_output_spoils_no_other(words, tmp_path):
    (tmp_path / "plan.py").write_text(
        "import numpy as np, scalarize as sz\n"
        "C = np.random.default_rng(0).random((2, 400))\n"
        "problem = sz.Problem.from_matrices(C, np.ones((1, 400)), 1)\n"
    )
    (tmp_path / "units.csv").write_text("a,b\n" + "1,1\n" * 200)
    code = (
        "import resource, runpy, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))\n"
        f"sys.argv = 'scalarize {words} --out a.xlsx --out b.csv'.split()\n"
        "runpy.run_module('scalarize', run_name='__main__')"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert (tmp_path / "b.csv").exists() and not (tmp_path / "a.xlsx").exists()
    assert done.returncode == 2 and done.stderr == "error: Cannot write a.xlsx: File too large.\n"
