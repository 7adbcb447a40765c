"""Along a two-objective front in steps of a chosen length, from one extreme to the other."""

import itertools
from collections.abc import Callable

import numpy as np

from scalarize.fronts.nonlinear.reference_points import Probe, Prober
from scalarize_solvers import tolerances

_BAND, _NARROW_BAND = 0.125, 0.05
"""The share by which a step may miss its length."""
_CORRECTIONS = 14
"""Of one step. Halving so often locates a gap's edge to a ten-thousandth of it."""
_AT_THE_EDGE = 0.02
"""A correction tries this near the ends of its bracket, where a gap's edge would be."""
_PILOT_STEPS = 8
"""Of the first pass, which only measures the front's length."""


class StepControl:
    """Predicts each reference from the last normal, and corrects a step that misses."""

    def __init__(self, prober: Prober, normalised: bool) -> None:
        self._prober, self._normalised = prober, normalised
        self._end, self._start = prober.extremes
        along = prober.direction / prober.scale
        across = np.array([along[1], -along[0]]) / np.linalg.norm(along)
        self._shift, self._gauge = across * prober.scale, across / prober.scale

    def by_spacing(self, spacing: float) -> None:
        self._prober.forget()
        self._march(lambda path: spacing, _BAND)

    def by_count(self, count: int) -> None:
        """A first pass measures the front. Each step then shares out what is left of it."""
        self._prober.forget()
        stride = self._distance(self._start, self._end) / _PILOT_STEPS
        pilot = self._march(lambda path: stride, _BAND)

        def share(path: list[Probe]) -> float:
            ahead = [point for point in pilot if self._room(point) < self._room(path[-1])]
            steps = [self._distance(a, b) for a, b in itertools.pairwise([path[-1], *ahead])]
            jumps = [step for step in steps if step > (1 + 2 * _BAND) * stride]
            left = count - len(path)
            walked = (sum(steps) - sum(jumps)) / max(left - len(jumps), 1)
            return np.inf if left <= 1 else walked or sum(steps) / left

        path = self._march(share, _NARROW_BAND, most=count)
        self._prober.forget()
        for point in path:
            self._prober.keep(point)

    def _march(
        self, spacing: Callable[[list[Probe]], float], band: float, most: int | None = None
    ) -> list[Probe]:
        path, end = [self._start], self._end
        for point in self._start, end:
            self._prober.keep(point)
        while self._room(path[-1]) > tolerances.SAME_POINT:
            length = spacing(path)
            if self._distance(path[-1], end) <= (1 + band) * length:
                break
            for point in self._step(path[-1], length, band):
                path.append(point)
                self._prober.keep(point)
        return [*[point for point in path if point is not end][: most and most - 1], end]

    def _step(self, here: Probe, length: float, band: float) -> list[Probe]:
        """The next point. At a gap in the front: the last one before it, and the first after."""
        near, far, short, long = here, self._end, 0.0, self._room(here)
        shift = self._predict(here, length)
        for attempt in range(_CORRECTIONS):
            shift = shift if short < shift < long else (short + long) / 2
            found = self._prober.probe(here.values - shift * self._shift)
            if found is None:  # the last point meets these bounds, so the solver is at fault
                shift += (long - shift if attempt % 2 else short - shift) * _AT_THE_EDGE
                continue
            onward = self._room(found) < self._room(here)
            distance = self._distance(here, found) * onward
            if abs(distance - length) <= band * length:
                return [found]
            if distance < length:
                near, short = found if onward else near, shift
            else:
                far, long = found, shift
            if attempt >= 2 and far.normal is not None and far.normal.all():
                # What looks like a gap may be a steep stretch, which the far side's slope shows.
                shift = long - self._predict(far, self._distance(here, far) - length)
                if short < shift < long:
                    continue
            if long - short <= _AT_THE_EDGE * long:
                break
            bisect = attempt >= 2 and long < self._room(here)
            shift = (
                0
                if bisect
                else (long if found is far else short) * length / max(distance, length / 4)
            )
        return [near, far] if self._distance(here, near) > _AT_THE_EDGE * length else [far]

    def _predict(self, here: Probe, length: float) -> float:
        """The shift that would move this far along the tangent (Eichfelder, 2009, section 4)."""
        tangent = self._end.values - here.values
        if here.normal is not None and here.normal.any():
            tangent = np.array([-here.normal[1], here.normal[0]])
        return (
            float(-self._gauge @ tangent) * length / self._prober.length(tangent, self._normalised)
        )

    def _room(self, point: Probe) -> float:
        """How far the reference can still be shifted from this point."""
        return float(self._gauge @ (point.values - self._end.values))

    def _distance(self, a: Probe, b: Probe) -> float:
        return self._prober.length(a.values - b.values, self._normalised)
