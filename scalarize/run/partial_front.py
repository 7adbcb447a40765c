"""What a method has established so far, in the solver's units."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scalarize.enums import Kind
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import SolveResult

Corners = Callable[[], tuple[Floats, Floats]]
"""Works out a pair for each facet and vertex on it: the facet's weights, and the vertex."""


class FirstVertex(NamedTuple):
    """Weights inside the cone, their optimum with its basis, and the pace of the solves near it."""

    weights: Floats
    result: SolveResult
    seconds_a_solve: float


@dataclass(frozen=True, eq=False)
class PartialFront:
    """Anything may read the fields. Only the methods change them, and keep them in step."""

    kind: Kind = Kind.POINTS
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
    first_vertex: FirstVertex | None = None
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

    def set_kind(self, kind: Kind) -> None:
        self._set(kind=kind)

    def clear(self) -> None:
        self._set(**vars(PartialFront()))

    def set_first_vertex(self, first: FirstVertex) -> None:
        self._set(first_vertex=first)

    def add(self, x: Floats, y: Floats) -> None:
        self.x.append(x)
        self.y.append(y)

    def add_incumbent(self, x: Floats, y: Floats) -> None:
        self.incumbents.append((x, y))

    def set_points(
        self, x: list[Floats], y: list[Floats], unproved: Iterable[Floats] = (), final: bool = False
    ) -> None:
        """In place of all points so far, and of any path or curve through them."""
        keys = {point.tobytes() for point in unproved}
        self._set(x=x, y=y, unproved=keys, filtered=final, marks=[], bends=[])

    def keep(self, rows: Iterable[int]) -> None:
        kept = list(rows)
        self._set(x=[self.x[k] for k in kept], y=[self.y[k] for k in kept])

    def mark_unproved(self) -> None:
        """All points are only near the front."""
        self._set(unproved={y.tobytes() for y in self.y})

    def set_path(self, x: list[Floats], y: list[Floats], marks: list[tuple[bool, bool]]) -> None:
        self.set_points(x, y, final=True)
        self._set(kind=Kind.SEGMENTS, marks=marks)

    def add_turning_point(self, x: Floats, y: Floats, bend: Floats | None) -> None:
        """`bend` is that of the parabola from the last one."""
        self.add(x, y)
        self.bends.extend([] if bend is None else [bend])
        self._set(kind=Kind.CURVE, filtered=True)

    def set_directions(self, directions: list[Floats]) -> None:
        self._set(directions=directions)

    def set_corners(self, corners: Corners) -> None:
        self._set(corners=corners)

    def add_half_space(self, weights: Floats, least: float) -> None:
        self.outer.append((weights, least))

    def set_extremes(self, table: Floats) -> None:
        """Row k is best in outcome k, so the diagonal is the ideal point."""
        self._set(extremes=table, ideal=table.diagonal().copy())

    def set_ideal(self, ideal: Floats) -> None:
        """Where the extremes are unknown, or do not exist."""
        self._set(ideal=ideal)

    def set_ideal_bound(self, bound: Floats) -> None:
        self._set(ideal_bound=bound)

    def set_exact(self, exact: bool) -> None:
        self._set(exact=exact)

    def set_finished(self, finished: bool) -> None:
        self._set(finished=finished)

    def mark_sample(self, kind: Kind = Kind.SAMPLES) -> None:
        self._set(kind=kind, sample=True)

    def count_failure(self) -> None:
        self._set(failures=self.failures + 1)

    def _set(self, **fields: Any) -> None:
        vars(self).update(fields)
