"""What an earlier front gives a new search of a linear front with two objectives."""

import numpy as np

from scalarize.fronts.context import Context
from scalarize.fronts.linear.coarse import Support
from scalarize.polyhedra.support import lower_hull
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveResult, SolveStatus


def earlier_supports(context: Context) -> list[Support]:
    """Each start that is optimal for some weights, with those.

    What no earlier proof covers is tested by a solve for every second edge, which proves two
    points at once. That would be wasted on more points than a tolerance needs.
    """
    x = list(context.starts)
    y = np.array([context.model.outcomes @ each for each in x]).reshape(-1, 2)
    terms = abs(np.reshape(x, (len(y), -1))) @ abs(context.model.outcomes).T
    supports, added = list[Support](), set[int]()

    def take_in(weights: Floats, least: float) -> bool:
        context.partial_front.add_half_space(weights, least)
        on = np.flatnonzero(y @ weights <= least + 100 * tolerances.NOISE * terms @ weights)
        for k in on.tolist() if weights.all() else ():
            supports.append(Support(y[k], weights))
            if k not in added:
                added.add(k)
                context.add(x[k], y[k])
        return bool(len(on))

    def record(place: int, result: SolveResult) -> None:
        if result.status is SolveStatus.OPTIMAL and not take_in(normals[place], result.bounds[0]):
            context.add(*result.point())
            supports.append(Support(result.point()[1], normals[place]))

    for weights, least in context.proved_sums:
        take_in(weights, least)
    hull = y[lower_hull(y)]
    if not context.proved_sums and len(hull) ** 2 * (context.tolerance or 0) < 4:
        normals = abs(np.diff(hull, axis=0))[::2, ::-1]
        context.solve_each([Program([weights]) for weights in normals], record, in_order=True)
    return sorted(supports, key=lambda each: (each.weights[1] / each.weights[0], each.y[0]))
