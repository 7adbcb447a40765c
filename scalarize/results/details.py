"""What a result holds beyond its public fields, for scalarize's own packages. It may change."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from scalarize.problem.compiled import Compiled
from scalarize.problem.variables import Variables
from scalarize.results.history import History
from scalarize_solvers.arrays import Flags, Floats, Indices


class StageRecord(NamedTuple):
    """What a stage took, and how the run stood when it ended."""

    method: str
    solver: str
    seconds: float
    solves: int
    points: int
    error_bound: float | None
    ended: str


@dataclass(frozen=True, eq=False, kw_only=True)
class FrontDetails:
    """A front's decisions, and what is known of each point. Arrays have one row per point."""

    decisions: Floats
    """In the user's units, with a column for each entry of `variables`."""
    variables: Variables
    efficient: Flags
    """Whether it is proved that nothing dominates the point."""
    solved: Flags
    """Whether the point is the optimum of a finished solve."""
    strategies: list[tuple[Any, ...]] | None = None
    """From a sweep: those that found each point."""
    gaps: Floats | None = None
    """From a sweep: the relative gap that each point's solve proved."""
    local: bool = False
    """Whether the optima hold only nearby."""
    bends: Floats | None = None
    """For a curve: a share s along each chord, it lies s (1 − s) × this off that."""
    source: Compiled | None = None
    """The model, for dual solutions. It stays behind when the front is saved or pickled."""
    corners: Callable[[], tuple[Floats, Floats]] | None = None
    """For a walked front: works out the weights of each facet at each vertex, and that vertex."""
    stages: tuple[StageRecord, ...] = ()
    fingerprint: str | None = None
    """From `pareto`: that of the model for which its proofs hold."""
    history: History | None = None
    errors: Floats | None = None
    """For a noisy function: the standard error of each value."""
    functions: object = None
    """The black box that gave the history. It stays behind when the front is saved or pickled."""

    def __post_init__(self) -> None:
        make_read_only(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "source": None, "functions": None}

    def of_rows(self, rows: Indices) -> "FrontDetails":
        """For some of the points, without what lies between them."""
        return replace(
            self,
            decisions=self.decisions[rows],
            efficient=self.efficient[rows],
            solved=self.solved[rows],
            strategies=self.strategies and [self.strategies[row] for row in rows],
            gaps=None if self.gaps is None else self.gaps[rows],
            errors=None if self.errors is None else self.errors[rows],
            bends=None,
            corners=None,
        )


@dataclass(frozen=True, eq=False)
class SolutionDetails:
    """A solution's decision, and its goal report."""

    decision: Floats | None
    """In the user's units, with an entry for each of `variables`. None if there is no decision."""
    variables: Variables
    goals: list[dict[str, Any]] | None = None
    """For a goal program: each goal's value and miss."""
    duals: Floats | None = None
    """A shadow price for each row of `source`."""
    source: Compiled | None = None
    """The model, which names the rows. It stays behind when the solution is pickled."""
    changed: Floats | None = None
    """From a `WarmSolver`: the bounds of that model's columns and rows in this solve."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "duals": None, "source": None, "changed": None}


def make_read_only(record: object) -> None:
    """Its arrays, since results share them."""
    for value in vars(record).values():
        if hasattr(value, "flags"):
            value.flags.writeable = False


def with_details(state: dict[str, Any], make: Callable[..., object]) -> dict[str, Any]:
    """A pickled result's fields, also if the pickle holds its details as private fields."""
    if "details" in state:
        return state
    private = {name[1:]: value for name, value in state.items() if name.startswith("_")}
    return {k: v for k, v in state.items() if not k.startswith("_")} | {"details": make(**private)}
