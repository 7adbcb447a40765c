"""The extreme supported points of an integer program, and the two-phase method built on them."""

import math

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.fronts.integer.zones import ZoneSearch
from scalarize.fronts.linear.benson import facet_search
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveStatus


def supported(run: Run) -> None:
    """The efficient vertices of the outcomes' convex hull: an optimum for every weighted sum.

    Takes integer and mixed-integer programs. The result is a `sample`, since it leaves out the
    other points. Two objectives with steps take about two solves a point (Aneja and Nair, 1979).
    Otherwise it is Benson's method, with a solve a point and one a facet of the hull.
    """
    if run.tolerance is not None:
        raise ScalarizeError("The method 'supported' proves no error bound. Drop the tolerance.")
    front, search = run.partial_front, ZoneSearch(run)
    search.find_extremes()
    if _weighted_sums(run, search):
        points = np.array(front.y)
        kept = [k for k in range(len(points)) if _is_vertex(points, k)]
        front.x, front.y = ([front.x[k] for k in kept], [front.y[k] for k in kept])
    else:
        # Until the hull is whole, the optimum for a zero weight may be a dominated point.
        exact, front.exact, run.error_bound = front.exact, False, lambda scale: None
        with facet_search(run) as hull:
            hull.adopt()
            hull.finish()
        front.exact = exact
    front.kind, front.sample, run.error_bound = ("supported", True, lambda scale: None)


def two_phase(run: Run) -> None:
    """First the extreme supported points, then the gaps between them (Ulungu and Teghem, 1995).

    Takes integer programs with two objectives, and proves what `zones` does. Expect a solve a
    point, and two more for each supported one.
    """
    if len(run.model.outcomes) != 2:
        raise ScalarizeError("The method 'two_phase' takes two objectives. Use 'zones' for more.")
    search = ZoneSearch(run)
    search.find_extremes()
    _weighted_sums(run, search)
    search.finish()


def _weighted_sums(run: Run, search: ZoneSearch) -> bool:
    """Minimise along each chord's normal, in integers. False if that would not be exact."""
    extremes, outcomes = run.partial_front.extremes, run.model.outcomes
    assert extremes is not None
    if len(outcomes) != 2 or not run.model.integral.all():
        return False
    if (np.ptp(extremes, axis=0)[::-1] @ abs(outcomes)).max() > tolerances.MOST_STEPS:
        return False
    chords = [(extremes[0], extremes[1])] if len(run.partial_front.y) == 2 else []
    while chords:
        left, right = chords.pop()
        normal = np.array([left[1] - right[1], right[0] - left[0]])
        normal /= math.gcd(*map(int, normal))
        result = run.solve(Program([normal]))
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
