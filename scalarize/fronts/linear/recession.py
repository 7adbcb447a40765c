"""The directions in which a linear program's outcomes run off."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scalarize.fronts.context import Context
from scalarize.run.run import Solver
from scalarize.run.termination import Contradiction
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program, SolveStatus


class Recession:
    """Solves over the recession cone, for directions that improve without limit."""

    def __init__(self, context: Context, solve: Solver) -> None:
        self._context, self._solve = context, solve

    def steepest(self, weights: Floats, ceiling: Floats | None = None) -> Floats | None:
        """The direction that lowers a weighted sum most, or None if none does."""
        result = self._solve(Program([weights], ceiling))
        if result.status is not SolveStatus.OPTIMAL:
            raise Contradiction
        x, y = result.point()
        y = np.where(
            abs(y) > tolerances.NOISE * (abs(self._context.model.outcomes) @ abs(x)), y, 0.0
        )
        # A direction that gains is stretched until it meets the box.
        return y if weights @ y < 0 and abs(y).max() > 0.5 else None

    def culprits(self, directions: list[Floats]) -> list[int]:
        """The objectives to blame when these directions leave every point dominated."""
        count = len(directions[0])
        plain = self._context.objective_map.cone is None
        free_gain = self.steepest(np.ones(count), np.zeros(count)) if plain else None
        falling = np.array(directions if free_gain is None else [free_gain]) < 0
        return list(map(int, np.flatnonzero(falling.any(axis=0)))) or list(range(count))


@contextlib.contextmanager
def recession_of(context: Context) -> Iterator[Recession]:
    with context.solver_for(lambda: _boxed(context.model.recession_cone())) as solve:
        yield Recession(context, solve)


def _boxed(cone: LinearModel) -> LinearModel:
    ones = np.ones(len(cone.outcomes))
    lower, upper = np.append(cone.row_lower, -ones), np.append(cone.row_upper, ones)
    return replace(cone, rows=cone.all_rows, row_lower=lower, row_upper=upper)
