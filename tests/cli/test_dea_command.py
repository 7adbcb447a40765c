"""`scalarize dea`, its tables and its files."""

import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import scalarize as sz
from helpers import TRAPS
from scalarize.cli.dea_table import UnitTable

COLUMNS = "--inputs", "in_*", "--outputs", "out_*"


def dea(*arguments):
    call = [sys.executable, "-m", "scalarize", "dea", *map(str, arguments)]
    return subprocess.run(call, capture_output=True, text=True)


def test_scores_go_to_every_kind_of_file(tmp_path):
    files = [f"--out={tmp_path}/scores.{ending}" for ending in ("csv", "xlsx", "png")]
    done = dea(TRAPS / "dea_zeros.csv", *COLUMNS, "--returns", "vrs", "--super", "--scale", *files)
    assert done.returncode == 0 and "3 of 7 units" in done.stdout and "infeasible" in done.stdout
    expected = pd.read_csv(TRAPS / "dea_zeros.scores.csv").replace("infeasible", "inf")
    for table in (
        pd.read_csv(tmp_path / "scores.csv"),
        pd.read_excel(tmp_path / "scores.xlsx", engine="openpyxl"),
    ):
        assert list(table)[:3] == ["unit", "score", "efficient"]
        assert list(table["score"].astype(float)) == pytest.approx(
            [*map(float, expected["vrs_super_input"])]
        )
        assert list(table["efficient"]) == list(expected["vrs_efficient"])
        assert (table["peers"][3], table["target_in_vans"][3]) == ("C (1)", pytest.approx(2))
    assert (tmp_path / "scores.png").read_bytes().startswith(b"\x89PNG")


def test_a_panel_in_any_row_order(tmp_path):
    (tmp_path / "panel.csv").write_text(
        "year,name,in_x,out_y\n10,b,1,2\n9,a,1,2\n9,b,2,1\n10,a,1,3\n"
    )
    done = dea(tmp_path / "panel.csv", *COLUMNS, "--period", "year")
    assert [line.split()[:3] for line in done.stdout.splitlines()[1:]] == [
        ["a", "10", "1.5"],
        ["b", "10", "4"],
    ]


def test_restrictions_and_added_columns(tmp_path):
    (tmp_path / "units.csv").write_text("in_a,in_b,out_y\n1,4,1\n4,1,1\n4,4,1\n")
    done = dea(tmp_path / "units.csv", *COLUMNS, "--worth", "in_a/in_b=2:2")
    assert [line.split()[1] for line in done.stdout.splitlines()[2:]] == ["1", "0.666667", "0.5"]
    done = dea(tmp_path / "units.csv", *COLUMNS, "--cross", "--bootstrap", 5)
    assert done.stdout.splitlines()[1].split()[3:7] == [
        "cross_efficiency",
        "corrected",
        "lower",
        "upper",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("unit,in_x,out_y\nA,1,2\nB,,3\n", "line 3: the cell under in_x is empty"),
        ("unit,in_x,out_y\nA,1,n/a\n", "line 2: 'n/a' under out_y"),
        ("unit,inx,out_y\nA,1,2\n", "Unknown column 'in_*'. Choose from: unit, inx"),
        ("unit,in_x,out_y\nA,1,-2\n", "negative"),
    ],
)
def test_a_bad_table_gets_one_message(tmp_path, text, cause):
    (tmp_path / "units.csv").write_text(text)
    done = dea(tmp_path / "units.csv", *COLUMNS)
    assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1


def test_tables_as_spreadsheets_save_them(tmp_path):
    text = "Branches, 2026;;\r\n\r\nName;Staff;Sales\r\nNord;1,5;2\r\n;;\r\nSüd;3;4\r\n"
    (tmp_path / "units.csv").write_text(text, encoding="utf-16")
    book = openpyxl.Workbook()
    book.active.append(["Notes", "on the data"])
    page = book.create_sheet("data")
    for row in ["Branches"], [], ["Name", "Staff", "Sales"], ["Nord", 1.5, 2], ["Süd", 3, "4"]:
        page.append(row)
    book.save(tmp_path / "units.xlsx")
    for name in "units.csv", "units.xlsx":
        columns = UnitTable(tmp_path / name, ["staff,SALES"], None).columns(["staff", "sales"])
        assert (columns.values.tolist(), columns.index) == ([[1.5, 2], [3, 4]], ["Nord", "Süd"])
    (tmp_path / "units.xlsx").write_text("no workbook")
    with pytest.raises(sz.ScalarizeError, match="not a workbook"):
        UnitTable(tmp_path / "units.xlsx", ["staff"], None)


@pytest.mark.parametrize("returns", ["crs", "vrs", "fdh"])
def test_names_stay_text(tmp_path, returns):
    table = pd.DataFrame({"$x_{$": [1, 2], "y": [2, 1]}, ["=1+1", "@b\x1b"])
    result = sz.dea.score(table.iloc[:, 0], table["y"], returns)
    for name in "a.csv", "a.xlsx", "a.svg":
        result.save(tmp_path / name)
    assert (tmp_path / "a.csv").read_text().splitlines()[1].startswith("'=1+1,1,yes,'=1+1 (1)")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s") and "\x1b" not in repr(result)
    assert result.plot().get_xlabel() == "$x_{$"


def test_names_in_a_later_column_and_a_row_of_totals(tmp_path):
    (tmp_path / "units.csv").write_text("x,y,branch\n1,2,Nord\n1,2,Total\n")
    with pytest.warns(UserWarning, match="line 3 looks like a summary"):
        table = UnitTable(tmp_path / "units.csv", ["x", "y"], None)
    assert table.columns(["x"]).index == ["Nord", "Total"]
