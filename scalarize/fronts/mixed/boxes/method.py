"""The method's entry point."""

import moocore
import numpy as np

from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass, Traits
from scalarize.fronts.mixed.boxes.decomposed import decompose
from scalarize.fronts.mixed.boxes.enclosure import Enclosure
from scalarize.fronts.mixed.boxes.search import BoxSearch
from scalarize.results.spread import spread_out
from scalarize.run.warm_start import feasible_ones
from scalarize_solvers.model.fixed_integers import FixedIntegers

_CANDIDATES = 8
"""A sample is chosen from so many times its number of points along the segments."""


def boxes(context: Context) -> None:
    """Improve an integer model's front from both sides, with solves that stop at a gap or a time.

    Each solve gives decisions and a dual bound. Each new choice of the integers has its LP front
    traced, only as finely as the tolerance needs. Each bound rules out a half-space within the
    solve's box. The next box is where the points lie furthest from what is ruled out, and that
    distance is the error bound. Takes any number of objectives. Expect ten to forty full solves
    for two objectives at 2%.
    """
    assert context.tolerance is not None
    with context.solver_for(context.model, FixedIntegers(context.model)) as solve_fixed:
        context.keep(enclosure := Enclosure(context, solve_fixed, context.tolerance))
        if not _narrow(context, enclosure):
            raise GiveWay("its solves cannot settle the model")
    if context.until.points:
        _sample(context, enclosure, context.until.points)


def _narrow(context: Context, enclosure: Enclosure) -> bool:
    """Whether the goal was reached."""
    if decompose(context, enclosure):
        return True
    if not enclosure.begin():
        return False
    spare = context.saved.spare_decisions()  # only after a first solve is that known
    earlier = [*context.partial_front.x, *(x for x, _ in context.partial_front.incumbents)]
    enclosure.take_in([*context.starts, *feasible_ones(context.model, spare), *earlier], False)
    search = BoxSearch(context, enclosure)
    context.drive(search, spare=False)
    return not search.stalled


def _sample(context: Context, enclosure: Enclosure, count: int) -> None:
    """Keep so many points. Their bound counts the points left out."""
    assert enclosure.inner is not None
    scale = context.scale_of(*enclosure.points())
    x, y, spacing = enclosure.inner.candidates(scale, 1 / (_CANDIDATES * count))
    rows = np.flatnonzero(moocore.is_nondominated(y))
    if len(rows := rows[spread_out(y[rows], count)]) < count:
        raise GiveWay("it has too few points")
    enclosure.write_to(front := context.partial_front)
    context.keep(None)
    front.set_points([x[row] for row in rows.tolist()], list(y[rows]), unproved=y[rows])
    front.mark_sample()
    lost = max(float(((y[rows] - point) / scale).max(axis=1).min()) for point in y)
    bound = (enclosure.error_bound(scale) or np.inf) + lost + spacing
    context.prove(lambda other: bound * float((scale / other).max()))


def _is_plain(traits: Traits) -> bool:
    """Between traced points, an epigraph's columns would overstate its objective."""
    objective_map = traits.objective_map
    if traits.problem_class is ProblemClass.CONVEX_INTEGER:
        return traits.solver in (None, "scip") and not objective_map.filters
    return traits.exact_solver and not objective_map.filters and not objective_map.problem.epigraphs


BOXES = FrontMethod(
    name="boxes",
    search=boxes,
    accepts={ProblemClass.INTEGER, ProblemClass.MIXED, ProblemClass.CONVEX_INTEGER},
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
    takes_points=True,
)
