"""The first example of Steuer's overview of multiple objective programming (2001)."""

import pyomo.environ as pyo


def steuer_cube() -> pyo.ConcreteModel:
    """The unit cube, which two objectives flatten to a hexagon."""
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var([1, 2, 3], bounds=(0, 1))
    model.z1 = pyo.Objective(expr=3 * x[1] + x[2] - 2 * x[3], sense=pyo.maximize)
    model.z2 = pyo.Objective(expr=-x[1] + 2 * x[2], sense=pyo.maximize)
    return model
