"""The front of a finite table."""

import numpy as np

from scalarize.cones.cone import orthant
from scalarize.fronts.context import Context
from scalarize.fronts.method import FrontMethod, ProblemClass
from scalarize.run.termination import Infeasible


def table_filter(context: Context) -> None:
    """Keep the rows that no other dominates, under any cone. Complete, and needs no solve."""
    table = context.objective_map.problem.table
    assert table is not None
    if not len(table):  # `bounds` have left no row
        raise Infeasible
    y = table @ context.model.outcomes.T
    for row in np.flatnonzero((context.objective_map.cone or orthant(y.shape[1])).nondominated(y)):
        context.add(table[row], y[row])
    context.declare_complete()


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
