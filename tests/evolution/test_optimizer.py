"""Ask and tell, from Python and through tables."""

import json
import shutil
import sqlite3
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import scalarize as sz
from cli.test_cli import run
from evolution.test_dear_functions import SPACE, beam, share, slope
from helpers import TESTS

SENSES = {"mass": "min", "sag": "min"}
WOOD = {"thickness": 1.0, "ribs": 2, "material": "wood"}
DEFINITION = "--real thickness=1:5 --integer ribs=2:8 --choice material=steel,aluminium,wood"


def test_results_in_any_order_reach_the_front():
    space = dict.fromkeys("uvw", (0.0, 1.0))
    search, waiting = sz.Optimizer(space, {"a": "min", "b": "max"}, seed=0), []
    for _ in range(12):
        waiting += search.ask(3)
        while len(waiting) > 2:
            a, b = slope(list((design := waiting.pop(-2)).values()))
            search.tell(design, {"b": -b, "a": a})
    assert search.pending == waiting and len(search.history.drop_duplicates()) == 34
    assert share(search.front().points * [1, -1]) > 0.9 and search.front().status == "sample"


def test_pending_designs_are_kept_at_a_distance():
    search = sz.Optimizer({"x": (0, 1)}, {"a": "min", "b": "min"}, seed=0)
    search.tell_all([{"x": x, "a": x, "b": 1 - x} for x in (0, 0.01, 0.02, 0.99, 1)])
    asked = sorted(search.ask(1)[0]["x"] for _ in range(3))
    assert asked == pytest.approx([0.26, 0.5, 0.75], abs=0.05)


def test_a_rounded_design_answers_its_request_and_another_can_be_cancelled():
    search = sz.Optimizer(SPACE, SENSES, seed=0)
    first, second = search.ask(2)
    search.tell(first | {"thickness": round(first["thickness"], 1)}, [3, 4])
    assert search.pending == [second]
    search.cancel(second)
    assert not search.pending and len(search.history) == 1
    with pytest.raises(sz.ScalarizeError, match="not pending"):
        search.cancel(second)


def test_a_second_result_corrects_the_first_unless_there_is_noise():
    search, noisy = sz.Optimizer(SPACE, SENSES), sz.Optimizer(SPACE, SENSES, noisy=True)
    for each in search, noisy:
        each.tell(WOOD, [2, 10])
        each.tell(WOOD, [2, 10])
    with pytest.warns(UserWarning, match="told before"):
        search.tell(WOOD, [2, 16])
    noisy.tell(WOOD, [2, 16])
    assert search.front().points.tolist() == [[2, 16]] and "10" in search.history.failure[0]
    assert noisy.front().points[0] == pytest.approx([2, 12]) and len(noisy.history) == 3


