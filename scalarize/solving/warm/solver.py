"""The entry point for many solves of one model under changing bounds."""

import threading
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from scalarize.enums import SolutionStatus, StopReason
from scalarize.errors import ScalarizeError, unknown
from scalarize.problem.changes import Changes
from scalarize.problem.compiled import Compiled
from scalarize.problem.problem import Problem, compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.details import SolutionDetails
from scalarize.results.solution import Solution
from scalarize.run.settings import Settings
from scalarize.run.termination import Stopped, Termination
from scalarize.solving.build_solution import answer, dual_sign, early_answer, without_point
from scalarize.solving.session import Query, Session, expressions_of
from scalarize.solving.warm.quick import LoadedLp, Lowered
from scalarize.solving.warm.violation import least_violation
from scalarize.strategies.goal_program import GoalProgram
from scalarize.strategies.strategy import Classic, StrategyLike
from scalarize_solvers.arrays import Floats, integer_floor
from scalarize_solvers.linear.changing import with_bounds
from scalarize_solvers.program import SolveStatus
from scalarize_solvers.user_options import UserOptions

Values = Mapping[str | int, ArrayLike] | None

_KEPT_STRATEGIES = 16
"""Each may hold a loaded model of its own."""
_KEYS = "strategy", "fix", "lower", "upper", "sides"


@dataclass(frozen=True, eq=False)
class _Prepared:
    """A strategy's query, and its form on the loaded LP if it has one."""

    query: Query
    lowered: Lowered | None
    dual_sign: float


