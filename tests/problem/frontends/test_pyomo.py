import io
import itertools
import runpy

import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import TRAPS, assert_same_points, nondominated

GAIN, RISK = [0.5, 1.25, 2.0], [0.1, 0.3, 0.7]


def small_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 2))
    model.limit = pyo.Constraint(expr=(1, sum(model.x.values()), 4))
    model.gain = pyo.Objective(
        expr=10 + sum(GAIN[i] * model.x[i] for i in range(3)), sense="maximize"
    )
    model.risk = pyo.Objective(expr=sum(RISK[i] * model.x[i] for i in range(3)) - 1)
    return model


def small_front(allowed=lambda x: True):
    grid = np.array(
        [x for x in itertools.product(range(3), repeat=3) if 1 <= sum(x) <= 4 and allowed(x)]
    )
    values = np.column_stack([-10 - grid @ GAIN, grid @ RISK - 1]).round(9)
    return nondominated(values) * [-1, 1]


def printed(model):
    text = io.StringIO()
    model.pprint(ostream=text)
    return text.getvalue()


def test_mixed_senses_constants_and_load():
    model = small_model()
    front = sz.pareto(model)
    assert (front.status, front.names, front.senses) == (
        "complete",
        ("gain", "risk"),
        ("max", "min"),
    )
    assert_same_points(front.points, small_front())
    for solution in front:
        solution.load()
        assert [model.gain(), model.risk()] == pytest.approx(solution.objectives)
        assert solution.variables == {x.name: x.value for x in model.x.values()}


def test_the_model_is_not_changed():
    model = runpy.run_path(str(TRAPS / "pyomo_deactivated.py"))["model"]
    before = printed(model)
    assert np.array_equal(sz.pareto(model).points, sz.pareto(model).points)
    assert printed(model) == before


def test_objectives_through_a_chain_and_a_system_of_equalities(solver):
    model = small_model()
    model.a, model.b, model.total = pyo.Var(), pyo.Var(), pyo.Var(bounds=(None, 1000))
    gain, risk = model.gain.expr, model.risk.expr
    model.both = pyo.Constraint(expr=model.a + model.b == gain + risk)
    model.apart = pyo.Constraint(expr=model.a - 2 * model.b == gain - 2 * risk)
    model.chain = pyo.Constraint(expr=3 * model.total == model.b)
    model.gain.expr, model.risk.expr = model.a, 3 * model.total
    front = sz.pareto(model, solver=solver)
    assert front.status == "complete"
    assert_same_points(front.points, small_front())
    for solution in front:
        solution.load()
        assert [model.gain(), model.risk()] == pytest.approx(solution.objectives)


def test_a_bound_on_a_tied_variable_holds(solver):
    model = small_model()
    model.total = pyo.Var(bounds=(None, 12.6))
    model.tie = pyo.Constraint(expr=model.total == model.gain.expr)
    model.gain.expr = model.total
    expected = small_front(lambda x: np.dot(x, GAIN) <= 2.6)
    assert_same_points(sz.pareto(model, solver=solver).points, expected)


def test_fixed_variables_are_constants_and_stay_fixed():
    model = small_model()
    model.rate = pyo.Var()
    model.rate.fix(1.0)
    model.x[1].fix(1)
    model.risk.expr = model.rate * model.risk.expr
    front = sz.pareto(model)
    assert_same_points(front.points, small_front(lambda x: x[1] == 1))
    front[0].load()
    assert model.x[1].fixed and front[0].variables["x[1]"] == 1


def test_which_objectives_count():
    model = small_model()
    model.extra = pyo.Objective(range(2), rule=lambda m, i: m.x[i])
    model.off = pyo.Block()
    model.off.goal = pyo.Objective(expr=model.x[2])
    model.off.never = pyo.Constraint(expr=model.x[2] >= 9)
    model.off.deactivate()
    model.extra.deactivate()
    assert sz.Problem.from_pyomo(model).names == ("gain", "risk")
    assert_same_points(sz.pareto(model).points, small_front())
    assert sz.Problem.from_pyomo(model, ["extra", model.gain]).names == (
        "extra[0]",
        "extra[1]",
        "gain",
    )
    model.risk.deactivate()
    assert sz.Problem.from_pyomo(model).names == ("gain", "risk", "extra[0]", "extra[1]")


def test_contradictions_that_no_column_would_show():
    model = small_model()
    model.unused = pyo.Var(bounds=(2, 1))
    assert sz.pareto(model).status == "infeasible"
    model = small_model()
    model.y = pyo.Var()
    model.y.fix(3)
    model.constant = pyo.Constraint(expr=model.y <= 2)
    assert sz.pareto(model).status == "infeasible"


def stepped(model):
    model.x[0].domain = pyo.RangeSet(0, 10, 5)


def nan_parameter(model):
    model.p = pyo.Param(initialize=float("nan"), mutable=True)
    model.c = pyo.Constraint(expr=model.p * model.x[1] <= 1)


def empty_parameter(model):
    model.p = pyo.Param(mutable=True)
    model.c = pyo.Constraint(expr=model.p * model.x[1] <= 1)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: m.del_component(m.risk), "at least two objectives.*'gain'"),
        (lambda m: m.risk.set_value(pyo.floor(m.x[0] * m.x[1])), "'risk' uses floor"),
        (lambda m: m.risk.set_value(float("inf") * m.x[0]), "objective 'risk' is infinite"),
        (lambda m: m.x[0].fix(None), "cannot be evaluated"),
        (lambda m: m.x[0].fix(7, skip_validation=True), "outside its bounds"),
        (stepped, r"domain of variable 'x\[0\]'"),
        (nan_parameter, r"'x\[1\]' in constraint 'c' is NaN"),
        (empty_parameter, "'c' cannot be evaluated"),
    ],
)
def test_refusals(spoil, cause):
    model = small_model()
    spoil(model)
    with pytest.raises(sz.ScalarizeError, match=cause):
        sz.pareto(model)


def test_other_misuse():
    with pytest.raises(sz.ScalarizeError, match=r"Unknown objective 'gains'\. Did you mean 'gain'"):
        sz.Problem.from_pyomo(small_model(), ["gains", "risk"])
    with pytest.raises(sz.ScalarizeError, match="abstract"):
        sz.pareto(pyo.AbstractModel())
    with pytest.raises(sz.ScalarizeError, match="not int"):
        sz.pareto(3)
