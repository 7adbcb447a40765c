"""A strategy on a loaded LP. Whatever is unusual is left to a whole run."""

from dataclasses import dataclass

import numpy as np

from scalarize.problem.compiled import Compiled
from scalarize.problem.presolve.balanced import Balanced
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.linear.changing import ChangingModel, bounds_of
from scalarize_solvers.linear.long_columns import has_long_columns
from scalarize_solvers.lowering import Lowering, OutcomeScaling
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus
from scalarize_solvers.subproblem import Subproblem


@dataclass(frozen=True, eq=False)
class Lowered:
    """A subproblem as costs on a loaded model, which may have more columns and rows."""

    loaded: ChangingModel
    costs: list[Floats]
    bounds: Floats
    """Of all its columns and rows, in the solver's units."""
    places: np.ndarray
    """Where the user's columns and rows are among those."""
    factor: float
    """How many units of the first cost make one of the strategy's."""


class LoadedLp:
    """The model's relaxation, which is the model itself once a request fixes all integers."""

    def __init__(self, compiled: Compiled) -> None:
        self.balanced = balanced = Balanced(compiled)
        model, self._deadline = balanced.model, Deadline()
        self._relaxed = model = LinearModel(
            model.outcomes,
            model.rows,
            model.row_lower,
            model.row_upper,
            model.lower,
            model.upper,
            np.zeros_like(model.integer),
        )
        self._delicate = has_long_columns(model)
        origin = compiled.constants * compiled.signs
        self._scaling = OutcomeScaling(model, balanced.outcome_units, origin)
        self._plain = self._load(model, np.full(len(origin), np.inf))
        self._last = self._plain

    def lowered(self, subproblem: Subproblem) -> Lowered | None:
        """None if it takes more than one LP for each stage."""
        lowering = Lowering(self._scaling, subproblem, {})
        if lowering.curved or subproblem.relax:
            return None
        model, program, (height, width) = lowering.model, lowering.program, self._relaxed.rows.shape
        ceiling = program.ceiling_for(len(model.outcomes))
        loaded = self._plain if model is self._relaxed else self._load(model, ceiling)
        if loaded is not self._plain:
            loaded.solver.adopt_basis(self._last.solver)
            self._last = loaded
        bounds = bounds_of(loaded.model)
        bounds[1, -len(ceiling) :] = ceiling
        costs = [weights @ model.outcomes for weights in program.minimize]
        places = np.append(np.arange(width), len(model.lower) + np.arange(height))
        return Lowered(loaded, costs, bounds, places, lowering.factors()[0] or 1)

    def minimize(self, lowered: Lowered, bounds: Floats) -> tuple[SolveStatus, Floats | None]:
        """The status, and an optimum that the user's rows accept, in the user's units."""
        status = lowered.loaded.minimize(lowered.costs, self._scaled(lowered, bounds))
        # Along a long column, even a dual within the solver's tolerance can be worth a lot.
        if status is not SolveStatus.OPTIMAL or (
            self._delicate and lowered.loaded.solver.dual_infeasibility()
        ):
            return status, None
        return status, self.balanced.optimum(lowered.loaded, bounds)

    def duals(self, lowered: Lowered) -> Floats:
        rows = self.balanced.rows
        return np.asarray(lowered.loaded.duals[: len(rows)] / rows / lowered.factor)

    def violation(self, lowered: Lowered, bounds: Floats) -> float:
        rows, prices = self.balanced.rows, np.ones(len(lowered.loaded.model.row_lower))
        prices[: len(rows)] = rows
        if lowered.loaded is self._plain:
            prices[len(rows) :] = self.balanced.outcome_units
        return lowered.loaded.violation(self._scaled(lowered, bounds), prices)

    def _scaled(self, lowered: Lowered, bounds: Floats) -> Floats:
        scaled = lowered.bounds.copy()
        scaled[:, lowered.places] = bounds / self.balanced.units
        return scaled

    def _load(self, model: LinearModel, ceiling: Floats) -> ChangingModel:
        low, high = model.row_bounds(ceiling)
        whole = LinearModel(
            model.outcomes, model.all_rows, low, high, model.lower, model.upper, model.integer
        )
        return ChangingModel(whole, self._deadline)
