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

from scalarize_solvers.arrays import Flags, Floats

NO_LIMIT = 1e150
"""A zone's side that no point bounds. It is finite, so that it lies below an infinite corner."""


class Region:
    def __init__(self, scale: Floats) -> None:
        self._scale = scale
        self._bounds = np.full((len(scale), 1), NO_LIMIT)
        self._gaps = np.full(1, np.inf)
        self._taken = np.zeros(1, dtype=bool)
        self._corners = np.empty((len(scale), 64))
        self._corner_count = 0

    def __len__(self) -> int:
        return len(self._gaps)

    def largest_gap(self, scale: Floats) -> float:
        """The largest gap under this scale, or a little more."""
        return float(self._gaps.max(initial=0) * (self._scale / scale).max())

    def rescale(self, scale: Floats, force: bool = False) -> None:
        """Follow the scale once it has moved by much. All gaps are worked out again."""
        ratios = scale / self._scale
        if force or ratios.min() < 1 or ratios.max() > 1.02:
            self._scale = scale
            parts = np.array_split(self._bounds, len(self) // 32 + 1, axis=1)
            self._gaps = np.concatenate([self._gaps_of(part, self._known()) for part in parts])

    def take(self, above: float) -> tuple[Floats, float] | None:
        """The top and gap of the widest zone that nobody is searching, if wider than `above`."""
        gaps = np.where(self._taken, 0, self._gaps)
        if not len(gaps) or gaps[widest := gaps.argmax()] <= above:
            return None
        self._taken[widest] = True
        return self._bounds[:, widest] - 1, float(gaps[widest])

    def give_back(self, top: Floats) -> None:
        for zone in np.flatnonzero(self._taken):
            if (self._bounds[:, zone] - 1 == top).all():
                self._taken[zone] = False

    def depth(self, gap: float) -> Floats:
        """A gap in steps of each outcome."""
        return gap * self._scale

    def is_empty_at(self, y: Floats) -> bool:
        """Whether some solve has claimed that no such point exists."""
        return bool((self._known() >= y[:, None]).all(axis=0).any())

    def exclude(self, corner: Floats) -> None:
        """Take note that no feasible y ≤ corner exists."""
        if self._corner_count == self._corners.shape[1]:
            self._corners = np.hstack([self._corners, self._corners])
        self._corners[:, self._corner_count] = corner
        self._corner_count += 1
        excess = ((self._bounds - 1) - corner[:, None]) / self._scale[:, None]
        np.minimum(self._gaps, excess.max(axis=0), out=self._gaps)
        self._keep(self._gaps > 0)

    def add(self, y: Floats) -> bool:
        """Split the zones around a point. False if it is in none, and so is not new."""
        hit = np.asarray((self._bounds > y[:, None]).all(axis=0))
        if not hit.any():
            return False
        children = self._children(y, hit)
        # A child's gap is at most its parent's, so only corners this near can decide it.
        reach = (
            children.min(axis=1, initial=NO_LIMIT) - 2 - self.depth(self._gaps[hit].max()) * 1.01
        )
        corners = self._known()
        gaps = self._gaps_of(children, corners.compress((corners >= reach[:, None]).all(axis=0), 1))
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
        outcome, parent = np.nonzero(~inside.any(axis=2))
        children = parents[:, parent]
        children[outcome, np.arange(len(parent))] = y[outcome]
        return children

    def _gaps_of(self, bounds: Floats, corners: Floats) -> Floats:
        excess = ((bounds[:, :, None] - 1) - corners[:, None, :]) / self._scale[:, None, None]
        return np.asarray(excess.max(axis=0).min(axis=1, initial=np.inf))

    def _known(self) -> Floats:
        return self._corners[:, : self._corner_count]

    def _keep(self, kept: Flags) -> None:
        if not kept.all():
            self._bounds = self._bounds.compress(kept, 1)
            self._gaps, self._taken = self._gaps[kept], self._taken[kept]
