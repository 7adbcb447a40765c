"""The local solver for chores: starts for SCIP, and a second look at a claim of infeasibility."""

import numpy as np

from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import ContinuousSolver, Deadline
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.multistart import Multistart
from scalarize_solvers.nonlinear.pounce import pounce


def local_solver(deadline: Deadline) -> ContinuousSolver:
    return Multistart(pounce(deadline), 1, deadline)


def feasible_point(model: LinearModel, seconds: float) -> Floats | None:
    """Of a smooth model, if one is found."""
    if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
        return None
    return local_solver(Deadline(seconds))(model, np.zeros(len(model.lower)), None).x
