"""Smooth models of engineering, on Ipopt and on SCIP."""

import numpy as np
import pyomo.environ as pyo
import pytest

import scalarize as sz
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
