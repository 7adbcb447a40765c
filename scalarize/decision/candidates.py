"""The points of a front that can be chosen."""

from typing import Any, NoReturn

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import signs_of
from scalarize.results.front import Front
from scalarize.results.views.rows import closed_rows
from scalarize.strategies.space import ObjectiveSpace


class Candidates:
    """All that it lists but open ends. `values` has maximised objectives negated."""

    def __init__(self, front: Any) -> None:
        if not isinstance(front, Front):
            raise ScalarizeError(f"Expected a Front, not {type(front).__name__}. Run pareto first.")
        if not len(front):
            raise ScalarizeError(f"This {front.status} front has no points to choose from.")
        self.rows = closed_rows(front)
        self.values = front.points[self.rows] * signs_of(front.senses)
        self.shares = (self.values - self.values.min(axis=0)) / front.scale
        self.space = ObjectiveSpace(front.names, front.senses, 0 * front.scale, _no_solver)
        """For reading arguments that are sequences or mappings by name."""


def _no_solver(_: object) -> NoReturn:
    raise AssertionError("choosing needs no solve")
