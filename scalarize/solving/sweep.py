"""The entry point for many strategies on one warm solver."""

import itertools
import operator
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from scalarize.cones.cone import Cone, orthant
from scalarize.enums import Kind
from scalarize.errors import ScalarizeError, memory_checked
from scalarize.files import limits
from scalarize.hints import Executor, OptionValue
from scalarize.problem.presolve.epigraph import tightened
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.details import FrontDetails
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.results.views.text import counted
from scalarize.run.final_check import checked_decisions, what_is_left
from scalarize.run.messages import INFEASIBLE, caveats
from scalarize.run.settings import Settings
from scalarize.run.termination import Infeasible, Stopped, Termination, Unbounded
from scalarize.solving.build_solution import (
    efficiency,
    is_feasible,
    is_optimal,
    proved_gap,
    unbounded_message,
)
from scalarize.solving.grids import check_size
from scalarize.solving.ordering import nearest_neighbour_order
from scalarize.solving.session import Query, Session
from scalarize.strategies.strategy import StrategyLike
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.program import SolveResult, SolveStatus


@memory_checked()
def sweep(
    problem: ProblemLike,
    strategies: Iterable[StrategyLike],
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str | None = None,
    executor: Executor | None = None,
    gap: float | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
    verbose: bool = False,
) -> Front:
    """Solve many strategies on one warm solver, and keep the distinct nondominated points.

    Each point lists those that found it in `strategies`. Infeasible and unbounded ones are counted
    in the message, and passed over.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        strategies: as for `solve`. They are solved in an order that keeps the solver warm.
        time_limit: the most seconds to take.
        workers: how many solves run side by side.
        solver: a solver's name, as in `pareto`.
        executor: a Dask client or an Executor, whose workers then do the solves.
        gap: the share of its optimum within which each integer solve may stop. `Solution.gap` is
            the share that was proved.
        solver_options: passed to the solver, by its own names.
        verbose: show the solver's log.

    Returns:
        A front with the status `sample`.

    Examples:
        >>> import scalarize as sz
        >>> offers = sz.Problem.from_table([[4, 8], [5, 7], [7, 2]])
        >>> sz.sweep(offers, map(sz.WeightedSum, sz.weight_lattice(2, 10))).points.tolist()
        [[4.0, 8.0], [7.0, 2.0]]
    """
    settings = Settings(
        time_limit,
        workers,
        solver,
        executor=executor,
        gap=gap,
        solver_options=solver_options,
        verbose=verbose,
    )
    check_size(operator.length_hint(strategies))
    endless = (
        itertools.islice(strategies, limits.SWEEP + 1) if isinstance(strategies, Iterable) else ()
    )
    check_size(len(listed := list(endless)))
    if not listed:
        raise ScalarizeError("A sweep needs a list of strategies, with at least one.")
    session = Session(compiled_form(problem_from(problem)), listed, settings)
    work = _Sweep(session, listed)
    return work.front(session.run.attempt(work.solve))


