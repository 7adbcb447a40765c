"""The test problems of Zitzler, Deb and Thiele (2000). On each front, g is 1."""

from math import pi
from typing import Any

import pyomo.environ as pyo


def _start(size: int, rest: tuple[int, int] = (0, 1)) -> tuple[pyo.ConcreteModel, Any, list[Any]]:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), bounds=lambda _, j: rest if j else (0, 1))
    return model, model.x[0], list(model.x.values())[1:]


def _finish(model: pyo.ConcreteModel, f1: Any, f2: Any) -> pyo.ConcreteModel:
    model.f1, model.f2 = pyo.Objective(expr=f1), pyo.Objective(expr=f2)
    return model


def zdt1(size: int = 30) -> pyo.ConcreteModel:
    """Convex: f2 = 1 − √f1."""
    model, f1, rest = _start(size)
    g = 1 + 9 * sum(rest) / len(rest)
    return _finish(model, f1, g * (1 - pyo.sqrt(f1 / g)))


def zdt2(size: int = 30) -> pyo.ConcreteModel:
    """Concave: f2 = 1 − f1²."""
    model, f1, rest = _start(size)
    g = 1 + 9 * sum(rest) / len(rest)
    return _finish(model, f1, g * (1 - (f1 / g) ** 2))


def zdt3(size: int = 30) -> pyo.ConcreteModel:
    """Five separate parts."""
    model, f1, rest = _start(size)
    g = 1 + 9 * sum(rest) / len(rest)
    return _finish(model, f1, g * (1 - pyo.sqrt(f1 / g) - f1 / g * pyo.sin(10 * pi * f1)))


def zdt4(size: int = 10) -> pyo.ConcreteModel:
    """ZDT1's front, behind very many local ones."""
    model, f1, rest = _start(size, (-5, 5))
    g = 1 + 10 * len(rest) + sum(x**2 - 10 * pyo.cos(4 * pi * x) for x in rest)
    return _finish(model, f1, g * (1 - pyo.sqrt(f1 / g)))


def zdt6(size: int = 10) -> pyo.ConcreteModel:
    """Concave, with few decisions near the front."""
    model, first, rest = _start(size)
    f1 = 1 - pyo.exp(-4 * first) * pyo.sin(6 * pi * first) ** 6
    g = 1 + 9 * (sum(rest) / len(rest)) ** 0.25
    return _finish(model, f1, g * (1 - (f1 / g) ** 2))
