"""The front of a finite table."""

import numpy as np

from scalarize.cones.cone import orthant
from scalarize.fronts.method import FrontMethod, ProblemClass
from scalarize.run.run import Run
from scalarize.run.termination import Infeasible


def table_filter(run: Run) -> None:
    """Keep the rows that no other dominates, under any cone. Complete, and needs no solve."""
    table = run.objective_map.problem.table
    assert table is not None
    if not len(table):  # `bounds` have left no row
        raise Infeasible
    y = table @ run.model.outcomes.T
    for row in np.flatnonzero((run.objective_map.cone or orthant(y.shape[1])).nondominated(y)):
        run.add(table[row], y[row])
    run.declare_complete()


FILTER = FrontMethod(
    name="filter",
    search=table_filter,
    accepts={ProblemClass.TABLE},
    proves="The whole front, under any cone",
    solves="None",
    source="Kung, Luccio and Preparata (1975), On finding the maxima of a set of vectors, "
    "Journal of the ACM 22(4)",
    lists_all_points=True,
)
