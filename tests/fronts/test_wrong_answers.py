"""Ordinary models and files on which solver tolerances and lax readers go wrong. Each
right value is worked out beside it."""

import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import openpyxl
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from scipy.optimize import linprog

import scalarize as sz

COMMAND = Path(sys.executable).with_name("scalarize")
from_matrices = sz.Problem.from_matrices


def assert_front(front, points):
    assert front.status == "complete", front.message
    assert front.points.shape == np.shape(points), front.points
    assert np.allclose(sorted(front.points.round(9).tolist()), sorted(points), rtol=1e-6, atol=1e-6)


def two_jobs(costs, hours, big_m, latest=None):
    """One machine. The columns are the two starts, and a binary that says which job is first."""
    rows, sides = [[1, -1, big_m], [-1, 1, -big_m]], [big_m - hours[0], -hours[1]]
    return from_matrices(np.c_[costs, [0, 0]], rows, None, sides, 0, [latest, latest, 1], [0, 0, 1])


# Big M beside continuous columns


@pytest.mark.parametrize(
    ("big_m", "demand", "options"),
    [(1e7, 0.2, {"time_limit": 2}), (1e6, 0.02, {"solver": "highs"}), (1e9, 3, {})],
)
def test_a_closed_plant_makes_nothing(big_m, demand, options):
    """One plant or the other opens."""
    rows = [[-big_m, 0, 1, 0], [0, -big_m, 0, 1], [0, 0, 1, 1]]
    problem = from_matrices(
        [[500, 800, 2, 3], [900, 100, 2, 3]], rows, [None, None, demand], [0, 0, None],
        upper=[1, 1, None, None], integer=[1, 1, 0, 0],
    )  # fmt: skip
    right = [[500 + 2 * demand, 900 + 2 * demand], [800 + 3 * demand, 100 + 3 * demand]]
    assert_front(sz.pareto(problem, workers=1, **options), right)


def test_an_optimal_schedule_is_optimal():
    """Starts (0, 3) give (9, 3)."""
    point = sz.solve(two_jobs([[1, 3], [4, 1]], [3, 9], 1e7, 100), sz.WeightedSum([1, 1]))
    assert np.allclose(point.objectives, [9, 3])


def test_two_jobs_need_no_contradiction():
    """The two orders start at (0, 2) and (2, 0)."""
    assert_front(sz.pareto(two_jobs([[1, 3], [4, 3]], [2, 2], 1000)), [[2, 8], [6, 6]])


def test_verify_accepts_a_right_schedule():
    """Within the tolerance of HiGHS, its jobs could overlap by 5e-6 hours."""
    problem = two_jobs([[3, 1], [3, 2]], [8, 5], 100)
    front = sz.pareto(problem)
    assert_front(front, [[8, 16], [15, 15]])
    assert sz.verify(problem, front)


def test_a_wide_bound_hides_no_vertex():
    """(1e6, 0, 6, 3) is feasible, and 5e-7 of the range beyond the returned hull."""
    costs = np.array([[-3000, 3000, 600, 0], [400, -200, 3, 0], [0, 4, -30, 2], [-7, 10, 0, 0.2],
                      [6, -0.03, -0.05, -2]])  # fmt: skip
    rows = [[0, 8, 4, 0], [-5000, 0, -0.6, 0.005]]
    front = sz.pareto(
        from_matrices(costs, rows, [24, None], [24, 9996.41], [-2, 0, 0, 0], [1e6, 6, 6, 3])
    )
    millionths, n = (front.points - costs @ [1e6, 0, 6, 3]) / front.scale * 1e6, len(front)
    mixtures = np.c_[millionths.T, -np.ones(5)]
    assert linprog([0] * n + [1], mixtures, np.zeros(5), [[1] * n + [0]], [1]).fun < 0.1


# Exact data


def test_a_fixed_variable_loses_no_cent():
    """49,999,000.10 + 600.13 + 400.07 is the budget exactly."""
    problem = from_matrices(
        [[0, 1, 1], [0, 1, 2]], [[49999000.10, 600.13, 400.07]], None, 50000000.30,
        lower=[1, 0, 0], upper=1, integer=True, sense=["max", "min"],
    )  # fmt: skip
    assert_front(sz.pareto(problem), [[0, 0], [1, 1], [2, 3]])


def test_a_row_of_large_integers_holds_exactly():
    problem = from_matrices(np.eye(2), [[1, 10**10]], None, 10**10 + 3, 0, [10, 1], True, "max")
    assert_front(sz.pareto(problem), [[3, 1], [10, 0]])


