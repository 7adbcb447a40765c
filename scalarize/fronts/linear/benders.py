"""The front of a large linear program that a few dense columns tie together."""

import contextlib

from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.linear.decomposed_front import DecomposedFront, rounds
from scalarize.fronts.method import Condition, FrontMethod, ProblemClass
from scalarize.polyhedra.inner import InnerFront
from scalarize.run.approximation import Approximation
from scalarize.run.termination import Stopped
from scalarize_solvers.arrays import Indices
from scalarize_solvers.linear.decomposition.level import NoProgress
from scalarize_solvers.linear.decomposition.structure import (
    has_block_rows,
    linking_columns,
    split,
)
from scalarize_solvers.linear.presolve import suits
from scalarize_solvers.model.linear_model import LinearModel

_ITERATIONS, _PER_COLUMN = 70, 8
"""Fitted to six models with 4 to 51 linking columns."""


def benders(context: Context) -> None:
    """Benders decomposition (Benders, 1962), with one master for all weights.

    Fixing the dense columns, such as capacities, leaves subproblems that solve quickly from their
    last basis. Each solve gives a feasible point or a measure of infeasibility, and a cut on the
    outcomes. The hull of the points is pushed out, widest gap first, until the master proves each
    facet within the tolerance. Takes linear programs with any number of objectives. Expect a few
    hundred subproblems for two objectives at 1%.
    """
    own = linking_columns(context.model)
    needs_solver = not len(own) or has_block_rows(context.model, own)
    presolved = context.presolved() if context.is_large and needs_solver else None
    if presolved and not len(linking_columns(presolved.model)):
        presolved = None  # it can show capacities that equalities defined, or merge them away
    model = presolved.model if presolved else context.model
    if not len(linking := linking_columns(model)):
        raise GiveWay("no few columns tie the model together")
    if context.is_large and has_block_rows(model, linking) and context.is_over(0.0):
        raise GiveWay("plain solves are quick")
    structure = split(model, linking)
    assert context.tolerance is not None
    usual, proved = _usual_iterations(model, linking), False

    def keep(hull: InnerFront | None) -> None:
        context.keep(None if hull is None else Approximation(hull, proved))

    def is_over(iterations: int, _: float) -> bool:
        return context.is_over(iterations / usual)

    front = DecomposedFront(context, model, structure, keep, is_over, presolved)
    with contextlib.closing(front):
        try:
            for tolerance in rounds(context.tolerance):
                front.refine(tolerance)
                proved = True
            while context.is_large and not context.in_own_units and front.refocus():
                front.refine(context.tolerance, ends=False)
        except (NoProgress, Stopped) as ending:
            front.rebuild()
            raise ending if isinstance(ending, Stopped) else GiveWay("it stalled") from None
        if not context.until.final:
            front.rebuild()


def _usual_iterations(model: LinearModel, linking: Indices) -> float:
    """At 1%. Blocks without rows give cuts that need no more for more columns."""
    pairs = max(len(model.outcomes) - 1, 1) ** 2
    return pairs * (_ITERATIONS + _PER_COLUMN * len(linking) * has_block_rows(model, linking))


BENDERS = FrontMethod(
    name="benders",
    search=benders,
    accepts={ProblemClass.LINEAR},
    needs=(
        Condition(
            "a few columns that are far denser than the rest",
            lambda traits: suits(traits.model) or bool(len(linking_columns(traits.model))),
        ),
    ),
    proves="An error bound, on a model that a few dense columns tie together",
    solves="A few hundred quick ones",
    source="Benders (1962), Partitioning procedures for solving mixed-variables programming "
    "problems, Numerische Mathematik 4",
    needs_orthant=True,
)
