"""What a front promises."""

from enum import StrEnum


class Status(StrEnum):
    """A front's status. Each member equals its name in lower case.

    Examples:
        >>> import scalarize as sz
        >>> sz.Status.COMPLETE == "complete"
        True
    """

    COMPLETE = "complete"
    """The whole front, proved."""
    WITHIN_TOLERANCE = "within_tolerance"
    """Proved to be within `error_bound` of the whole front."""
    SAMPLE = "sample"
    """Feasible, mutually nondominated points, with no claim about the rest."""
    INFEASIBLE = "infeasible"
    """No feasible point."""
    UNBOUNDED = "unbounded"
    """Every point is dominated, or an integer front is endless."""
    STOPPED = "stopped"
    """Ended early, for `stop_reason`. The points so far are kept."""
