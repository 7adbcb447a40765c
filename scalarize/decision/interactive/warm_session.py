"""One solver that stays warm between a user's requests."""

import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from scalarize.enums import StopReason
from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize.results.solution import Solution
from scalarize.run.settings import Settings
from scalarize.run.termination import Stopped
from scalarize.solving.build_solution import answer, early_answer
from scalarize.solving.session import Session
from scalarize.strategies.space import ObjectiveSpace
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import maximum
from scalarize_solvers.subproblem import Subproblem

Result = TypeVar("Result")


class SolveFailed(ScalarizeError):
    """The solver gave up. The message has its own words."""


class Unmet(ScalarizeError):
    """A request has no answer."""


@dataclass(frozen=True, eq=False)
class MinMax:
    """Minimise max w_k (y_k − reference_k) over y ≤ ceiling, with maximised objectives negated."""

    weights: Floats
    reference: Floats
    ceiling: Floats | None = None

    def subproblem(self, space: ObjectiveSpace) -> Subproblem:
        misses = (self.weights * (space.outcome - self.reference))[self.weights > 0]
        if self.ceiling is None:
            return Subproblem([maximum(misses)])
        signed = zip(space.names, space.point(np.nan_to_num(self.ceiling, posinf=0)), strict=True)
        limits = {name: v for (name, v), c in zip(signed, self.ceiling, strict=True) if c < np.inf}
        return Subproblem([maximum(misses)], list(space.bounds(limits).values()))


class WarmSession:
    """A request that fails raises its reason. The time limit is for each request."""

    def __init__(self, problem: Compiled, solver: str | None, time_limit: float | None) -> None:
        self.problem, self._solver = problem, solver
        self._seconds = Settings(time_limit).deadline.seconds
        self._open()

    def ask(self, work: Callable[[], Result]) -> Result:
        results, run = list[Result](), self.session.run
        run.deadline.seconds = run.deadline.elapsed() + self._seconds
        termination = run.attempt(lambda: results.append(work()), stay_warm=True)
        if termination is None:
            return results[0]
        stopped = (
            isinstance(termination, Stopped)
            and f"{termination.cause()}, so the request was dropped."
        )
        reason = stopped or early_answer(self.session, None, None, termination).message
        self._open()  # a cancelled solve may still hold the old worker
        failed = (
            isinstance(termination, Stopped) and termination.reason is StopReason.SOLVER_FAILURE
        )
        raise (SolveFailed if failed else ScalarizeError)(reason)

    def solve(self, strategies: Sequence[Any]) -> list[Solution]:
        def one(strategy: Any) -> Solution:
            query = self.session.query(strategy)
            solution = answer(self.session, query, self.session.run.solve(query.full))
            if solution.details.decision is None:
                raise Unmet(solution.message)
            return solution

        return self.ask(lambda: list(map(one, strategies)))

    def _open(self) -> None:
        self.session = Session(self.problem, [], Settings(None, 1, self._solver))
        weakref.finalize(self.session, self.session.run.workers.close).atexit = False
