"""How far a model of any kind is from being feasible."""

import numpy as np

from scalarize.problem.compiled import Compiled
from scalarize.problem.variables import Variables
from scalarize.run.settings import Settings
from scalarize.solving.session import Query, Session
from scalarize_solvers.expressions import Expression, pos, total
from scalarize_solvers.linear.changing import elastic
from scalarize_solvers.subproblem import Subproblem


def least_violation(session: Session, query: Query, solver: str | None) -> float:
    """The least total by which the rows are missed, or if they can hold, the strategy's bounds.

    It is infinite if no such total is found, as where the cones alone conflict.
    """
    problem = session.objective_map.problem
    model = elastic(problem.model)
    variables = Variables(("x",), ((len(model.lower),),))
    rows = Compiled(model, np.zeros(1), ("violation",), ("min",), variables)
    least = _least(rows, Expression(np.ones((1, 1)), np.zeros(1)), solver)
    if query.own.subject_to and least < np.inf:
        misses = [total(pos(rule.excess)) for rule in query.own.subject_to]
        beyond = _least(problem, sum(misses[1:], misses[0]), solver)
        least = beyond if beyond < np.inf else least
    return least


def _least(problem: Compiled, cost: Expression, solver: str | None) -> float:
    session, least = Session(problem, [], Settings(None, 1, solver)), [np.inf]

    def work() -> None:
        if (y := session.run.solve(Subproblem([cost])).y) is not None:
            least.append(float(cost.evaluate(session.values(y)[None])[0, 0]))

    session.run.attempt(work)
    return least[-1]
