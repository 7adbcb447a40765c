"""Green network design: plants with a choice of technology, depots, and road or rail between them.

Fixed charges hang on big-M rows. The data is random.
"""

import numpy as np
import pyomo.environ as pyo

TECHNOLOGY = {"old": (1.0, 30, 0.90), "new": (1.5, 33, 0.55), "clean": (2.3, 39, 0.20)}
"""A factor on a plant's fixed charge, EUR/t, and t CO2/t."""


def supply_chain(customers: int = 8, seed: int = 0, lateness: bool = False) -> pyo.ConcreteModel:
    """Cost in euros against CO2 in tonnes, and with `lateness` also the last leg's tonne-km."""
    rng = np.random.default_rng(seed)
    counts = max(2, customers // 10), max(3, customers // 4), customers
    plants, depots, places = (rng.uniform(0, 1000, (n, 2)) for n in counts)
    trunk = np.linalg.norm(plants[:, None] - depots, axis=2).round()
    local = np.linalg.norm(depots[:, None] - places, axis=2).round()
    demand = rng.integers(200, 2000, customers)
    plant_size = (rng.uniform(1.8, 2.8, counts[0]) * demand.sum() / counts[0]).round()
    depot_size = (rng.uniform(2.0, 4.0, counts[1]) * demand.sum() / counts[1]).round()
    plant_charge = (plant_size * rng.uniform(14, 22, counts[0])).round(-2)
    depot_charge = (depot_size * rng.uniform(6, 11, counts[1])).round(-2)
    depot_carbon = (depot_size * rng.uniform(0.01, 0.04, counts[1])).round(1)

    m = pyo.ConcreteModel()
    m.P, m.D, m.C = (pyo.RangeSet(0, n - 1) for n in counts)
    m.K = pyo.Set(initialize=list(TECHNOLOGY))
    m.plant, m.depot = pyo.Var(m.P, m.K, domain=pyo.Binary), pyo.Var(m.D, domain=pyo.Binary)
    m.siding = pyo.Var(m.P, m.D, domain=pyo.Binary)
    plus = {"domain": pyo.NonNegativeReals}
    m.make, m.deliver = pyo.Var(m.P, m.K, **plus), pyo.Var(m.D, m.C, **plus)
    m.road, m.rail = pyo.Var(m.P, m.D, **plus), pyo.Var(m.P, m.D, **plus)
    m.rules = pyo.ConstraintList()
    add = m.rules.add
    for p in m.P:
        add(sum(m.plant[p, k] for k in m.K) <= 1)
        add(sum(m.make[p, k] for k in m.K) == sum(m.road[p, d] + m.rail[p, d] for d in m.D))
        for k in m.K:
            add(m.make[p, k] <= plant_size[p] * m.plant[p, k])
        for d in m.D:
            add(m.rail[p, d] <= depot_size[d] * m.siding[p, d])
    for d in m.D:
        sent = sum(m.deliver[d, c] for c in m.C)
        add(sum(m.road[p, d] + m.rail[p, d] for p in m.P) == sent)
        add(sent <= depot_size[d] * m.depot[d])
    for c in m.C:
        add(sum(m.deliver[d, c] for d in m.D) == int(demand[c]))

    road, rail = (sum(trunk[pair] * flow[pair] for pair in flow) for flow in (m.road, m.rail))
    making, fumes = (sum(TECHNOLOGY[k][i] * m.make[p, k] for p, k in m.make) for i in (1, 2))
    last_leg = sum(local[pair] * m.deliver[pair] for pair in m.deliver)
    charges = sum(TECHNOLOGY[k][0] * plant_charge[p] * m.plant[p, k] for p, k in m.plant)
    charges += sum(depot_charge[d] * m.depot[d] for d in m.D)
    charges += sum((40e3 + 90 * trunk[pair]) * m.siding[pair] for pair in m.siding)
    buildings = sum(depot_carbon[d] * m.depot[d] for d in m.D)
    m.cost = pyo.Objective(expr=charges + making + 0.06 * road + 0.04 * rail + 0.09 * last_leg)
    m.co2 = pyo.Objective(expr=buildings + fumes + 4e-4 * road + 1e-4 * rail + 6e-4 * last_leg)
    if lateness:
        m.lateness = pyo.Objective(expr=last_leg)
    return m
