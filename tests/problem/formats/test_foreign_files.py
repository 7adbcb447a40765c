"""Model files in the styles of Gurobi, CPLEX and Xpress, and as people type them."""

import os
import subprocess
import sys
import warnings

import pytest

import scalarize as sz
from cli.test_cli import run
from problem.formats.test_files import FRONT, PLAN, written
from scalarize.problem import read
from scalarize.problem.problem import compiled_form


def costs(tmp_path, objective, rest="", row="x + y >= 1"):
    """The first objective's coefficients by name, and any warning."""
    text = f"Minimize\n a: {objective}\n b: x\nSubject To\n {row}\n{rest}End\n"
    with warnings.catch_warnings(record=True, action="always") as caught:
        compiled = compiled_form(sz.read(written(tmp_path, text, "a.lp")))
    pairs = zip(compiled.variables.names, compiled.model.outcomes[0].tolist(), strict=True)
    return {name: value for name, value in pairs if value}, " ".join(str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("objective", "rest", "row", "meant", "doubt"),
    [
        ("2 gas_2030-2040", "", "x + y >= 1", {"gas_2030-2040": 2}, ""),
        ("line-1 - 1e-3 x", "", "x + y >= 1", {"line-1": 1, "x": -1e-3}, ""),
        ("x-y", "", "x+y>=1", {"x": 1, "y": -1}, ""),
        ("2x-3y", "", "x+y>=1", {"x": 2, "y": -3}, ""),
        ("3u + 2v", "", "4u + 5v >= 1", {"u": 3, "v": 2}, ""),
        ("x-y", "", "x + y >= 1", {"x": 1, "y": -1}, "read as arithmetic"),
        ("x-z", "", "x + y >= 1", {"x-z": 1}, "read as one variable"),
        ("x-y", "Bounds\n x-y <= 4\n", "x+y>=1", {"x-y": 1}, "read as one variable"),
        ("u-v", "Generals\n u-v\n", "x+y>=1", {"u-v": 1}, ""),
        ("u-v", "", "x+y>=1", {"u": 1, "v": -1}, "read as arithmetic"),
        ("2 3phase", "", "x + 3phase >= 1", {"3phase": 2}, ""),
        ("2030_gas", "", "x + y >= 1", {"2030_gas": 1}, "read as one variable"),
        ("x \u2212 y", "", "my-row: x + y \u2265 1", {"x": 1, "y": -1}, ""),
        ("x", "Binaries\n y_\n", "x + y >= 1", {"x": 1}, "lists 'y_'"),
    ],
)
def test_hyphens_and_leading_digits(tmp_path, objective, rest, row, meant, doubt):
    found, warning = costs(tmp_path, objective, rest, row)
    assert found == meant and (doubt in warning if doubt else not warning)


SPACES = [c for c in map(chr, range(0x80, 0x3001)) if c.isspace() and c not in "\x85\u2028\u2029"]


@pytest.mark.parametrize("space", [*SPACES, "\u200b", "\u2060", "\ufeff"], ids=ord)
def test_every_kind_of_space(tmp_path, space):
    assert costs(tmp_path, f"2{space}x{space}+{space}y") == ({"x": 2, "y": 1}, "")
    assert sz.pareto(written(tmp_path, PLAN.replace(" ", space))).points.tolist() == FRONT


@pytest.mark.parametrize(
    "rest",
    [
        "User Cuts\n x <= 4\nBounds\n 2 <= x <= 9\nGenerals\n x\nSemi-Continuous\n x\n",
        "Delayed rows\nR2: x <= 4\nBounds\nx <= 9\nSemi Integers\nx > 2\n",
        "Lazy Constraints 1\n x <= 4\nBounds\n x <= 9\ns.i.\n x >= 2\n",
    ],
)
def test_pools_and_semi_integers(tmp_path, rest):
    text = f"Minimize\n a: x\n b: - x\nSubject To\n x >= 0\n{rest}End\n"
    assert sz.pareto(written(tmp_path, text, "a.lp")).points[:, 0].tolist() == [0, 2, 3, 4]