# Ends and corners


def test_a_plan_with_every_variable_fixed_is_scored():
    script = """import scalarize as sz
problem = sz.Problem.from_matrices([[1, 2], [2, 1], [3, 3]], [[1, 1]], None, 5, [1, 2], [1, 2])
assert sz.pareto(problem).points.tolist() == [[5, 4, 9]]"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_an_endless_front_has_an_endless_ideal():
    """x2 lowers f1 and f3 without end."""
    problem = from_matrices([[1, -3, -1], [2, 3, -1], [-2, -1, 0]], [], upper=[1, None, 1])
    assert sz.pareto(problem, tolerance=0.3).ideal.tolist() == [-np.inf, -1, -np.inf]


def test_ridge_on_unscaled_data_reaches_its_far_end():
    """x = 0 is feasible, with the loss of the mean."""
    rng = np.random.default_rng(0)
    houses = rng.uniform([500, 1, 1900, 2000, 0], [4000, 5, 2020, 40000, 1], (300, 5))
    price = houses @ [150, 8000, 400, 2, 30000] + 30000 * rng.normal(size=300) - 7e5
    x, constant = cp.Variable(5), cp.Variable()
    loss, size = cp.sum_squares(houses @ x + constant - price), cp.sum_squares(x)
    front = sz.pareto(sz.Problem.from_cvxpy([cp.Minimize(loss), cp.Minimize(size)], []))
    assert front.nadir[0] == pytest.approx(((price - price.mean()) ** 2).sum(), rel=0.01)


# Front ends. cvxpy 1.9.4 infers NaN bounds for A @ x when x is unbounded, and a constant factor
# turns them into [0, 0]. Its SCIPY and HIGHS routes keep those bounds. Clarabel's does not.


def test_hinge_loss():
    """The loss is 2 max(0, 1 - b)."""
    b = cp.Variable(1)
    margins = cp.multiply(np.array([1.0, -1.0]), np.array([[1.0], [-1.0]]) @ b)
    objectives = [cp.Minimize(cp.sum(cp.pos(1 - margins))), cp.Minimize(cp.norm1(b))]
    assert_front(sz.pareto(sz.Problem.from_cvxpy(objectives, [])), [[0, 1], [2, 0]])


def test_a_model_without_constraints_is_feasible():
    """The vertices are Clarabel's."""
    rows, wanted, x = np.array([[1.0, 2], [3, 1], [2, 2]]), np.array([1.0, 2, 3]), cp.Variable(2)
    objectives = [
        cp.Minimize(cp.sum(cp.abs((rows @ x - wanted) / wanted))),
        cp.Minimize(cp.norm1(x)),
    ]
    assert_front(sz.pareto(sz.Problem.from_cvxpy(objectives, [])), [[7 / 15, 0.8], [3, 0]])


def test_a_complex_constant_keeps_its_cone():
    """The front is a quarter of the unit circle."""
    x = cp.Variable(2)
    rules = [x >= 0, x <= 5, cp.abs(x[0] + 1j * x[1]) <= 1]
    front = sz.pareto(sz.Problem.from_cvxpy([cp.Maximize(x[0]), cp.Maximize(x[1])], rules))
    assert len(front) > 5 and np.allclose(np.linalg.norm(front.points, axis=1), 1, atol=1e-5)


def test_load_rounds_only_the_integer_entries():
    x = cp.Variable((2, 2), integer=((0,), (1,)), name="x")
    objectives = [cp.Maximize(cp.sum(x)), cp.Maximize(x[0, 0])]
    sz.pareto(sz.Problem.from_cvxpy(objectives, [x >= 0, x <= 1.5]))[0].load()
    assert x.value.tolist() == [[1.5, 1], [1.5, 1.5]]


@pytest.mark.parametrize("kind", ["integer", "boolean"])
def test_a_list_of_integer_entries_means_what_it_means_to_cvxpy(kind):
    """Its versions read the list by axis or by entry."""
    x = cp.Variable((2, 3), name="x", **{kind: [(0, 1), (1, 2)]})
    y = cp.Variable((3, 3), name="y", **{kind: [(0, 1), (2, 2)]})
    rules = [x >= 0, x <= 1.4, y >= 0, y <= 1.4]
    objectives = [cp.Maximize(cp.sum(x)), cp.Maximize(cp.sum(y))]
    cp.Problem(objectives[0] + objectives[1], rules).solve(cp.HIGHS)
    expected = np.vstack([x.value, y.value])
    sz.pareto(sz.Problem.from_cvxpy(objectives, rules))[0].load()
    assert np.isclose(expected, 1).sum() == 4
    assert np.vstack([x.value, y.value]) == pytest.approx(expected)


