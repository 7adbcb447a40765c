"""Smooth nonlinear models of any size, with invented data."""

import pyomo.environ as pyo


def cantilever(parts: int = 30) -> pyo.ConcreteModel:
    """A steel beam of 5 m with 50 kN at its tip: the width and height of each part, in metres."""
    m, places, step = pyo.ConcreteModel(), range(parts), 5 / parts
    m.width = pyo.Var(places, bounds=(0.01, 0.2), initialize=0.1)
    m.height = pyo.Var(places, bounds=(0.05, 1), initialize=0.5)
    b, h = m.width, m.height
    m.stress = pyo.Constraint(
        places, rule=lambda m, i: 3e5 * (5 - i * step) / (b[i] * h[i] ** 2) <= 1.4e8
    )
    m.shape = pyo.Constraint(places, rule=lambda m, i: h[i] <= 20 * b[i])
    m.mass = pyo.Objective(expr=sum(7850 * step * b[i] * h[i] for i in places))
    cubes = [(5 - i * step) ** 3 - (5 - (i + 1) * step) ** 3 for i in places]
    m.sag = pyo.Objective(expr=sum(1e-6 * cubes[i] / (b[i] * h[i] ** 3) for i in places))
    return m


def batch_reactor(n: int = 25) -> pyo.ConcreteModel:
    """A to B to C in n implicit Euler steps: the yield of B against the batch's time."""
    m, steps = pyo.ConcreteModel(), range(1, n + 1)
    m.a, m.b = (pyo.Var(range(n + 1), bounds=(0, 1), initialize=0.4) for _ in range(2))
    m.heat, m.end = (
        pyo.Var(steps, bounds=(298, 398), initialize=340),
        pyo.Var(bounds=(0.1, 2), initialize=1),
    )
    m.a[0].fix(1)
    m.b[0].fix(0)
    made = {t: 4000 * pyo.exp(-2500 / m.heat[t]) * m.a[t] ** 2 for t in steps}
    lost = {t: 620000 * pyo.exp(-5000 / m.heat[t]) * m.b[t] for t in steps}
    m.da = pyo.Constraint(steps, rule=lambda m, t: m.a[t] - m.a[t - 1] == -m.end / n * made[t])
    m.db = pyo.Constraint(
        steps, rule=lambda m, t: m.b[t] - m.b[t - 1] == m.end / n * (made[t] - lost[t])
    )
    m.product, m.time = pyo.Objective(expr=m.b[n], sense=pyo.maximize), pyo.Objective(expr=m.end)
    return m
