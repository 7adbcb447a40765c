"""The hull of points, directions and an ordering cone, by incremental double description.

A facet of the hull is a row (w, v), with w·y ≥ v on the whole hull and equality on a facet. The
facets are the extreme rays of a cone that each point or direction cuts, so a new facet is a mixture
of two neighbours: one that the newcomer breaks and one that it does not (Fukuda and Prodon, 1996).
Neighbours are told from who lies on which facet alone, so that degeneracy needs no arithmetic.
"""

import itertools
from collections.abc import Callable, Iterable

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices, lengthened

_BAND = 10.0
"""A height within this factor of the tolerance could have been judged the other way."""
_BLOCK = 2**22
"""Entries of a temporary matrix, to bound the memory."""


class Hull:
    """Members are numbered as they come: the cone's generators, the first point, then the rest.

    Facets live in slots, which are used again. Slot 0 is the facet at infinity, with no weights.
    """

    def __init__(
        self, weights: Floats, generators: Floats, check: Callable[[], None] = lambda: None
    ) -> None:
        """Of a pointed cone with an interior: the weights on its facets, and its generators.

        `check` is called often during a cut. If it raises, the facets stay as they were.
        """
        self._check = check
        self.joggle: np.random.Generator | None = None
        """If set, it moves each point a little, so that no tie is left to judge (as Qhull can)."""
        self.generators = len(generators)
        self._size = weights.shape[1]
        self._facets = np.zeros((0, self._size + 1))
        self._floors = np.zeros(0)
        """By slot: a value that w·y is known not to fall below, over the set being approximated.
        That least value is concave in w, so mixing two facets' floors gives a floor."""
        self.live = np.zeros(0, dtype=bool)
        self.births = np.zeros(0, dtype=np.intp)
        """By slot: the member that made the facet. It tells a facet from later ones in its slot."""
        self._on: list[set[int]] = []
        self._holders: list[set[int]] = [set() for _ in range(self.generators + 1)]
        self._is_point = [False] * self.generators + [True]
        self._cutters = {self.generators}
        self._free: list[int] = []
        self._origin = np.zeros(0)
        self._low, self._high, self._noise = np.zeros((3, self._size))
        self.before_doubt: tuple[Floats, Floats] | None = None
        """The weights and excesses before the first cut that rounding may have spoilt."""
        self._begin(weights, generators)

    def slots(self) -> Indices:
        return np.flatnonzero(self.live)[1:]

    def weights(self, slots: Indices | int) -> Floats:
        return self._facets[slots, :-1]

    def excesses(self, slots: Indices | int) -> Floats:
        """By how much each facet's value lies above its floor."""
        return np.asarray(self._facets[slots, -1] - self._floors[slots])

    def floor(self, slot: int) -> float:
        return float(self._floors[slot] + self.weights(slot) @ self._origin)

    def members_on(self, slot: int) -> set[int]:
        return self._on[slot]

    def raise_floor(self, slot: int, least: float | None) -> None:
        """Take note of the least value of a facet's weighted sum. None if that is its own."""
        value = self._facets[slot, -1]
        self._floors[slot] = value if least is None else least - self.weights(slot) @ self._origin

    def is_beaten(self, slot: int, y: Floats, terms: Floats) -> bool:
        """Whether y lies clearly outside a facet. `terms` are the sizes that it was summed from."""
        weights, noise = self.weights(slot), self._noise_with(terms)
        margin = abs(weights) @ (tolerances.VERTEX * (self._high - self._low) + 2 * noise)
        return bool(weights @ (y - self._origin) < self._facets[slot, -1] - margin)

    def add_point(self, y: Floats, terms: Floats) -> tuple[int, Indices]:
        """Returns the new member, and the slots of the facets that it made."""
        self._noise = self._noise_with(terms)
        if not len(self._origin):
            self._origin = y
            return self.generators, self.slots()
        offset = y - self._origin
        self._low, self._high = np.minimum(self._low, offset), np.maximum(self._high, offset)
        slack = tolerances.ON_FACET * (self._high - self._low) + self._noise
        if self.joggle is not None:
            offset, slack = offset + self.joggle.uniform(-1, 1, self._size) * slack, 0 * slack
        return self._cut(np.append(offset, -1.0), slack)

    def add_direction(self, d: Floats) -> tuple[int, Indices]:
        slack = tolerances.ON_FACET * abs(d) + tolerances.SAME_VALUE * abs(d).max()
        return self._cut(np.append(d, 0.0), slack)

    def has_cut(self, member: int) -> bool:
        return member in self._cutters

    def lines(self) -> list[int]:
        """The generators and directions that lie on every facet."""
        count = self.live.sum()
        return [member for member, held in enumerate(self._holders) if len(held) == count]

    def is_closed(self, lines: int) -> bool:
        """Whether each corner of each facet lies on enough of its neighbours, as it must.

        A facet beside a lost one fails this.
        """
        extreme = [self.is_extreme(member) for member in range(len(self._holders))]
        for slot in self.slots().tolist():
            self._check()
            members = list(self._on[slot])
            slots, table = self._incidence(members)
            row = int(np.searchsorted(slots, slot))
            close = table.sum(axis=1) >= self._size - 1
            close[row] = False
            ridges = table[self._neighbours(table, row, close.nonzero()[0])]
            counts = ridges.sum(axis=0)[[extreme[member] for member in members]]
            if min(len(ridges) - 1, counts.min(initial=np.inf)) < self._size - lines - 1:
                return False
        return True

    def is_extreme(self, member: int) -> bool:
        """Whether no other of its kind lies on all its facets. Of equals, the first counts."""
        held, count = self._holders[member], len(self.live) - len(self._free)
        if not held or len(held) == count:
            return False
        return not any(
            self._is_point[other] == self._is_point[member]
            and (len(held), -member) < (len(self._holders[other]), -other)
            and len(self._holders[other]) < count
            for other in set.intersection(*(self._on[slot] for slot in held))
        )

    def stands_out(self, member: int, y: Floats, others: Floats) -> bool:
        """Whether a member at y clearly beats all others, under the mean of its facets' weights."""
        if not (slots := sorted(self._holders[member] - {0})):
            return False
        margins = tolerances.VERTEX * (self._high - self._low) + 2 * self._noise
        facets = self._facets[slots, :-1]
        sizes = abs(facets) @ margins
        weights = (facets / np.where(sizes > 0, sizes, 1)[:, None]).mean(axis=0)
        return bool(((others - y) @ weights > abs(weights) @ margins).all())

    def blur(self) -> float:
        """The rounding that the largest outcome can leave in the others."""
        return float(tolerances.SAME_VALUE / tolerances.NOISE * self._noise.max())

    def _noise_with(self, terms: Floats) -> Floats:
        """A column that should be zero may hold the rounding error of the largest one."""
        noise = tolerances.NOISE * terms + tolerances.SAME_VALUE * terms.max()
        return np.asarray(np.maximum(self._noise, noise))

    def _begin(self, weights: Floats, generators: Floats) -> None:
        facets = np.zeros((len(weights) + 1, self._size + 1))
        facets[0, -1], facets[1:, :-1] = -1, weights / abs(weights).sum(axis=1, keepdims=True)
        on = [
            {*np.flatnonzero(row).tolist(), self.generators} for row in meets(weights, generators)
        ]
        floors = np.append(0.0, np.full(len(weights), -np.inf))
        self._store(facets, floors, [set(range(self.generators)), *on], 0)

    def _cut(self, row: Floats, slack: Floats) -> tuple[int, Indices]:
        heights = self._facets @ row
        # Weights sum to 1, so only these few facets need their own tolerance.
        near = np.flatnonzero((heights <= _BAND * slack.max()) & self.live)
        margins, low = abs(self._facets[near, :-1]) @ slack, heights[near]
        if ((abs(low) * _BAND > margins) & (abs(low) < _BAND * margins)).any():
            self._doubt()
        broken, touched = near[low < -margins], near[abs(low) <= margins]
        heights[touched] = 0
        edges = self._edges(broken, heights) if len(broken) else None
        member = len(self._holders)
        self._holders.append(set(touched.tolist()))
        self._is_point.append(bool(row[-1]))
        made = self._replace(broken, heights, *edges) if edges else broken
        for slot in touched.tolist():
            self._on[slot].add(member)
        return member, made

    def _replace(self, broken: Indices, heights: Floats, outer: Indices, inner: Indices) -> Indices:
        member = len(self._holders) - 1
        self._cutters.add(member)
        shares = heights[inner], -heights[outer]
        facets = shares[0][:, None] * self._facets[outer] + shares[1][:, None] * self._facets[inner]
        floors = shares[0] * self._floors[outer] + shares[1] * self._floors[inner]
        sizes = abs(facets[:, :-1]).sum(axis=1)
        pairs = zip(outer.tolist(), inner.tolist(), strict=True)
        on = [(self._on[a] & self._on[b]) | {member} for a, b in pairs]
        for slot in broken.tolist():
            for other in self._on[slot]:
                self._holders[other].remove(slot)
            self._free.append(slot)
        self.live[broken] = False
        return self._store(facets / sizes[:, None], floors / sizes, on, member)

    def _edges(self, broken: Indices, heights: Floats) -> tuple[Indices, Indices]:
        """The pairs of neighbours that are a broken facet and one strictly kept."""
        slots, table = self._incidence(set().union(*(self._on[s] for s in broken.tolist())))
        rows, kept = np.searchsorted(slots, broken), heights[slots] > 0
        outer, inner = [], []
        step = _BLOCK // len(slots) + 1
        for first in range(0, len(rows), step):
            block = rows[first : first + step]
            for row, close in zip(block, table[block] @ table.T >= self._size - 1, strict=True):
                self._check()
                close[row] = False
                found = self._neighbours(table, row, close.nonzero()[0])
                found = found[kept[found]].tolist()
                outer += [row] * len(found)
                inner += found
        return slots[outer], slots[inner]

    def _neighbours(self, table: Floats, row: int, close: Indices) -> Indices:
        """Two facets are neighbours if no third holds all the members that they share."""
        own = table[row].nonzero()[0]
        if len(own) <= self._size:  # its members are independent, so enough of them make an edge
            if len(close) != self._size:
                self._doubt()
            return close
        shared = table.take(close, axis=0).take(own, axis=1)
        counts, rest, found = shared.sum(axis=1), np.arange(len(close)), [close[:0]]
        while len(rest):  # those that share most are neighbours, and rule out many of the rest
            most = rest[counts[rest] == counts[rest].max()]
            covered = shared[rest] @ shared[most].T == counts[rest, None]
            if covered[np.searchsorted(rest, most)].sum() > len(most):
                self._doubt()
            found.append(close[most])
            rest = rest[~covered.any(axis=1)]
        return np.concatenate(found)

    def _incidence(self, members: Iterable[int]) -> tuple[Indices, Floats]:
        """The facets that hold any of these members, and a table of which holds which."""
        holders = [self._holders[member] for member in members]
        lengths = [len(held) for held in holders]
        entries = np.fromiter(itertools.chain.from_iterable(holders), np.intp, sum(lengths))
        places = np.zeros(len(self.live), dtype=np.intp)
        places[entries] = 1
        slots = places.nonzero()[0]
        places[slots] = np.arange(len(slots))
        table = np.zeros((len(slots), len(holders)), dtype=np.float32)
        table[places[entries], np.repeat(np.arange(len(holders)), lengths)] = 1
        return slots, table  # type: ignore[return-value]

    def _store(self, facets: Floats, floors: Floats, on: list[set[int]], birth: int) -> Indices:
        if len(self._free) < len(on):
            self._grow(len(on) + len(self.live) // 2)
        slots = [self._free.pop() for _ in on]
        for slot, members in zip(slots, on, strict=True):
            self._on[slot] = members
            for member in members:
                self._holders[member].add(slot)
        made = np.array(slots, dtype=np.intp)
        self._facets[made], self._floors[made] = facets, floors
        self.live[made], self.births[made] = True, birth
        return made

    def _grow(self, more: int) -> None:
        self._free[:0] = range(len(self.live) + more - 1, len(self.live) - 1, -1)
        self._on += [set() for _ in range(more)]
        self._facets, self._floors = lengthened(self._facets, more), lengthened(self._floors, more)
        self.live, self.births = lengthened(self.live, more), lengthened(self.births, more)

    def _doubt(self) -> None:
        if self.before_doubt is None:
            self.before_doubt = self.weights(self.slots()), self.excesses(self.slots())


def meets(weights: Floats, directions: Floats) -> Flags:
    """For each row of weights, the directions along which its weighted sum stays the same."""
    slack = tolerances.ON_FACET * (abs(weights) @ abs(directions.T))
    return np.asarray(abs(weights @ directions.T) <= slack)
