"""What a method has established so far, in the solver's units."""

from collections.abc import Callable
from dataclasses import dataclass, field

from scalarize_solvers.arrays import Floats

Corners = Callable[[], tuple[Floats, Floats]]
"""Works out a pair for each facet and vertex on it: the facet's weights, and the vertex."""


@dataclass(eq=False)
class PartialFront:
    kind: str = "points"
    x: list[Floats] = field(default_factory=list)
    y: list[Floats] = field(default_factory=list)
    """The points of finished solves."""
    incumbents: list[tuple[Floats, Floats]] = field(default_factory=list)
    """x and y of solves that were cut short."""
    unproved: set[bytes] = field(default_factory=set)
    """The bytes of those y that are only near the front."""
    directions: list[Floats] = field(default_factory=list)
    marks: list[tuple[bool, bool]] = field(default_factory=list)
    """For a path: whether each point is joined to the next, and whether it is included."""
    bends: list[Floats] = field(default_factory=list)
    """For a curve: from each point to the next, it lies s (1 − s) times this below the chord."""
    failures: int = 0
    """Solves that failed and were passed over."""
    outer: list[tuple[Floats, float]] = field(default_factory=list)
    """Weights, each with the least value of its weighted sum."""
    corners: Corners | None = None
    method: str | None = None
    """The method that did the work, if another chose it."""
    filtered: bool = False
    """Whether the points are final, with none to drop or add."""
    extremes: Floats | None = None
    ideal: Floats | None = None
    ideal_bound: Floats | None = None
    """Each outcome's proved least value, where `ideal` is unknown or only that of the points."""
    exact: bool = True
    """False if objectives are told apart only to a resolution."""
    finished: bool = False
    """Whether nothing is left to search."""
    sample: bool = False
    """Whether the method leaves points out on purpose."""
