"""From a back end's answer to a Solution."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from scalarize.enums import SolutionStatus, StopReason
from scalarize.problem.presolve.epigraph import tightened
from scalarize.results.details import SolutionDetails
from scalarize.results.solution import Solution
from scalarize.run.final_check import FAILURE, checked_decisions
from scalarize.run.messages import caveats, infeasible_message
from scalarize.run.termination import NO_START, Stopped, Termination, Unbounded
from scalarize.solving.session import Query, Session
from scalarize.strategies.goal_program import GoalProgram
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.expressions import Constraint
from scalarize_solvers.program import SolveResult, SolveStatus
from scalarize_solvers.subproblem import Subproblem


def is_optimal(query: Query, result: SolveResult) -> bool:
    """Whether the strategy's own stages are solved, whatever became of the tie-break."""
    return result.x is not None and len(result.bounds) >= len(query.own.minimize)


def proved_gap(query: Query, result: SolveResult) -> float:
    """The largest relative gap of the strategy's own stages."""
    return max(result.gaps[: len(query.own.minimize)], default=0.0)


def answer(session: Session, query: Query, result: SolveResult) -> Solution:
    """The Solution for a finished solve."""
    if result.status is SolveStatus.INFEASIBLE and session.run.solver.local:
        message = f"No decision was found: {NO_START}, or loosen the strategy's bounds."
        return without_point(session, query.strategy, SolutionStatus.STOPPED, message)
    if result.status is SolveStatus.INFEASIBLE:
        return _infeasible(session, query)
    if not is_optimal(query, result):
        stage = "" if len(query.own.minimize) == 1 else f" in stage {len(result.bounds) + 1}"
        message = (
            f"The strategy's cost has no finite best value{stage}. Add the bound that is missing."
        )
        return without_point(session, query.strategy, SolutionStatus.UNBOUNDED, message)
    efficient, message = efficiency(session, query, result)
    solver = session.run.solver
    gap = proved_gap(query, result) if solver.proves else None
    status = (
        SolutionStatus.OPTIMAL
        if gap == 0
        else SolutionStatus.LOCAL
        if solver.local
        else SolutionStatus.FEASIBLE
    )
    solution = with_point(session, query, *result.point(), status, efficient, message)
    if solution.message != message:  # the final check has withdrawn the claim
        return solution
    details = replace(solution.details, duals=_duals(session, query, result))
    return replace(solution, gap=gap, tradeoffs=_tradeoffs(session, result.normal), details=details)


def _duals(session: Session, query: Query, result: SolveResult) -> Floats | None:
    if result.duals is None:
        return None
    units = session.objective_map.scaled.row_units
    return np.asarray(dual_sign(session, query) * result.duals / units + 0.0)


def dual_sign(session: Session, query: Query) -> float:
    """A cost made of maximised objectives alone is, to the user, a value that is maximised."""
    cost, signs = query.own.minimize[0], session.objective_map.scaled.signs
    used = signs[cost.linear[0] != 0]
    return -1.0 if not cost.terms and len(used) and (used < 0).all() else 1.0


def efficiency(session: Session, query: Query, result: SolveResult) -> tuple[bool, str]:
    """Whether an optimal answer is proved efficient, and that in words."""
    under = "" if query.cone is None else " under the cone"
    if result.status is SolveStatus.UNBOUNDED:
        return False, "Optimal, but an objective improves without limit among the optima."
    if not session.run.solver.proves:
        return False, caveats(session.run).strip()
    if gap := proved_gap(query, result):
        return False, f"Within {gap:.2%} of the optimum, and not proved efficient."
    if any(result.gaps):
        return False, "Optimal, but ties were broken only within the gap."
    if query.efficient:
        return True, f"Optimal, and efficient{under}."
    if query.full is query.own:
        return False, "Optimal for the textbook problem, which does not prove it efficient."
    if session.gap:
        return False, "Optimal, and efficient among the optima. A wider test needs a gap of 0."
    with contextlib.suppress(Stopped):
        if session.improvement(*result.point(), query.cone) is None:
            return True, f"Optimal, and efficient{under}."
        return (
            False,
            "Optimal, and efficient among the optima, but a decision outside them dominates it.",
        )
    return False, "Optimal, and efficient among the optima. The run ended before a wider test."


