"""The fields of results. What shows or saves a result needs only these."""

from dataclasses import dataclass
from typing import Any

from scalarize.cones.cone import Cone
from scalarize.enums import Kind, SolutionStatus, StopReason
from scalarize.results.details import FrontDetails, SolutionDetails
from scalarize.results.status import Status
from scalarize_solvers.arrays import Flags, Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FrontData:
    """The fields of a `Front`."""

    status: Status
    """"complete", "within_tolerance", "sample", "stopped", "infeasible" or "unbounded"."""
    message: str
    """The status in a sentence."""
    stop_reason: StopReason | None
    """For a stopped run: "time_limit", "interrupted", "callback", "solver_failure",
    "checkpoint_failure", or "budget" if evolution found no feasible point."""
    method: str
    """The method of the stage that ended the run."""
    kind: Kind
    """What `points` holds: the "points" of a finite front, the "vertices" of a polyhedron, a
    point on each "line" or larger flat of one that has no vertex, the ends of "segments", the
    turning points of a "curve" of parabolas, the
    extreme "supported" points, or "samples"."""
    names: tuple[str, ...]
    """The objectives' names."""
    senses: tuple[str, ...]
    """"min" or "max" for each objective."""
    points: Floats
    """One row per point, in the user's units and senses."""
    directions: Floats
    """A row for each direction in which a linear front runs off without end."""
    joined_to_next: Flags | None = None
    """For "segments": whether the front runs straight from each point to the next."""
    included: Flags | None = None
    """For "segments": false at an open end, which the front comes close to but is dominated."""
    error_bound: float | None = None
    """No true point beats its nearest returned one by more than this share of `scale`, in any
    objective. None where nothing is proved."""
    outer: Floats | None = None
    """For an unfinished linear front: rows (w, v) such that w·y ≥ v for every feasible outcome y,
    with maximised objectives negated. The front lies between these and the hull of `points`."""
    scale: Floats
    """Each objective's range as far as it is known, or its size where the range is zero."""
    ideal: Floats | None = None
    """Each objective's best value, once all are proved. Infinite along `directions`. If the front
    was approximated by decomposition, this, `nadir` and `extremes` are those of the points."""
    ideal_bound: Floats | None = None
    """Values that no decision beats, each in its objective. It equals `ideal` where that is
    exact."""
    nadir: Floats | None = None
    """Each objective's worst value over the whole front, where that is proved."""
    extremes: Floats | None = None
    """Row k is best in objective k, with ties broken by the other objectives in order."""
    cone: Cone | None = None
    """The ordering cone, if it is not the usual one."""
    bounds: dict[str, float] | None = None
    """The worst values that the run allowed, by objective. All claims are about that part."""
    solves: int
    """How many subproblems were solved."""
    seconds: float
    """How long the run took."""
    evaluations: int = 0
    """From `evolve`: how many individuals were evaluated."""
    failures: int = 0
    """From `evolve`: how many individuals were lost to an error."""
    details: FrontDetails
    """For scalarize's own packages. It is no part of the public interface."""

    def __len__(self) -> int:
        return len(self.points)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SolutionData:
    """The fields of a `Solution`."""

    status: SolutionStatus
    """One of "optimal", "local" (an optimum nearby), "feasible" (not proved to be either),
    "infeasible", "unbounded" and "stopped". The last three have no decision, except in a
    front's `least_violating`."""
    message: str = ""
    """The status in words."""
    efficient: bool
    """Whether it is proved that no feasible decision dominates it, under any cone given."""
    names: tuple[str, ...]
    """The objectives' names."""
    senses: tuple[str, ...]
    """"min" or "max" for each objective."""
    objectives: Floats
    """In the user's units and senses, in the order of `names`. NaN without a decision."""
    strategies: tuple[Any, ...] = ()
    """The strategies that found it. In a front read from a file, their descriptions."""
    scores: Floats | None = None
    """From `solve`: the cost of each of the strategy's stages."""
    gap: float | None = None
    """From `solve` and `sweep`: the share of its cost by which it is proved to be within the
    optimum, in the worst stage. It is 0 if optimal, and None where nothing is proved."""
    tradeoffs: Floats | None = None
    """From `solve` on a continuous model: entry [i, j] is the change of objective i for one more
    unit of objective j, along the front. NaN where no such rate exists."""
    conflict: tuple[str, ...] = ()
    """If infeasible: bounds of the strategy that cannot all hold, though any fewer of them can."""
    violation: float = 0.0
    """From a `WarmSolver` or a black box, if infeasible: by how much constraints are missed."""
    solves: int = 0
    """How many subproblems were solved."""
    details: SolutionDetails
    """For scalarize's own packages. It is no part of the public interface."""

    @property
    def label(self) -> str | None:
        """For a table whose rows have names: that of this alternative."""
        return (
            None
            if self.details.decision is None
            else self.details.variables.name_of(self.details.decision)
        )
