"""The user's own Pyomo or cvxpy model, kept beside its matrices to judge them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel

if TYPE_CHECKING:
    from scalarize.problem.compiled import Compiled


class Judgement(NamedTuple):
    """What a model says of a decision."""

    values: Floats
    allowed: Floats
    """By how much a stored value may differ from each."""
    broken: str | None
    """A constraint or bound that does not hold."""


class Source:
    """Nothing here uses the compiled matrices. Objectives are in the order of `names`."""

    names: tuple[str, ...]

    def judge(self, decisions: Floats, slacks: Floats) -> Iterator[Judgement]:
        """Evaluate the user's expressions. `slacks` says how far each value may be off."""
        raise NotImplementedError

    def compiled_now(self) -> "Compiled | None":
        """The model as it is by now, if later changes to it can reach `judge`."""
        return None

    def restated(self) -> tuple[LinearModel, Floats] | None:
        """A linear model's matrices and constants by another route, if there is one."""
        return None

    def minimize(
        self, weights: Floats, rows: Floats, sides: Floats, seconds: float
    ) -> Floats | None:
        """The objectives at a feasible decision from the tool's own solve, if it finds one.

        It minimises `weights` f under `rows` f ≤ `sides`, with maximised objectives negated.
        """
        return None
