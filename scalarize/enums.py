"""The kinds, statuses and reasons that results state. Each member equals its string."""

from enum import StrEnum


class _Word(StrEnum):
    """It prints as its string, also inside a tuple or a table."""

    __repr__ = str.__repr__


class Kind(_Word):
    """What a front's `points` hold."""

    POINTS = "points"
    """The points of a finite front."""
    VERTICES = "vertices"
    """The vertices of a polyhedron."""
    LINE = "line"
    """A point on each line or larger flat of a polyhedron that has no vertex."""
    SEGMENTS = "segments"
    """The ends of segments, and isolated points."""
    CURVE = "curve"
    """The turning points of a curve of parabolas."""
    SUPPORTED = "supported"
    """The extreme supported points."""
    SAMPLES = "samples"
    """Some points of the front, or near it."""


class StopReason(_Word):
    """Why a run ended early."""

    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    CALLBACK = "callback"
    SOLVER_FAILURE = "solver_failure"
    CHECKPOINT_FAILURE = "checkpoint_failure"
    BUDGET = "budget"
    """Evolution found no feasible point."""


class SolutionStatus(_Word):
    """What is known of one solution. The last three have no decision."""

    OPTIMAL = "optimal"
    LOCAL = "local"
    """An optimum nearby."""
    FEASIBLE = "feasible"
    """Not proved to be either."""
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"


class VerificationStatus(_Word):
    """What `verify` found."""

    VERIFIED = "verified"
    WRONG = "wrong"
    STOPPED = "stopped"
    """The check could not be finished."""
