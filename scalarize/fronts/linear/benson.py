"""The whole front of a linear program, for any number of objectives."""

from collections.abc import Generator

from scalarize.fronts.context import Context
from scalarize.fronts.linear.facet_search import facet_search
from scalarize.fronts.method import FrontMethod, ProblemClass


def benson(context: Context) -> Generator[float]:
    """Minimise along each facet of the hull: Benson's method in its dual form.

    The optimum is a new point, or proves that the facet is one of the true front (Ehrgott, Löhne
    and Shao, 2012).

    Takes linear programs with any number of objectives, bounded or not. Proves the front complete,
    or within a tolerance by refining the widest gap. Expect one solve per vertex and one per facet.
    """
    with facet_search(context) as search:
        search.open()
        while not search.refine():
            yield 0.0
        search.finish()


BENSON = FrontMethod(
    name="benson",
    search=benson,
    accepts={ProblemClass.LINEAR},
    proves="The whole front: its vertices and directions",
    solves="One per vertex and one per facet",
    source="Ehrgott, Löhne and Shao (2012), A dual variant of Benson's outer approximation "
    "algorithm for multiple objective linear programming, Journal of Global Optimization "
    "52",
)
