"""The nondominated part of a set of segments in the plane, with both objectives minimised.

Coordinates are shares of the front's range. A point is a segment of no length.
"""

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scalarize.run.partial_front import PartialFront
from scalarize_solvers.arrays import Floats


class End(NamedTuple):
    """A point in the plane, with its decision."""

    u: float
    v: float
    x: Floats
    """Its decision."""


@dataclass(frozen=True, eq=False)
class Segment:
    """From the upper left to the lower right. The decisions between its ends are feasible."""

    left: End
    right: End

    def at(self, share: float) -> End:
        (u, v, x), (far_u, far_v, far_x) = self.left, self.right
        # Columns that agree at both ends, as integers do, stay exact.
        return End(u + share * (far_u - u), v + share * (far_v - v), x + share * (far_x - x))

    def margins(self, point: End) -> tuple[float, float, float]:
        """How far a point is inside each wall of what this segment dominates."""
        left, right = self.left, self.right
        across, down = right.u - left.u, left.v - right.v
        above = down * (point.u - left.u) + across * (point.v - left.v)
        return point.u - left.u, point.v - right.v, above / ((across + down) or 1)


class Stop(NamedTuple):
    """A point of the path along the front."""

    end: End
    joined: bool
    included: bool


class Envelope:
    """Segments in order along the front, none of which dominates part of another."""

    def __init__(self, slack: float) -> None:
        """Points within `slack` of each other are the same."""
        self.segments: list[Segment] = []
        self.slack = slack

    def dominates(self, u: float, v: float) -> bool:
        point = End(u, v, np.zeros(0))
        near = self.segments[self._near(Segment(point, point))]
        return any(min(segment.margins(point)) >= -self.slack for segment in near)

    def insert(self, segment: Segment) -> None:
        """Where the new one only ties with an old one, the old one stays."""
        window, new = self._near(segment), [segment]
        old = self.segments[window]
        for other in old:
            new = [part for piece in new for part in self._outside(piece, other)]
            if not new:
                return
        for other in new:
            old = [part for piece in old for part in self._outside(piece, other)]
        self.segments[window] = sorted(old + new, key=_place)

    def path(self) -> list[Stop]:
        """The ends of the maximal segments. One that its neighbour dominates is not included."""
        stops: list[Stop] = []
        for segment in self.segments:
            self._begin(stops, segment.left)
            if not self._same(segment.left, segment.right):
                straight = len(stops) > 1 and stops[-2].joined
                if straight and self._is_between(stops[-2].end, stops[-1].end, segment.right):
                    stops.pop()
                stops[-1] = stops[-1]._replace(joined=True)
                stops.append(Stop(segment.right, False, True))
        return stops

    def gaps(self) -> Iterator[tuple[End, End]]:
        """The ends on either side of each jump in both objectives."""
        for before, after in itertools.pairwise(self.segments):
            a, b = before.right, after.left
            if min(b.u - a.u, a.v - b.v) > self.slack:
                yield a, b

    def _begin(self, stops: list[Stop], end: End) -> None:
        if not stops:
            stops.append(Stop(end, False, True))
        elif not self._same(last := stops[-1].end, end):
            if end.u - last.u <= 2 * self.slack < last.v - end.v:
                stops[-1] = Stop(last._replace(u=end.u), False, False)
            level = last.v - end.v <= 2 * self.slack < end.u - last.u
            stops.append(Stop(end._replace(v=last.v) if level else end, False, not level))

    def _same(self, a: End, b: End) -> bool:
        return max(abs(a.u - b.u), abs(a.v - b.v)) <= 2 * self.slack

    def _is_between(self, left: End, middle: End, right: End) -> bool:
        return abs(Segment(left, right).margins(middle)[2]) <= self.slack

    def _near(self, segment: Segment) -> slice:
        """Those that can dominate part of a segment, or be dominated by it."""
        first = bisect.bisect(self.segments, segment.left.u, key=lambda each: each.left.u)
        last = bisect.bisect(self.segments, segment.right.u, key=lambda each: each.left.u)
        lowest = bisect.bisect(self.segments, -segment.right.v, key=lambda each: -each.left.v)
        return slice(max(first - 2, 0), max(last, lowest) + 2)

    def _outside(self, segment: Segment, other: Segment) -> list[Segment]:
        """The parts of a segment that another does not dominate, with their limit points."""
        at_left, at_right = other.margins(segment.left), other.margins(segment.right)
        slack, enters, leaves = self.slack, 0.0, 1.0
        for a, b in zip(at_left, at_right, strict=True):
            if a < -slack and b < -slack:
                return [segment]
            if a < -slack:
                enters = max(enters, min(a / (a - b), 1.0))
            elif b < -slack:
                leaves = min(leaves, max(a / (a - b), 0.0))
        if enters >= leaves:
            return [segment]
        parts = [Segment(segment.left, segment.at(enters))] if enters > 0 else []
        return parts + ([Segment(segment.at(leaves), segment.right)] if leaves < 1 else [])


def _place(segment: Segment) -> float:
    return segment.left.u - segment.left.v + segment.right.u - segment.right.v


def publish_path(envelope: Envelope, outcomes: Floats, front: PartialFront) -> None:
    stops = envelope.path()
    x = [stop.end.x for stop in stops]
    y = [outcomes @ each for each in x]
    for place, (before, after) in enumerate(itertools.pairwise(stops)):
        # An open end shares a value with the point that dominates it, to the last digit.
        if not before.included and before.end.u == after.end.u:
            y[place][0] = y[place + 1][0]
        if not after.included and before.end.v == after.end.v:
            y[place + 1][1] = y[place][1]
    front.set_path(x, y, [(stop.joined, stop.included) for stop in stops])
