"""A portfolio under scenarios, as Rockafellar and Uryasev's LP (2000). The data is random."""

import numpy as np
import pyomo.environ as pyo

TAIL = 0.05


def cvar_portfolio(scenarios: int = 100, seed: int = 0, assets: int = 10) -> pyo.ConcreteModel:
    """The mean loss in the worst 5% of the scenarios, against the mean loss in all."""
    rng = np.random.default_rng(seed)
    loadings = rng.normal(size=(4, assets)) * [[0.3], [0.4], [0.3], [0.2]] + [[1], [0], [0], [0]]
    noise = rng.uniform(0.01, 0.05, assets)
    returns = 0.015 * rng.standard_t(5, (scenarios, 4)) @ loadings
    returns += noise * rng.standard_t(5, (scenarios, assets))
    returns += 0.001 + 0.1 * noise * rng.uniform(0.3, 1.7, assets)

    m = pyo.ConcreteModel()
    m.share = pyo.Var(range(assets), domain=pyo.NonNegativeReals)
    m.value_at_risk = pyo.Var()
    m.excess = pyo.Var(range(scenarios), domain=pyo.NonNegativeReals)
    m.budget = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.tail = pyo.ConstraintList()
    for s, row in enumerate(returns.tolist()):
        gain = pyo.quicksum(r * share for r, share in zip(row, m.share.values(), strict=True))
        m.tail.add(m.excess[s] + m.value_at_risk + gain >= 0)
    m.cvar = pyo.Objective(expr=m.value_at_risk + sum(m.excess.values()) / (TAIL * scenarios))
    means = returns.mean(axis=0).tolist()
    m.loss = pyo.Objective(expr=-sum(mean * m.share[j] for j, mean in enumerate(means)))
    return m