def test_a_tell_survives_a_kill(tmp_path):
    script = (
        f"import os, scalarize as sz; s = sz.Optimizer({SPACE}, {SENSES}, checkpoint='lab.db');"
        f"s.ask(2); s.tell({WOOD}, [2, 1]); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    search = sz.Optimizer(checkpoint=tmp_path / "lab.db")
    assert search.front()[0].variables == WOOD and len(search.pending) == 2


def test_two_optimizers_share_a_file(tmp_path):
    one, other = (sz.Optimizer(SPACE, SENSES, checkpoint=tmp_path / "lab.db") for _ in range(2))
    other.tell(design := one.ask(1)[0], beam(**design))
    assert other.ask(1) == one.pending != [design] and len(one.history) == 1


def test_a_stored_file_of_version_1_opens(tmp_path):
    shutil.copy(TESTS / "saved/experiments-1.db", file := tmp_path / "lab.db")
    search = sz.Optimizer(SPACE, SENSES, constraints={"stress": (None, 250)}, checkpoint=file)
    assert search.history.violation.tolist()[:2] == [0, 50] and search.history.failure[2]
    assert search.front()[0].variables == WOOD and len(search.pending) == 1
    assert search.ask(1)[0] != search.pending[0]


def test_other_files_are_refused_and_left_alone(tmp_path):
    sz.Optimizer(SPACE, SENSES, checkpoint=(own := tmp_path / "lab.db"))
    with pytest.raises(sz.ScalarizeError, match="other `variables`"):
        sz.Optimizer(SPACE | {"ribs": range(9)}, SENSES, checkpoint=own)
    with sqlite3.connect(own) as db:
        db.execute("UPDATE about SET value = 2 WHERE key = 'version'")
    db.close()
    shutil.copy(TESTS / "saved/checkpoint-1.db", other := tmp_path / "run.db")
    (text := tmp_path / "notes.txt").write_text("x" * 200)
    for file, cause in (own, "Upgrade"), (other, "not a file of"), (text, "cannot be used"):
        before = file.read_bytes()
        with pytest.raises(sz.ScalarizeError, match=cause):
            sz.Optimizer(SPACE, SENSES, checkpoint=file)
        assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("design", "result", "cause"),
    [
        (WOOD | {"material": "wod"}, [1, 2], "Did you mean 'wood'"),
        ({"ribs": 2}, [1, 2], "lacks a value"),
        (WOOD, {"mass": 1}, "each of mass, sag"),
        (WOOD, [1, "many"], "nothing was recorded"),
        (WOOD, 3, "each of mass, sag"),
    ],
)
def test_a_bad_tell_records_nothing(design, result, cause):
    search = sz.Optimizer(SPACE, SENSES)
    with pytest.raises(sz.ScalarizeError, match=cause):
        search.tell(design, result)
    assert search.history.empty


def test_the_commands_work_through_a_table_that_grows(tmp_path):
    store, file = tmp_path / "lab.db", tmp_path / "runs.csv"
    words = f"{DEFINITION} --minimize mass --minimize sag --count 5 --seed 0".split()
    assert run("ask", store, *words, "--out", file).returncode == 0
    table = pd.read_csv(file).astype(object)
    for row in range(3):
        table.loc[row, ["mass", "sag"]] = list(beam(*table.iloc[row, :3]).values())
    table.loc[3, "mass"] = "failed"
    table.to_csv(file, index=False)
    assert "New results: 4. In all: 4. Pending: 1." in run("tell", store, file).stdout
    table.loc[4, "mass"] = "cancelled"
    table.to_csv(file, index=False, sep=";")
    done = run("tell", store, file, "--json", "--history", tmp_path / "all.xlsx")
    assert "New results: 0. In all: 4. Pending: 0." in done.stderr
    assert json.loads(done.stdout)["failures"] == 1
    assert np.allclose(
        pd.read_excel(tmp_path / "all.xlsx", engine="calamine").sag[:3], table.sag[:3].tolist()
    )
    assert "may hold results" in run("ask", store, "--out", file).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("thickness,ribs,material,mass,sag\n1,2,wood,2,1\n2,2,wood,4,\n", "line 3 has nothing"),
        ("thickness,ribs,material,mass,sag\n1,2,wood,2,1\n2,2,oak,4,1\n", "line 3: Unknown choice"),
        ("thickness,ribs,material,weight,sag\n1,2,wood,2,1\n", "one column 'mass'"),
    ],
)
def test_a_bad_table_records_nothing(tmp_path, text, cause):
    search = sz.Optimizer(SPACE, SENSES)
    (tmp_path / "runs.csv").write_text(text)
    with pytest.raises(sz.ScalarizeError, match=cause):
        search.tell_all(tmp_path / "runs.csv")
    assert search.history.empty


def test_a_table_with_decimal_commas_and_choices_that_look_like_formulas(tmp_path):
    search = sz.Optimizer({"x": (0, 9), "pole": ["+", "-", "A"]}, SENSES)
    (tmp_path / "runs.csv").write_text("X;Pole;Mass;Sag\n1,5;'+;1.200,5;2\n2;a;3;4,25\n")
    assert search.tell_all(tmp_path / "runs.csv") == 2
    assert search.history.iloc[:, :4].to_numpy().tolist() == [
        [1.5, "+", 1200.5, 2],
        [2, "A", 3, 4.25],
    ]
