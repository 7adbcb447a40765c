import json

import pytest

import scalarize as sz
from cli.test_cli import run
from helpers import TRAPS
from scalarize.cli.goal_files import read_goals

LINE = TRAPS / "time_limit.mop"
CSV = "goal,at_most,at_least,weight,priority\nnorth,100.5,,2,1\nsouth,0,,1,2\n"
TOML = """
[[goals]]
goal = "north"
at_most = 100.5
weight = 2

[[goals]]
goal = "south"
at_most = 0
priority = 2
"""


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ("weighted-sum --weights 1,2", [1e6, 0]),
        ("epsilon-constraint --optimize south --bounds north=40", [40, 999960]),
        ("tchebycheff --weights north=3,south=1", [250000, 750000]),
        ("pascoletti-serafini --reference 0,0 --direction 1,4", [200000, 800000]),
        ("lexicographic --order south,north --absolute 5", [999995, 5]),
    ],
)
def test_strategies(options, point):
    done = run("point", LINE, "--json", "--variables", "--strategy", *options.split())
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["efficient"], summary["objectives"]) == (0, True, point)
    assert list(summary["variables"].values()) == point


@pytest.mark.parametrize(("name", "text"), [("goals.csv", CSV), ("goals.toml", TOML)])
def test_goals_from_a_file(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    lines = [
        line.split() for line in run("point", LINE, "--goals", tmp_path / name).stdout.splitlines()
    ]
    assert ["north", "=", "100"] in lines and ["south", "0", "2", "999900", "999900"] in lines


@pytest.mark.parametrize(
    ("options", "code", "text"),
    [
        ("--strategy hybrid --weights 1,1 --bounds 4,5", 3, "north <= 4, south <= 5"),
        ("--strategy weighted-sum", 2, "needs --weights"),
        ("--strategy fuzzy --p 2", 2, "does not take --p"),
        ("--strategy weighted-sum --weights 1;2", 2, "must look like"),
        ("--strategy chebyshev", 2, "Unknown strategy"),
        ("", 2, "Give --strategy"),
    ],
)
def test_no_point(options, code, text):
    done = run("point", LINE, *options.split())
    assert done.returncode == code and text in done.stdout + done.stderr


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-8-sig"),
        CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CSV.replace(",", ";").replace(".", ",").encode(),
        (
            "Targets for next year\n\n" + CSV.replace("goal,at_most", " Goal ,At most") + ",,,,\n"
        ).encode(),
    ],
)
def test_forms_of_a_goal_table(tmp_path, content):
    (tmp_path / "goals.csv").write_bytes(content)
    goals = [
        (g.on, g.at_most, g.at_least, g.weight, g.priority)
        for g in read_goals(tmp_path / "goals.csv")
    ]
    assert goals == [("north", 100.5, None, 2, 1), ("south", 0, None, 1, 2)]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "a.csv",
            CSV.replace("100.5", '"1,005"'),
            "line 2: '1,005' under at_most could mean thousands",
        ),
        ("a.csv", CSV.replace("100.5", "100,5"), "line 2: there are more cells"),
        (
            "a.csv",
            CSV.replace("100.5", "lots"),
            "line 2: 'lots' under at_most is not a plain number",
        ),
        ("a.csv", CSV.replace("100.5", ""), "line 2: The goal on north has no target"),
        ("a.csv", CSV.replace("weight", "wieght"), "line 1: the column 'wieght'"),
        ("a.csv", "north,100", "no header"),
        ("a.toml", TOML.replace("weight", "wieght"), "goal 1: Unknown key 'wieght'"),
        ("a.toml", TOML.replace("= 2", "= "), "not valid TOML"),
    ],
)
def test_bad_goal_files(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(sz.ScalarizeError, match=cause):
        read_goals(tmp_path / name)


def test_a_column_of_remarks_is_left_out_with_a_warning(tmp_path):
    (tmp_path / "goals.csv").write_text("goal,at_most,comment\nnorth,7,from the board\n")
    with pytest.warns(UserWarning, match="'comment'.*left out"):
        assert [goal.at_most for goal in read_goals(tmp_path / "goals.csv")] == [7]
