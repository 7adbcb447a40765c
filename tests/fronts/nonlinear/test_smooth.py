"""Smooth models of engineering, on pounce, Ipopt and SCIP."""

import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
from helpers import front_of, pyomo_model
from scalarize_models.engineering import batch_reactor, cantilever


def test_a_cantilever():
    """The stiff end is the largest section: 7850 · 5 · 0.2 kg, and 10⁻⁶ · 5³ / 0.2 m."""
    front = sz.pareto(cantilever(), workers=1)
    assert front.status == "sample" and len(front) >= 20
    assert np.allclose(front.points[[0, -1]], [[433.08, 0.033459], [7850, 0.000625]], rtol=0.02)


def test_a_reactors_ends_are_efficient():
    """The ends are pounce's."""
    front = sz.pareto(batch_reactor(25), workers=1)
    assert np.allclose(front.points[[0, -1]], [[0.37117, 0.1], [0.65488, 2]], atol=2e-3)


def test_a_reactor_of_1800_variables():
    front = sz.pareto(batch_reactor(600), workers=1, points=5)
    assert front.status == "sample" and len(front) == 5


def i_beam():
    m = pyo.ConcreteModel()
    m.h, m.w = pyo.Var(domain=pyo.Integers, bounds=(10, 80)), pyo.Var(bounds=(10, 60))
    m.web, m.flange, m.steel = (
        pyo.Var(bounds=(1, 5)),
        pyo.Var(bounds=(1, 5)),
        pyo.Var(domain=pyo.Binary),
    )
    inner = m.h - 2 * m.flange
    inertia = (m.web * inner**3 + 2 * m.w * m.flange * (4 * m.flange**2 + 3 * m.h * inner)) / 12
    m.stress = pyo.Constraint(expr=3.75e6 * m.h <= 16000 * inertia)
    m.mass = pyo.Objective(
        expr=(2 * m.w * m.flange + m.web * inner) * 400 * (0.0028 + 0.0052 * m.steel)
    )
    m.sag = pyo.Objective(expr=1e11 / ((7.2e6 + 12e6 * m.steel) * inertia))
    return m


@pytest.mark.parametrize("solver", [None, "scip"])
def test_a_nonconvex_model_with_integers(solver):
    """The stiffest beam is of steel, with every measure at its largest."""
    inertia = (5 * 70**3 + 2 * 60 * 5 * (100 + 3 * 80 * 70)) / 12
    point = sz.solve(i_beam(), sz.Lexicographic(["sag", "mass"]), solver=solver)
    assert point.objectives == pytest.approx([950 * 3.2, 1e11 / 19.2e6 / inertia], rel=1e-3)


def test_scip_stops_at_the_time_limit():
    assert sz.pareto(i_beam(), solver="scip", time_limit=1).status == "stopped"


@pytest.fixture(params=["pounce", "ipopt"])
def interior(request):
    if request.param == "ipopt":
        pytest.importorskip("casadi")
    return request.param


@pytest.mark.parametrize("power", [0.6, 0.5, 0.2])
def test_economies_of_scale(interior, power):
    m = pyomo_model(x=(0, 10), y=(0, 10))
    m.c = pyo.Constraint(expr=m.x + m.y >= 10)
    front = front_of(m, m.x**power, m.y, points=5, solver=interior)
    assert len(front) == 5 and front.points[[0, -1], 1] == pytest.approx([10, 0], abs=1e-3)
    assert front.points[:, 0] ** (1 / power) + front.points[:, 1] == pytest.approx(10, abs=1e-3)


def test_the_root_of_an_integer_that_may_be_zero(interior):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 4))
    assert front_of(m, m.x, -pyo.sqrt(m.x), solver=interior).points[:, 0].tolist() == [
        0,
        1,
        2,
        3,
        4,
    ]


def test_a_distance_from_where_the_search_starts(interior):
    m = pyomo_model(x=(-1, 1), y=(-1, 1))
    front = front_of(m, pyo.sqrt(m.x**2 + m.y**2), -m.x, points=4, solver=interior)
    assert len(front) == 4 and front.points.sum(axis=1) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("power", [1, 2])
def test_redundant_equalities(interior, power):
    """By symmetry, x[0] = x[1] at the optimum: on the line, and on the circle's far side."""
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(3), bounds=(-2, 2), initialize=-0.5)
    m.c = pyo.Constraint([1, 2, 3, 4], rule=lambda _, k: k * x[0] ** power + k * x[1] ** power == k)
    m.f, m.g = pyo.Objective(expr=pyo.exp(x[0]) + x[2]), pyo.Objective(expr=pyo.exp(x[1]) - x[2])
    found = sz.solve(m, sz.WeightedSum([1, 1]), solver=interior)
    assert found.objectives.sum() == pytest.approx(
        2 * np.exp([0.5, -(0.5**0.5)][power - 1]), abs=1e-4
    )


def test_without_casadi_the_name_ipopt_runs_its_port(monkeypatch):
    monkeypatch.setattr("scalarize.run.solver_choice.find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.warns(UserWarning, match=r"scalarize\[ipopt\]"):
        point = sz.solve(
            cantilever(),
            sz.Lexicographic(["sag", "mass"]),
            solver="ipopt",
            solver_options={"max_iter": 300},
        )
    assert point.objectives == pytest.approx([7850, 0.000625], rel=0.02)
