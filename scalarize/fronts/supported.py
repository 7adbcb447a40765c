"""The extreme supported points of an integer program, and the two-phase method built on them."""

import math

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.fronts.endings import Contradiction
from scalarize.fronts.run import Run
from scalarize.fronts.zones import ZoneSearch
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, Verdict


def supported(run: Run) -> None:
    """The efficient vertices of the outcomes' convex hull: an optimum for every weighted sum.

    Takes integer programs. The result is a `sample`, since it leaves out the other points. Two
    objectives with steps take about two solves a point (Aneja and Nair, 1979). Otherwise the
    whole front is found first.
    """
    if run.tolerance is not None:
        raise ScalarizeError("The method 'supported' proves no error bound. Drop the tolerance.")
    search = ZoneSearch(run)
    search.find_extremes()
    if not _weighted_sums(run, search):
        run.drive(search)
    findings = run.findings
    points = np.array(findings.y)
    kept = [k for k in range(len(points)) if _is_vertex(points, k)]
    findings.x, findings.y = [findings.x[k] for k in kept], [findings.y[k] for k in kept]
    findings.kind, findings.sample, run.error_bound = "supported", True, lambda scale: None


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
    """Minimise along each chord's normal, in whole numbers. False if that would not be exact."""
    extremes, outcomes = run.findings.extremes, run.model.outcomes
    assert extremes is not None
    if len(outcomes) != 2 or not run.model.whole.all():
        return False
    if (np.ptp(extremes, axis=0)[::-1] @ abs(outcomes)).max() > tolerances.MOST_STEPS:
        return False
    chords = [(extremes[0], extremes[1])] if len(run.findings.y) == 2 else []
    while chords:
        left, right = chords.pop()
        normal = np.array([left[1] - right[1], right[0] - left[0]])
        normal /= math.gcd(*map(int, normal))
        outcome = run.solve(Program([normal]))
        if outcome.verdict is not Verdict.OPTIMAL or normal @ (left - outcome.point()[1]) < 0:
            raise Contradiction
        x, y = outcome.point()
        search.add(x, y)
        if normal @ (left - y) > 0:
            chords += [(y, right), (left, y)]
    return True


def _is_vertex(points: Floats, k: int) -> bool:
    """Whether no mixture of the other points is at least as good as this one."""
    others = np.delete(points, k, axis=0) - points[k]
    if not len(others):
        return True
    if points.shape[1] == 2:  # by slopes, which are exact enough for any whole numbers here
        before, after = others[others[:, 0] < 0], others[others[:, 0] > 0]
        slopes = [part[:, 1] / part[:, 0] for part in (before, after)]
        return bool(slopes[0].max(initial=-np.inf) < slopes[1].min(initial=np.inf))
    from scipy.optimize import linprog

    others /= np.maximum(np.ptp(points, axis=0), 1)
    count, size = others.shape
    excess = linprog(
        np.append(np.zeros(count), 1),
        np.hstack([others.T, -np.ones((size, 1))]),
        np.zeros(size),
        np.append(np.ones(count), 0)[None],
        [1],
    )
    return bool(excess.fun > tolerances.VERTEX)
