"""Which projects to fund: a knapsack with side conditions. The data is invented."""

import cvxpy as cp
import numpy as np

COST = np.array([42, 18, 27, 55, 12, 33, 24, 47, 15, 38, 21, 30, 9, 51])  # million euros
PROFIT = np.array([9.6, 1.4, 6.1, 13.2, 0.5, 3.0, 5.8, 4.1, 3.3, 8.0, 1.1, 4.7, 1.9, 7.4])
JOBS = np.array([35, 90, 20, 60, 75, 140, 15, 210, 25, 45, 120, 80, 10, 150])
BUDGET = 200


def project_selection() -> tuple[list[cp.Objective], list[cp.Constraint], list[str]]:
    """The most profit and the most jobs. Project 3 needs project 2; 7 and 13 share a site."""
    fund = cp.Variable(len(COST), boolean=True, name="fund")
    objectives = [cp.Maximize(PROFIT @ fund), cp.Maximize(JOBS @ fund)]
    constraints = [COST @ fund <= BUDGET, fund[3] <= fund[2], fund[7] + fund[13] <= 1]
    return objectives, constraints, ["profit", "jobs"]
