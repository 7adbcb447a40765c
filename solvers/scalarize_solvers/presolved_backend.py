"""A back end that solves the presolved form of an LP, and answers for the LP itself."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

from scalarize_solvers.backend import Backend
from scalarize_solvers.linear.presolve import Presolved, Presolver
from scalarize_solvers.lowering import OutcomeScaling
from scalarize_solvers.program import Program, SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem


class PresolvedBackend:
    """Whatever the small model fails to settle goes to the large one."""

    def __init__(
        self,
        scaling: OutcomeScaling,
        presolver: Presolver,
        make: Callable[[OutcomeScaling], Backend],
        prices: bool,
    ) -> None:
        """Only with `prices` does the answer to a Subproblem have duals."""
        self._scaling, self._presolver, self._make, self._prices = scaling, presolver, make, prices

    def solve(self, request: Any) -> SolveResult:
        presolved = self._presolver() if isinstance(request, Program | Subproblem) else None
        if presolved is None:
            return self._large.solve(request)
        small = request
        if isinstance(request, Program):
            start = None if request.start is None else presolved.shrunk(request.start)
            small = replace(request, start=start, wants_basis=False)
        result = self._small.solve(small)
        if result.status is not SolveStatus.FAILED and (found := self._restored(presolved, result)):
            return found
        again = self._large.solve(request)
        return replace(again, solves=result.solves + again.solves)

    def _restored(self, presolved: Presolved, result: SolveResult) -> SolveResult | None:
        if result.x is None:
            return result
        if self._prices and result.normal is not None and result.duals is not None:
            weights = result.normal * self._scaling.units
            x, duals = presolved.restored_with_duals(result.x, weights, result.duals)
        else:
            x, duals = presolved.restored(result.x), None
        if x is None:
            return None
        return replace(result, x=x, y=self._scaling.model.outcomes @ x, duals=duals)

    @cached_property
    def _large(self) -> Backend:
        return self._make(self._scaling)

    @cached_property
    def _small(self) -> Backend:
        presolved = self._presolver()
        assert presolved is not None
        return self._make(replace(self._scaling, model=presolved.model))
