"""The best of many exact frontiers of one quadratic and one linear objective."""

import numpy as np

from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms

_LEVELS = 1500
"""Of the linear objective, at which frontiers are compared. The archive has room for all."""


class Frontiers:
    """`outcomes` are minimised, and row `quadratic` is the curved one. `ends` span the front."""

    def __init__(
        self, terms: NonlinearTerms, outcomes: Floats, quadratic: int, ends: Floats
    ) -> None:
        self._terms, self._order = terms, [quadratic, 1 - quadratic]
        self._curved, self._linear = outcomes[self._order]
        heights = ends @ self._linear
        self._levels = np.linspace(heights.min(), heights.max(), _LEVELS)
        self._best = np.full(_LEVELS, np.inf)
        self._least_gain = 1e-9 * np.ptp(ends @ self._curved)

    def worth_keeping(self, turns: Floats, weights: Floats) -> Floats:
        """Of the frontier with these turning points: its ends, its best decision for the weights,
        and those that beat all frontiers so far."""
        heights, counts = np.maximum.accumulate(turns @ self._linear), np.arange(len(turns))
        inside = np.flatnonzero((heights[0] < self._levels) & (self._levels < heights[-1]))
        places = np.interp(self._levels[inside], heights, counts)
        first, share = places.astype(int), places % 1
        values = turns @ self._curved
        middles = self._terms.all_settled((turns[1:] + turns[:-1]) / 2) @ self._curved
        bends = np.append(2 * (values[1:] + values[:-1]) - 4 * middles, 0)
        curve = np.interp(places, counts, values) - share * (1 - share) * bends[first]
        kept = curve < self._best[inside] - self._least_gain
        self._best[inside[kept]] = curve[kept]
        if len(inside):
            kept[(weights[self._order] @ [curve, self._levels[inside]]).argmin()] = True
        steps = np.diff(turns, axis=0, append=turns[-1:])[first[kept]] * share[kept, None]
        return np.vstack([turns[[0, -1]], self._terms.all_settled(turns[first[kept]] + steps)])
