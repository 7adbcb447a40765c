"""The nondominated feasible individuals met so far."""

import moocore
import numpy as np

from scalarize.evolution.population import Population
from scalarize.results.spread import ranges_of, shares_of
from scalarize_solvers.arrays import Floats, Indices

_MOST_STEPPED, _MOST_CONTINUOUS = 20_000, 2_000
"""A finite front is worth keeping whole. A continuous one only fills up."""
_MOST_VALUES = 30_000_000
"""Entries of all kept decisions: 240 MB."""
_GAIN_SAMPLE = 16
"""New points whose gain is measured. It only steers the search, so a few will do."""
_PRECISION = 2.0**34
"""Values that agree to ten digits are the same, so rounding makes no new point."""


class Archive:
    """When it outgrows its room, it keeps a point in each cell of a grid, and the extremes."""

    def __init__(self, outcomes: Floats, stepped: bool, noisy: bool) -> None:
        """`noisy` values come from an LP, and their last digits must not make a point count."""
        self._noisy = noisy
        most = _MOST_STEPPED if stepped and len(outcomes) < 4 else _MOST_CONTINUOUS
        self._room = max(100, min(most, _MOST_VALUES // outcomes.shape[1]))
        self.y = np.zeros((0, len(outcomes)))
        self.fresh = np.zeros(0, dtype=bool)
        """Which members local search has yet to visit."""
        self.gain = 0.0
        """The sum of how far new members stood out from the old, in shares of the ranges."""
        self.measuring = False
        # Held by reference, so that a change does not copy every decision.
        self._genes, self._x = np.zeros(0, dtype=object), np.zeros(0, dtype=object)
        self._met: set[bytes] = set()

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: Indices) -> Population:
        genes, x = np.array(list(self._genes[rows])), np.array(list(self._x[rows]))
        return Population(genes, x, self.y[rows], np.zeros(len(rows)))

    def points(self) -> list[tuple[Floats, Floats]]:
        return list(zip(self._x, self.y, strict=True))

    def listed(self) -> tuple[list[Floats], list[Floats]]:
        return list(self._x), list(self.y)

    def ranges(self) -> Floats:
        return ranges_of(self.y)

    def nearest(self, member: int, count: int) -> Indices:
        """The members around one, which is among them."""
        distances = abs(self.y - self.y[member]) @ (1 / self.ranges())
        return np.argpartition(distances, min(count, len(self)) - 1)[:count]

    def unbeaten(self, y: Floats) -> Indices:
        """The rows that would join."""
        return self._sift(y)[1]

    def add(self, population: Population) -> None:
        rows = np.flatnonzero(population.feasible)
        old, new = self._sift(population.y[rows])
        if not len(new):
            return
        joining = population[rows[new]]
        self._measure(joining.y)
        self.keep(old)
        self.y = np.vstack([self.y, joining.y])
        self.fresh = np.append(self.fresh, np.ones(len(joining), dtype=bool))
        x = _references(joining.x)
        same = np.array_equal(joining.genes, joining.x)
        self._genes = np.append(self._genes, x if same else _references(joining.genes))
        self._x = np.append(self._x, x)
        self._met.update(row.tobytes() for row in joining.y + 0.0)
        if len(self) > self._room:
            self._thin()

    def keep(self, rows: Indices) -> None:
        self.y, self.fresh = self.y[rows], self.fresh[rows]
        self._genes, self._x = self._genes[rows], self._x[rows]

    def _sift(self, y: Floats) -> tuple[Indices, Indices]:
        """The members that stay, and the rows that join."""
        if not len(y):
            return np.arange(len(self)), np.zeros(0, dtype=np.intp)
        both = np.vstack([self.y, y])
        if self._noisy:
            digits, powers = np.frexp(both)
            both = np.ldexp(np.round(digits * _PRECISION) / _PRECISION, powers)
        kept = moocore.is_nondominated(both, keep_weakly=True)
        rows = np.flatnonzero(kept[len(self) :])
        firsts = {key.tobytes(): row for key, row in zip(y[rows] + 0.0, rows, strict=True)}
        new = [row for key, row in firsts.items() if key not in self._met]
        return np.flatnonzero(kept[: len(self)]), np.array(new, dtype=np.intp)

    def _measure(self, y: Floats) -> None:
        if self.measuring and len(self):
            sample, scale = y[:: len(y) // _GAIN_SAMPLE + 1], self.ranges()
            leads = (self.y / scale).T[:, None, :] - (sample / scale).T[:, :, None]
            self.gain += len(y) * float(leads.max(axis=0).min(axis=1).clip(0, 1).mean())

    def _thin(self) -> None:
        shares, cells = shares_of(self.y), float(self._room)
        order = np.argsort(shares.sum(axis=1))
        kept = order
        while len(kept) > 0.75 * self._room:
            kept = order[np.unique(np.floor(shares[order] * cells), axis=0, return_index=True)[1]]
            cells *= min(0.9, (0.7 * self._room / len(kept)) ** (1 / (shares.shape[1] - 1)))
        self.keep(np.union1d(kept, self.y.argmin(axis=0)))


def _references(rows: Floats) -> np.ndarray:
    return np.fromiter((row.copy() for row in rows), dtype=object, count=len(rows))
