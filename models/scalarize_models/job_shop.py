"""A job shop in the disjunctive big-M form, with continuous start times. The data is random."""

import itertools

import numpy as np
import pyomo.environ as pyo


def job_shop(jobs: int = 4, seed: int = 0, machines: int = 5) -> pyo.ConcreteModel:
    """Makespan against weighted tardiness. Each job visits every machine, in its own order."""
    rng = np.random.default_rng(seed)
    length = rng.integers(5, 60, (jobs, machines)).tolist()
    route = [rng.permutation(machines).tolist() for _ in range(jobs)]
    due = [round(sum(row) * rng.uniform(1.1, 1.7)) for row in length]
    weight, horizon = rng.choice([1, 2, 4], jobs).tolist(), sum(map(sum, length))

    m = pyo.ConcreteModel()
    m.J, m.M = pyo.RangeSet(0, jobs - 1), pyo.RangeSet(0, machines - 1)
    m.pairs = pyo.Set(initialize=list(itertools.combinations(range(jobs), 2)))
    m.start = pyo.Var(m.J, m.M, bounds=(0, horizon))
    m.first = pyo.Var(m.pairs, m.M, domain=pyo.Binary)
    m.late, m.end = pyo.Var(m.J, domain=pyo.NonNegativeReals), pyo.Var(bounds=(0, horizon))
    done = {(j, k): m.start[j, k] + length[j][k] for j in m.J for k in m.M}
    m.rules = pyo.ConstraintList()
    for j in m.J:
        for k, following in itertools.pairwise(route[j]):
            m.rules.add(done[j, k] <= m.start[j, following])
        m.rules.add(done[j, route[j][-1]] <= m.end)
        m.rules.add(done[j, route[j][-1]] <= due[j] + m.late[j])
    for (i, j), k in itertools.product(m.pairs, m.M):
        m.rules.add(done[i, k] <= m.start[j, k] + horizon * (1 - m.first[i, j, k]))
        m.rules.add(done[j, k] <= m.start[i, k] + horizon * m.first[i, j, k])

    m.makespan = pyo.Objective(expr=m.end)
    m.tardiness = pyo.Objective(expr=sum(weight[j] * m.late[j] for j in m.J))
    return m
