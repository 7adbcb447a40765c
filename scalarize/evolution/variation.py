"""Random genes, crossover and mutation: for binary, integer, real and permutation genes."""

import numpy as np

from scalarize.problem.designs import DesignSpace
from scalarize_solvers.arrays import Flags, Floats

_SPREAD_INDEX = 20
"""Of simulated binary crossover and polynomial mutation (Deb and others, 2002)."""
_BEYOND = 0.5
"""A child on a line may lie this share of its parents' distance beyond the first."""
_REDRAWN = 0.2
"""The share of the children that get one gene anew, where a method asks for that."""
_OPEN_REACH = 100.0
"""Random genes stay this near their one bound, or zero, where a bound is missing."""


class Genes:
    """Numbers within bounds. Operators take and give one row per individual."""

    def __init__(
        self, lower: Floats, upper: Floats, integer: Flags, rng: np.random.Generator
    ) -> None:
        self.lower, self.upper, self.integer, self._rng = lower, upper, integer, rng
        rest = np.clip(0, lower, upper)
        self.low = np.where(np.isfinite(lower), lower, rest - _OPEN_REACH)
        self.span = np.where(np.isfinite(upper), upper, rest + _OPEN_REACH) - self.low
        self._varying = max(1, int(np.count_nonzero(self.span)))

    def random(self, count: int) -> Floats:
        x = self.low + self._rng.random((count, len(self.low))) * (self.span + self.integer)
        return np.asarray(np.where(self.integer, np.floor(x), x))

    def cross(self, a: Floats, b: Floats) -> Floats:
        """Uniform crossover. Half of the real genes also spread about their parents."""
        swapped = self._rng.random(a.shape) < 0.5
        child = np.where(swapped, b, a)
        if self.integer.all():
            return child
        u = self._rng.random(a.shape)
        beta = np.where(u <= 0.5, 2 * u, 0.5 / (1 - u)) ** (1 / (_SPREAD_INDEX + 1))
        spread = (a + b) / 2 + beta * (child - (a + b) / 2)
        blended = ~self.integer & (self._rng.random(a.shape) < 0.5)
        return self.clipped(np.where(blended, spread, np.where(self.integer, child, a)))

    def children(self, a: Floats, b: Floats, changes: float = 1.0, on_line: float = 0.0) -> Floats:
        """Crossover and mutation. For a share `on_line`, the real genes lie on the parents'
        line."""
        crossed = self.mutate(self.cross(a, b), changes)
        if not on_line:
            return crossed
        line = self.clipped(a + self._rng.uniform(-_BEYOND, 1, (len(a), 1)) * (b - a))
        return np.where(self.integer | (self._rng.random((len(a), 1)) >= on_line), crossed, line)

    def mutate(self, x: Floats, changes: float = 1.0) -> Floats:
        """So many genes change in an individual, on average."""
        chance = min(changes / self._varying, 0.5)
        rows, at = np.nonzero(self._rng.random(x.shape) < chance)
        u, old = self._rng.random(len(at)), x[rows, at]
        size = self.span[at] * (1 - (2 * np.minimum(u, 1 - u)) ** (1 / (_SPREAD_INDEX + 1)))
        step = np.where(u < 0.5, -1, 1) * np.where(self.integer[at], np.ceil(size), size)
        blocked = np.where(step < 0, old <= self.lower[at], old >= self.upper[at])
        mutants = x.copy()
        mutants[rows, at] = old + np.where(blocked & self.integer[at], -step, step)
        return self.clipped(mutants)

    def redrawn(self, x: Floats) -> Floats:
        """Some individuals get one gene anew, which reaches far parts of the front."""
        anew = np.arange(x.shape[1]) == self._rng.integers(x.shape[1], size=(len(x), 1))
        anew &= self._rng.random((len(x), 1)) < _REDRAWN
        return self.valid(np.where(anew, self.random(len(x)), x))

    def clipped(self, x: Floats) -> Floats:
        return np.asarray(np.clip(x, self.lower, self.upper))

    def valid(self, x: Floats) -> Floats:
        """The nearest genes of this kind."""
        return self.clipped(np.where(self.integer, x.round(), x))


class Permutations(Genes):
    """Each individual holds 0, 1, 2, ... in some order."""

    def valid(self, x: Floats) -> Floats:
        return np.asarray(x.argsort(axis=1).argsort(axis=1), dtype=float)

    def random(self, count: int) -> Floats:
        return np.asarray(self._rng.random((count, len(self.low))).argsort(axis=1), dtype=float)

    def cross(self, a: Floats, b: Floats) -> Floats:
        """Order crossover: a stretch of one parent, and the rest in the other's order."""
        child, size = a.copy(), a.shape[1]
        ends = np.sort(self._rng.integers(0, size + 1, (len(a), 2)), axis=1)
        inside = (ends[:, :1] <= np.arange(size)) & (np.arange(size) < ends[:, 1:])
        taken = np.take_along_axis(inside, a.argsort(axis=1), axis=1)
        child[~inside] = b[~np.take_along_axis(taken, b.astype(int), axis=1)]
        return child

    def mutate(self, x: Floats, changes: float = 1.0) -> Floats:
        """Moves an entry, or reverses a stretch."""
        mutants = x.copy()
        for row in np.repeat(np.arange(len(x)), self._rng.poisson(changes, len(x))):
            first, last = np.sort(self._rng.choice(x.shape[1], 2, replace=False))
            part, shift = mutants[row, first : last + 1], self._rng.integers(-1, 2)
            part[:] = np.roll(part, shift) if shift else part[::-1].copy()
        return mutants


def genes_in(space: DesignSpace, rng: np.random.Generator) -> Genes:
    kind = Permutations if space.permutation else Genes
    return kind(space.lower, space.upper, space.integer, rng)
