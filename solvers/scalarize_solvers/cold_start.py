"""A back end for second opinions: a fresh HiGHS on its default options for every solve."""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.api import WarmModel
from scalarize_solvers.arrays import unit_of
from scalarize_solvers.backend import Backend, Deadline
from scalarize_solvers.libraries.choice import helper_model
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveResult, SolveStatus


class ColdStartBackend:
    """Solves Programs of one stage. Only its gap is set, to zero, and it gets no start.

    An answer that does not stand after rounding, as happens with large coefficients, an unclear
    status and any other request go to the `careful` back end.
    """

    def __init__(self, model: LinearModel, deadline: Deadline, careful: Backend) -> None:
        self._model, self._deadline, self._careful = model, deadline, careful

    def solve(self, program: Program) -> SolveResult:
        if not isinstance(program, Program):
            return self._careful.solve(program)
        model, (weights,) = self._model, program.minimize
        ceiling, cost = program.ceiling_for(len(weights)), weights @ model.outcomes
        unit = 1.0 if model.integer.any() and abs(cost).max() >= 1 else unit_of(cost) / 2**8
        highs = helper_model(model.all_rows, self._deadline, model.integer)
        highs.set_cost(cost / unit)
        highs.set_bounds(model.lower, model.upper)
        highs.set_row_bounds(*model.row_bounds(ceiling))
        if program.cutoff < np.inf and self._none_below(highs, program.cutoff / unit):
            return SolveResult(SolveStatus.INFEASIBLE)
        status = highs.run()
        if status is SolveStatus.STOPPED or (
            status is SolveStatus.INFEASIBLE and not model.ill_conditioned
        ):
            return SolveResult(status)
        if status is SolveStatus.OPTIMAL:
            raw = highs.solution()
            x = np.clip(np.where(model.integer, np.round(raw), raw), model.lower, model.upper)
            drift = abs(cost @ (x - raw)) / unit
            if model.admits(x, ceiling, strict=True) and drift < tolerances.INTEGRAL_GAP / 2:
                return SolveResult(status, x, model.outcomes @ x, (float(cost @ x),))
        return self._careful.solve(program)

    def _none_below(self, highs: WarmModel, cutoff: float) -> bool:
        """This needs only HiGHS's bound, which holds even if its solutions fail after rounding."""
        proved = True
        for presolve in ("choose", "off")[: 1 + self._model.ill_conditioned]:
            highs.configure({"objective_bound": cutoff, "presolve": presolve})
            status = highs.run() if proved else SolveStatus.FAILED
            bounded = status is SolveStatus.OPTIMAL and highs.dual_bound() >= cutoff
            proved = bounded or status is SolveStatus.INFEASIBLE
            highs.forget()
        highs.configure({"objective_bound": np.inf, "presolve": "choose"})
        return proved