class WarmSolver:
    """One model, compiled and loaded once, to be solved many times under small changes.

    An LP is solved from its last basis, and so is a mixed model whose integers are all fixed. Other
    models only save their compiling. The ideal point and the ranges that a strategy uses are those
    of the unchanged model, so that answers can be compared. It can be pickled, for workers.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.

    Examples:
        >>> import scalarize as sz
        >>> model = sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], row_lower=10)
        >>> warm, cheap = sz.WarmSolver(model), sz.WeightedSum([2, 1])
        >>> warm.solve(cheap, upper={"x1": 8}).objectives.tolist()
        [36.0, 42.0]
        >>> short = warm.solve(cheap, fix={"x1": 4, "x2": 3})
        >>> short.status, short.violation
        ('infeasible', 3.0)
    """

    def __init__(self, problem: ProblemLike, solver: str | None = None) -> None:
        self._compiled, self._solver = compiled_form(problem_from(problem)), solver
        if self._compiled.table is not None:
            raise ScalarizeError("A table has no bounds to change. Use `solve` or `sweep`.")
        self._session, self._changes = self._lasting_session(), Changes(self._compiled)
        self._options = UserOptions(
            solver=(choice := self._session.run.solver).name, library=choice.library
        )
        self._integers = np.flatnonzero(self._compiled.model.integer)
        self._prepared: dict[int, _Prepared] = {}
        self._lock = threading.Lock()

    def solve(
        self,
        strategy: StrategyLike,
        *,
        fix: Values = None,
        lower: Values = None,
        upper: Values = None,
        sides: Values = None,
    ) -> Solution:
        """Solve a strategy under changes that last for this call only.

        Each change maps names to values. A name is that of one entry, such as "capacity[wind]", or
        of a whole variable or constraint, such as "capacity", with a value for each entry. A number
        stands for a position.

        Args:
            strategy: as in `solve`. Passing the same object again is the quickest.
            fix: values for variables.
            lower: new lower bounds of variables.
            upper: new upper bounds of variables.
            sides: new right-hand sides of constraints, once all constants stand on the right.

        Returns:
            The solution. If it is "infeasible", `violation` says by how much.
        """
        bounds = self._changes.applied(fix, lower, upper, sides)
        with self._lock:
            try:
                prepared = self._prepare(strategy)
            except _Unplanned as fault:
                return fault.solution
            if crossing := self._crossing(bounds):
                return self._infeasible(strategy, crossing)
            return self._quickly(prepared, bounds) or self._by_a_run(prepared, bounds)

    def solve_all(
        self, strategy: StrategyLike | None, requests: Iterable[Mapping[str, Any]]
    ) -> list[Solution]:
        """Solve a batch of requests, and return an answer for each, in order.

        Args:
            strategy: for the requests that have none of their own.
            requests: each maps some of "strategy", "fix", "lower", "upper" and "sides" to what
                `solve` takes under that name.
        """
        requests = list(requests)
        for request in requests:
            if not isinstance(request, Mapping):
                raise ScalarizeError(
                    f'A request is a mapping such as {{"fix": ...}}, not {request!r}.'
                )
            for key in request.keys() - set(_KEYS):
                raise unknown("part of a request", key, _KEYS)
        return [self.solve(**{"strategy": strategy, **request}) for request in requests]

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy gets the matrices and names, and leaves the user's own model behind."""
        compiled, labels = self._compiled, list(self._compiled.row_labels())
        portable = Compiled(
            compiled.model,
            compiled.constants,
            compiled.names,
            compiled.senses,
            replace(compiled.variables, write=None, express=None),
            epigraphs=compiled.epigraphs,
            cone=compiled.cone,
            folded=compiled.folded,
            row_labels=lambda: labels,
            rests_on_bounds=compiled.rests_on_bounds,
        )
        return _unpickled, (cloudpickle.dumps(portable), self._solver)

    def _session_of(self, compiled: Compiled, strategies: list[Any]) -> Session:
        return Session(compiled, strategies, Settings(None, 1, self._solver))

    def _lasting_session(self) -> Session:
        """For the ideal point and the ranges."""
        session = self._session_of(self._compiled, [])
        weakref.finalize(self, session.run.workers.close)
        return session

    @cached_property
    def _lp(self) -> LoadedLp | None:
        model = self._compiled.model
        if model.nonlinear or model.logic or not self._session.run.solver.exact:
            return None
        return LoadedLp(self._compiled)

    def _prepare(self, strategy: Any) -> _Prepared:
        if prepared := self._prepared.get(id(strategy)):
            return prepared
        extras = expressions_of(strategy)
        session = self._session_of(self._compiled, [strategy]) if extras else self._session
        queries: list[Query] = []
        if termination := _attempt(
            session, lambda: queries.append(session.query(strategy)), not extras
        ):
            self._session = self._lasting_session()
            raise _Unplanned(session, strategy, termination)
        (query,), lowered = queries, None
        if (
            query.efficient
            and not extras
            and not isinstance(strategy, GoalProgram)
            and not self._compiled.epigraphs
        ):
            with self._options.applied():
                lowered = self._lp.lowered(query.full) if self._lp else None
        prepared = _Prepared(query, lowered, dual_sign(session, query))
        if isinstance(strategy, Classic):  # a user's own may change between calls
            self._prepared = dict(
                [*self._prepared.items(), (id(strategy), prepared)][-_KEPT_STRATEGIES:]
            )
        return prepared

    def _crossing(self, bounds: Floats) -> float:
        """By how much the bounds alone leave no decision."""
        if len(self._integers):
            bounds = bounds.copy()
            bounds[:, self._integers] = integer_floor(bounds[:, self._integers] * [[-1], [1]]) * [
                [-1],
                [1],
            ]
        return (
            float((bounds[0] - bounds[1]).clip(min=0).sum())
            if (bounds[0] > bounds[1]).any()
            else 0.0
        )

    def _quickly(self, prepared: _Prepared, bounds: Floats) -> Solution | None:
        lp, lowered, query, compiled = self._lp, prepared.lowered, prepared.query, self._compiled
        if (
            lp is None
            or lowered is None
            or (bounds[0, self._integers] < bounds[1, self._integers]).any()
        ):
            return None
        status, x = lp.minimize(lowered, bounds)
        if status is SolveStatus.INFEASIBLE:
            with self._options.applied():
                violation = lp.violation(lowered, bounds)
            return self._infeasible(query.strategy, violation) if 0 < violation < np.inf else None
        if x is None:
            return None
        values = compiled.model.outcomes @ x + compiled.constants
        decision = compiled.variables.decisions(x)
        duals = prepared.dual_sign * lp.duals(lowered) + 0.0
        return Solution(
            status=SolutionStatus.OPTIMAL,
            message="Optimal, and efficient under these changes.",
            efficient=True,
            names=compiled.names,
            senses=compiled.senses,
            objectives=values,
            strategies=(query.strategy,),
            scores=query.own.values((values * self._session.objective_map.scaled.signs)[None])[0],
            gap=0.0,
            solves=1,
            details=SolutionDetails(decision, compiled.variables, None, duals, compiled, bounds),
        )

    def _by_a_run(self, prepared: _Prepared, bounds: Floats) -> Solution:
        """With every safeguard of `solve`. The user's own model cannot judge a changed one."""
        query, solutions = prepared.query, list[Solution]()
        changed = replace(
            self._compiled, model=with_bounds(self._compiled.model, bounds), source=None
        )
        session = self._session_of(changed, [query.strategy])
        termination = _attempt(
            session, lambda: solutions.append(answer(session, query, session.run.solve(query.full)))
        )
        solution = (
            early_answer(session, query.strategy, query, termination)
            if termination
            else solutions[0]
        )
        if solution.status != SolutionStatus.INFEASIBLE:
            return replace(solution, solves=session.run.solves)
        return replace(solution, violation=least_violation(session, query, self._solver))

    def _infeasible(self, strategy: Any, violation: float) -> Solution:
        message = f"No decision meets these changes. The least violation is {violation:.6g}."
        return replace(
            without_point(self._session, strategy, SolutionStatus.INFEASIBLE, message),
            violation=violation,
        )


class _Unplanned(Exception):
    """The unchanged model has no ideal point or ranges, and the strategy needs them."""

    def __init__(self, session: Session, strategy: Any, termination: Termination) -> None:
        solution = early_answer(session, strategy, None, termination)
        lost = solution.status == SolutionStatus.INFEASIBLE
        self.solution = replace(solution, violation=np.inf if lost else 0.0)


def _attempt(
    session: Session, work: Callable[[], object], stay_warm: bool = False
) -> Termination | None:
    """Ctrl-C is meant for the caller's loop, and not for one request."""
    termination = session.run.attempt(work, stay_warm)
    if isinstance(termination, Stopped) and termination.reason == StopReason.INTERRUPTED:
        raise KeyboardInterrupt
    return termination


def _unpickled(compiled: bytes, solver: str | None) -> WarmSolver:
    return WarmSolver(Problem(cloudpickle.loads(compiled)), solver)
