"""Classic combinatorial problems. The data is random."""

import itertools

import numpy as np
import pyomo.environ as pyo


def assignment(size: int = 10, objectives: int = 2, seed: int = 0) -> pyo.ConcreteModel:
    """One job for each worker, under several tables of costs."""
    costs = np.random.default_rng(seed).integers(1, 21, (objectives, size, size)).tolist()
    model = pyo.ConcreteModel()
    model.does = does = pyo.Var(range(size), range(size), domain=pyo.Binary)
    model.worker = pyo.Constraint(range(size), rule=lambda _, i: sum(does[i, :]) == 1)
    model.job = pyo.Constraint(range(size), rule=lambda _, j: sum(does[:, j]) == 1)
    model.cost = pyo.Objective(
        range(objectives), rule=lambda _, k: sum(costs[k][i][j] * does[i, j] for i, j in does)
    )
    return model


def spanning_tree(nodes: int = 7, objectives: int = 2, seed: int = 0) -> pyo.ConcreteModel:
    """A tree in a complete graph. Node 0 sends a unit of flow to each other, along chosen edges."""
    edges = list(itertools.combinations(range(nodes), 2))
    costs = np.random.default_rng(seed).integers(10, 101, (objectives, len(edges))).tolist()
    model = pyo.ConcreteModel()
    model.use = use = pyo.Var(edges, domain=pyo.Binary)
    model.flow = flow = pyo.Var(edges, bounds=(1 - nodes, nodes - 1))
    model.size = pyo.Constraint(expr=sum(use.values()) == nodes - 1)
    model.rules = pyo.ConstraintList()
    for edge, way in itertools.product(edges, (1, -1)):
        model.rules.add(way * flow[edge] <= (nodes - 1) * use[edge])
    for node in range(1, nodes):
        model.rules.add(sum(flow[:, node]) - sum(flow[e] for e in edges if e[0] == node) == 1)
    model.cost = pyo.Objective(
        range(objectives),
        rule=lambda _, k: sum(c * use[e] for c, e in zip(costs[k], edges, strict=True)),
    )
    return model


def facility_location(sites: int = 8, towns: int = 15, seed: int = 0) -> pyo.ConcreteModel:
    """Which depots to open: their cost, against the distance from each town to its depot."""
    rng = np.random.default_rng(seed)
    places, price = rng.uniform(0, 100, (sites + towns, 2)), rng.integers(20, 61, sites).tolist()
    far = np.linalg.norm(places[:sites, None] - places[sites:], axis=2).round().tolist()
    model = pyo.ConcreteModel()
    model.open = pyo.Var(range(sites), domain=pyo.Binary)
    model.serves = serves = pyo.Var(range(sites), range(towns), domain=pyo.Binary)
    model.served = pyo.Constraint(range(towns), rule=lambda _, j: sum(serves[:, j]) == 1)
    model.only_open = pyo.Constraint(
        list(serves), rule=lambda _, i, j: serves[i, j] <= model.open[i]
    )
    model.cost = pyo.Objective(expr=sum(price[i] * model.open[i] for i in model.open))
    model.distance = pyo.Objective(expr=sum(far[i][j] * serves[i, j] for i, j in serves))
    return model
