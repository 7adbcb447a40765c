"""Capacity expansion with hourly dispatch, a battery and a hydrogen store. The data is invented.

The capacities are dense columns, and the stores tie each hour to the next. A year has 96,369
variables and 122,640 constraints.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

CAPITAL = {"wind": 125e3, "solar": 52e3, "coal": 110e3, "ccgt": 85e3, "ocgt": 45e3}  # EUR/MW/year
FUEL = {"coal": 24.0, "ccgt": 44.0, "ocgt": 68.0}  # EUR/MWh
CARBON = {"coal": 0.86, "ccgt": 0.36, "ocgt": 0.53}  # t/MWh
LAND = {"wind": 8.0, "solar": 1.6, "coal": 0.3, "ccgt": 0.05, "ocgt": 0.05}  # ha/MW
STORES = {"battery": (17e3, 16e3, 0.95, 0.95), "hydrogen": (250.0, 140e3, 0.68, 0.55)}
"""EUR/MWh/year, EUR/MW/year, and the efficiencies of charging and of discharging."""
YEAR = 8760

Series = NDArray[np.float64]


def weather(hours: int, seed: int) -> tuple[dict[str, Series], Series]:
    """The share of wind and solar capacity that is available in each hour, and the load in MW."""
    rng, t = np.random.default_rng(seed), np.arange(hours)
    winter = np.cos(2 * np.pi * t / YEAR)

    def drift(memory: float) -> Series:
        series, shocks = np.zeros(hours), rng.normal(size=hours) * np.sqrt(1 - memory**2)
        for k in range(1, hours):
            series[k] = memory * series[k - 1] + shocks[k]
        return series

    wind = 1 / (1 + np.exp(1.0 - 0.4 * winter - 1.4 * drift(0.97)))
    sun = np.maximum(0, -np.cos(2 * np.pi * t / 24) - 0.25 * winter)
    solar = sun * np.clip(0.55 - 0.15 * winter + 0.15 * drift(0.9), 0.05, 0.8)
    load = 1000 * (1 + 0.1 * winter - 0.18 * np.cos(2 * np.pi * (t - 2) / 24) + 0.03 * drift(0.8))
    return {"wind": wind.round(4), "solar": solar.round(4)}, load.round(1)


def energy(hours: int = 24, seed: int = 0, land: bool = False) -> pyo.ConcreteModel:
    """Cost in euros against CO2 in tonnes, and with `land` also hectares."""
    available, load = weather(hours, seed)
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(0, hours - 1)
    m.G, m.S = pyo.Set(initialize=list(CAPITAL)), pyo.Set(initialize=list(STORES))
    plus = {"domain": pyo.NonNegativeReals}
    m.capacity, m.output = pyo.Var(m.G, **plus), pyo.Var(m.G, m.T, **plus)
    m.volume, m.power = pyo.Var(m.S, **plus), pyo.Var(m.S, **plus)
    m.charge, m.discharge, m.level = (pyo.Var(m.S, m.T, **plus) for _ in range(3))

    def balance(m: pyo.ConcreteModel, t: int) -> object:
        stored = sum(m.charge[s, t] - m.discharge[s, t] for s in m.S)
        return sum(m.output[g, t] for g in m.G) - stored == float(load[t])

    def installed(m: pyo.ConcreteModel, g: str, t: int) -> object:
        return m.output[g, t] <= (float(available[g][t]) if g in available else 1) * m.capacity[g]

    def carry(m: pyo.ConcreteModel, s: str, t: int) -> object:
        change = STORES[s][2] * m.charge[s, t] - m.discharge[s, t] / STORES[s][3]
        return m.level[s, t] == m.level[s, (t - 1) % hours] + change

    m.balance = pyo.Constraint(m.T, rule=balance)
    m.installed = pyo.Constraint(m.G, m.T, rule=installed)
    m.carry = pyo.Constraint(m.S, m.T, rule=carry)
    m.full = pyo.Constraint(m.S, m.T, rule=lambda m, s, t: m.level[s, t] <= m.volume[s])
    m.rate_in = pyo.Constraint(m.S, m.T, rule=lambda m, s, t: m.charge[s, t] <= m.power[s])
    m.rate_out = pyo.Constraint(m.S, m.T, rule=lambda m, s, t: m.discharge[s, t] <= m.power[s])

    built = sum(CAPITAL[g] * m.capacity[g] for g in m.G)
    built += sum(STORES[s][0] * m.volume[s] + STORES[s][1] * m.power[s] for s in m.S)
    fuel = sum(FUEL[g] * m.output[g, t] for g in FUEL for t in m.T)
    m.cost = pyo.Objective(expr=built * hours / YEAR + fuel)
    m.co2 = pyo.Objective(expr=sum(CARBON[g] * m.output[g, t] for g in CARBON for t in m.T))
    if land:
        m.land = pyo.Objective(expr=sum(LAND[g] * m.capacity[g] for g in m.G))
    return m


def energy_fixed_charge(hours: int = 24, seed: int = 0) -> pyo.ConcreteModel:
    """The same with one yes-or-no decision: the hydrogen store needs a cavern."""
    m = energy(hours, seed)
    m.cavern = pyo.Var(domain=pyo.Binary)
    m.needs_cavern = pyo.Constraint(expr=m.power["hydrogen"] <= 3000 * m.cavern)
    m.cost.set_value(m.cost.expr + 2e7 * hours / YEAR * m.cavern)
    return m


def cost_of_scale(hours: int = 24) -> Callable[[Mapping[str, float]], float]:
    """The cost of a plan of `energy`, where twice the size costs only 1.6 times as much to build.

    A plant of 1,000 MW costs the same as in the linear model. No LP can state this function.
    """
    sizes = {f"capacity[{g}]": price for g, price in CAPITAL.items()}
    sizes |= {f"volume[{s}]": STORES[s][0] for s in STORES} | {
        f"power[{s}]": STORES[s][1] for s in STORES
    }
    burnt = {f"output[{g},{t}]": price for g, price in FUEL.items() for t in range(hours)}

    def cost(plan: Mapping[str, float]) -> float:
        built = sum(1000 * price * (plan[name] / 1000) ** 0.68 for name, price in sizes.items())
        return float(
            built * hours / YEAR + sum(price * plan[name] for name, price in burnt.items())
        )

    return cost
