"""What a run has so far, for a callback, a progress bar or the explorer."""

from collections.abc import Callable
from dataclasses import dataclass, field

from scalarize_solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Progress:
    """What `pareto` and `evolve` hand to a `callback`. Runs make these; users do not."""

    points: Floats
    """The points so far, one per row, in the user's units and senses and in no special order."""
    error_bound: float | None
    """As on a Front, for these points and their ranges. None while nothing is proved."""
    solves: int
    seconds: float
    _decisions: Callable[[], Floats] = field(repr=False)
    evaluations: int = 0
    """In `evolve`: the individuals evaluated so far."""


@dataclass(frozen=True)
class Watcher:
    """Who is told of the progress. `look` returns True to stop the run."""

    look: Callable[[Progress], object]
    interval: float = 0.2
    """The least seconds between looks."""