@pytest.mark.parametrize("heading", ["LAZYCONS 3", "USERCUTS", "DELAYEDROWS"])
def test_pools_in_mps(tmp_path, heading):
    text = PLAN.replace(" G need", f"{heading}\n G need")
    assert sz.pareto(written(tmp_path, text)).points.tolist() == FRONT


def test_notes_may_follow_the_end_but_no_part_of_the_model(tmp_path):
    lp = "min\n a: x\n b: y\nst\n x + y >= 2\nbounds\n x <= 2\ngeneral\n x y\nend\n"
    for name, text, part in ("a.mop", PLAN, "QMATRIX\n a a 1"), ("a.lp", lp, "x <= 1"):
        with pytest.warns(UserWarning, match="is left out"):
            assert (
                sz.pareto(written(tmp_path, f"{text}Sent in May\n", name)).points.tolist() == FRONT
            )
        with pytest.raises(sz.ScalarizeError, match="Move it up"):
            sz.read(written(tmp_path, text + part, name))


def test_an_indented_star_is_a_comment_unless_the_line_is_data(tmp_path):
    assert (
        sz.pareto(written(tmp_path, PLAN.replace("RHS\n", "RHS\n  * the need\n"))).points.tolist()
        == FRONT
    )
    with pytest.warns(UserWarning, match="star in the first column"):
        assert (
            sz.pareto(written(tmp_path, PLAN.replace("RHS need", "*b need"))).points.tolist()
            == FRONT
        )


def test_each_objective_of_an_mps_file_has_its_four_attributes(tmp_path):
    sz.read(written(tmp_path, PLAN)).save(tmp_path / "a.mps")
    rows = [line.split() for line in (tmp_path / "a.mps").read_text().splitlines()]
    assert [row[1:] for row in rows if row[0] == "N"] == [[n, *"0100"] for n in ("cost", "wait")]


@pytest.mark.parametrize("command", ["solve", "evolve", "convert", "dea"])
def test_no_command_writes_over_its_input(command, tmp_path):
    table = command in ("solve", "dea")
    source = written(
        tmp_path, "unit,a,b\nx,1,2\ny,2,1\n" if table else PLAN, "a.csv" if table else "a.mop"
    )
    before, link = source.read_bytes(), tmp_path / ("b.mop" if command == "convert" else "b.csv")
    os.link(source, link)
    done = run(
        command, source, "--out", link, *["--inputs", "a", "--outputs", "b"] * (command == "dea")
    )
    assert (
        done.returncode == 2 and "reads that file" in done.stderr and source.read_bytes() == before
    )


def test_an_output_that_cannot_be_written_is_found_before_the_run(tmp_path):
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    wide = written(tmp_path, "p vlp min 0 20000 0 2 0\ne", "wide.vlp")
    for out in "loop.csv", "missing/a.xlsx":
        done = run("solve", wide, "--variables", "--out", tmp_path / out)
        assert (done.returncode, done.stdout) == (2, "") and "Traceback" not in done.stderr


def test_a_lack_of_memory_is_one_clear_error(tmp_path, monkeypatch):
    def exhausted(_):
        raise MemoryError

    monkeypatch.setitem(read._READERS, ".mop", exhausted)
    with pytest.raises(sz.ScalarizeError, match="not enough memory"):
        sz.pareto(written(tmp_path, PLAN))


def test_a_kernel_cache_that_cannot_be_written_gives_a_warning():
    script = """import numba.core.caching as caching, scalarize as sz
from scalarize_solvers import kernels
caching.CacheImpl._locator_classes = []
kernels._PATIENCE = 0
print(len(sz.pareto(sz.Problem.from_matrices([[1, 0], [0, 1]], [[1, 1]], 5, 5, integer=True))))"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "6\n" and "NUMBA_CACHE_DIR" in done.stderr
