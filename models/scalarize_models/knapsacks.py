"""Knapsacks by the recipe of Zitzler and Thiele (1999). The data is random."""

import numpy as np
import pyomo.environ as pyo


def multi_knapsack(items: int = 40, sacks: int = 2, seed: int = 0) -> pyo.ConcreteModel:
    """An item that is taken goes into every sack, with another weight and profit in each."""
    profit, weight = np.random.default_rng(seed).integers(10, 101, (2, sacks, items)).tolist()
    model = pyo.ConcreteModel()
    model.take = take = pyo.Var(range(items), domain=pyo.Binary)
    model.fits = pyo.Constraint(
        range(sacks),
        rule=lambda _, k: sum(weight[k][j] * take[j] for j in take) <= sum(weight[k]) // 2,
    )
    model.profit = pyo.Objective(
        range(sacks),
        rule=lambda _, k: sum(profit[k][j] * take[j] for j in take),
        sense=pyo.maximize,
    )
    return model


def exclusive_knapsack(items: int = 20, sacks: int = 2, seed: int = 0) -> pyo.ConcreteModel:
    """An item goes into at most one sack, as Lill, Greenwood and Anderson propose."""
    profit, weight = np.random.default_rng(seed).integers(10, 101, (2, sacks, items)).tolist()
    model = pyo.ConcreteModel()
    model.put = put = pyo.Var(range(sacks), range(items), domain=pyo.Binary)

    def total(values: list[list[int]], k: int) -> pyo.Expression:
        return sum(values[k][j] * put[k, j] for j in range(items))

    model.once = pyo.Constraint(range(items), rule=lambda _, j: sum(put[:, j]) <= 1)
    model.fits = pyo.Constraint(
        range(sacks), rule=lambda _, k: total(weight, k) <= sum(weight[k]) // 2
    )
    model.profit = pyo.Objective(
        range(sacks), rule=lambda _, k: total(profit, k), sense=pyo.maximize
    )
    return model
