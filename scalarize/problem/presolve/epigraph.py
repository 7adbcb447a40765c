"""True objective values for a decision whose auxiliary columns were left slack."""

from dataclasses import replace

import numpy as np

from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve.scaling import Scaled
from scalarize_solvers.arrays import Floats
from scalarize_solvers.linear.backend import solve_once
from scalarize_solvers.program import Program


def tightened(compiled: Compiled, scaled: Scaled, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """x and y with the user's variables held, and the auxiliary ones at their best.

    An efficient point needs none of this. The incumbent of an unfinished solve does.
    """
    if not compiled.epigraphs or compiled.model.nonlinear:  # a curved model's answers are tight
        return x, y
    model = scaled.model
    held = compiled.model.integer.copy()
    assert compiled.variables.readout is not None
    held[compiled.variables.readout.indices] = True
    rest = replace(
        model, lower=np.where(held, x, model.lower), upper=np.where(held, x, model.upper)
    )
    result = solve_once(rest, Program(list(np.eye(len(y)))))
    best = x if result.x is None else np.where(model.integer, np.round(result.x), result.x)
    return best, model.outcomes @ best
