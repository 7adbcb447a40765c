"""The entry point for one strategy."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scalarize.errors import memory_checked
from scalarize.hints import OptionValue
from scalarize.problem.compiled import Compiled, checked
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.problem.scripts import is_pyomo
from scalarize.results.solution import Solution
from scalarize.run.settings import Settings
from scalarize.solving.build_solution import answer, early_answer
from scalarize.solving.session import Query, Session
from scalarize.strategies.goal_program import GoalProgram
from scalarize.strategies.strategy import StrategyLike


@memory_checked()
def solve(
    problem: ProblemLike,
    strategy: StrategyLike,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
    verbose: bool = False,
) -> Solution:
    """Find the one point that a strategy picks.

    The answer is efficient, not just weakly so, unless the strategy says `textbook=True` or its
    goals prevent it. `Solution.efficient` says which. Infeasible and unbounded are statuses.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        strategy: such as `WeightedSum` or `EpsilonConstraint`, or a function from an
            `ObjectiveSpace` to a `Subproblem`.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds to take.
        gap: the share of its optimum within which each integer solve may stop. `Solution.gap` is
            the share that was proved.
        solver_options: passed to the solver, by its own names.
        verbose: show the solver's log.

    Returns:
        The solution, with its status.

    Examples:
        >>> import scalarize as sz
        >>> offers = sz.Problem.from_table([[4, 8], [5, 7], [7, 2], [7, 3]], names=["cost", "days"])
        >>> sz.solve(offers, sz.EpsilonConstraint("cost", {"days": 7})).objectives.tolist()
        [5.0, 7.0]
    """
    settings = Settings(
        time_limit, 1, solver, gap=gap, solver_options=solver_options, verbose=verbose
    )
    settings.prices = True
    return solve_with(_compiled(problem, strategy), strategy, settings)


def solve_with(compiled: Compiled, strategy: Any, settings: Settings) -> Solution:
    session = Session(compiled, [strategy], settings)
    queries: list[Query] = []
    solutions: list[Solution] = []

    def work() -> None:
        query = session.query(strategy)
        queries.append(query)
        solutions.append(answer(session, query, session.run.solve(query.full)))

    if (termination := session.run.attempt(work)) is not None:
        solutions.append(early_answer(session, strategy, next(iter(queries), None), termination))
    return replace(solutions[0], solves=session.run.solves)


def _compiled(problem: Any, strategy: Any) -> Compiled:
    """Goals on a Pyomo model's own expressions need no objectives at all."""
    if is_pyomo(problem) and isinstance(strategy, GoalProgram):
        from scalarize.problem.frontends.from_pyomo import compile_pyomo

        return checked(compile_pyomo(problem, None))
    return compiled_form(problem_from(problem))
