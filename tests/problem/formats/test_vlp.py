"""Bensolve's file format, and the published linear instances."""

import gzip
import json

import numpy as np
import pytest

import scalarize as sz
from helpers import answer, assert_same_points, public
from scalarize.problem.problem import compiled_form

TEXT = """c every kind of bound; x4 is fixed at 0 and row 3 is free, by default
p vlp max 3 5 0 2 0
a 1 1 1
a 1 2 1
a 2 3 1
a 2 1 -1
a 3 4 1
o 1 1 1
o 2 2 2
o 2 5 1
i 1 u 4
i 2 s 0
j 1 l 0
j 2 d 1 3
j 3 f
j 5 s 10
e
"""
CONED = TEXT.replace("2 0\n", "2 0 cone 2 0\nk 1 1 1\nk 1 2 -3\nk 2 2 1\nk 1 0 5\n", 1)


def written(tmp_path, text):
    (tmp_path / "model.vlp").write_text(text)
    return tmp_path / "model.vlp"


def test_bounds_senses_and_names(tmp_path):
    problem = sz.read(written(tmp_path, TEXT))
    model, inf = compiled_form(problem).model, np.inf
    assert (problem.names, problem.senses) == (("obj1", "obj2"), ("max", "max"))
    assert (model.lower.tolist(), model.upper.tolist()) == (
        [0, 1, -inf, 0, 10],
        [inf, 3, inf, 0, 10],
    )
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-inf, 0, -inf], [4, 0, inf])
    assert sz.pareto(problem).points.tolist() == [[1, 16], [3, 12]]


def test_other_spellings_give_the_same_front(tmp_path):
    text = "\ufeff" + TEXT.upper().replace(" ", "\t").replace("\n", "\r\n\r\n")
    (tmp_path / "MODEL.VLP.gz").write_bytes(gzip.compress(text.encode()))
    assert sz.pareto(tmp_path / "MODEL.VLP.gz").points.tolist() == [[1, 16], [3, 12]]


def test_the_cone_of_a_file_is_the_default(tmp_path):
    """A unit of obj2 is worth three of obj1, so (3, 12) is dominated."""
    path = written(tmp_path, CONED)
    assert sz.pareto(path).points.tolist() == [[1, 16]]
    assert sz.pareto(sz.read(path, objectives=["obj2", "obj1"])).points.tolist() == [[16, 1]]
    assert len(sz.pareto(path, cone=sz.Cone.pareto(2))) == 2
    assert not sz.solve(path, sz.WeightedSum([9, 1])).efficient
    assert not sz.efficiency_test(path, {"x1": 3, "x2": 1}).efficient
    with pytest.raises(sz.ScalarizeError, match="none can be left out"):
        sz.read(path, objectives=["obj1"])


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("p vlp max", "p lp max", 2, "expected 'p vlp"),
        ("max 3", "max -3", 2, "whole number"),
        ("3 5 0", "3 99999999999 0", 2, "too large"),
        ("p vlp max 3 5 0 2 0\n", "", 2, "first"),
        ("a 1 2 1", "p vlp min 1 1 1 2 1", 4, "second 'p'"),
        ("a 1 2 1", "a 1 6 1", 4, "no column 6"),
        ("a 1 2 1", "a 0 2 1", 4, "no row 0"),
        ("a 1 2 1", "a 1 1 1", 4, "second entry"),
        ("a 1 2 1", "a 1 2", 4, "ROW COLUMN VALUE"),
        ("a 1 2 1", "a 1 2 1,5", 4, "not a number"),
        ("a 1 2 1", "a 1 2 inf", 4, "finite"),
        ("a 1 2 1", "a 1 2 nan", 4, "NaN"),
        ("a 1 2 1", "k 1 1 1", 4, "no generator 1"),
        ("a 1 2 1", "x 1 2 1", 4, "a line starts with"),
        ("o 2 2 2", "o 3 2 2", 9, "no objective 3"),
        ("j 2 d 1 3", "j 2 d 1", 14, "d LOWER UPPER"),
        ("j 2 d 1 3", "j 1 u 1", 14, "already has"),
        ("j 2 d 1 3", "j 2 l inf", 14, "no value can meet"),
        ("10\ne", "10", 16, "cut short"),
        ("10\ne", "10\ne\nj 4 f", 18, "more after"),
    ],
)
def test_a_malformed_file_names_its_line(tmp_path, old, new, line, cause):
    with pytest.raises(sz.ScalarizeError, match=f"line {line}: .*{cause}"):
        sz.read(written(tmp_path, TEXT.replace(old, new)))


@pytest.mark.parametrize(
    ("name", "method"),
    [
        *[
            (name, method)
            for name in ("ex01", "ex05", "ex06")
            for method in (None, "walk", "benson")
        ],
        *[(f"10-12-{n}-a", method) for n in (844, 857, 873) for method in ("walk", "benson")],
        *[(name, None) for name in ("10-12-880-a", "21-22-87-b")],
        pytest.param("19-376-1917-a", None, marks=pytest.mark.slow),
        ("22-8-25-a", "walk"),
    ],
)
def test_published_vertices(name, method):
    path = public(f"linear/{name}.vlp")
    front = sz.pareto(path, method)
    assert front.status == "complete"
    assert_same_points(front.points.round(10), answer(path).round(10), 1e-7)


@pytest.mark.parametrize(("name", "facets"), [("10-12-844-a", 817), ("10-12-857-a", 838)])
@pytest.mark.parametrize("method", ["walk", "benson"])
def test_published_counts_of_facets(name, facets, method):
    assert len(sz.pareto(public(f"linear/{name}.vlp"), method).facets) == facets


@pytest.mark.parametrize("method", [None, "walk", "benson"])
def test_published_statuses(method):
    fronts = {n: sz.pareto(public(f"linear/ex{n:02}.vlp"), method) for n in (2, 3, 4, 8, 11)}
    assert json.loads(public("linear/ex03.solution.json").read_text())["status"] == "novertex"
    assert (fronts[2].status, fronts[3].kind, fronts[4].status) == (
        "infeasible",
        "line",
        "unbounded",
    )
    assert fronts[8].status == fronts[11].status == "complete" and len(fronts[8].directions) == 1
    # Bensolve counts 22 extreme directions, among them any axes that are extreme.
    axes_inside = sum(
        sum(facet.weights[k] == 0 for facet in fronts[11].facets) < 4 for k in range(5)
    )
    assert len(fronts[11].directions) + 5 - axes_inside == 22


@pytest.mark.slow
def test_a_large_sparse_model_under_a_cone_meets_its_tolerance():
    front = sz.pareto(public("linear/ex09.vlp"), tolerance=0.01)
    assert front.status == "within_tolerance" and front.error_bound <= 0.01
