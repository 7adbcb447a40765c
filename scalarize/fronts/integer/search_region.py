"""The part of objective space that may still hold a point of an integer front.

Outcomes are minimised and counted in steps. What no known point weakly dominates is a union of
zones {y ≤ top}, one for each local upper bound top + 1 (Klamroth, Lacour and Vanderpooten, 2015).
Each solve proves an orthant {y ≤ corner} empty. A zone inside such an orthant is closed.

Otherwise a zone's gap is how far it sticks out of the orthant that covers it best:
min over corners of max over k of (top_k − corner_k) / scale_k. A feasible point of the zone lies
beyond that corner in some k, so it is within the gap of the zone's wall there. Hence the largest
gap is an `error_bound`.

Arrays hold a zone or corner in each column, so that the work runs along contiguous rows.
"""

import numpy as np

from scalarize.run.termination import Contradiction
from scalarize_solvers.arrays import Flags, Floats

NO_LIMIT = 1e150
"""A zone's side that no point bounds. It is finite, so that it lies below an infinite corner."""
_CHEAP = 50_000
"""Zones times proofs up to which all gaps are simply worked out again."""


class _Columns:
    """A growing array."""

    def __init__(self, height: int) -> None:
        self._array = np.empty((height, 64))
        self.count = 0

    def append(self, column: Floats) -> None:
        if self.count == self._array.shape[1]:
            self._array = np.hstack([self._array, self._array])
        self._array[:, self.count] = column
        self.count += 1

    def all(self) -> Floats:
        return self._array[:, : self.count]


class Region:
    """The zones under the local upper bounds, and what is proved empty."""

    def __init__(self, scale: Floats, noise: Floats) -> None:
        """`noise` is how far a point may seem to lie inside an empty orthant."""
        self._noise = noise
        self._scale = scale
        self._bounds = np.full((len(scale), 1), NO_LIMIT)
        self._gaps = np.full(1, np.inf)
        self._taken = np.zeros(1, dtype=bool)
        self._corners, self._points = _Columns(len(scale)), _Columns(len(scale))

    def __len__(self) -> int:
        return len(self._gaps)

    @property
    def upper_bounds(self) -> Floats:
        """A row for each open zone: what its points lie strictly below."""
        return self._bounds.T

    def largest_gap(self, scale: Floats) -> float:
        """The largest gap under this scale, or a little more."""
        return float(self._gaps.max(initial=0) * (self._scale / scale).max())

    def rescale(self, scale: Floats) -> None:
        """Follow the scale. Gaps are worked out again while that is cheap, and else converted."""
        if scale is self._scale:
            return
        factor, self._scale = (self._scale / scale).max(), scale
        if factor <= 1 and len(self) * self._corners.count > _CHEAP:
            self._gaps *= factor
        else:
            parts = np.array_split(self._bounds, len(self) // 32 + 1, axis=1)
            self._gaps = np.concatenate(
                [self._gaps_of(part, self._corners.all()) for part in parts]
            )

    def take(self, above: float) -> tuple[Floats, float] | None:
        """The top and gap of the widest zone that nobody is searching, if wider than `above`."""
        gaps = np.where(self._taken, 0, self._gaps)
        if not len(gaps) or gaps[widest := gaps.argmax()] <= above:
            return None
        self._taken[widest] = True
        return self._bounds[:, widest] - 1, float(gaps[widest])

    def give_back(self, top: Floats) -> None:
        for zone in self._taken.nonzero()[0].tolist():
            if (self._bounds[:, zone] - 1).tolist() == top.tolist():
                self._taken[zone] = False

    def depth(self, gap: float) -> Floats:
        """A gap in steps of each outcome."""
        return gap * self._scale

    def exclude(self, corner: Floats) -> None:
        """Take note that no feasible y ≤ corner exists."""
        if (self._points.all() <= corner[:, None]).all(axis=0).any():
            raise Contradiction
        self._corners.append(corner)
        excess = np.full(len(self), -np.inf)
        for k in np.flatnonzero(corner < np.inf):
            np.maximum(excess, (self._bounds[k] - 1 - corner[k]) * (1 / self._scale[k]), out=excess)
        np.minimum(self._gaps, excess, out=self._gaps)
        self._keep(self._gaps > 0)

    def add(self, y: Floats) -> bool:
        """Split the zones around a point. False if it is in none, and so is not new."""
        hit = np.asarray((self._bounds > y[:, None]).all(axis=0))
        if (self._corners.all() >= (y + self._noise)[:, None]).all(axis=0).any():
            raise Contradiction
        if not hit.any():
            return False
        self._points.append(y + self._noise)
        children = self._children(y, hit)
        gaps = self._gaps_of(children, self._corners_near(children, self._gaps[hit].max()))
        kept, opened = ~hit, gaps > 0
        self._bounds = np.hstack([self._bounds.compress(kept, 1), children.compress(opened, 1)])
        self._gaps = np.concatenate([self._gaps[kept], gaps[opened]])
        self._taken = np.concatenate([self._taken[kept], np.zeros(opened.sum(), dtype=bool)])
        return True

    def _children(self, y: Floats, hit: Flags) -> Floats:
        """Each hit zone cut down to y in one outcome, less those that lie inside another zone."""
        parents = self._bounds.compress(hit, 1)
        # A child cut in k can lie only in a sibling cut in k, or in a zone that touches y in k.
        touching = (self._bounds >= y[:, None]).all(axis=0) & ~hit
        rivals = np.hstack([parents, self._bounds.compress(touching, 1)])
        exceeds = parents[:, :, None] > rivals[:, None, :]
        own = np.arange(parents.shape[1])
        inside = exceeds.sum(axis=0) == exceeds  # [k, parent, rival]: nowhere above it but in k
        inside[:, own, own] = False
        result, parent = np.nonzero(~inside.any(axis=2))
        children = parents[:, parent]
        children[result, np.arange(len(parent))] = y[result]
        return children

    def _corners_near(self, bounds: Floats, gap: float) -> Floats:
        """The corners that could give one of these zones a gap of at most this."""
        corners = self._corners.all()
        reach = bounds - 2 - 1.01 * self.depth(gap)[:, None]
        near = (corners >= reach.min(axis=1, initial=NO_LIMIT)[:, None]).all(axis=0)
        if near.sum() > 256:  # then a second, finer sieve repays its cost
            corners = corners.compress(near, 1)
            near = (corners[:, None, :] >= reach[:, :, None]).all(axis=0).any(axis=0)
        return corners.compress(near, 1)

    def _gaps_of(self, bounds: Floats, corners: Floats) -> Floats:
        excess = (bounds[:, :, None] - 1) - corners[:, None, :]
        excess *= 1 / self._scale[:, None, None]
        return np.asarray(excess.max(axis=0).min(axis=1, initial=np.inf))

    def _keep(self, kept: Flags) -> None:
        if not kept.all():
            self._bounds = self._bounds.compress(kept, 1)
            self._gaps, self._taken = self._gaps[kept], self._taken[kept]
