"""Piecewise functions, ordered sets, disjunctions and the other forms of a Pyomo model."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from pyomo.gdp import Disjunction

import scalarize as sz
from helpers import assert_same_points, nondominated


@pytest.mark.parametrize(
    "form", ["SOS2", "BIGM_BIN", "BIGM_SOS1", "CC", "DCC", "DLOG", "LOG", "MC", "INC"]
)
def test_every_form_of_piecewise(form):
    """A concave cost, in four pieces because the logarithmic forms need a power of two."""
    m = pyo.ConcreteModel()
    m.x, m.z = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 100))
    m.curve = pyo.Piecewise(
        m.z,
        m.x,
        pw_pts=[0, 2, 6, 8, 10],
        f_rule=[0, 8, 14, 16, 17],
        pw_constr_type="EQ",
        pw_repn=form,
    )
    m.cost, m.made = pyo.Objective(expr=m.z), pyo.Objective(expr=m.x, sense=pyo.maximize)
    front = sz.pareto(m)
    assert front.status == "complete"
    assert np.allclose(front.interpolate("cost", [4, 8, 11, 17])[:, 1], [1, 2, 4, 10], atol=1e-4)


@pytest.mark.parametrize("by_suffix", [False, True])
def test_sos1(by_suffix):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], domain=pyo.Integers, bounds=(0, 3))
    m.need = pyo.Constraint(expr=m.x[1] + m.x[2] >= 3)
    m.a, m.b = pyo.Objective(expr=m.x[1]), pyo.Objective(expr=m.x[2])
    if by_suffix:
        m.sosno, m.ref = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
        for i in m.x:
            m.sosno[m.x[i]], m.ref[m.x[i]] = 1, i
    else:
        m.one = pyo.SOSConstraint(var=m.x, sos=1)
    assert sz.pareto(m).points.tolist() == [[0, 3], [3, 0]]


def test_a_disjunction_is_taken_as_it_is():
    m = pyo.ConcreteModel()
    m.start = pyo.Var([1, 2], bounds=(0, 20))
    m.order = Disjunction(expr=[m.start[1] + 3 <= m.start[2], m.start[2] + 5 <= m.start[1]])
    m.a, m.b = pyo.Objective(expr=m.start[1]), pyo.Objective(expr=m.start[2])
    front = sz.pareto(m)
    assert np.allclose(front.points, [[0, 3], [5, 0]]) and m.order.active
    front[1].load()
    assert m.order.disjuncts[1].indicator_var.value


def test_a_kernel_model():
    block = kernel.block()
    block.x, block.y = kernel.variable(lb=0, ub=1), kernel.variable(lb=0, ub=1)
    block.need = kernel.constraint(block.x + block.y >= 1)
    block.a, block.b = kernel.objective(block.x), kernel.objective(block.y)
    assert sz.pareto(block).points.tolist() == [[0, 1], [1, 0]]


def two_sites():
    m = pyo.ConcreteModel()
    m.power = pyo.Var(["north", "south"], bounds=(0, 8))
    m.need = pyo.Constraint(expr=m.power["north"] + m.power["south"] >= 10)
    m.cost = pyo.Objective(expr=3 * m.power["north"] + 6 * m.power["south"])
    m.carbon = pyo.Expression(expr=5 * m.power["north"] + m.power["south"])
    return m


def test_an_expression_as_objective_and_a_table_of_one_variable():
    m = two_sites()
    front = sz.pareto(sz.Problem.from_pyomo(m, [m.cost, m.carbon]))
    assert list(front.names) == ["cost", "carbon"] and front.points.tolist() == [[36, 42], [54, 18]]
    assert front.variable("power")["north"].tolist() == [8, 2]


def test_load_fills_the_duals():
    """Under a cap of 30, a unit more of need costs 6.75, and a tonne less costs 0.75."""
    m = two_sites()
    m.co2, m.dual = pyo.Objective(expr=m.carbon), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    point = sz.solve(m, sz.EpsilonConstraint("cost", {"co2": 30}))
    point.load()
    assert m.dual[m.need] == pytest.approx(6.75) == point.duals["need"]


def test_an_infeasible_model_names_the_conflict():
    m = two_sites()
    m.co2, m.ceiling = pyo.Objective(expr=m.carbon), pyo.Constraint(expr=m.carbon <= 1)
    m.harmless = pyo.Constraint(expr=m.power["north"] - m.power["south"] <= 7)
    front = sz.pareto(m)
    assert front.status == "infeasible" and "need" in front.message and "ceiling" in front.message
    assert "harmless" not in front.message


def test_a_row_of_a_one_objective_file_as_objective(tmp_path):
    """Modelling tools export one objective, and emissions as a row with a loose side."""
    (tmp_path / "export.lp").write_text("min\nobj: x\ns.t.\nneed: x + y >= 4\nco2: y <= 1e9\nend\n")
    front = sz.pareto(sz.read(tmp_path / "export.lp", objectives=["obj", "co2"]))
    assert front.points.tolist() == [[0, 4], [4, 0]]


def test_an_external_function_with_its_gradient():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 2), initialize=1)
    m.g = pyo.ExternalFunction(lambda a: (a - 2) ** 2, lambda args, fixed: [2 * (args[0] - 2)])
    m.f1, m.f2 = pyo.Objective(expr=m.x**2), pyo.Objective(expr=m.g(m.x))
    points = sz.pareto(m).points
    assert len(points) > 9 and np.allclose(
        points[:, 1], (np.sqrt(points[:, 0]) - 2) ** 2, atol=1e-4
    )


def test_logical_constraints_against_enumeration():
    m, gains, costs = pyo.ConcreteModel(), [5, 4, 3, 7], [2, 3, 1, 6]
    m.take = pyo.BooleanVar(range(4))
    m.paid, m.got = (pyo.Var(range(4), bounds=(0, 10)) for _ in range(2))
    m.choice = Disjunction(
        range(4),
        rule=lambda m, i: [
            [m.paid[i] == costs[i], m.got[i] == gains[i]],
            [m.paid[i] == 0, m.got[i] == 0],
        ],
    )
    m.link = pyo.LogicalConstraint(
        range(4), rule=lambda m, i: m.take[i].equivalent_to(m.choice[i].disjuncts[0].indicator_var)
    )
    m.needs = pyo.LogicalConstraint(expr=m.take[0].implies(m.take[1]))
    m.few = pyo.LogicalConstraint(expr=pyo.atmost(3, m.take))
    m.cost, m.loss = (
        pyo.Objective(expr=sum(m.paid.values())),
        pyo.Objective(expr=-sum(m.got.values())),
    )
    allowed = np.array(
        [x for x in itertools.product((0, 1), repeat=4) if x[0] <= x[1] and sum(x) <= 3]
    )
    front = sz.pareto(m)
    assert_same_points(
        front.points, nondominated(allowed @ np.array([costs, np.negative(gains)]).T), 1e-6
    )
    front[-1].load()
    assert [m.take[i].value for i in range(4)] == [True, True, False, True]


def test_a_boolean_that_is_tied_to_an_indicator_is_loaded():
    m = pyo.ConcreteModel()
    m.x, m.low = pyo.Var(bounds=(0, 5)), pyo.BooleanVar()
    m.choice = Disjunction(expr=[[m.x == 1], [m.x == 4]])
    m.low.associate_binary_var(m.choice.disjuncts[0].indicator_var)
    front = sz.pareto(m, objectives={"x": m.x, "-x": -m.x})
    for point, low in zip(front, (True, False), strict=True):
        point.load()
        assert m.low.value is low


def test_a_disjunction_names_the_variable_that_lacks_a_bound():
    m = pyo.ConcreteModel()
    m.early, m.late = pyo.Var(bounds=(0, 9)), pyo.Var(domain=pyo.NonNegativeReals)
    m.order = Disjunction(expr=[m.early + 3 <= m.late, m.late + 5 <= m.early])
    m.a, m.b = pyo.Objective(expr=m.early), pyo.Objective(expr=m.late)
    with pytest.raises(sz.ScalarizeError, match=r"late.*bound|bound.*late"):
        sz.pareto(m)
