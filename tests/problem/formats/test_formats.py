"""LP files, fixed MPS, conversion, limits, and what no reader may do on any input."""

import csv
import gzip
import random
import re
import tracemalloc
import warnings
from dataclasses import replace

import highspy
import numpy as np
import pytest

import scalarize as sz
from helpers import DATA, TESTS, TRAPS, assert_same_points, library, public, random_program
from scalarize.cli.dea_table import UnitTable
from scalarize.cli.goal_files import read_goals
from scalarize.decision.interactive.history import read_history
from scalarize.files import limits
from scalarize.problem.fingerprint import fingerprint
from scalarize.problem.formats.lp import read_lp
from scalarize.problem.formats.mps import read_mps
from scalarize.problem.problem import compiled_form

LP = r"""\ Three rows, and every kind of bound
Maximize multi-objectives
 gain: Priority=2 Weight=1 AbsTol=0 RelTol=0
   3 x[1,a] + 2.5e0 y - z + 7
 waste: Priority=1 Weight=-2
   x[1,a] + y + y
Subject To
 both: -4 <= x[1,a] - 2 y <= 6
 2 x[1,a] + 3y + 1
    + on >= -1e1
 tie: z - y =< 0
Bounds
 -inf <= z <= 4
 y free
 x[1,a] <= 9
 2 >= on
Generals
 x[1,a]
Binaries
 on
End
"""
OPTIMA = list(csv.DictReader((DATA / "formats/optima.csv").open())) if DATA.exists() else []


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return sz.read(tmp_path / name, **options)


def numbers(problem):
    compiled = compiled_form(problem)
    return fingerprint(replace(compiled, names=()))


@pytest.mark.parametrize(
    "change",
    [str, str.lower, str.upper, lambda t: "\ufeff" + t.replace("\n", "\r\n").replace(" ", "\t")],
)
def test_an_lp_file(tmp_path, change):
    C, A = [[3, 2.5, -1, 0], [1, 2, 0, 0]], [[1, -2, 0, 0], [2, 3, 0, 1], [0, -1, 1, 0]]
    bounds = [-4, -11, None], [6, None, 0], [0, None, None, 0], [9, None, 4, 1]
    meant = sz.Problem.from_matrices(C, A, *bounds, [1, 0, 0, 1], ["max", "min"], constants=[7, 0])
    assert numbers(read(tmp_path, "a.lp", change(LP))) == numbers(meant)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("End\n", "", "line 20: .* cut short"),
        ("2.5e0 y", "2,5 y", "line 4: .*comma"),
        ("- z +", "+ [ z ^ 2 ] +", "line 4: .*only linear"),
        ("=< 0", "<= 2 y", "line 11: .*only a number on its right"),
        ("z - y =<", "on = 2 -> z - y =<", "line 11: .*one binary variable"),
        ("Generals", "PWL", "line 17: 'PWL' is not handled"),
        ("y free", "y", "line 15: expected <="),
        ("Subject To\n both:", "", "line"),
        ("waste:", "gain:", "Two objectives are named"),
    ],
)
def test_a_bad_lp_file_names_the_cause(tmp_path, old, new, words):
    with pytest.raises(sz.ScalarizeError, match=words):
        read(tmp_path, "a.lp", LP.replace(old, new))


def test_semi_continuous_columns(tmp_path):
    text = "max\n a: x\nmin\n b: x\nbounds\n 3 <= x <= 5\ngeneral\n x\nsemi-continuous\n x\nend"
    assert sz.pareto(read(tmp_path, "a.lp", text)).points[:, 0].tolist() == [0, 3, 4, 5]
    with pytest.raises(sz.ScalarizeError, match="'x' needs finite bounds"):
        read(tmp_path, "a.lp", text.replace(" <= 5", ""))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("entry", OPTIMA, ids=lambda entry: entry["file"])
def test_published_files_give_their_optima(entry):
    file = public(f"formats/{entry['file']}")
    if file.name == "warnings.mps":
        with pytest.raises(sz.ScalarizeError, match=r"line \d+"):
            sz.read(file)
        return
    with pytest.raises(sz.ScalarizeError, match="at least two objectives"):
        sz.read(file)
    one = (read_lp if file.suffix == ".lp" else read_mps)(file)
    model = replace(one.model, outcomes=np.vstack([one.model.outcomes, 0 * one.model.outcomes]))
    two = replace(
        one, model=model, constants=one.constants.repeat(2), names=("a", "b"), senses=one.senses * 2
    )
    point = sz.solve(sz.Problem(two), sz.WeightedSum([1, 0], textbook=True), solver="highs")
    assert point.status == entry["status"]
    if point.status == "optimal":
        assert point.objectives[0] == pytest.approx(float(entry["optimum"] or -1), rel=1e-6)


def test_published_files_with_several_objectives():
    sets = sz.read(public("formats/gurobi_multiobj.lp"))
    assert sz.payoff_table(sets).ideal.tolist() == [10, 10, 8, 9]  # the sizes of its four sets
    lines = public("formats/moip_2_30_1_knapsack.out").read_text().splitlines()
    published = [line.split() for line in lines if line[:2] == "-1"]
    assert_same_points(sz.pareto(public("formats/moip_2_30_1_knapsack.mop")).points, published)


