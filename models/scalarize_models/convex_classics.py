"""Small convex problems from the literature on evolutionary methods."""

from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo


def schaffer() -> pyo.ConcreteModel:
    """Be near 0, and be near 2 (Schaffer, 1985)."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-5, 7))
    model.f1 = pyo.Objective(expr=model.x**2)
    model.f2 = pyo.Objective(expr=(model.x - 2) ** 2)
    return model


def winston() -> tuple[list[Any], list[Any], list[str]]:
    """Minutes of advertising in football games and soap operas, on a budget (Winston, 1993)."""
    football, soap = cp.Variable(name="football"), cp.Variable(name="soap")
    men = 20 * cp.sqrt(football) + 4 * cp.sqrt(soap)
    women = 4 * cp.sqrt(football) + 15 * cp.sqrt(soap)
    budget = 100 * football + 60 * soap <= 1000
    return [cp.Maximize(men), cp.Maximize(women)], [budget], ["men", "women"]


def stepped_beam() -> tuple[list[Any], list[Any], list[str]]:
    """A cantilever of six steps, counted from its tip (Osyczka and Krenich, 2001). In mm and N.

    The deflection is the paper's, which divides by 2E where beam theory has 3E.
    """
    length, breadth, force, modulus, stress = 50, 50, 1e4, 2.06e5, 360
    n = np.arange(1, 7)
    thickness = cp.Variable(6, name="thickness")
    volume = length * breadth * cp.sum(thickness)
    # In units of the largest thickness, so that the cubes stay near 1 for the solver.
    softness = 12 / (breadth * 32**3) * cp.power(thickness / 32, -3)
    deflection = force * length**3 / (2 * modulus) * ((n**3 - (n - 1) ** 3) @ softness)
    least = np.maximum(12, np.sqrt(6 * force * n * length / (breadth * stress)))
    rules = [thickness >= least, thickness <= 32, cp.diff(thickness) >= 0]
    return [cp.Minimize(volume), cp.Minimize(deflection)], rules, ["volume", "deflection"]
