"""The front of a finite table."""

import numpy as np

from scalarize.cones.polyhedral import orthant
from scalarize.run.run import Run
from scalarize.run.termination import Infeasible


def table_filter(run: Run) -> None:
    """Keep the rows that no other dominates, under any cone. Complete, and needs no solve."""
    table = run.view.problem.table
    assert table is not None
    if not len(table):  # `bounds` have left no row
        raise Infeasible
    y = table @ run.model.outcomes.T
    for row in np.flatnonzero((run.view.cone or orthant(y.shape[1])).nondominated(y)):
        run.add(table[row], y[row])
    run.findings.finished, run.error_bound = True, lambda scale: 0.0
