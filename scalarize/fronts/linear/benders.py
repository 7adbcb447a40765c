"""The front of a large linear program that a few dense columns tie together."""

import contextlib

from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.linear.decomposed_front import DecomposedFront, rounds
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass
from scalarize.polyhedra.inner import InnerFront
from scalarize.run.approximation import Approximation
from scalarize.run.termination import Stopped
from scalarize_solvers.linear.decomposition.level import NoProgress
from scalarize_solvers.linear.decomposition.structure import find_structure, linking_columns


def benders(context: Context) -> None:
    """Benders decomposition (Benders, 1962), with one master for all weights.

    Fixing the dense columns, such as capacities, leaves subproblems that solve quickly from their
    last basis. Each solve gives a feasible point or a measure of infeasibility, and a cut on the
    outcomes. The hull of the points is pushed out, widest gap first, until the master proves each
    facet within the tolerance. Takes linear programs with any number of objectives. Expect a few
    hundred subproblems for two objectives at 1%.
    """
    structure = find_structure(context.model)
    assert structure is not None and context.tolerance is not None

    def keep(hull: InnerFront | None) -> None:
        context.keep(None if hull is None else Approximation(hull))

    with contextlib.closing(
        DecomposedFront(context, context.model, structure, keep, context.is_over)
    ) as front:
        try:
            for tolerance in rounds(context.tolerance):
                front.refine(tolerance)
        except (NoProgress, Stopped) as ending:
            front.rebuild()
            raise ending if isinstance(ending, Stopped) else GiveWay("it stalled") from None
        if not context.until.final:
            front.rebuild()


BENDERS = FrontMethod(
    name="benders",
    search=benders,
    accepts={ProblemClass.LINEAR},
    needs=(
        Condition(
            "a few columns that are far denser than the rest",
            lambda traits: bool(len(linking_columns(traits.model))),
        ),
    ),
    proves="An error bound, on a model that a few dense columns tie together",
    solves="A few hundred quick ones",
    source="Benders (1962), Partitioning procedures for solving mixed-variables programming "
    "problems, Numerische Mathematik 4",
    needs_orthant=True,
)
