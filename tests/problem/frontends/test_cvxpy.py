import itertools
import runpy

import cvxpy as cp
import numpy as np
import pytest

import scalarize as sz
from helpers import TRAPS, assert_same_points, nondominated
from scalarize.problem.presolve.epigraph import tightened
from scalarize.problem.presolve.scaling import scale
from scalarize.problem.problem import compiled_form


def test_load_writes_shaped_values_and_nothing_else_does():
    defined = runpy.run_path(str(TRAPS / "cvxpy_mixed_senses.py"))
    objectives, constraints = defined["objectives"], defined["constraints"]
    front = sz.pareto(sz.Problem.from_cvxpy(objectives, constraints, ["gain", "miss"]))
    assert defined["pick"].value is None and front.names == ("gain", "miss")
    for solution in front:
        solution.load()
        assert [goal.value for goal in objectives] == pytest.approx(solution.objectives)
        assert all(constraint.value() for constraint in constraints)
        assert np.array_equal(solution.variables["pick"], defined["pick"].value)
    assert "pick[1,2]" in front.to_frame(variables=True)


SHAPES = {
    "norm1": lambda r: cp.norm1(r),
    "norm_inf": lambda r: cp.norm_inf(r),
    "pos": lambda r: 0.3 * cp.sum(cp.pos(r)),
    "nested": lambda r: cp.maximum(cp.norm1(r[:2]), 1.5 * cp.abs(r[2]) - 1),
    "largest": lambda r: cp.sum_largest(r, 2),
}


@pytest.mark.parametrize("irrational", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_piecewise_linear_objectives_equal_enumeration(shape, irrational, solver):
    rng = np.random.default_rng(3)
    A = rng.integers(-9, 9, (3, 3)) / 4 + irrational * rng.random((3, 3))
    x = cp.Variable(3, integer=True)
    goals = [cp.Minimize(SHAPES[shape](A @ x - 0.1)), cp.Maximize(np.array([3, 1, 2]) @ x)]
    front = sz.pareto(sz.Problem.from_cvxpy(goals, [x >= -1, x <= 2]), solver=solver)
    values = []
    for x.value in map(np.array, itertools.product(range(-1, 3), repeat=3)):
        values.append([goals[0].value, -goals[1].value])
    assert_same_points(front.points, nondominated(np.round(values, 10)) * [1, -1], 1e-8)
    # The auxiliary variables of sum_largest depend on each other, so they count as continuous.
    assert front.method == ("segments" if shape == "largest" else "zones")
    assert front.status == ("within_tolerance" if irrational and shape != "largest" else "complete")


def test_attributes_parameters_and_shared_names():
    S = cp.Variable((2, 2), symmetric=True, name="v")
    t = cp.Variable(nonneg=True, name="v")
    b = cp.Variable(bounds=[1, 3], name="b")
    price = cp.Parameter(value=2.0)
    goals = [cp.Minimize(price * S[0, 1] + b), cp.Maximize(S[1, 0] - t + 5)]
    front = sz.pareto(sz.Problem.from_cvxpy(goals, [S >= -1, S <= 4]))
    assert np.allclose(front.points, [[-1, 4], [9, 9]])
    assert front[1].variables["v"][0, 1] == 4 and front[1].variables["v#2"] == 0
    front[1].load()
    assert [goal.value for goal in goals] == pytest.approx([9, 9])


def test_an_incumbent_gets_its_true_values():
    x = cp.Variable(integer=True)
    goals = [cp.Minimize(cp.abs(x - 3)), cp.Minimize(x)]
    compiled = compiled_form(sz.Problem.from_cvxpy(goals, [x >= 0]))
    scaled = scale(compiled)
    slack = np.where(compiled.model.integer, 1.0, 50.0)
    assert scaled.objectives(tightened(compiled, scaled, slack, np.zeros(2))[1]).tolist() == [2, 1]


v = cp.Variable(2)
PLAIN = cp.Minimize(v[0])


@pytest.mark.parametrize(
    ("objectives", "constraints", "cause"),
    [
        ([PLAIN], [], "at least two"),
        ([PLAIN, v[1]], [], "'f2' must be a cp.Minimize"),
        ([PLAIN, cp.Maximize(cp.abs(v[1]))], [], "'f2' breaks cvxpy's convexity"),
        ([PLAIN, PLAIN], [v >= 0, True], "Constraint 2 is a bool"),
        ([PLAIN, cp.Minimize(np.array([1, np.nan]) @ v)], [], "'f2' holds a NaN"),
        ([PLAIN, PLAIN], [np.array([1, np.inf]) @ v <= 1], "(?i)inf"),
        ([PLAIN, PLAIN], [v >= cp.Parameter(name="low")], "parameter 'low'"),
    ],
)
def test_refusals(objectives, constraints, cause):
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.Problem.from_cvxpy(objectives, constraints)