class _Sweep:
    """Solves many plans, and gathers their distinct points."""

    def __init__(self, session: Session, strategies: list[Any]) -> None:
        self._session, self._strategies = session, strategies
        self._queries: list[Query] = []
        self._results: dict[int, SolveResult] = {}
        self._efficient: dict[int, bool] = {}

    def solve(self) -> None:
        session, queries = self._session, self._queries
        for strategy in self._strategies:
            session.run.check_limits()
            queries.append(session.query(strategy))
        order = nearest_neighbour_order(
            [query.own for query in queries], session.scaling.units * session.scaling.sizes
        )
        session.run.solve_each(
            [queries[place].full for place in order],
            lambda turn, result: self._results.update({order[turn]: result}),
            in_order=False,
        )
        statuses = {result.status for result in self._results.values()}
        if statuses == {SolveStatus.INFEASIBLE} and not is_feasible(session, queries[0], []):
            raise Infeasible
        for place in self._found():
            self._efficient[place] = efficiency(session, queries[place], self._results[place])[0]

    def front(self, termination: Termination | None) -> Front:
        session, objective_map = self._session, self._session.objective_map
        if isinstance(termination, Unbounded):
            raise ScalarizeError(unbounded_message(session, termination))
        found = np.array(self._found(), dtype=int)
        efficient = np.array([self._is_efficient(place) for place in found], dtype=bool)
        x, y = self._points(found, efficient)
        values = objective_map.values(x, y)
        groups = self._distinct(y[:, : session.count], values[:, : session.count])
        points = objective_map.scaled.objectives(y)
        groups.sort(key=lambda group: points[group[0]].tolist())
        first = np.array([group[0] for group in groups], dtype=int)
        ends = (values[first].min(axis=0), values[first].max(axis=0)) if groups else (None, None)
        gaps = np.array([proved_gap(self._queries[k], self._results[k]) for k in found])
        gaps = np.array([gaps[group].min() for group in groups])
        early = Status.STOPPED if isinstance(termination, Stopped) else Status.INFEASIBLE
        checked = checked_decisions(
            objective_map, list(x[first]), points[first], objective_map.ranges(*ends)
        )
        front = Front(
            status=early if termination else Status.SAMPLE,
            message=self._message(len(groups), termination),
            stop_reason=termination.reason if isinstance(termination, Stopped) else None,
            method="sweep",
            kind=Kind.SAMPLES,
            names=session.problem.names,
            senses=session.problem.senses,
            points=checked.points[:, : session.count],
            directions=np.zeros((0, session.count)),
            scale=objective_map.ranges(*ends)[: session.count],
            cone=self._cone,
            solves=session.run.solves,
            seconds=session.run.deadline.elapsed(),
            details=FrontDetails(
                decisions=checked.decisions,
                efficient=np.array([efficient[group].any() for group in groups], dtype=bool),
                solved=gaps == 0,
                gaps=gaps if session.run.solver.proves else None,
                variables=session.problem.variables,
                local=session.run.solver.local,
                source=session.problem,
                strategies=[tuple(self._strategies[k] for k in found[group]) for group in groups],
            ),
        )
        return what_is_left(front, checked)

    def _found(self) -> list[int]:
        return sorted(
            k for k, result in self._results.items() if is_optimal(self._queries[k], result)
        )

    def _is_efficient(self, place: int) -> bool:
        """Under the front's cone. A point that is efficient under another need not be."""
        query, result = self._queries[place], self._results[place]
        finished = query.efficient and result.status is SolveStatus.OPTIMAL and not any(result.gaps)
        return self._efficient.get(place, finished) and query.cone is self._cone

    @cached_property
    def _cone(self) -> Cone | None:
        """The strategies' cone, if they share one."""
        cones = {id(query.cone): query.cone for query in self._queries}
        return next(iter(cones.values())) if len(cones) == 1 else None

    def _points(self, found: Indices, efficient: np.ndarray) -> tuple[Floats, Floats]:
        objective_map = self._session.objective_map
        pairs = [self._results[place].point() for place in found]
        for k in np.flatnonzero(~efficient):
            pairs[k] = tightened(objective_map.problem, objective_map.scaled, *pairs[k])
        count, width = objective_map.scaled.model.outcomes.shape
        x, y = ([pair[side] for pair in pairs] for side in (0, 1))
        return np.array(x).reshape(-1, width), np.array(y).reshape(-1, count)

    def _distinct(self, y: Floats, values: Floats) -> list[Indices]:
        """The rows of each distinct nondominated point. Values that differ by noise are one."""
        if not len(y):
            return []
        session = self._session
        inexact = ~session.integral & (session.problem.table is None)
        shares = tolerances.VERTEX, tolerances.NOISE
        if not session.run.solver.exact:
            shares = tolerances.CONIC, tolerances.CONIC
        for k in np.flatnonzero(inexact):
            order = np.argsort(y[:, k])
            noise = shares[0] * np.ptp(y[:, k]) + shares[1] * abs(y[:, k]).max()
            starts = np.append(True, np.diff(y[order, k]) > noise)
            values[order, k] = values[order[starts], k][np.cumsum(starts) - 1]
        distinct, group = np.unique(values, axis=0, return_inverse=True)
        members = np.split(
            np.argsort(group.ravel(), kind="stable"), np.cumsum(np.bincount(group.ravel()))[:-1]
        )
        kept = (self._cone or orthant(session.count)).nondominated(distinct)
        return [members[k] for k in np.flatnonzero(kept)]

    def _message(self, points: int, termination: Termination | None) -> str:
        if isinstance(termination, Infeasible):
            return INFEASIBLE
        failed = Counter(
            result.status.name.lower()
            for place, result in self._results.items()
            if not is_optimal(self._queries[place], result)
        )
        skipped = "".join(f", of which {number:,} {status}" for status, number in failed.items())
        text = f"{counted(points, 'samples')} from {len(self._results):,} strategies{skipped}."
        text += caveats(self._session.run)
        return f"{termination.cause()}: {text}" if isinstance(termination, Stopped) else text
