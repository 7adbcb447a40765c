"""The ways in which a method ends early. It raises one, and the run words the status."""


class Stopped(Exception):
    """The run is over early. The findings so far stand."""

    def __init__(self, reason: str, detail: str = "") -> None:
        self.reason, self.detail = reason, detail


class Contradiction(Stopped):
    """The solver's answers cannot all be right, so nothing counts as proved."""

    def __init__(self) -> None:
        super().__init__("solver_failure", "two of the solver's answers contradict each other")


class Infeasible(Exception):
    """The model has no feasible point."""


class Unbounded(Exception):
    """The front is empty or endless, because of these objectives."""

    def __init__(self, *objectives: int) -> None:
        self.objectives = objectives
