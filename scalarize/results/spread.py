"""Where points lie within their own range, and well-spread subsets of them."""

import numpy as np

from scalarize_solvers.arrays import Floats, Indices


def ranges_of(values: Floats) -> Floats:
    """Each column's range, or 1 where it has none."""
    spread = np.ptp(values, axis=0) if len(values) else np.zeros(values.shape[1])
    return np.where(spread > 0, spread, 1.0)


def shares_of(values: Floats) -> Floats:
    """Each column from 0 at its least to 1 at its most."""
    return np.asarray((values - values.min(axis=0, initial=np.inf)) / ranges_of(values))


def pseudo_weights_of(minimised: Floats) -> Floats:
    """How near each row is to each column's best, adding up to 1 (Deb and Goel, 2001)."""
    nearness = 1 - shares_of(minimised)
    nearness[~nearness.any(axis=1)] = 1
    return np.asarray(nearness / nearness.sum(axis=1, keepdims=True))


def forward_filter(values: Floats, count: int, first: Indices | None = None) -> Indices:
    """Up to `count` distinct rows, each the furthest from those before it (Steuer, 1986).

    It starts with the rows in `first`, or else with row 0.
    """
    waiting = [0] if first is None else list(dict.fromkeys(first.tolist()))
    chosen: list[int] = []
    distances, columns = np.full(len(values), np.inf), np.ascontiguousarray(values.T)
    while len(chosen) < min(count, len(values)) and distances.any():
        chosen.append(waiting.pop(0) if waiting else int(distances.argmax()))
        np.minimum(distances, ((columns - columns[:, chosen[-1:]]) ** 2).sum(axis=0), out=distances)
    return np.array(chosen, dtype=np.intp)


def spread_out(minimised: Floats, count: int) -> Indices:
    """The same in shares of the ranges, starting with each column's best."""
    return forward_filter(shares_of(minimised), count, minimised.argmin(axis=0))


def closeness(minimised: Floats, weights: Floats | float) -> Floats:
    """TOPSIS: each row's distance from the worst corner, over its distances from both."""
    norms = np.linalg.norm(minimised, axis=0)
    values = minimised / np.where(norms > 0, norms, 1) * weights
    best, worst = (np.linalg.norm(values - end, axis=1) for end in (values.min(0), values.max(0)))
    return np.asarray(np.divide(worst, best + worst, np.ones(len(best)), where=best + worst > 0))
