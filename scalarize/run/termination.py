"""The ways in which a method ends early. It raises one, and the run words the status."""

from scalarize.enums import StopReason

_CAUSES = {
    StopReason.TIME_LIMIT: "The time limit was reached",
    StopReason.INTERRUPTED: "The run was interrupted",
    StopReason.CALLBACK: "The callback stopped the run",
    StopReason.SOLVER_FAILURE: "A solve failed",
    StopReason.CHECKPOINT_FAILURE: "Progress could not be saved",
    StopReason.BUDGET: "The search ended without a feasible point",
}
NO_START = "no start led to a feasible point; give the variables better initial values or bounds"


class Termination(Exception):
    """Any of the below."""


class Stopped(Termination):
    """The run is over early. The points so far stand."""

    def __init__(self, reason: StopReason, detail: str = "") -> None:
        self.reason, self.detail = reason, detail

    def cause(self) -> str:
        return _CAUSES[self.reason] + (f" ({self.detail})" if self.detail else "")


class Contradiction(Stopped):
    """The solver's answers cannot all be right, so nothing counts as proved."""

    def __init__(self) -> None:
        super().__init__(
            StopReason.SOLVER_FAILURE, "two of the solver's answers contradict each other"
        )


class Infeasible(Termination):
    """The model has no feasible point."""


class Unbounded(Termination):
    """The front is empty or endless, because of these objectives."""

    def __init__(self, *objectives: int) -> None:
        self.objectives = objectives
