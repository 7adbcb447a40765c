"""The back end for a finite list of alternatives: it evaluates every row."""

import numpy as np

from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem, solve_relaxed


class TableBackend:
    """A row of `table` is an alternative's x, and `outcomes` x its y."""

    def __init__(self, table: Floats, outcomes: Floats, constants: Floats | float = 0) -> None:
        self._table, self._y = table, table @ outcomes.T
        self._values = self._y + constants

    def solve(self, subproblem: Subproblem) -> SolveResult:
        return solve_relaxed(subproblem, self._solve_exactly)

    def _solve_exactly(self, subproblem: Subproblem) -> SolveResult:
        rows = np.flatnonzero(subproblem.allows(self._values))
        if not len(rows):
            return SolveResult(SolveStatus.INFEASIBLE)
        optima = []
        for stage in subproblem.minimize:
            Y = self._values[rows]
            costs, rounding = stage.evaluate(Y)[:, 0], stage.rounding(Y)[:, 0]
            best = costs.argmin()
            optima.append(float(costs[best]))
            rows = rows[costs <= costs[best] + rounding + rounding[best]]
        return SolveResult(
            SolveStatus.OPTIMAL, self._table[rows[0]], self._y[rows[0]], tuple(optima)
        )
