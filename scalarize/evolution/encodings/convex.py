"""The convex quadratic or conic problem that completes a decision of which the genes are a part."""

from dataclasses import replace

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.encodings.inner import InnerModel
from scalarize.fronts.nonlinear.turning_points import has_turning_points, linear_part, path_from
from scalarize.problem.compiled import Compiled
from scalarize.problem.feasibility import Feasibility
from scalarize.run.run import Run
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.linear.changing import ChangingModel, bounds_of
from scalarize_solvers.model.substitution import Reduced, Substitution
from scalarize_solvers.nonlinear.conic import ConicSolver
from scalarize_solvers.program import SolveStatus
from scalarize_solvers.quadratic.active_set import Stuck
from scalarize_solvers.quadratic.kkt_system import Singular


class ConvexInner(InnerModel):
    """Each solve is of the small model that fixing the genes leaves."""

    def __init__(self, compiled: Compiled, columns: Indices, run: Run) -> None:
        super().__init__(compiled, columns, run)
        model = compiled.model
        for column in np.setdiff1d(np.flatnonzero(model.integer), columns)[:1]:
            raise ScalarizeError(
                f"In a curved model all integers must be genes. Add {compiled.column_name(column)}."
            )
        assert model.nonlinear is not None
        self._terms, self._feasibility = model.nonlinear, Feasibility(compiled)
        self._minimised = replace(model, outcomes=model.outcomes * compiled.signs[:, None])
        self._substitution, self._solver = Substitution(self._minimised), ConicSolver(run.deadline)
        self._message = ""
        self.has_frontiers = has_turning_points(
            replace(self._minimised, integer=model.integer & False)
        )

    @property
    def quadratic_outcome(self) -> int:
        return int(self._minimised.outcomes[:, self._terms.quadratics[0].column].argmax())

    def solve(self, cost: Floats, box: Floats, relaxed: bool = False) -> Floats | None:
        return self._optimum(cost, self._reduced(box), relaxed)

    def frontier(self, chosen: Floats) -> Floats | None:
        """The turning points for these genes, from the linear objective's best. None if the genes
        are infeasible, or the problem is too degenerate."""
        reduced, self._run.solves = self._reduced(np.array([chosen, chosen])), self._run.solves + 1
        model, column = reduced.model, self._terms.quadratics[0].column
        if reduced.missed or not has_turning_points(model):
            return None
        try:
            rest = linear_part(model, int(reduced.free[:column].sum()))
            lp = ChangingModel(rest, self._run.deadline)
            if (
                lp.minimize([model.outcomes[1 - self.quadratic_outcome]], bounds_of(rest))
                is not SolveStatus.OPTIMAL
            ):
                return None
            path = path_from(model, rest, lp.x, lp.solver.basic(), lambda: None)[1]
            x = self._terms.all_settled(reduced.whole(np.array(list(path))))
        except (Stuck, Singular):
            return None
        return x if self._holds(x) else None

    def restored(self, x: Floats) -> Floats | None:
        """Its auxiliary columns are NaN. A solve finds any that have no formula."""
        bounds = np.where(np.isnan(x), self._bounds[:, : len(x)], x)
        reduced = self._substitution(*bounds)
        if reduced.free.sum() > len(self._terms.quadratics) or self._terms.cones:
            return self._optimum(self._minimised.outcomes.sum(axis=0), replace(reduced, missed=0))
        x = self._terms.settled(np.nan_to_num(x))
        return x if self._holds(x[None]) else None

    def _reduced(self, box: Floats) -> Reduced:
        return self._substitution(*self._with(box)[:, : len(self._minimised.lower)])

    def _optimum(self, cost: Floats, reduced: Reduced, relaxed: bool = False) -> Floats | None:
        self._run.solves, self._status = self._run.solves + 1, SolveStatus.INFEASIBLE
        if reduced.missed:
            return None
        found = self._solver(reduced.model, cost[reduced.free], None)
        self._status, self._message = found.status, found.message
        if found.x is None:
            return None
        x = self._terms.settled(reduced.whole(found.x))
        return self._terms.tightened(x) if relaxed or self._holds(x[None]) else None

    def _holds(self, x: Floats) -> bool:
        values = x @ self._compiled.model.outcomes.T + self._compiled.constants
        return bool(self._feasibility.holds(x, values).all())

    def _status_text(self) -> str:
        return self._message
