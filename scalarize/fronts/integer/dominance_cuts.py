"""Enumeration by dominance cuts. It is the simplest method to explain, and the slowest."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.fronts.context import Context
from scalarize.fronts.method import FINITE_FRONT, FrontMethod, ProblemClass
from scalarize.run.termination import Infeasible, Unbounded
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.implied_bounds import activity_range, implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveResult, SolveStatus


def dominance_cuts(context: Context) -> None:
    """Minimise the sum, demand that later points beat this one somewhere, and repeat.

    Takes integer programs whose objectives have steps and finite worst values, and proves the
    front complete (Sylva and Crema, 2004). It needs one solve per point and one more, but each
    point adds a binary variable an objective, so keep it for small fronts.
    """
    _enumerate(context, [np.ones(len(context.model.outcomes))])


def outer_branching(context: Context) -> None:
    """The same with the lexicographic order for the sum, so points come sorted (Junker, 2009)."""
    _enumerate(context, list(np.eye(len(context.model.outcomes))))


def _enumerate(context: Context, stages: list[Floats]) -> None:
    model = context.model
    best, worst = activity_range(sparse.csr_array(model.outcomes), *implied_box(model))
    if not model.integral.all() or not np.isfinite([best, worst]).all():
        raise ScalarizeError(
            "Dominance cuts need objectives with steps, on bounded variables. Use 'zones'."
        )
    while (
        result := _solve(context, _cut(model, context.partial_front.y, worst), stages)
    ).x is not None:
        context.add(result.x[: len(model.lower)], result.point()[1])
    if result.status is SolveStatus.UNBOUNDED:
        raise Unbounded(*range(len(worst)))
    if not context.partial_front.y:
        raise Infeasible
    context.declare_complete()


def _solve(context: Context, model: LinearModel, stages: list[Floats]) -> SolveResult:
    with context.solver_for(model, relaxed=False) as solve:
        return solve(Program(stages))


def _cut(model: LinearModel, points: list[Floats], worst: Floats) -> LinearModel:
    """For each point a and each k, a binary that forces y_k ≤ a_k − 1. One a point must be on."""
    if not points:
        return model
    count, size = len(points), len(worst)
    limits = np.tile(worst, count)
    reach = sparse.diags_array(limits - (np.concatenate(points) - 1))
    some = sparse.kron(sparse.eye_array(count), np.ones((1, size)))
    outcomes = sparse.csr_array(np.tile(model.outcomes, (count, 1)))
    binaries = count * size
    return replace(
        model,
        outcomes=np.hstack([model.outcomes, np.zeros((size, binaries))]),
        rows=sparse.block_array(
            [[model.rows, None], [outcomes, reach], [None, some]], format="csr"
        ),
        row_lower=np.concatenate([model.row_lower, np.full(binaries, -np.inf), np.ones(count)]),
        row_upper=np.concatenate([model.row_upper, limits, np.full(count, np.inf)]),
        lower=np.append(model.lower, np.zeros(binaries)),
        upper=np.append(model.upper, np.ones(binaries)),
        integer=np.append(model.integer, np.ones(binaries, dtype=bool)),
    )


DOMINANCE_CUTS = FrontMethod(
    name="dominance_cuts",
    search=dominance_cuts,
    accepts={ProblemClass.INTEGER, ProblemClass.MIXED},
    needs=(FINITE_FRONT,),
    proves="The whole front, if each objective has a step and is bounded",
    solves="One per point, each harder than the last",
    source="Sylva and Crema (2004), A method for finding the set of non-dominated vectors for "
    "multiple objective integer linear programs, European Journal of Operational Research "
    "158(1)",
    lists_all_points=True,
)
OUTER_BRANCHING = replace(
    DOMINANCE_CUTS,
    name="outer_branching",
    search=outer_branching,
    source="Junker (2009), Outer branching: how to optimize under partial orders?, in "
    "Multiobjective Programming and Goal Programming, Springer",
)
