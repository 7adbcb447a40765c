"""The points found for two objectives: a path of segments and jumps."""

from typing import NamedTuple

import numpy as np

from scalarize.fronts.mixed.boxes.cover import widest_cover
from scalarize.fronts.mixed.boxes.inner import TIE, Box, Optimum, choice_of
from scalarize.fronts.mixed.boxes.proofs import FAR
from scalarize.fronts.mixed.envelope import End, Envelope, Segment, publish_path
from scalarize.run.partial_front import PartialFront
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats
from scalarize_solvers.model.linear_model import LinearModel

_AXES = np.eye(2)
_TRACE_SHARE = 0.15
"""The share of the tolerance by which a traced front may lie above its LP's."""
_OF_THE_GAP = 0.97
"""Leaves room for rounding, so that a finished solve does settle its pieces."""
_WIDEST_GAP = 0.82
"""Of the aim. The rest lets a solve settle its pieces though it finds a slightly better point."""
_MOST_DRIFT = 3
"""The factor by which the ranges may leave the envelope's unit before it is rebuilt."""
_APART = 100 * tolerances.ROW


class _Support(NamedTuple):
    """A point of one choice's LP front."""

    y: Floats
    weights: Floats
    """For which it is the LP's optimum."""


class Path:
    """The envelope of all points, joined where they share their integers."""

    def __init__(self, model: LinearModel, origin: Floats, unit: Floats) -> None:
        """The envelope counts from the `origin` in this `unit`, a guess at the ranges."""
        self._model, self._origin, self._unit = model, origin, unit
        self._envelope = Envelope(tolerances.ROW)
        self._alike: dict[bytes, list[End]] = {}
        """By choice of the integers. Mixtures of decisions that share one are feasible."""

    def add(self, x: Floats, y: Floats) -> None:
        u, v = ((y - self._origin) / self._unit).tolist()
        new, alike = End(u, v, x), self._alike.setdefault(choice_of(self._model, x), [])
        before = [end for end in alike if end.u < u - _APART and end.v > v + _APART]
        after = [end for end in alike if end.u > u + _APART and end.v < v - _APART]
        if before:
            self._envelope.insert(Segment(max(before, key=lambda end: end.u), new))
        if after:
            self._envelope.insert(Segment(new, max(after, key=lambda end: end.v)))
        self._envelope.insert(Segment(new, new))
        alike.append(new)

    def rescale(self, scale: Floats) -> None:
        """The envelope's slack must stay a tiny share of the ranges, however wrong the guess."""
        if abs(np.log(self._unit / scale)).max() < np.log(_MOST_DRIFT):
            return
        along, down = (self._unit / scale).tolist()

        def moved(end: End) -> End:
            return End(end.u * along, end.v * down, end.x)

        old, self._envelope, self._unit = self._envelope, Envelope(tolerances.ROW), scale
        self._alike = {key: list(map(moved, ends)) for key, ends in self._alike.items()}
        for segment in old.segments:
            self._envelope.insert(Segment(moved(segment.left), moved(segment.right)))

    def trace(self, optimum: Optimum, scale: Floats, tolerance: float) -> None:
        """Each end of a chord has a line that supports the LP's front. Together they bound it."""

        def support(weights: Floats) -> _Support | None:
            if (point := optimum(weights / (weights @ scale), None)) is None:
                return None
            self.add(*point)
            return _Support(point[1], weights)

        chords = [tuple(support((axis + TIE) / scale) for axis in _AXES)]
        while chords:
            a, b = chords.pop()
            if a and b and self._may_gain(a, b, _TRACE_SHARE * tolerance * scale):
                middle = support((b.y - a.y)[::-1] * (-1, 1))
                chords += [(middle, b), (a, middle)]

    def points(self) -> tuple[list[Floats], list[Floats]]:
        x = [stop.end.x for stop in self._envelope.path()]
        return x, [self._model.outcomes @ each for each in x]

    def pieces(self, scale: Floats, length: float) -> Floats:
        """Short stretches of the segments, and the inner corner of each jump and each end."""
        corner, parts = np.array([0.0, FAR]), []
        for segment in self._envelope.segments:
            left, right = self._y(segment.left), self._y(segment.right)
            parts.append(np.array([[[left[0], max(left[1], corner[1])]] * 2]))
            count = 1 + int((abs(right - left) / scale).sum() / length)
            stops = np.linspace(left, right, count + 1)
            parts.append(np.stack([stops[:-1], stops[1:]], axis=1))
            corner = right
        return np.concatenate([*parts, np.array([[[FAR, corner[1]]] * 2])])

    def box(self, pieces: Floats, wanted: Flags, widest: int, scale: Floats, aim: float) -> Box:
        cover = widest_cover((pieces - self._origin) / scale, wanted, widest, aim)
        weights, stretch = cover.weights / scale, pieces[cover.stretch]
        top = stretch.max(axis=(0, 1))
        ceiling = np.where((top < FAR) & cover.ceilings, top - aim * scale, np.inf)
        limit = float((stretch @ weights).max()) - aim

        def gap(ceiling: Floats) -> float:
            x = self.best(weights, ceiling)
            known = np.inf if x is None else weights @ self._model.outcomes @ x
            return _OF_THE_GAP * min(_WIDEST_GAP * aim, float(known - limit))

        for axis in _AXES:  # without a ceiling a solve has a start, and proves more
            if gap(wider := np.where(axis, np.inf, ceiling)) >= _OF_THE_GAP * gap(ceiling):
                ceiling = wider
        return Box(weights, ceiling, max(gap(ceiling), aim / 10), limit)

    def best(self, weights: Floats, ceiling: Floats) -> Floats | None:
        limits, best, least = (ceiling - self._origin) / self._unit - tolerances.ROW, None, np.inf
        for segment in self._envelope.segments:
            left, right = segment.left, segment.right
            if left.u <= limits[0] and right.v <= limits[1]:
                first = (left.v - limits[1]) / (left.v - right.v) if left.v > limits[1] else 0.0
                last = (limits[0] - left.u) / (right.u - left.u) if right.u > limits[0] else 1.0
                for end in map(segment.at, (first, last) if first <= last else ()):
                    if (value := float(weights @ self._y(end))) < least:
                        best, least = end.x, value
        return best

    def candidates(self, scale: Floats, spacing: float) -> tuple[list[Floats], Floats, float]:
        x = []
        for segment in self._envelope.segments:
            length = (abs(self._y(segment.right) - self._y(segment.left)) / scale).max()
            shares = np.linspace(0, 1, 1 + int(np.ceil(length / spacing)))
            x += [segment.at(share).x for share in shares.tolist()]
        return x, np.array([self._model.outcomes @ each for each in x]), spacing / 2

    def publish(self, front: PartialFront) -> None:
        publish_path(self._envelope, self._model.outcomes, front)

    def _may_gain(self, a: _Support, b: _Support, step: Floats) -> bool:
        """Whether the LP's front between a and b can lie a step beyond the chord and the path."""
        rises = [abs(end.weights @ (b.y - a.y)) / (end.weights @ step) for end in (a, b)]
        if rises[0] * rises[1] <= sum(rises) or ((b.y - a.y) * (1, -1) <= step).any():
            return False
        lines = np.array([end.weights / (end.weights @ step) for end in (a, b)])
        apex = a.y + step * np.linalg.solve(lines * step, [0, lines[1] @ (b.y - a.y)])
        lowest = np.vstack([np.linspace(a.y, apex, 12), np.linspace(apex, b.y, 12)]) + step
        shares = (lowest - self._origin) / self._unit
        return not all(self._envelope.dominates(*y) for y in shares.tolist())

    def _y(self, end: End) -> Floats:
        return np.asarray(self._origin + self._unit * end[:2])
