"""An inner approximation of a convex front, and what is proved about each of its facets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scalarize.polyhedra.hull import Hull
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices, lengthened


@dataclass(frozen=True, eq=False)
class Facet:
    """A handle on a facet of the hull, which later points may remove."""

    slot: int
    birth: int
    weights: Floats
    on_wall: bool
    """Whether its weights are on the cone's boundary, so that an optimum may be dominated."""


class InnerFront:
    """A facet's gap is how far the true front may lie beyond it, in multiples of a given step."""

    def __init__(
        self, weights: Floats, generators: Floats, sizes: Floats, check: Callable[[], None]
    ) -> None:
        """`sizes` are the magnitudes of the outcomes' coefficients, for their rounding errors."""
        self._new_hull, self._sizes = partial(Hull, weights, generators, check), sizes
        self._random = np.random.default_rng(0)
        self._earlier: list[tuple[Floats, Floats]] = []
        self._start_hull()

    def __len__(self) -> int:
        return len(self._points) + len(self._directions)

    @property
    def is_sound(self) -> bool:
        return self._hull.before_doubt is None

    def confirm(self) -> bool:
        """Lay a doubt to rest, if no facet has gone missing."""
        if self.is_sound or self._hull.is_closed(len(self.lines())):
            self._hull.before_doubt = None
        return self.is_sound

    def rebuild(self, joggle: bool) -> None:
        """The same members in another order, which meets other roundings. Nothing is proved."""
        assert self._hull.before_doubt is not None
        self._earlier.append(self._hull.before_doubt)
        old, points, directions = vars(self).copy(), [*self._points.values()], self.all_directions()
        self._start_hull()
        self._hull.joggle = self._random if joggle else None
        try:
            for direction in directions:
                self.add_direction(direction)
            for place in self._random.permutation(len(points)):
                self.add_point(*points[place])
        except BaseException:
            vars(self).update(old)
            raise

    def add_point(self, x: Floats, y: Floats) -> bool:
        """False if it lies in the hull already."""
        member, made = self._hull.add_point(y, self._sizes @ abs(x))
        self._note(made)
        if cuts := self._hull.has_cut(member):
            self._points[member] = x, y
        return cuts

    def add_direction(self, direction: Floats) -> bool:
        member, made = self._hull.add_direction(direction)
        self._note(made)
        if cuts := self._hull.has_cut(member):
            self._directions[member] = direction
        return cuts

    def facets(self) -> list[Facet]:
        return [self._facet(slot) for slot in self._hull.slots().tolist()]

    def points_on(self, facet: Facet) -> list[tuple[Floats, Floats]]:
        members = sorted(self._hull.members_on(facet.slot))
        return [self._points[member] for member in members if member in self._points]

    def floors(self) -> list[tuple[Floats, float]]:
        """Each facet's weights, with the proved least value of its weighted sum."""
        return [(facet.weights, self._hull.floor(facet.slot)) for facet in self.facets()]

    def has(self, facet: Facet) -> bool:
        return bool(self._hull.live[facet.slot] and self._hull.births[facet.slot] == facet.birth)

    def take_latest(self) -> Facet | None:
        """The newest facet that nobody has taken."""
        while self._stack:
            slot = self._stack.pop()
            if self._waiting[slot] and self._hull.live[slot] and self._hull.excesses(slot) > 0:
                return self._take(slot)
        return None

    def take_widest(self, step: Floats, above: float) -> Facet | None:
        slots = np.flatnonzero(self._waiting & self._hull.live)
        gaps = self._hull.excesses(slots) / (self._hull.weights(slots) @ step)
        return self._take(int(slots[gaps.argmax()])) if gaps.max(initial=0) > above else None

    def raise_floor(self, facet: Facet, least: float | None) -> None:
        self._hull.raise_floor(facet.slot, least)

    def is_beaten(self, facet: Facet, x: Floats, y: Floats) -> bool:
        return self._hull.is_beaten(facet.slot, y, self._sizes @ abs(x))

    def gap(self, facet: Facet, step: Floats) -> float:
        return float(self._hull.excesses(facet.slot) / (facet.weights @ step))

    def largest_gap(self, step: Floats) -> float:
        """Every hull that was sound lies inside this one, so the best of their bounds holds."""
        hull, slots = self._hull, self._hull.slots()
        proofs = [*self._earlier, hull.before_doubt or (hull.weights(slots), hull.excesses(slots))]
        return min(float((excess / (weights @ step)).max(initial=0)) for weights, excess in proofs)

    def resolution(self, step: Floats) -> float:
        """How far a vertex may stand out unseen, if some outcomes dwarf the others. Else 0."""
        blur = np.where(self._sizes.any(axis=1), self._hull.blur(), 0)
        # Under a cone, a step need not worsen each outcome, but it worsens each facet's sum.
        weights = np.eye(len(step)) if (step > 0).all() else self._hull.weights(self._hull.slots())
        share = float((abs(weights) @ blur / (weights @ step)).max(initial=0))
        return 4 * share if share > tolerances.ROW / 10 else 0.0

    def mixed_weights(self) -> Floats:
        corners = self._hull.weights(self._hull.slots())
        return np.asarray(self._random.uniform(1, 2, len(corners)) @ corners / len(corners))

    def is_void(self) -> bool:
        """Whether a direction of the cone is matched by its opposite, so nothing is efficient."""
        return any(member < self._hull.generators for member in self._hull.lines())

    def vertices(self) -> list[tuple[Floats, Floats]]:
        """x and y of each. A hull in doubt is not trusted to drop a point.

        Nor is one that takes two near points for each other's copies, and would drop both.
        """
        hull, points = self._hull, self._points
        kept = {member for member in points if not self.is_sound or hull.is_extreme(member)}
        if len(kept) < len(points):
            y = np.array([points[member][1] for member in kept]).reshape(
                len(kept), len(self._sizes)
            )
            for member in sorted(points.keys() - kept):
                if hull.stands_out(member, points[member][1], y):
                    kept.add(member)
                    y = np.vstack([y, points[member][1]])
        return [points[member] for member in sorted(kept)]

    def all_directions(self) -> list[Floats]:
        return list(self._directions.values())

    def directions(self) -> list[Floats]:
        return [d for member, d in self._directions.items() if self._hull.is_extreme(member)]

    def lines(self) -> list[Floats]:
        """A basis of the directions in which the hull runs off both ways."""
        basis: list[Floats] = []
        for member in self._hull.lines():
            if (line := self._directions.get(member)) is not None:
                rank = np.linalg.matrix_rank(np.array([*basis, line]), tolerances.VERTEX)
                basis += [line] * int(rank > len(basis))
        return basis

    def _start_hull(self) -> None:
        self._hull = self._new_hull()
        self._points: dict[int, tuple[Floats, Floats]] = {}
        self._directions: dict[int, Floats] = {}
        self._stack: list[int] = []
        self._waiting = np.zeros(len(self._hull.live), dtype=bool)

    def _note(self, made: Indices) -> None:
        if missing := len(self._hull.live) - len(self._waiting):
            self._waiting = lengthened(self._waiting, missing)
        self._waiting[made] = True
        self._stack += made.tolist()

    def _take(self, slot: int) -> Facet:
        self._waiting[slot] = False
        return self._facet(slot)

    def _facet(self, slot: int) -> Facet:
        hull = self._hull
        on_wall = min(hull.members_on(slot)) < hull.generators
        return Facet(slot, int(hull.births[slot]), hull.weights(slot).copy(), on_wall)
