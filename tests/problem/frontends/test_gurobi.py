"""gurobipy models, against enumeration and Gurobi's own solve."""

import itertools

import numpy as np
import pytest

import scalarize as sz
from helpers import assert_same_points, nondominated

gp = pytest.importorskip("gurobipy")


def empty_model():
    return gp.Model(env=gp.Env(params={"OutputFlag": 0}))


def items():
    m = empty_model()
    x = m.addVars(4, vtype="B", name="take")
    m.addConstr(x.prod(dict(enumerate([3, 4, 2, 5]))) <= 9, "room")
    m.ModelSense = gp.GRB.MAXIMIZE
    m.setObjectiveN(x.prod(dict(enumerate([5, 7, 2, 9]))) + 1, 0, name="gain")
    m.setObjectiveN(x.prod(dict(enumerate([1, 4, 2, 6]))), 1, weight=-2, name="risk")
    return m, x


def expected(allowed=lambda x: True):
    x = np.array([*filter(allowed, itertools.product([0, 1], repeat=4))])
    x = x[x @ [3, 4, 2, 5] <= 9]
    return nondominated(np.c_[-(x @ [5, 7, 2, 9]) - 1, x @ [1, 4, 2, 6]]) * [-1, 1]


def test_its_own_objectives_keep_their_senses_and_it_is_not_changed():
    model, x = items()
    front = sz.pareto(problem := sz.Problem.from_gurobi(model))
    assert (front.names, front.senses) == (("gain", "risk"), ("max", "min"))
    assert_same_points(front.points, expected())
    assert sz.verify(problem, front) and (model.Params.ObjNumber, model.NumObj) == (0, 2)
    front[0].load()
    front[-1].load(model)
    model.update()
    assert [v.Start for v in x.values()] == [0, 1, 0, 1]


def test_indicators_and_ordered_sets():
    model, x = items()
    model.addGenConstrIndicator(x[3], True, x[0] + x[1] + 1 <= 1)
    model.addSOS(gp.GRB.SOS_TYPE1, [x[0], x[2]], [1, 2])
    front = sz.pareto(sz.Problem.from_gurobi(model))
    allowed = expected(lambda x: not (x[3] and (x[0] or x[1])) and not (x[0] and x[2]))
    assert_same_points(front.points, allowed)


def test_given_objectives_on_semicontinuous_and_matrix_variables():
    model = empty_model()
    run, buy = model.addVar(2, 5, vtype="N", name="run"), model.addMVar(1, ub=9, vtype="I")
    model.addConstr(run + buy.sum() >= 3)
    model.setObjective(-buy.sum(), gp.GRB.MAXIMIZE)
    front = sz.pareto(sz.Problem.from_gurobi(model, {"own": -buy.sum(), "run": run}))
    assert front.senses == ("max", "min")
    assert front.points.tolist() == [[-3, 0], [-1, 2], [0, 3]]
    front[1].load()


def test_what_cannot_be_read_is_refused_by_name():
    model, x = items()
    with pytest.raises(sz.ScalarizeError, match="not this model's"):
        sz.Problem.from_gurobi(model, {"a": x[0], "b": (other := items())[1][1]})
    with pytest.raises(sz.ScalarizeError, match="QuadExpr"):
        sz.Problem.from_gurobi(other[0], {"a": other[1][0] ** 2, "b": other[1][1]})
    model.addGenConstrAnd(x[0], [x[1], x[2]], name="both")
    with pytest.raises(sz.ScalarizeError, match="general constraint 'both'"):
        sz.Problem.from_gurobi(model)


def test_an_infeasible_model():
    model, x = items()
    model.addConstr(x.sum() >= 4)
    front = sz.pareto(problem := sz.Problem.from_gurobi(model))
    assert front.status == "infeasible" and sz.verify(problem, front)
