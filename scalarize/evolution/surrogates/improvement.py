"""What a design is expected to add: to the hypervolume, or under a strategy."""

from collections.abc import Callable
from typing import Any

import moocore
import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from scalarize.cones.cone import Cone
from scalarize.evolution.scalarizing import cost_in_shares, costs_of
from scalarize.evolution.surrogates.model import Forecast
from scalarize.problem.compiled import Compiled
from scalarize.results.spread import ranges_of, spread_out
from scalarize.strategies.strategy import space_of, subproblem_of
from scalarize.strategies.tchebycheff import Tchebycheff
from scalarize_solvers.arrays import Floats

Improvement = Callable[[Forecast], Floats]

_MARGIN, _WIDE_SHARE = 0.15, 0.3
"""The hypervolume's reference lies this share of the front's ranges beyond it. For some proposals
it lies beyond all outcomes, so that the front's ends move on."""
_LEAST = 0.2
"""A front counts as spanning at least this share of all outcomes, or a short one would creep."""
_DARING, _WIDE_DARING = 0.5, 1.0
"""The multiple of the objectives' deviations that counts, usually and for those proposals. Always
counting all of them sends a small budget to the corners, where the model knows least."""
_UNBOUNDED_SHARE = 0.05
"""Of the proposals, which doubt `_least_possible`."""
_STEEPEST = 0.02
"""An end of the front that gains less than this for each unit that it loses sets no reference."""
_MOST_POINTS = {2: 400, 3: 200, 4: 60}
"""Of the front, by the number of objectives. With more, the boxes are too many."""
_SAMPLES = 32
_OTHERWISE = 1e-9
"""The weight of the hypervolume where a strategy or a cone sees no gain."""


def improvement(
    known: Floats,
    every: Floats,
    problem: Compiled,
    strategy: Any,
    cone: Cone | None,
    rng: np.random.Generator,
) -> Improvement:
    """`known` are the minimised outcomes of the feasible designs, and `every` those of all."""
    front, wide = known[moocore.is_nondominated(known)], rng.random() < _WIDE_SHARE
    ranges = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), ranges_of(every))
    if len(ranges) in _MOST_POINTS:
        reference = _nadir(front, ranges) + _MARGIN * np.maximum(ranges, _LEAST * ranges_of(every))
        if wide:
            reference = every.max(axis=0) + _MARGIN * ranges_of(every)
        unbounded = rng.random() < _UNBOUNDED_SHARE
        least = np.full(len(ranges), -np.inf) if unbounded else _least_possible(known)
        gain = _of_hypervolume(front, least, reference, ranges)
    else:
        gain = _of_strategy(Tchebycheff, front, ranges, problem, rng)
    own = strategy and _of_strategy(strategy, front, ranges, problem, rng)

    def expected(forecast: Forecast) -> Floats:
        forecast = forecast.scaled(_WIDE_DARING if wide else _DARING)
        return own(forecast) + _OTHERWISE * gain(forecast) if own else gain(forecast)

    return expected if cone is None else _within(cone, front[cone.nondominated(front)], expected)


def _nadir(front: Floats, ranges: Floats) -> Floats:
    shares = front / ranges
    proper = moocore.is_nondominated(shares + _STEEPEST * shares.sum(axis=1, keepdims=True))
    return np.asarray(front[proper].max(axis=0))


def _least_possible(known: Floats) -> Floats:
    """A best value that several designs share is taken for a bound, such as a cost of zero. The
    model knows no bounds, and would keep looking beyond it."""
    best = known.min(axis=0)
    shared = (known <= best + 1e-9 * ranges_of(known)).sum(axis=0) > 1
    return np.where(shared, best, -np.inf)


def boxes_below(front: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """The lower and upper corners of disjoint boxes that hold all that the front leaves open."""
    low, high = np.full((1, len(reference)), -np.inf), reference[None]
    for point in front[np.argsort(front[:, -1])]:
        hit = (high > point).all(axis=1)
        lows, highs, rest, top = [low[~hit]], [high[~hit]], low[hit], high[hit]
        for k in reversed(range(len(point))):
            below = rest[:, k] < point[k]
            lows.append(rest[below])
            highs.append(np.where(np.arange(len(point)) == k, point, top[below]))
            rest[:, k] = np.maximum(rest[:, k], point[k])
        low, high = np.vstack(lows), np.vstack(highs)
    return low, high


def _of_hypervolume(front: Floats, least: Floats, reference: Floats, ranges: Floats) -> Improvement:
    """Exact for independent objectives: a product for each box (Emmerich and others, 2006)."""
    if len(front) > (most := _MOST_POINTS[len(ranges)]):
        front = front[spread_out(front, most)]
    corners = np.maximum(np.vstack(boxes_below(front, reference)), least)
    axes = [np.unique(column, return_inverse=True) for column in corners.T]

    def gain(forecast: Forecast) -> Floats:
        volumes = np.ones(1)
        for objective, (levels, places), size in zip(
            forecast.objectives, axes, ranges, strict=True
        ):
            low, high = np.split(objective.shortfalls(levels).T[places], 2)
            volumes = volumes * (high - low).clip(min=0) / size
        return np.asarray(volumes.sum(axis=0))

    return gain


def _of_strategy(
    strategy: Any, front: Floats, ranges: Floats, problem: Compiled, rng: np.random.Generator
) -> Improvement:
    """The mean fall of its cost, over samples. One that is made from weights gets random ones, and
    sees the objectives as shares of their ranges (Knowles, 2006)."""
    count, names = len(ranges), problem.names
    if isinstance(strategy, type) or not hasattr(strategy, "subproblem"):
        weighted = cost_in_shares(strategy, rng.dirichlet(np.ones(count)), names)
        origin, unit = front.min(axis=0), ranges
    else:
        space = space_of(front * problem.signs, problem.senses, names)[0]
        asked, origin, unit = subproblem_of(strategy, space), np.zeros(count), np.ones(count)
        weighted = costs_of(asked, 1e3 * (np.ptp(asked.values(front)) or 1))
    costs = weighted((front - origin) / unit)
    normals = ndtri(qmc.LatinHypercube(count, scramble=False, rng=rng).random(_SAMPLES))

    def gain(forecast: Forecast) -> Floats:
        pairs = zip(forecast.objectives, normals.T, strict=True)
        samples = np.stack([objective.at(column) for objective, column in pairs], axis=-1)
        falls = costs.min() - weighted((samples.reshape(-1, count) - origin) / unit)
        return np.asarray(falls.clip(min=0).reshape(_SAMPLES, -1).mean(axis=0))

    return gain


def _within(cone: Cone, front: Floats, gain: Improvement) -> Improvement:
    """A design counts only if the cone may leave it nondominated."""

    def hopeful(forecast: Forecast) -> Floats:
        behind = forecast.at(-1.0)[:, None] - front
        beaten = cone.contains(behind.reshape(-1, front.shape[1])).reshape(len(behind), -1)
        return np.asarray(gain(forecast) * np.where(beaten.any(axis=1), _OTHERWISE, 1))

    return hopeful
