"""The back end for a mixed-integer model's continuous part."""

from dataclasses import replace

from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.linear.backend import LinearBackend
from scalarize_solvers.model.fixed_integers import FixedIntegers
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.backend import StagedBackend


def continuous_backend(
    model: LinearModel, deadline: Deadline, fixed: FixedIntegers | None = None
) -> Backend:
    """It solves the relaxation, or with `fixed` holds the integers where each program says."""
    if model.nonlinear is None:
        return LinearBackend(model, deadline, fixed=fixed)
    from scalarize_solvers.nonlinear.conic import ConicSolver

    return StagedBackend(
        model if fixed else replace(model, integer=model.integer & False), ConicSolver(deadline)
    )
