"""The back end for models in matrices: it lowers Subproblems, and solves Programs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Backend, ContinuousSolver, Deadline
from scalarize_solvers.expressions import Curved
from scalarize_solvers.integer.backend import IntegerBackend
from scalarize_solvers.integer.box_solve import BoxSolve, BoxSolver
from scalarize_solvers.integer.neighbourhood import Neighbourhood, NeighbourhoodSolver
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.linear.algorithm_choice import Experience, Memory, pattern_of
from scalarize_solvers.linear.backend import LinearBackend
from scalarize_solvers.linear.decomposition.recourse import Recourse, RecourseSolvers
from scalarize_solvers.linear.presolve import Presolver
from scalarize_solvers.lowering import Lowering, OutcomeScaling
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.backend import StagedBackend
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem, solve_relaxed

_MOST_CUTS = 1000
"""Tens are usual. Past this the solve fails, in place of running for ever."""


@dataclass(frozen=True, eq=False)
class Shared:
    """What the back ends of one run and one process learn from each other."""

    pool: Pool
    recourse: RecourseSolvers
    presolver: Presolver
    memory: Memory

    def experience(self, model: LinearModel) -> Experience:
        small = self.presolver()
        presolved = self.presolver.may_gain and (small is None or small.model is model)
        return self.memory.setdefault(pattern_of(model), Experience(presolved))


class MatrixBackend:
    """Passes each kind of request to the solver for it, which is made on first use."""

    def __init__(
        self,
        scaling: OutcomeScaling,
        deadline: Deadline,
        shared: Shared,
        highs_only: bool,
        solver: ContinuousSolver | None = None,
        gap: float = 0.0,
    ) -> None:
        """With a `solver`, that solves everything instead of HiGHS.

        `gap` is the share of its cost by which an integer Subproblem's answer may miss the optimum.
        """
        self._solver, self._gap = solver, gap
        self._scaling, self._deadline, self._highs_only = scaling, deadline, highs_only
        self._shared = shared
        self._last_extended: LinearBackend | None = None

    def solve(
        self, request: Subproblem | Program | Neighbourhood | Recourse | BoxSolve
    ) -> SolveResult:
        if isinstance(request, Recourse):
            return self._shared.recourse.solve(request)
        if isinstance(request, BoxSolve):
            result = self._boxes.solve(request)
            for x in result.met if self._scaling.model.integer.all() else ():
                self._shared.pool.add(x)
            return result
        if isinstance(request, Neighbourhood):
            return self._heuristic.solve(request)
        if isinstance(request, Program):
            return self._base.solve(request)
        return solve_relaxed(request, self._solve_with_cuts)

    @cached_property
    def _base(self) -> Backend:
        return self._backend_for(self._scaling.model, self._shared)

    @cached_property
    def _boxes(self) -> BoxSolver:
        return BoxSolver(self._scaling.model, self._deadline, self._highs_only)

    @cached_property
    def _heuristic(self) -> NeighbourhoodSolver:
        return NeighbourhoodSolver(self._scaling.model, self._deadline, self._highs_only)

    def _backend_for(self, model: LinearModel, shared: Shared | None) -> Backend:
        if self._solver is not None:
            return StagedBackend(model, self._solver)
        if model.integer.any():
            pool = shared.pool if shared else Pool(model)
            return IntegerBackend(model, self._deadline, pool, self._highs_only)
        experience = shared.experience(model) if shared else None
        return LinearBackend(model, self._deadline, self._highs_only, experience)

    def _solve_with_cuts(self, subproblem: Subproblem) -> SolveResult:
        """Kelley's method: add a tangent wherever a curved atom is understated, and solve again.

        The cuts relax every stage, so an answer that the true atoms agree with is optimal.
        """
        cuts: dict[Curved, Floats] = {}
        solves = 0
        for _ in range(_MOST_CUTS):
            lowering = Lowering(self._scaling, subproblem, cuts)
            raw = self._solve_lowered(lowering)
            solves += raw.solves
            result = self._lifted(raw, lowering, subproblem, solves)
            if raw.status is SolveStatus.UNBOUNDED and lowering.curved and not raw.bounds:
                break  # the cuts may be at fault
            if raw.status is not SolveStatus.OPTIMAL or not self._cut(lowering, raw, result, cuts):
                return result
        return replace(result, status=SolveStatus.FAILED, message="the cuts did not converge")

    def _solve_lowered(self, lowering: Lowering) -> SolveResult:
        program = lowering.program
        if self._gap and not lowering.curved:  # cuts need exact optima to converge
            program = replace(program, relative_gap=self._gap, offsets=lowering.offsets())
        own = lowering.model is self._scaling.model
        backend = self._base if own else self._backend_for(lowering.model, None)
        if isinstance(backend, LinearBackend) and not own:
            if self._last_extended:
                backend.start_from(self._last_extended)
            self._last_extended = backend
        result = backend.solve(program)
        if (
            isinstance(backend, IntegerBackend)
            and result.status is SolveStatus.OPTIMAL
            and not self._gap
        ):
            x = result.point()[0]
            if (gain := lowering.gain_at(x)) > 1:
                again = backend.solve(
                    replace(program, minimize=[gain * cost for cost in program.minimize], start=x)
                )
                return replace(again, solves=result.solves + again.solves)
        return result

    def _lifted(
        self, raw: SolveResult, lowering: Lowering, subproblem: Subproblem, solves: int
    ) -> SolveResult:
        """The answer in terms of the model and the subproblem."""
        if raw.x is None:
            return replace(raw, solves=solves)
        model = self._scaling.model
        x = raw.x[: len(model.lower)]
        y = model.outcomes @ x
        optima = subproblem.values(self._scaling.values(y))[0, : len(raw.bounds)]
        duals = normal = None
        if raw.duals is not None:
            factor = lowering.factors()[0] or 1
            duals, normal = raw.duals[: len(model.row_lower)], lowering.normal(raw.duals)
            duals, normal = duals / factor, normal / factor
        return SolveResult(
            raw.status, x, y, tuple(optima), solves, raw.message, duals, normal, gaps=raw.gaps
        )

    def _cut(
        self, lowering: Lowering, raw: SolveResult, result: SolveResult, cuts: dict[Curved, Floats]
    ) -> bool:
        """Add the tangents that are missing at this answer. False if none is."""
        y, added = result.point()[1], False
        near = tolerances.CURVE if self._solver is None else tolerances.HELD
        for atom, variable in lowering.curved:
            if lowering.shortfall(atom, variable, raw.point()[0], y) > near:
                slope = atom.slope(atom.argument.evaluate(self._scaling.values(y))[0])
                # With this tangent already there, what is left is the solver's own tolerance.
                if (
                    abs(cuts[atom] - slope).max(axis=1).min()
                    > tolerances.FLOAT_ROW * abs(slope).max()
                ):
                    cuts[atom], added = np.vstack([cuts[atom], slope]), True
        return added
