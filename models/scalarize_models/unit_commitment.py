"""Thermal unit commitment: start-ups, least up and down times, ramps and reserve.

The data is invented. The front's range is a small share of each objective's value.
"""

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

KINDS = [  # MW, least share, EUR/MWh, t/MWh, EUR/MW a start, hours up or down, share ramped an hour
    (420, 0.45, 24, 0.92, 95, 6, 0.35),
    (320, 0.40, 41, 0.37, 55, 4, 0.60),
    (210, 0.40, 29, 0.80, 75, 4, 0.45),
    (260, 0.35, 46, 0.41, 50, 3, 0.60),
    (90, 0.25, 72, 0.58, 22, 1, 1.00),
]


def unit_commitment(units: int = 5, seed: int = 0, hours: int = 24) -> pyo.ConcreteModel:
    """Cost in euros against CO2 in tonnes."""
    rng, hour = np.random.default_rng(seed), np.arange(hours)
    kinds = np.array([KINDS[g % len(KINDS)] for g in range(units)])
    most, share, price, carbon, start = (kinds[:, :5] * rng.uniform(0.85, 1.15, (units, 5))).T
    most, least = most.round(), (most * share).round()
    hold, ramp = kinds[:, 5].astype(int), np.maximum(least, (kinds[:, 6] * most).round())
    shape = 0.58 - 0.17 * np.cos(2 * np.pi * (hour - 3) / 24) - 0.06 * np.cos(4 * np.pi * hour / 24)
    load = (most.sum() * shape * rng.uniform(0.98, 1.02, hours)).round()

    m = pyo.ConcreteModel()
    m.G, m.T = pyo.RangeSet(0, units - 1), pyo.RangeSet(0, hours - 1)
    m.on, m.start, m.stop = (pyo.Var(m.G, m.T, domain=pyo.Binary) for _ in range(3))
    m.power = pyo.Var(m.G, m.T, domain=pyo.NonNegativeReals)
    m.rules = pyo.ConstraintList()
    add = m.rules.add
    for t in m.T:
        add(sum(m.power[g, t] for g in m.G) == load[t])
        add(sum(most[g] * m.on[g, t] for g in m.G) >= 1.1 * load[t])
        for g in m.G:
            before = m.on[g, t - 1] if t else int(g % len(KINDS) < 3)
            recent = range(max(0, t - hold[g] + 1), t + 1)
            add(m.on[g, t] - before == m.start[g, t] - m.stop[g, t])
            add(sum(m.start[g, k] for k in recent) <= m.on[g, t])
            add(sum(m.stop[g, k] for k in recent) <= 1 - m.on[g, t])
            add(m.power[g, t] <= most[g] * m.on[g, t])
            add(m.power[g, t] >= least[g] * m.on[g, t])
            if t:
                add(m.power[g, t] - m.power[g, t - 1] <= ramp[g] * m.on[g, t])
                add(m.power[g, t - 1] - m.power[g, t] <= ramp[g] * m.on[g, t - 1])

    def total(rate: NDArray[np.float64], per_start: NDArray[np.float64]) -> object:
        """An idle unit burns a tenth of what it does at full load."""
        return sum(
            round(rate[g], 3) * (m.power[g, t] + 0.1 * most[g] * m.on[g, t])
            + round(per_start[g] * most[g], 1) * m.start[g, t]
            for g in m.G
            for t in m.T
        )

    m.cost = pyo.Objective(expr=total(price, start))
    m.co2 = pyo.Objective(expr=total(carbon, 0.6 * carbon))
    return m