@pytest.mark.parametrize("seed", range(20))
def test_writing_and_reading_back_changes_no_model(seed, tmp_path):
    program, rng = random_program(seed, 3), np.random.default_rng(seed)
    problem = program.problem(rng.random(6) < 0.5)
    problem.save(tmp_path / "a.mop.gz")
    before, after = compiled_form(problem), compiled_form(sz.read(tmp_path / "a.mop.gz"))
    if after.model.rows.shape == before.model.rows.shape:  # else a range has become two rows
        assert fingerprint(after) == fingerprint(before)
    program.problem().save(tmp_path / "a.mop")
    if len(program.decisions()):
        assert_same_points(sz.pareto(tmp_path / "a.mop").points, program.front())
        program.problem(False).save(tmp_path / "a.vlp")
        assert_same_points(
            sz.pareto(tmp_path / "a.vlp").points, sz.pareto(program.problem(False)).points
        )


@pytest.mark.parametrize("name", ["plant_investment", "project_selection"])
def test_highs_reads_what_we_write_and_we_read_its_lp_file(name, tmp_path):
    library(name).save(tmp_path / "a.mop")
    (tmp_path / "a.mop").rename(tmp_path / "a.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "a.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(sz.payoff_table(library(name)).ideal[0])
    highs.writeModel(str(tmp_path / "a.lp"))
    assert read_lp(tmp_path / "a.lp").model.rows.sum() == pytest.approx(
        sum(highs.getLp().a_matrix_.value_)
    )


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    for name, file, words in (
        ("plant_investment", "a.vlp", "integer"),
        ("markowitz", "a.mop", "only linear"),
        ("diet", "a.txt", "must end"),
    ):
        with pytest.raises(sz.ScalarizeError, match=words):
            library(name).save(tmp_path / file)


def test_limits_refuse_without_allocating(tmp_path, monkeypatch):
    from openpyxl import Workbook

    book = Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    (tmp_path / "bomb.mop.gz").write_bytes(gzip.compress(bytes(2**22)) * 50)
    (tmp_path / "rows.vlp").write_text("p vlp min 999999999 2 0 2 0\ne")
    (tmp_path / "goals.vlp").write_text("p vlp min 1 2 0 501 0\ne")
    monkeypatch.setattr(limits, "FILE_BYTES", 10**8)
    tracemalloc.start()
    for file in tmp_path.iterdir():
        with pytest.raises(sz.ScalarizeError, match=r"limit|more than"):
            sz.read(file)
    with pytest.raises(sz.ScalarizeError, match="more than 1,000,000"):
        sz.sweep(TRAPS / "weak_ties.mop", range(10**12))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e7


TABLE = 'unit;in;out\n"a";1,5;2.000,5\nb;3;4\n'
VLP = "p vlp min 1 2 2 2 2 cone 2 2\na 1 1 1\na 1 2 1\no 1 1 1\no 2 2 1\nk 1 1 1\nk 2 2 1\n"
VLP += "i 1 l 1\nj 1 d 0 1\nj 2 l 0\ne"
SAMPLES = {
    "a.lp": (LP, sz.read),
    "a.mop": ((TRAPS / "mps_ranges.mop").read_text(), sz.read),
    "a.vlp": (VLP, sz.read),
    "a.csv": (TABLE, sz.read),
    "units.csv": (TABLE, lambda file: UnitTable(file, ["in", "out"], None).columns(["in", "out"])),
    "goals.csv": ("goal,at_most,weight\ncost,9,2\n", read_goals),
    "goals.toml": ('[[goals]]\ngoal = "cost"\nat_most = 9\ntiers = [[10, 2]]\n', read_goals),
    "front.json": ((TESTS / "saved/front-1.json").read_text(), lambda file: repr(sz.load(file))),
    "history.json": (
        (TESTS / "saved/history-1.json").read_text(),
        lambda file: read_history(file, TIES),
    ),
}
TIES = compiled_form(sz.read(TRAPS / "weak_ties.mop"))
JUNK = [
    b"",
    b" ",
    b"\n",
    b"-",
    b"0",
    b"1e999",
    b"nan",
    b"inf",
    b":",
    b"<=",
    b'"',
    b"[]",
    b"{}",
    b"null",
    b"\x00",
    b"\xff",
    b"SC",
    b"9" * 30,
    b",",
]


@pytest.mark.parametrize("name", SAMPLES)
def test_fuzzing_ends_in_a_result_or_our_error(name, tmp_path):
    (text, reader), rng, refused = SAMPLES[name], random.Random(0), 0
    words, file = re.findall(rb"[\w.]+|\W", text.encode()), tmp_path / name
    for _ in range(400):
        parts = list(words)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(parts) + 1)
            parts[at : at + rng.choice([0, 1, 1, 1, 8])] = [rng.choice(rng.choice([JUNK, words]))]
        file.write_bytes(b"".join(parts))
        with warnings.catch_warnings(action="ignore"):
            try:
                reader(file)
            except sz.ScalarizeError:
                refused += 1
    assert 40 < refused < 400
