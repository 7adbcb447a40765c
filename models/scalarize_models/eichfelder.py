"""The four test problems of Eichfelder, "A constraint method in nonlinear multi-objective
optimization" (2009)."""

import math
from typing import Any

import cvxpy as cp
import pyomo.environ as pyo


def hazen() -> tuple[list[Any], list[Any]]:
    """Two convex quadratics, with no constraint (Hazen, 1988)."""
    x = cp.Variable(2, name="x")
    first = x[0] ** 2 / 2 + x[1] ** 2 - 10 * x[0] - 100
    second = x[0] ** 2 + x[1] ** 2 / 2 - 10 * x[1] - 100
    return [cp.Minimize(first), cp.Minimize(second)], []


def square_root() -> tuple[list[Any], list[Any]]:
    """A convex front that even weights cover badly."""
    x = cp.Variable(2, nonneg=True, name="x")
    first = cp.norm(cp.hstack([1, x[0]]))  # √(1 + x₁²)
    second = x[0] ** 2 - 4 * x[0] + x[1] + 5
    return [cp.Minimize(first), cp.Minimize(second)], [second <= 3.5]


def tanaka() -> pyo.ConcreteModel:
    """Separate parts of a rippled circle (Tanaka and others, 1995). Also called TNK."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, math.pi))
    x1, x2 = model.x.values()
    ripple = 0.1 * pyo.cos(16 * pyo.atan(x1 / x2))
    model.outside = pyo.Constraint(expr=x1**2 + x2**2 >= 1 + ripple)
    model.inside = pyo.Constraint(expr=(x1 - 0.5) ** 2 + (x2 - 0.5) ** 2 <= 0.5)
    model.f1 = pyo.Objective(expr=x1)
    model.f2 = pyo.Objective(expr=x2)
    return model


def kim_de_weck() -> pyo.ConcreteModel:
    """A nonconvex surface in three objectives (after Kim and de Weck, 2005)."""
    model = pyo.ConcreteModel()
    model.x1 = pyo.Var(bounds=(0, math.pi))
    model.x2 = pyo.Var(bounds=(0, None))
    model.x3 = pyo.Var(bounds=(1.2, None))
    model.roof = pyo.Constraint(expr=model.x3 <= pyo.cos(model.x1) + pyo.exp(-model.x2))
    model.f1 = pyo.Objective(expr=-model.x1)
    model.f2 = pyo.Objective(expr=-model.x2)
    model.f3 = pyo.Objective(expr=-(model.x3**2))
    return model
