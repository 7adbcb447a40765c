"""The user's own model in its own library, kept beside its matrices to judge them."""

from typing import Generic, NamedTuple, TypeVar

from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel

Form = TypeVar("Form")
"""The compiled form, which holds its source."""


class Judgement(NamedTuple):
    """What a model says of a decision."""

    values: Floats
    allowed: Floats
    """By how much a stored value may differ from each."""
    broken: str | None
    """A constraint or bound that does not hold."""


class Source(Generic[Form]):
    """Nothing here uses the compiled matrices. Objectives are in the order of `names`."""

    names: tuple[str, ...]

    def judge(self, decisions: Floats, slacks: Floats) -> list[Judgement] | None:
        """Evaluate the user's expressions. `slacks` says how far each value may be off.

        None if the library holds only coefficients, which the matrices repeat.
        """
        return None

    def judge_rewritten(self, decisions: Floats, slacks: Floats) -> list[Judgement] | None:
        """The same for the parts that compiling has rewritten, as they were at that time.

        A value is NaN if its objective was not rewritten. None if nothing was.
        """
        return None

    def compiled_now(self) -> Form | None:
        """The model as it is by now, if later changes to it can reach this source."""
        return None

    def compiled_by_0_1(self) -> Form | None:
        """The model as version 0.1 compiled it, if that can differ. Stored files refer to it."""
        return None

    def restated(self) -> tuple[LinearModel, Floats] | None:
        """A linear model's matrices and constants by another route, if there is one."""
        return None

    def minimize(
        self, weights: Floats, rows: Floats, sides: Floats, seconds: float
    ) -> tuple[Floats, Floats] | None:
        """A decision from the library's own solve, if it finds one, and its objectives f.

        It minimises `weights` f under `rows` f ≤ `sides`.
        """
        return None

    def feasible_decision(self, seconds: float) -> Floats | None:
        """One that a solve finds by a route that shares no matrices with ours."""
        return None
