"""The constrained test problems of Deb, Pratap and Meyarivan (2001), with five variables.

The paper names Rastrigin's function for g without printing it. This one has its least value, 1, at
0.
"""

from math import cos, pi, sin
from typing import Any

import pyomo.environ as pyo


def _start() -> tuple[pyo.ConcreteModel, Any, Any]:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5), bounds=lambda _, j: (-5, 5) if j else (0, 1))
    f1, *rest = model.x.values()
    model.f1 = pyo.Objective(expr=f1)
    return model, f1, 1 + sum(x**2 + 10 - 10 * pyo.cos(2 * pi * x) for x in rest)


def _waves(turn: float, a: float, b: float, c: int, d: float, e: float) -> pyo.ConcreteModel:
    """Equation 5, with θ = `turn` π."""
    model, f1, g = _start()
    f2, theta = g - f1, turn * pi
    model.f2 = pyo.Objective(expr=f2)
    along = sin(theta) * (f2 - e) + cos(theta) * f1
    across = cos(theta) * (f2 - e) - sin(theta) * f1
    model.waves = pyo.Constraint(expr=across >= a * abs(pyo.sin(b * pi * along**c)) ** d)
    return model


def ctp1() -> pyo.ConcreteModel:
    """Two constraints cut off two thirds of the unconstrained front."""
    model, f1, g = _start()
    model.f2 = pyo.Objective(expr=g * pyo.exp(-f1 / g))
    model.rules = pyo.ConstraintList()
    for a, b in (0.858, 0.541), (0.728, 0.295):
        model.rules.add(model.f2.expr >= a * pyo.exp(-b * f1))
    return model


def ctp2() -> pyo.ConcreteModel:
    """A front in separate stretches."""
    return _waves(-0.2, 0.2, 10, 1, 6, 1)


def ctp3() -> pyo.ConcreteModel:
    """Thirteen isolated points."""
    return _waves(-0.2, 0.1, 10, 1, 0.5, 1)


def ctp4() -> pyo.ConcreteModel:
    """The same points, each at the end of a long and narrow tunnel."""
    return _waves(-0.2, 0.75, 10, 1, 0.5, 1)


def ctp5() -> pyo.ConcreteModel:
    """Unevenly spaced points. The paper states only c = 2, so the rest is as in CTP3."""
    return _waves(-0.2, 0.1, 10, 2, 0.5, 1)


def ctp6() -> pyo.ConcreteModel:
    """Infeasible bands lie parallel to the front."""
    return _waves(0.1, 40, 0.5, 1, 2, -2)


def ctp7() -> pyo.ConcreteModel:
    """Infeasible bands lie across the front."""
    return _waves(-0.05, 40, 5, 1, 6, 0)
