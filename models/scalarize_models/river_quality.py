"""Cost against equity in treating waste water, after Brill's model of the Delaware estuary (1972).

The data is invented.
"""

import pyomo.environ as pyo

LOADS = [40, 25, 60, 15, 35, 20]  # tonnes of oxygen demand a day, from the source downwards
PRICES = [(3, 9), (6, 14), (2, 7), (9, 20), (4, 12), (7, 16)]
"""Thousand euros for a tonne a day, in the cheap tier and then in the dear one."""
TIERS = 0.6, 0.35  # the share of a load that each can remove
LEAST_SHARE = 0.35
EFFECTS = [
    [0.030, 0.020, 0, 0, 0, 0],
    [0.018, 0.026, 0.028, 0.010, 0, 0],
    [0.008, 0.012, 0.020, 0.030, 0.024, 0.010],
]
"""For each reach of the river: the mg/l of oxygen that it gains for a tonne removed at each
plant."""
NEEDS = [1.1, 2.2, 2.1]  # mg/l


def river_quality() -> pyo.ConcreteModel:
    """Inequity is the gap between the largest and the smallest share that any plant must remove."""
    plants, model = range(len(LOADS)), pyo.ConcreteModel()
    model.remove = remove = pyo.Var(plants, [0, 1], bounds=lambda _, j, k: (0, TIERS[k] * LOADS[j]))
    model.most, model.least = pyo.Var(), pyo.Var(bounds=(LEAST_SHARE, None))
    removed = [remove[j, 0] + remove[j, 1] for j in plants]
    model.rules = pyo.ConstraintList()
    for effects, need in zip(EFFECTS, NEEDS, strict=True):
        model.rules.add(sum(effects[j] * removed[j] for j in plants) >= need)
    for j in plants:
        model.rules.add(removed[j] <= model.most * LOADS[j])
        model.rules.add(removed[j] >= model.least * LOADS[j])
    model.cost = pyo.Objective(expr=sum(PRICES[j][k] * remove[j, k] for j, k in remove))
    model.inequity = pyo.Objective(expr=model.most - model.least)
    return model
