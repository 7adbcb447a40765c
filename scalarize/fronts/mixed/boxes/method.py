"""The method's entry point, and its hand-over to the exact methods."""

from collections.abc import Callable

import moocore
import numpy as np

from scalarize.fronts.integer.zones import sampling_tolerance, zones
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass, Traits
from scalarize.fronts.mixed.boxes.decomposed import decompose
from scalarize.fronts.mixed.boxes.enclosure import Enclosure
from scalarize.fronts.mixed.boxes.search import BoxSearch
from scalarize.fronts.mixed.segments import segments
from scalarize.fronts.nonlinear.adaptive import adaptive
from scalarize.results.spread import spread_out
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Infeasible, Stopped
from scalarize.run.warm_start import feasible_ones
from scalarize_solvers.integer.continuous_part import continuous_backend
from scalarize_solvers.model.fixed_integers import FixedIntegers

LEAST_SIZE = 200
"""Rows and columns together. A smaller model's exact solves are quick enough."""
EASY_SECONDS = 0.16
"""If the exact method is to follow, it starts at once where the first solves are this quick."""
_FINEST = 1e-3
"""Below this tolerance a solve must be all but exact, and the exact method needs fewer."""
_BEFORE_EXACT = 0.02
"""The tolerance to prove first, so that an exact run that is stopped has a bound."""
_CANDIDATES = 8
"""A sample is chosen from so many times its number of points along the segments."""


def boxes(
    run: Run, exact: Callable[[Run], None], count: int | None = None, insist: bool = False
) -> None:
    """Improve a mixed-integer front from both sides, with solves that stop at a gap or a time.

    Each solve gives decisions and a dual bound. Each new choice of the integers has its LP front
    traced, only as finely as the tolerance needs. Each bound rules out a half-space within the
    solve's box. The next box is where the points lie furthest from what is ruled out, and that
    distance is the error bound. Takes any number of objectives. Expect ten to forty full solves
    for two objectives at 2%.

    The `exact` method follows if no tolerance or a very fine one was given, or if this stalls.
    Unless it is to `insist`, it then follows at once if the first solves are quick.
    With a `count`, the result is that many points instead.
    """
    goal, final = _goal(run, count)
    fixed, unset = FixedIntegers(run.model), (run.error_bound, run.so_far)
    with run.aside(lambda: continuous_backend(run.model, run.deadline, fixed)) as solve_fixed:
        enclosure = Enclosure(run, solve_fixed, goal)
        run.error_bound, run.so_far = enclosure.error_bound, enclosure.points
        try:
            final &= _narrow(run, enclosure, 0 if insist or final else EASY_SECONDS)
        except Stopped:
            run.partial_front = enclosure.partial_front()
            raise
    if final and count:
        final = _sample(run, enclosure, count)
    elif final:
        run.partial_front = enclosure.partial_front()
    if not final:
        run.error_bound, run.so_far = unset
        _go_on(run, enclosure, exact)


def _goal(run: Run, count: int | None) -> tuple[float, bool]:
    """The tolerance to work to, and whether the run ends there."""
    objectives = len(run.model.outcomes)
    if count:  # a quarter of the distance between the points
        return max(_FINEST, 0.25 / count ** (1 / (objectives - 1))), True
    if run.tolerance is not None and run.tolerance >= _FINEST:
        return run.tolerance, True
    if run.model.nonlinear and run.objective_map.scaled.continuous.any():  # no exact method follows
        return run.tolerance or (
            _BEFORE_EXACT if objectives == 2 else sampling_tolerance(objectives)
        ), True
    if objectives == 2:
        return _BEFORE_EXACT, False
    endless = bool(run.objective_map.scaled.continuous.sum() > 1)
    return sampling_tolerance(objectives), endless and run.tolerance is None


def _narrow(run: Run, enclosure: Enclosure, easy: float) -> bool:
    """Whether the goal was reached."""
    if decompose(run, enclosure):
        return True
    if not enclosure.begin():
        return False
    # Only after a first solve does a journal know what it cannot replay.
    spare = run.journal.spare_decisions(len(run.model.lower)) if run.journal else []
    enclosure.take_in([*run.starts, *feasible_ones(run.model, spare)], trace=False)
    search = BoxSearch(run, enclosure, easy)
    run.drive(search, spare=False)
    return not search.stalled


def _go_on(run: Run, enclosure: Enclosure, exact: Callable[[Run], None]) -> None:
    """If the exact method is stopped before it has proved more, the rough front is the result."""
    run.approximation = enclosure if enclosure.inner else None
    try:
        exact(run)
    except Infeasible:
        if enclosure.inner:
            raise Contradiction from None
        raise
    except Stopped as stopped:
        if enclosure.inner and not isinstance(stopped, Contradiction):
            found, rough = (
                run.partial_front,
                enclosure.error_bound(run.scale_of(*enclosure.points())),
            )
            own = run.error_bound(run.scale_of(found.x, found.y)) if found.y else None
            if own is None or (rough is not None and rough < own):
                run.partial_front, run.error_bound = (
                    enclosure.partial_front(),
                    enclosure.error_bound,
                )
        raise
    finally:
        run.approximation = None


def _sample(run: Run, enclosure: Enclosure, count: int) -> bool:
    """Keep so many points, if there are so many. Their bound counts the points left out."""
    assert enclosure.inner is not None
    scale = run.scale_of(*enclosure.points())
    x, y, spacing = enclosure.inner.candidates(scale, 1 / (_CANDIDATES * count))
    rows = np.flatnonzero(moocore.is_nondominated(y))
    if len(rows := rows[spread_out(y[rows], count)]) < count:
        return False
    front = run.partial_front = enclosure.partial_front()
    front.set_points([x[row] for row in rows.tolist()], list(y[rows]), unproved=y[rows])
    front.mark_sample()
    lost = max(float(((y[rows] - point) / scale).max(axis=1).min()) for point in y)
    bound = (enclosure.error_bound(scale) or np.inf) + lost + spacing
    run.error_bound = lambda other: bound * float((scale / other).max())
    return True


def _by_name(run: Run) -> None:
    exact = segments if len(run.model.outcomes) == 2 else zones
    if run.model.nonlinear:
        exact = adaptive if run.objective_map.scaled.continuous.any() else zones
    boxes(run, exact, insist=True)


def _is_plain(traits: Traits) -> bool:
    """Between traced points, an epigraph's columns would overstate its objective."""
    objective_map = traits.objective_map
    if traits.problem_class is ProblemClass.CONVEX_INTEGER:
        return traits.solver in (None, "scip") and not objective_map.filters
    return traits.exact_solver and not objective_map.filters and not objective_map.problem.epigraphs


BOXES = FrontMethod(
    name="boxes",
    search=_by_name,
    accepts={ProblemClass.MIXED, ProblemClass.CONVEX_INTEGER},
    needs=(
        Condition(
            "HiGHS, SCIP or Gurobi on plain linear objectives, or else SCIP, and no curved cone",
            _is_plain,
        ),
    ),
    proves="An error bound, from solves that stop at a gap",
    solves="Ten to forty for two objectives at 2%, and some small ones",
    source="Our own, after the bound sets of Ehrgott and Gandibleux (2007), Bound sets for "
    "biobjective combinatorial optimization problems, Computers & Operations Research "
    "34(9)",
    goes_first=boxes,
    pays=lambda traits: (
        (traits.model.nonlinear is not None and not traits.on_integers)
        or sum(traits.model.rows.shape) >= LEAST_SIZE
    ),
)
