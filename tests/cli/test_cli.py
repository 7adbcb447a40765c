import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import scalarize as sz
from helpers import TRAPS, answer, assert_same_points, nondominated
from scalarize.problem.scripts import as_problem
from scalarize_models import MODELS, build, diet, plant_investment, project_selection

COMMAND = Path(sys.executable).with_name("scalarize")


def run(*arguments):
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)


def test_solve_writes_each_file_and_one_json_object(tmp_path):
    model = TRAPS / "constant_terms.mop"
    outs = [f"--out={tmp_path}/front.{kind}" for kind in ("csv", "json", "png")]
    done = run("solve", model, "--json", *outs)
    summary = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert (summary["status"], summary["points"], summary["error_bound"]) == ("complete", 8, 0)
    assert {"message", "method", "solves", "seconds"} <= set(summary)
    assert_same_points(np.loadtxt(tmp_path / "front.csv", delimiter=",", skiprows=1), answer(model))
    assert len(sz.load(tmp_path / "front.json")) == 8 and (tmp_path / "front.png").exists()


@pytest.mark.parametrize(
    ("name", "code"), [("infeasible_integer", 3), ("unbounded_objective", 4), ("time_limit", 5)]
)
def test_exit_codes(name, code):
    done = run("solve", TRAPS / f"{name}.mop", "--time-limit", "2")
    assert done.returncode == code
    assert done.stdout.split(":")[0] == (TRAPS / f"{name}.expect.txt").read_text().split(":")[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.mop"], "Cannot read missing.mop"),
        (["plant_investmnt"], "Did you mean 'plant_investment'"),
        ([TRAPS / "time_limit.mop", "--out", "nowhere/front.csv"], "folder nowhere does not exist"),
        ([TRAPS / "time_limit.mop", "--out", "front.doc"], "must end in .csv"),
        ([TRAPS / "time_limit.mop", "--objective", "west"], "Unknown objective 'west'"),
        ([TRAPS / "time_limit.mop", "--workers", "0"], "workers"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause):
    done = run("solve", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


def test_what_a_script_prints_stays_out_of_the_json(tmp_path):
    (tmp_path / "a.py").write_text(
        "print('hello')\n" + (TRAPS / "pyomo_deactivated.py").read_text()
    )
    assert json.loads(run("solve", tmp_path / "a.py", "--json").stdout)["points"] == 5


def test_a_terminal_shows_progress_and_ctrl_c_saves_the_points(tmp_path):
    terminal, far_end = pytest.importorskip("pty").openpty()
    call = [COMMAND, "solve", TRAPS / "time_limit.mop", "--json", "--out", tmp_path / "front.json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "150"}
    with subprocess.Popen(
        [*call, "--time-limit", "60"],
        stdout=subprocess.PIPE,
        stderr=far_end,
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(far_end)
        shown = b""
        while b"error at most" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate()[0])
    os.close(terminal)
    assert (process.returncode, summary["stop_reason"]) == (5, "interrupted")
    assert len(sz.load(tmp_path / "front.json")) == summary["points"] >= 2


def test_help_loads_nothing_heavy():
    call = [sys.executable, "-X", "importtime", "-m", "scalarize", "--help"]
    done = subprocess.run(call, capture_output=True, text=True, check=True)
    assert "solve" in done.stdout and "typer" in done.stderr and "numpy" not in done.stderr


def test_the_library_is_listed_and_solved_by_name():
    assert [line.split()[0] for line in run("models").stdout.splitlines()[1:]] == list(MODELS)
    assert "fund[0]=1" in run("solve", "project_selection", "--variables").stdout


def test_plant_investment_equals_enumeration():
    cost, energy, firm, emissions, imports, sites = np.array([*plant_investment.PLANTS.values()]).T
    plans = np.indices(sites.astype(int) + 1).reshape(len(sites), -1).T
    enough = (plans @ energy >= plant_investment.DEMAND) & (plans @ firm >= plant_investment.PEAK)
    expected = nondominated(plans[enough] @ np.column_stack([cost, emissions, imports]))
    assert_same_points(sz.pareto(build("plant_investment")).points, expected)


def test_project_selection_equals_enumeration():
    data = project_selection
    plans = np.array(list(itertools.product([0, 1], repeat=len(data.COST))))
    allowed = (plans @ data.COST <= data.BUDGET) & (plans[:, 3] <= plans[:, 2])
    plans = plans[allowed & (plans[:, 7] + plans[:, 13] <= 1)]
    expected = -nondominated(-np.column_stack([plans @ data.PROFIT, plans @ data.JOBS]).round(6))
    assert_same_points(sz.pareto(as_problem(build("project_selection"))).points, expected)


def test_diet_agrees_with_direct_solves():
    cost, emissions, *nutrients, most = np.array([*diet.FOODS.values()]).T
    front = sz.pareto(build("diet"))
    for budget, least in front.interpolate("cost", np.linspace(*front.points[[0, -1], 0], 25)):
        rows, sides = [*-np.array(nutrients), cost], [*-np.array([*diet.NEEDS.values()]), budget]
        direct = linprog(emissions, rows, sides, bounds=[(0, top) for top in most])
        assert direct.fun == pytest.approx(least, rel=1e-6)
