"""The LP or MILP that completes a decision of which the genes are a part."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scalarize.enums import StopReason
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve.balanced import Balanced
from scalarize.results.spread import ranges_of
from scalarize.run.run import Run
from scalarize.run.termination import Infeasible, Stopped
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.linear.changing import ChangingModel, bounds_of
from scalarize_solvers.program import SolveStatus

_GAP = 1e-3
"""For an inner MILP. Evolution needs many good answers more than a few perfect ones."""
_TIE = 1e-5
"""The weight of the other objectives at an end."""


class InnerModel:
    """All in the user's units. A box is a lower and an upper row for the genes' columns."""

    def __init__(self, compiled: Compiled, columns: Indices, run: Run) -> None:
        self._compiled, self._columns, self._run = compiled, columns, run
        self._balanced, self._bounds = Balanced(compiled), bounds_of(compiled.model)
        self.box = self._bounds[:, columns]
        self._status = SolveStatus.OPTIMAL

    @cached_property
    def _loaded(self) -> ChangingModel:
        rest = self._compiled.model.integer.copy()
        rest[self._columns] = False
        loaded = ChangingModel(replace(self._balanced.model, integer=rest), self._run.deadline)
        loaded.solver.configure({"mip_rel_gap": _GAP})
        return loaded

    def solve(self, cost: Floats, box: Floats, relaxed: bool = False) -> Floats | None:
        """A decision that the user's rows accept, unless its integer genes are `relaxed`."""
        balanced, bounds = self._balanced, self._with(box)
        self._run.solves += 1
        self._status = self._loaded.minimize([cost * balanced.columns], bounds / balanced.units)
        if self._status is not SolveStatus.OPTIMAL:
            return None
        loaded = self._loaded
        return loaded.x * balanced.columns if relaxed else balanced.optimum(loaded, bounds)

    def restored(self, x: Floats) -> Floats | None:
        """An earlier decision, if the rows accept it."""
        checked = self._balanced.checked(x / self._balanced.columns, self._bounds)
        return x if checked is not None and np.array_equal(checked, x) else None

    def violation(self, chosen: Floats) -> float:
        balanced, bounds = self._balanced, self._with(np.array([chosen, chosen]))
        return (
            self._loaded.violation(bounds / balanced.units, np.ones(len(balanced.rows))) or np.inf
        )

    def ends(self) -> Floats:
        """With the genes free and relaxed: the best for each objective, and one in the middle."""
        outcomes = self._compiled.model.outcomes * self._compiled.signs[:, None]
        axes, sizes = np.eye(len(outcomes)), self._balanced.outcome_units
        rough = np.array([self._end(axis / sizes @ outcomes) for axis in axes + _TIE])
        shares = np.vstack([axes + _TIE, np.ones(len(axes))]) / ranges_of(rough @ outcomes.T)
        return np.array([self._end(weights @ outcomes) for weights in shares])

    def _end(self, cost: Floats) -> Floats:
        if (x := self.solve(cost, self.box, relaxed=True)) is not None:
            return x
        self._run.check_limits()
        if self._status is SolveStatus.INFEASIBLE:
            raise Infeasible
        if self._status is SolveStatus.UNBOUNDED:
            raise ScalarizeError(
                "An objective has no finite best value, so evolution has nothing to approach. Add "
                "the missing bound. `pareto` names the objective."
            )
        raise Stopped(StopReason.SOLVER_FAILURE, self._status_text())

    def _status_text(self) -> str:
        return self._loaded.solver.status_text()

    def _with(self, box: Floats) -> Floats:
        bounds = self._bounds.copy()
        bounds[:, self._columns] = box
        return bounds
