"""What a method has established so far, in the solver's units."""

from dataclasses import dataclass, field

from scalarize_solvers.arrays import Floats


@dataclass(eq=False)
class Findings:
    kind: str = "points"
    x: list[Floats] = field(default_factory=list)
    y: list[Floats] = field(default_factory=list)
    """The points of finished solves."""
    incumbents: list[tuple[Floats, Floats]] = field(default_factory=list)
    """x and y of solves that were cut short."""
    directions: list[Floats] = field(default_factory=list)
    extremes: Floats | None = None
    ideal: Floats | None = None
    exact: bool = True
    """False if objectives are told apart only to a resolution."""
    finished: bool = False
    """Whether nothing is left to search."""
    sample: bool = False
    """Whether the method leaves points out on purpose."""
