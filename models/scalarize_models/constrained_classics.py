"""Nonconvex test problems, as Deb, Pratap and Meyarivan (2001) and Zydallis and others (2001)
state them."""

import pyomo.environ as pyo


def binh() -> pyo.ConcreteModel:
    """Binh and Korn (1997). One constraint is nonconvex, though neither touches the front."""
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(bounds=(0, 5))
    model.y = y = pyo.Var(bounds=(0, 3))
    model.inside = pyo.Constraint(expr=(x - 5) ** 2 + y**2 <= 25)
    model.outside = pyo.Constraint(expr=(x - 8) ** 2 + (y + 3) ** 2 >= 7.7)
    model.f1 = pyo.Objective(expr=4 * x**2 + 4 * y**2)
    model.f2 = pyo.Objective(expr=(x - 5) ** 2 + (y - 5) ** 2)
    return model


def srn() -> pyo.ConcreteModel:
    """Srinivas and Deb (1994)."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(-20, 20))
    x1, x2 = model.x.values()
    model.circle = pyo.Constraint(expr=x1**2 + x2**2 <= 225)
    model.line = pyo.Constraint(expr=x1 - 3 * x2 + 10 <= 0)
    model.f1 = pyo.Objective(expr=2 + (x1 - 2) ** 2 + (x2 - 1) ** 2)
    model.f2 = pyo.Objective(expr=9 * x1 - (x2 - 1) ** 2)
    return model


def osy() -> pyo.ConcreteModel:
    """Osyczka and Kundu (1995). The front has five parts, each on other constraints."""
    bounds = [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(1, 7), bounds=lambda _, k: bounds[k - 1])
    x1, x2, x3, x4, x5, x6 = x = list(model.x.values())
    model.rules = pyo.ConstraintList()
    model.rules.add((2, x1 + x2, 6))
    model.rules.add(x2 - x1 <= 2)
    model.rules.add(x1 - 3 * x2 <= 2)
    model.rules.add((x3 - 3) ** 2 + x4 <= 4)
    model.rules.add((x5 - 3) ** 2 + x6 >= 4)
    far = 25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2
    model.f1 = pyo.Objective(expr=-far)
    model.f2 = pyo.Objective(expr=sum(value**2 for value in x))
    return model
