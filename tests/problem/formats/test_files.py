import contextlib
import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scalarize as sz
from helpers import TRAPS, answer, assert_same_points

PLAN = """NAME plan
ROWS
 N cost
 N wait
 G need
COLUMNS
    a cost 1 need 1
    b wait 1 need 1
RHS
    RHS need 2
BOUNDS
 UI BND a 2
 UI BND b 2
ENDATA
"""
FRONT = [[0, 2], [1, 1], [2, 0]]


def written(tmp_path, content, name="plan.mop"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


@pytest.mark.parametrize(
    "content",
    [
        PLAN.encode("utf-8-sig"),
        PLAN.encode("utf-16"),
        PLAN.encode("utf-16-be"),
        gzip.compress(PLAN.encode(), mtime=0),
        ("* café\n" + PLAN).encode("cp1252"),
        PLAN.replace("\n", "\r\n"),
        PLAN.replace(" ", "\t"),
        PLAN.lower(),
        "\n".join(line.strip() for line in PLAN.splitlines()),
        "\n".join("  " + line for line in PLAN.splitlines()),
        PLAN.replace("    RHS need", "    need").replace("BND ", ""),
        PLAN.replace("need 2", "need 0.2D1 $ two"),
        PLAN.replace("    b ", "    RHS ").replace("BND b", "BND RHS"),
        PLAN.replace("N cost", "N cost 2 1 0 0"),
    ],
)
def test_forms_of_one_file(tmp_path, content):
    assert sz.pareto(written(tmp_path, content, "plan.MPS")).points.tolist() == FRONT


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" G need", " X need", "line 5: the row type 'X'"),
        (" G need", " G cost", "line 5: the row 'cost' is declared twice"),
        ("a cost 1", "a price 1", "line 7: the row 'price' is not in ROWS"),
        ("a cost 1", "a cost 1,5", "line 7: '1,5' is not a number; write decimals"),
        ("a cost 1", "a cost 1_0", "line 7: '1_0' is not a number"),
        ("a cost 1", "a cost nan", "line 7: a value is NaN"),
        ("a cost 1", "a cost 1e999", "line 7: the coefficient '1e999' is infinite"),
        ("a cost 1 need 1", "a cost 1 need", "line 7: expected a column"),
        ("a cost 1 need 1", "a cost 1 cost 1", "line 7: .* second entry"),
        ("RHS need 2", "RHS need 2\n    OTHER cost 1", "line 11: RHS has a second set"),
        ("UI BND a 2", "UI BND c 2", "line 12: the column 'c'"),
        ("UI BND a 2", "UI BND a", "line 12: the UI bound has no value"),
        ("BOUNDS", "QUADOBJ", "line 11: the section QUADOBJ"),
        ("ENDATA\n", "", "line 13: .*cut short"),
        ("ROWS", "OBJSENSE\n  BEST\nROWS", "line 3: OBJSENSE must be"),
        ("NAME plan", "cost,wait", "line 1: expected a section"),
        (" N wait", " L wait", "at least two objectives.*each N row"),
    ],
)
def test_a_malformed_file_names_its_line(tmp_path, old, new, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.read(written(tmp_path, PLAN.replace(old, new)))


@given(st.data())
def test_a_damaged_file_gives_a_problem_or_our_error(tmp_path, data):
    lines = [line.split(" ") for line in (TRAPS / "mps_ranges.mop").read_text().splitlines()]
    words = sorted({word for line in lines for word in line} | {"inf", "-inf", "1e400", "\n"})
    for _ in range(data.draw(st.integers(1, 3))):
        line = data.draw(st.sampled_from(lines))
        line[data.draw(st.integers(0, len(line) - 1))] = data.draw(st.sampled_from(words))
    file = written(tmp_path, "\n".join(map(" ".join, lines)))
    with warnings.catch_warnings(), contextlib.suppress(sz.ScalarizeError):
        warnings.simplefilter("ignore", UserWarning)
        assert len(sz.read(file).names) >= 2


def test_where_readers_disagree_there_is_a_warning(tmp_path):
    marked = PLAN.replace("COLUMNS", "COLUMNS\n M 'MARKER' 'INTORG'").replace(" UI BND a 2\n", "")
    with pytest.warns(UserWarning, match="'a', run from 0 upwards"):
        assert sz.pareto(written(tmp_path, marked)).points.tolist() == FRONT
    with pytest.warns(UserWarning, match="negative upper bound"):
        front = sz.pareto(written(tmp_path, PLAN.replace("a 2", "a -1").replace("b 2", "b 4")))
    assert front.points.tolist() == [[-2, 4], [-1, 3]]


def test_choosing_objectives():
    model = TRAPS / "constant_terms.mop"
    names = sz.read(model).names
    assert_same_points(
        sz.pareto(sz.read(model, objectives=names[::-1])).points, answer(model)[:, ::-1]
    )
    with pytest.raises(sz.ScalarizeError, match="Unknown objective 'other'"):
        sz.read(model, objectives=[names[0], "other"])


SCRIPT = """
import scalarize as sz
from plan_neighbour import TOTAL

def build(total=1):
    return sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], total, integer=True)

problem = build(TOTAL)
if __name__ == "__main__":
    raise SystemExit("not when it is read")
"""


def test_python_files(tmp_path):
    written(tmp_path, "TOTAL = 2", "plan_neighbour.py")
    script = written(tmp_path, SCRIPT, "plan.py")
    assert sz.pareto(script).points.tolist() == FRONT
    assert np.array_equal(sz.pareto(f"{script}:build").points, [[0, 1], [1, 0]])
    with pytest.raises(sz.ScalarizeError, match="Did you mean 'build'"):
        sz.read(f"{script}:built")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.py", "x = 1\ny = 1 / 0", "a.py, line 2: ZeroDivisionError"),
        ("a.py", "x = 1\ny = (", "a.py, line 2"),
        ("a.py", "model = 1", "must define `model`"),
        ("a.doc", "", "must end in .mop"),
        ("a.mop", "", "line 1"),
        ("a.mop.gz", gzip.compress(PLAN.encode(), mtime=0)[:30], "damaged gzip"),
    ],
)
def test_bad_files(tmp_path, name, content, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.read(written(tmp_path, content, name))
