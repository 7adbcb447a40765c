"""What the solves so far rule out, and how far that falls short of the points found."""

from collections.abc import Sequence

import numpy as np

from scalarize_solvers.arrays import Floats

FAR = 1e100
"""Stands for a side of a zone that no point bounds. Unlike infinity, it may have a weight of 0."""


class Proofs:
    """Each says that no feasible y up to a ceiling has a weighted sum below a bound."""

    def __init__(self, count: int, cases: Sequence["Proofs"] = ()) -> None:
        self.cases = cases
        """Proofs for parts of the model that together make up all of it."""
        self._ceilings, self._weights = np.zeros((2, 0, count))
        self._bounds = np.zeros(0)

    def add(self, ceiling: Floats, weights: Floats, bound: float) -> None:
        if bound > -np.inf:
            self._ceilings = np.vstack([self._ceilings, ceiling])
            self._weights = np.vstack([self._weights, weights])
            self._bounds = np.append(self._bounds, bound)

    def gaps(self, ends: Floats, scale: Floats) -> Floats:
        """For each piece: the least t such that nothing feasible beats it by t × `scale`.

        `ends` has one row per piece, and in each the points whose mixtures make it up.
        """
        tops = ends.max(axis=1)
        outside = ((tops[:, None] - self._ceilings) / scale).max(axis=2)
        above = ((ends @ self._weights.T).max(axis=1) - self._bounds) / (self._weights @ scale)
        gaps = np.maximum(outside, above).min(axis=1, initial=np.inf).clip(min=0)
        if self.cases:
            gaps = np.minimum(gaps, np.max([case.gaps(ends, scale) for case in self.cases], axis=0))
        return np.asarray(np.where(gaps > np.sqrt(FAR), np.inf, gaps))

    def least(self, k: int, ceiling: Floats) -> float:
        """A lower bound on outcome k up to a ceiling, from the solves that minimised it alone."""
        alone = self._weights[:, k] == self._weights.sum(axis=1)
        holds = alone & (ceiling <= self._ceilings).all(axis=1)
        return float((self._bounds[holds] / self._weights[holds, k]).max(initial=-np.inf))

    def refute(self, y: Floats, margin: Floats) -> bool:
        """Whether a feasible point lies well inside what is ruled out."""
        inside = (y + margin <= self._ceilings).all(axis=1)
        if self.cases and all(case.refute(y, margin) for case in self.cases):
            return True
        return bool((inside & (self._weights @ (y + margin) < self._bounds)).any())
