"""One point with the decision behind it."""

import pkgutil
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from scalarize.errors import ScalarizeError
from scalarize.problem.targets import variables_of
from scalarize.problem.variables import reordered
from scalarize.results.data import SolutionData
from scalarize.results.details import SolutionDetails, with_details
from scalarize.results.explanation import Explanation
from scalarize.results.views.notebook import solution_html
from scalarize.results.views.text import solution_text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(SolutionData):
    """A decision and its objective values, or why there is none. Runs make these; users do not.

    Examples:
        >>> import scalarize as sz
        >>> rows = [[0, 3], [30, 2], [100, 1], [230, 0]]
        >>> offers = sz.Problem.from_table(rows, names=["cost", "co2"])
        >>> point = sz.solve(offers, sz.WeightedSum([1, 50]))
        >>> point.status, point.efficient, point.objectives.tolist(), point.variables
        ('optimal', True, [30.0, 2.0], {'row': 1.0})
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_details(state, SolutionDetails))

    @property
    def variables(self) -> dict[str, Any]:
        """The value of each variable by name. A cvxpy variable's has its shape."""
        return (
            {}
            if self.details.decision is None
            else self.details.variables.by_name(self.details.decision)
        )

    @property
    def goals(self) -> "pd.DataFrame | None":
        """For a goal program: one row per goal, with its value and its miss."""
        import pandas as pd

        return None if self.details.goals is None else pd.DataFrame(self.details.goals)

    @cached_property
    def duals(self) -> dict[str, float] | None:
        """From `solve` on a continuous model: each constraint's shadow price, by name.

        That is the change of what the strategy optimises first, in its own units and sense, for
        one more unit of the constraint's right-hand side.
        """
        duals, source = self.details.duals, self.details.source
        if duals is None or source is None or not len(labels := source.row_labels()):
            return None
        return dict(zip(labels, duals.tolist(), strict=False))

    def load(self, model: object = None) -> None:
        """Write the decision into the model that it came from, with any duals.

        Or write it into another `model` or its Problem, which must have the same variables' names.
        """
        if (decision := self.details.decision) is None:
            raise ScalarizeError(f"There is no decision to load. {self.message}")
        variables = self.details.variables if model is None else variables_of(model)
        if variables.write is None:
            raise ScalarizeError(
                "There is no model of Pyomo, cvxpy, linopy or PuLP behind this solution. "
                "Pass one to `load`, or read `variables` instead."
            )
        if model is not None:
            variables.write(reordered(variables, self.details.variables, decision[None])[0])
            return
        variables.write(decision)
        duals, source = self.details.duals, self.details.source
        if duals is not None and source is not None and source.write_duals:
            source.write_duals(duals)

    def explain(self, model: object = None, *, objective: str | None = None) -> Explanation:
        """Why this plan costs what it does: slacks, prices, reduced costs and trade-off rates.

        Prices are in one `objective`, by default the first, with the others held where they are.
        A point of a front from `load` needs its `model`.

        >>> import scalarize as sz
        >>> mix = sz.Problem.from_matrices([[3, 6], [5, 1]], [[1, 1]], row_lower=10)
        >>> plan = sz.solve(mix, sz.EpsilonConstraint("f1", {"f2": 30}))
        >>> plan.explain().constraints.price.round(2).tolist()
        [6.75]
        """
        found: Explanation = study("explaining:explain")(self, model, objective)
        return found

    def __repr__(self) -> str:
        return solution_text(self)

    def _repr_html_(self) -> str:
        return solution_html(self)


def study(name: str) -> Any:
    """A function of `studies`. That package solves, so it lies above this one, and is called by
    name."""
    return pkgutil.resolve_name(f"scalarize.studies.{name}")
