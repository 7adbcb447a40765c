"""A day's food, cheap and light on the climate. The data is invented, and is no advice."""

from typing import NamedTuple

import pyomo.environ as pyo


class Food(NamedTuple):
    """For 100 g."""

    cost: float  # euros
    emissions: float  # kg of CO2
    energy: float  # kcal
    protein: float  # g
    calcium: float  # mg
    most: float  # portions of 100 g a day


FOODS = {
    "rice": Food(0.12, 0.40, 360, 7, 10, 3),
    "bread": Food(0.30, 0.11, 250, 9, 60, 4),
    "potatoes": Food(0.14, 0.03, 80, 2, 12, 6),
    "lentils": Food(0.45, 0.09, 340, 24, 50, 1.5),
    "milk": Food(0.10, 0.19, 62, 3.3, 120, 7),
    "eggs": Food(0.42, 0.45, 145, 12.5, 55, 2),
    "tofu": Food(0.75, 0.10, 130, 14, 300, 3),
    "kale": Food(0.55, 0.04, 45, 4, 200, 3),
    "nuts": Food(1.60, 0.05, 600, 20, 180, 1),
}
NEEDS = {"energy": 2200, "protein": 70, "calcium": 950}


def diet() -> pyo.ConcreteModel:
    """Meet three daily needs at low cost and emissions."""
    model = pyo.ConcreteModel()
    model.eat = pyo.Var(list(FOODS), bounds=lambda _, food: (0, FOODS[food].most))

    def total(field: str) -> pyo.Expression:
        return sum(getattr(food, field) * model.eat[name] for name, food in FOODS.items())

    model.needs = pyo.Constraint(list(NEEDS), rule=lambda _, need: total(need) >= NEEDS[need])
    model.cost = pyo.Objective(expr=total("cost"))
    model.emissions = pyo.Objective(expr=total("emissions"))
    return model
