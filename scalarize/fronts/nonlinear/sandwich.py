"""A convex front between an inner and an outer approximation."""

from scalarize.fronts.context import Context
from scalarize.fronts.linear.facet_search import facet_search
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass


def sandwich(context: Context) -> None:
    """Benson's method, on the facet with the widest gap, until every gap meets the tolerance.

    Each weighted sum gives a point of the inner hull, and by its dual bound a half-space of the
    outer one (Efremov and Kamenev, 2009). Takes convex problems with any number of objectives
    and a finite ideal point. With q objectives, the solves grow like tolerance^((1 − q) / 2).
    """
    with facet_search(context) as search:
        search.open()
        search.finish()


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