def test_a_differential_equation_must_be_discretised():
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 1))
    m.x, m.u = pyo.Var(m.t, bounds=(0, 5)), pyo.Var(m.t, bounds=(0, 1))
    m.dx = DerivativeVar(m.x)
    m.ode = pyo.Constraint(m.t, rule=lambda m, t: m.dx[t] == m.u[t])
    m.reach, m.effort = pyo.Objective(expr=m.x[1], sense=pyo.maximize), pyo.Objective(expr=m.u[1])
    with pytest.raises(sz.ScalarizeError, match="discreti"):
        sz.pareto(m)


# Files, as other tools and people write them. Each front is (0, 4) to (4, 0).

LP = "Minimize\n cost: {0}\n co2: 2 {1}\nSubject To\n demand: {0} + 2 {1} >= 4\n{2}End\n"
MOP = """NAME
ROWS
 N  cost
 N  co2
 G  demand
COLUMNS
    x  cost  1  demand  1
    y  co2   1  demand  1
RHS
    *RHS*  demand  4
ENDATA
"""
FILES = {
    "gurobi_names.lp": LP.format("gas_2030-2040", "wind_2030-2040", "").replace(
        "Minimize", "Minimize multi-objectives"
    ),
    "no_break_space.lp": LP.format("gas", "wind", "").replace("co2: 2 ", "co2: 2\xa0"),
    "gurobi_lazy.lp": LP.format("gas", "wind", "Lazy Constraints 3\n cap: gas <= 9\n"),
    "mosel_set_name.mop": MOP,
}


@pytest.mark.parametrize("name", FILES)
def test_files(name, tmp_path):
    (tmp_path / name).write_text(FILES[name], encoding="utf-8")
    assert_front(sz.pareto(tmp_path / name), [[0, 4], [4, 0]])


def test_a_semi_integer_column_stays_integer(tmp_path):
    """Markers with an SC bound, as Gurobi and CPLEX write it. x is 0, 2, 3 or 4."""
    (tmp_path / "semi.mps").write_text(
        "NAME\nROWS\n N a\n N b\nCOLUMNS\n M 'MARKER' 'INTORG'\n x a 1 b -1\n M 'MARKER' 'INTEND'\n"
        "RHS\nBOUNDS\n LO B x 2\n SC B x 4\nENDATA\n"
    )
    assert_front(sz.pareto(tmp_path / "semi.mps"), [[0, 0], [2, -2], [3, -3], [4, -4]])


def test_the_input_is_never_overwritten(tmp_path):
    table, text = tmp_path / "offers.csv", "name,cost,time\na,1,3\nb,2,2\nc,3,3\n"
    table.write_text(text)
    assert subprocess.run([COMMAND, "solve", table, "--out", table]).returncode == 2
    assert table.read_text() == text


# Tables


def test_dea_prices_go_by_label():
    """The table and scores are Zofío and Prieto's (2006)."""
    inputs = pd.DataFrame({"labour": [5, 2, 4, 4, 7], "capital": [3, 4, 2, 8, 9]})
    outputs = pd.DataFrame({"y1": [7, 10, 8, 5, 3], "y2": [4, 8, 10, 4, 6]})
    found = sz.dea.score(
        inputs, outputs, model="cost", prices=pd.Series({"capital": 1, "labour": 2})
    )
    assert np.allclose(found.scores, [0.4307692, 1, 1, 0.25, 0.2608696])


def test_a_sheet_may_start_in_b2_and_end_with_its_totals(tmp_path):
    book, out = openpyxl.Workbook(), tmp_path / "scores.csv"
    for row in (
        [],
        ["ward", "staff", "cases"],
        ["North", 2, 4],
        ["South", 4, 4],
        ["East", 8, 9],
        ["Total", 14, 17],
    ):
        book.active.append([None, *row])
    book.save(tmp_path / "wards.xlsx")
    subprocess.run(
        [
            COMMAND,
            "dea",
            tmp_path / "wards.xlsx",
            "--inputs",
            "staff",
            "--outputs",
            "cases",
            "--out",
            out,
        ]
    )
    assert pd.read_csv(out)[["unit", "score"]].round(6).values.tolist() == [
        ["North", 1],
        ["South", 0.5],
        ["East", 0.5625],
    ]
