"""A convex front between an inner and an outer approximation."""

from scalarize.fronts.linear.benson import benson
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass
from scalarize.run.run import Run

_TOLERANCES = {2: 1e-3, 3: 1e-2, 4: 0.03}
"""The default, by the number of objectives: some tens to some hundreds of solves."""
_COARSEST = 0.1
"""The default for still more objectives, where the solves grow as a power."""


def sandwich(run: Run) -> None:
    """Benson's method, on the facet with the widest gap, until every gap meets the tolerance.

    Each weighted sum gives a point of the inner hull, and by its dual bound a half-space of the
    outer one (Efremov and Kamenev, 2009). Takes convex problems with any number of objectives
    and a finite ideal point. With q objectives, the solves grow like tolerance^((1 − q) / 2).
    """
    run.partial_front.set_method("sandwich")
    run.tolerance = run.tolerance or _TOLERANCES.get(len(run.model.outcomes), _COARSEST)
    benson(run)


SANDWICH = FrontMethod(
    name="sandwich",
    search=sandwich,
    accepts={ProblemClass.CONVEX, ProblemClass.LINEAR},
    needs=(
        Condition(
            "a solver other than HiGHS",
            lambda traits: not traits.exact_solver or traits.solver not in (None, "highs"),
        ),
    ),
    proves="An error bound",
    solves="Two per point",
    source="Efremov and Kamenev (2009), Optimality of the methods for approximating the "
    "feasible criterion set in the convex case, in Multiobjective Programming and Goal "
    "Programming, Springer",
    complete=False,
)