def early_answer(
    session: Session, strategy: Any, query: Query | None, termination: Termination
) -> Solution:
    """The Solution for a run that ended before its solve did."""
    if isinstance(termination, Stopped):
        if query is None or not session.run.partial_front.incumbents:
            return without_point(
                session,
                strategy,
                SolutionStatus.STOPPED,
                f"{termination.cause()} before any decision was found.",
            )
        message = f"{termination.cause()}. This is the best decision found."
        return with_point(
            session,
            query,
            *session.run.partial_front.incumbents[-1],
            SolutionStatus.FEASIBLE,
            False,
            message,
        )
    if isinstance(termination, Unbounded):
        return without_point(
            session, strategy, SolutionStatus.UNBOUNDED, unbounded_message(session, termination)
        )
    return without_point(
        session, strategy, SolutionStatus.INFEASIBLE, infeasible_message(session.run)
    )


def unbounded_message(session: Session, termination: Unbounded) -> str:
    names = (
        " and ".join(repr(session.problem.names[k]) for k in termination.objectives) or "its cost"
    )
    return (
        f"The ideal point or the ranges are needed, but {names} has no finite best value. Add the "
        "bound that is missing, or give a reference and raw weights."
    )


def with_point(
    session: Session,
    query: Query,
    x: Floats,
    y: Floats,
    status: SolutionStatus,
    efficient: bool,
    message: str,
) -> Solution:
    objective_map, strategy = session.objective_map, query.strategy
    if not efficient:
        x, y = tightened(objective_map.problem, objective_map.scaled, x, y)
    points = objective_map.scaled.objectives(y)[None]
    checked = checked_decisions(objective_map, [x], points, abs(points[0]))
    if not checked.sound[0]:
        cause = Stopped(StopReason.SOLVER_FAILURE, FAILURE).cause()
        if not checked.usable[0]:
            return without_point(
                session, strategy, SolutionStatus.STOPPED, f"{cause}, so there is no decision."
            )
        status = SolutionStatus.FEASIBLE
        efficient = False
        message = f"{cause}. This is the nearest feasible one."
    values = checked.points[0] * objective_map.scaled.signs
    goals = strategy._report(session.space, values) if isinstance(strategy, GoalProgram) else None
    return Solution(
        status=status,
        message=message,
        efficient=efficient,
        names=session.problem.names,
        senses=session.problem.senses,
        objectives=checked.points[0, : session.count],
        scores=query.own.values(values[None])[0],
        strategies=() if strategy is None else (strategy,),
        details=SolutionDetails(
            checked.decisions[0], session.problem.variables, goals, source=session.problem
        ),
    )


def without_point(
    session: Session, strategy: Any, status: SolutionStatus, message: str
) -> Solution:
    return Solution(
        status=status,
        message=message,
        efficient=False,
        names=session.problem.names,
        senses=session.problem.senses,
        objectives=np.full(session.count, np.nan),
        strategies=(strategy,),
        details=SolutionDetails(None, session.problem.variables),
    )


def is_feasible(session: Session, query: Query, rules: list[Constraint]) -> bool:
    nothing = 0 * query.own.minimize[0]
    return session.run.solve(Subproblem([nothing], rules)).status is not SolveStatus.INFEASIBLE


def _infeasible(session: Session, query: Query) -> Solution:
    """Drops bounds one by one while the rest stay infeasible. Each of those left is to blame."""
    rules = [
        rule.named(rule.label or f"constraint {k}")
        for k, rule in enumerate(query.own.subject_to, 1)
    ]
    with contextlib.suppress(Stopped):
        for rule in list(rules):
            rest = [other for other in rules if other is not rule]
            rules = rules if is_feasible(session, query, rest) else rest
    labels = tuple(rule.label for rule in rules)
    if len(labels) > 1:
        message = f"These bounds conflict: {', '.join(labels)}. Loosen one of them."
    else:
        message = (
            f"No decision meets the bound {labels[0]}. Loosen it."
            if labels
            else infeasible_message(session.run)
        )
    return replace(
        without_point(session, query.strategy, SolutionStatus.INFEASIBLE, message), conflict=labels
    )


def _tradeoffs(session: Session, normal: Floats | None) -> Floats | None:
    """Along the plane w·y = constant, y_i changes by −w_j / w_i for a unit of y_j."""
    if normal is None or session.count < 2:
        return None
    effects = abs(normal) * session.scaling.units * session.scaling.sizes
    noise = tolerances.SIMPLEX if session.run.solver.exact else tolerances.HELD
    weights = np.where(effects > noise * effects.max(), normal, 0.0)
    if weights[session.count :].any() or not weights.any():
        return None
    signed = weights[: session.count] * session.problem.signs
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(signed[:, None] != 0, -signed / signed[:, None] + 0.0, np.nan)
    np.fill_diagonal(rates, 1)
    return rates
