"""The labels of pandas objects are matched by name, or refused."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import scalarize as sz

OFFERS = pd.DataFrame({"cost": [4, 5, 7], "days": [8, 6, 2]})
INPUTS = pd.DataFrame({"labour": [5, 2, 4], "capital": [3, 4, 2]}, list("abc"))
OUTPUTS = pd.DataFrame({"made": [1, 1, 1]}, list("abc"))


def reversed_series(cost, days):
    return pd.Series({"days": days, "cost": cost})


@pytest.mark.parametrize(
    ("strategy", "point"),
    [
        (sz.WeightedSum(reversed_series(9, 1)), [4, 8]),
        (sz.WeightedSum(pd.Series({"days": 1})), [7, 2]),
        (sz.Achievement(reversed_series(7, 2)), [7, 2]),
        (sz.EpsilonConstraint("cost", pd.Series({"days": 6})), [5, 6]),
        (
            sz.Tchebycheff.aiming_at(reversed_series(7, 2), pd.Series({"cost": 0, "days": 0})),
            [7, 2],
        ),
    ],
)
def test_strategies(strategy, point):
    assert sz.solve(sz.Problem.from_table(OFFERS), strategy).objectives.tolist() == point


def test_matrices_and_tables():
    C = pd.DataFrame([[1, 0], [0, 1]], ["cost", "days"], ["x", "y"])
    A = pd.DataFrame([[2, 1], [0, 1]], ["need", "cap"], ["y", "x"])
    sides = pd.Series({"cap": -np.inf, "need": 4}), pd.Series({"cap": 3, "need": np.inf})
    problem = sz.Problem.from_matrices(C, A, *sides, constants=reversed_series(10, 0))
    assert sz.pareto(problem).points.tolist() == [[10, 2], [13, 0.5]]
    table = sz.Problem.from_table(OFFERS, reversed_series("min", "max"), names=["days", "cost"])
    assert sz.pareto(table).points.tolist() == [[8, 4]]


def test_indicators():
    front = sz.pareto(sz.Problem.from_table(OFFERS))
    assert sz.indicators.hypervolume(front, reversed_series(8, 9)) == 1 * 1 + 2 * 3 + 1 * 7
    assert sz.indicators.epsilon(front, OFFERS[["days", "cost"]]) == 0


@pytest.mark.parametrize("headings", [["capital", "labour"], ["capital price", "labour price"]])
def test_dea_prices_by_unit_and_column(headings):
    prices = pd.DataFrame([[1, 9], [9, 1], [1, 1]], list("cba"), headings)
    found = sz.dea.score(INPUTS, OUTPUTS, model="cost", prices=prices)
    assert found.scores == pytest.approx([6 / 8, 22 / 38, 22 / 38])


@pytest.mark.parametrize(
    "call",
    [
        lambda odd: sz.solve(sz.Problem.from_table(OFFERS), sz.WeightedSum(odd)),
        lambda odd: sz.Problem.from_table(OFFERS, odd.map({1: "min"})),
        lambda odd: sz.Problem.from_matrices(OFFERS, None, upper=odd),
        lambda odd: sz.dea.score(INPUTS, OUTPUTS, model="cost", prices=odd),
        lambda odd: sz.indicators.hypervolume(OFFERS, odd),
        lambda odd: sz.pareto(
            sz.Problem.from_table(OFFERS),
            cone=sz.Cone.from_matrix(pd.DataFrame([odd, odd * [1, 2]])),
        ),
    ],
)
def test_labels_that_do_not_match_are_refused(call):
    with pytest.raises(sz.ScalarizeError, match="'weeks'"):
        call(pd.Series({"cost": 1, "weeks": 1}))


def test_a_sheet_may_start_anywhere(tmp_path):
    book = Workbook()
    for r, row in enumerate([["offer", "cost", "days"], ["a", 4, 8], ["b", 7, 2]], 70):
        for c, cell in enumerate(row, 5):
            book.active.cell(r, c, cell)
    book.save(tmp_path / "a.xlsx")
    assert [point.label for point in sz.pareto(tmp_path / "a.xlsx")] == ["a", "b"]
