"""The payoff table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from scalarize.errors import ScalarizeError
from scalarize.files.text import printable
from scalarize.problem.problem import compiled_form
from scalarize.problem.read import ProblemLike, problem_from
from scalarize.results.views.text import aligned, numbers
from scalarize.run.messages import INFEASIBLE
from scalarize.run.settings import Settings
from scalarize.run.termination import Infeasible, Stopped, Unbounded
from scalarize.solving.session import Session
from scalarize_solvers.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PayoffTable:
    """In the user's units and senses. Runs make these; users do not."""

    names: tuple[str, ...]
    table: Floats
    """Row k is best in objective k, with ties broken by the other objectives in order."""
    ideal: Floats
    nadir_estimate: Floats
    """Each column's worst value. With three or more objectives the true nadir can be worse."""

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.table, [f"best {name}" for name in self.names], list(self.names))

    def __repr__(self) -> str:
        labels = [*(f"best {printable(name)}" for name in self.names), "ideal", "nadir (estimate)"]
        values = *self.table, self.ideal, self.nadir_estimate
        rows = [[label, *numbers(row)] for label, row in zip(labels, values, strict=True)]
        return "\n".join(aligned([["", *map(printable, self.names)], *rows]))


def payoff_table(
    problem: ProblemLike, *, solver: str | None = None, time_limit: float | None = None
) -> PayoffTable:
    """Optimise each objective in turn. Raises `ScalarizeError` if that cannot be done.

    Args:
        problem: a Problem, a Pyomo model or a model file.
        solver: a solver's name, as in `pareto`.
        time_limit: the most seconds to take.

    Returns:
        A row for each objective's optimum, with the ideal point and an estimate of the nadir.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> sz.payoff_table(offers).ideal.tolist()
        [0.0, 0.0]
    """
    session = Session(compiled_form(problem_from(problem)), [], Settings(time_limit, 1, solver))
    match session.run.attempt(lambda: session.space.payoff):
        case Infeasible():
            raise ScalarizeError(f"There is no payoff table. {INFEASIBLE}")
        case Unbounded(objectives=(k, *_)):
            name = session.problem.names[k]
            raise ScalarizeError(f"There is no payoff table: {name!r} has no finite best value.")
        case Stopped() as stopped:
            raise ScalarizeError(f"{stopped.cause()} before the payoff table was whole.")
    table, signs = session.space.payoff, session.problem.signs
    return PayoffTable(
        names=session.problem.names,
        table=table * signs,
        ideal=table.diagonal() * signs,
        nadir_estimate=table.max(axis=0) * signs,
    )
