"""The extreme supported points of an integer program, and the two-phase method built on them."""

import math

import numpy as np

from scalarize.enums import Kind
from scalarize.fronts.context import Context
from scalarize.fronts.integer.zone_search import ZoneSearch
from scalarize.fronts.linear.facet_search import facet_search
from scalarize.fronts.method import FINITE_FRONT, TWO_OBJECTIVES, FrontMethod, ProblemClass
from scalarize.run.termination import Contradiction
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveStatus


def supported(context: Context) -> None:
    """The efficient vertices of the outcomes' convex hull: an optimum for every weighted sum.

    Takes integer and mixed-integer programs. The result is a `sample`, since it leaves out the
    other points. Two objectives with steps take about two solves per point (Aneja and Nair, 1979).
    Otherwise it is Benson's method, with one solve per point and one per facet of the hull.
    """
    front, search = context.partial_front, ZoneSearch(context)
    search.find_extremes()
    if _weighted_sums(context, search):
        points = np.array(front.y)
        front.keep(k for k in range(len(points)) if _is_vertex(points, k))
    else:
        # Until the hull is whole, the optimum for a zero weight may be a dominated point.
        exact = front.exact
        context.prove(lambda scale: None)
        front.set_exact(False)
        with facet_search(context) as hull:
            hull.adopt()
            hull.finish()
        front.set_exact(exact)
    front.mark_sample(Kind.SUPPORTED)
    context.prove(lambda scale: None)


def two_phase(context: Context) -> None:
    """First the extreme supported points, then the gaps between them (Ulungu and Teghem, 1995).

    Takes integer programs with two objectives, and proves what `zones` does. Expect a solve a
    point, and two more for each supported one.
    """
    search = ZoneSearch(context)
    search.find_extremes()
    _weighted_sums(context, search)
    search.finish()


def _weighted_sums(context: Context, search: ZoneSearch) -> bool:
    """Minimise along each chord's normal, in integers. False if that would not be exact."""
    extremes, outcomes = context.partial_front.extremes, context.model.outcomes
    assert extremes is not None
    if len(outcomes) != 2 or not context.model.integral.all():
        return False
    if (np.ptp(extremes, axis=0)[::-1] @ abs(outcomes)).max() > tolerances.MOST_STEPS:
        return False
    chords = [(extremes[0], extremes[1])] if len(context.partial_front.y) == 2 else []
    while chords:
        left, right = chords.pop()
        normal = np.array([left[1] - right[1], right[0] - left[0]])
        normal /= math.gcd(*map(int, normal))
        result = context.solve(Program([normal]))
        if result.status is not SolveStatus.OPTIMAL or normal @ (left - result.point()[1]) < 0:
            raise Contradiction
        x, y = result.point()
        search.add(x, y)
        if normal @ (left - y) > 0:
            chords += [(y, right), (left, y)]
    return True


def _is_vertex(points: Floats, k: int) -> bool:
    """Whether no mixture of the other points is at least as good as this one."""
    others = np.delete(points, k, axis=0) - points[k]
    before, after = others[others[:, 0] < 0], others[others[:, 0] > 0]
    slopes = [part[:, 1] / part[:, 0] for part in (before, after)]  # exact enough for integers
    return bool(slopes[0].max(initial=-np.inf) < slopes[1].min(initial=np.inf))


TWO_PHASE = FrontMethod(
    name="two_phase",
    search=two_phase,
    accepts={ProblemClass.INTEGER, ProblemClass.MIXED},
    needs=(TWO_OBJECTIVES, FINITE_FRONT),
    proves="The whole front",
    solves="A few more than `zones`",
    source="Ulungu and Teghem (1995), The two phases method: an efficient procedure to solve "
    "bi-objective combinatorial optimization problems, Foundations of Computing and Decision "
    "Sciences 20(2)",
    lists_all_points=True,
)


SUPPORTED = FrontMethod(
    name="supported",
    search=supported,
    accepts={ProblemClass.INTEGER, ProblemClass.MIXED},
    proves="An optimum for every weighted sum",
    solves="One per point, and one per facet of their hull",
    source="Aneja and Nair (1979), Bicriteria transportation problem, Management Science 25(1)",
    complete=False,
    takes_tolerance=False,
)
