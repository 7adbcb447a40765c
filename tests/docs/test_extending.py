"""A method and a solver, added exactly as the docs say."""

import runpy

import numpy as np
import pytest

import scalarize as sz
from docs.test_docs import blocks
from helpers import TESTS, assert_same_points, knapsack
from scalarize.fronts.registry import METHODS
from scalarize_solvers.registry import SOLVERS


@pytest.fixture
def extended(tmp_path):
    for code, name, registry in zip(
        blocks("docs/development/extending.md", "python"),
        ("STAIRS", "MILP"),
        (METHODS, SOLVERS),
        strict=True,
    ):
        (tmp_path / "new.py").write_text(code)
        registry.append(runpy.run_path(str(tmp_path / "new.py"))[name])
    yield
    METHODS.pop(), SOLVERS.pop()


@pytest.mark.parametrize(
    "options", [{"method": "stairs"}, {"solver": "milp"}, {"method": "stairs", "solver": "milp"}]
)
def test_both_run(extended, options):
    case = knapsack(1, 2, 10)
    front = sz.pareto(case.problem(), **options)
    assert (front.status, front.method) == ("complete", options.get("method", "zones"))
    assert_same_points(front.points, case.front())


def test_both_get_their_refusals(extended):
    with pytest.raises(
        sz.ScalarizeError, match=r"'stairs' cannot .* needs two objectives. Use 'zones'"
    ):
        sz.pareto(knapsack(1, 3, 5).problem(), "stairs")
    line = sz.Problem.from_matrices(np.eye(2), [[1, 1]], row_lower=4)
    with pytest.raises(sz.ScalarizeError, match="'stairs' cannot solve this linear program"):
        sz.pareto(line, "stairs")


def test_both_get_their_rows_in_the_manual(extended):
    filled = runpy.run_path(str(TESTS.parent / "docs/hooks/generated.py"))["filled"]
    names = "docs/concepts/methods.md", "docs/how-to/solvers.md"
    pages = filled("".join((TESTS.parent / name).read_text() for name in names), [])
    assert "| `stairs` | Integer programs. Needs two objectives. Needs steps |" in pages
    assert "| `milp` | Linear | Proved |" in pages
