"""Which power plants a region should build. The data is invented."""

from typing import NamedTuple

import pyomo.environ as pyo


class Plant(NamedTuple):
    cost: float  # million euros a year, capital and running
    energy: int  # GWh a year
    firm: int  # MW that can be counted on at the peak
    emissions: int  # kt of CO2 a year
    imports: int  # GWh of fuel a year from abroad
    sites: int


PLANTS = {
    "lignite": Plant(148.5, 2600, 400, 2750, 0, 2),
    "coal": Plant(161.0, 2800, 450, 2240, 6400, 2),
    "gas": Plant(139.5, 2000, 420, 720, 3500, 4),
    "peaker": Plant(21.5, 100, 180, 55, 280, 4),
    "nuclear": Plant(655.0, 7200, 900, 0, 900, 1),
    "biomass": Plant(88.0, 650, 90, 30, 450, 2),
    "offshore_wind": Plant(152.5, 1600, 60, 0, 0, 3),
    "onshore_wind": Plant(49.0, 700, 20, 0, 0, 4),
    "battery": Plant(33.0, 0, 150, 0, 0, 3),
}
DEMAND = 14_000  # GWh a year
PEAK = 2_300  # MW


def plant_investment() -> pyo.ConcreteModel:
    """Meet the yearly demand and the peak, at low cost, emissions and fuel imports."""
    model = pyo.ConcreteModel()
    model.build = pyo.Var(
        list(PLANTS), domain=pyo.NonNegativeIntegers, bounds=lambda _, p: (0, PLANTS[p].sites)
    )

    def total(field: str) -> pyo.Expression:
        return sum(getattr(plant, field) * model.build[name] for name, plant in PLANTS.items())

    model.demand = pyo.Constraint(expr=total("energy") >= DEMAND)
    model.peak = pyo.Constraint(expr=total("firm") >= PEAK)
    model.cost = pyo.Objective(expr=total("cost"))
    model.emissions = pyo.Objective(expr=total("emissions"))
    model.imports = pyo.Objective(expr=total("imports"))
    return model
