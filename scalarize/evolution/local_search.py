"""Searches around the archive's members that need no solver. Each call does a little."""

from collections.abc import Callable

import numpy as np

from scalarize.evolution.evolution_run import Engine
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.moves import MOST_DENSE_ENTRIES, padded, stepped

_VISITS = 24
_MOVABLE = 24
_NEIGHBOURS = 20
_MOST_SUMS = 600
_CHILDREN = 32


def step(engine: Engine, rank: Callable[[Floats], Indices]) -> None:
    """Pareto local search: all steps from some members, on the columns that `rank` puts first."""
    coding, archive = engine.linear("Local search"), engine.archive
    fresh = np.flatnonzero(archive.fresh)
    members = engine.rng.permutation(fresh)[: engine.afford(_VISITS)]
    if not len(members):
        return
    archive.fresh[members] = False
    coding.evaluations += len(members)
    seeds, outcomes, found = archive[members], padded(coding.model.outcomes), []
    for place, (x, y) in enumerate(zip(seeds.x, seeds.y, strict=True)):
        ups, downs = coding.moves.movable(x, rank(y), _MOVABLE)
        up, down = np.nonzero((outcomes[:, ups, None] < outcomes[:, None, downs]).any(axis=0))
        fitting = coding.moves.fitting(x, ups[up], downs[down])
        found.append([np.full(len(fitting), place), ups[up[fitting]], downs[down[fitting]]])
    seed, up, down = np.hstack(found)
    new = archive.unbeaten(seeds.y[seed] + (outcomes[:, up] - outcomes[:, down]).T)
    archive.add(coding.individuals(stepped(seeds.x[seed[new]], up[new], down[new])))


def add_differences(engine: Engine) -> None:
    """Members a + b − c from one stretch of the front, where that would be a new point."""
    coding, archive = engine.linear("Local search"), engine.archive
    coding.evaluations += engine.afford(_NEIGHBOURS)
    near = archive.nearest(engine.members(1)[0], _NEIGHBOURS * int(engine.rng.integers(1, 4)))
    seeds = archive[engine.rng.permutation(near)[:_NEIGHBOURS]]
    # A sum of 0-1 vectors leaves its bounds where a and b both differ from c.
    differ = (
        1.0
        * (seeds.x[:, None] != seeds.x)[:, :, np.ptp(seeds.x, axis=0) * coding.model.integer > 0]
    )
    c, a, b = np.nonzero(np.triu(differ @ differ.transpose(0, 2, 1) == 0, 1))
    a, b, c = (part[(a != c) & (b != c)] for part in (a, b, c))
    new = archive.unbeaten(seeds.y[a] + seeds.y[b] - seeds.y[c])
    new = new[: min(_MOST_SUMS, MOST_DENSE_ENTRIES // seeds.x.shape[1])]
    archive.add(coding.individuals(coding.moves.sums(seeds.x, a[new], b[new], c[new], len(new))))


def recombine(engine: Engine, weights_at: Callable[[Floats], Floats]) -> None:
    """Children of members that lie near each other."""
    archive, centres = engine.archive, engine.members(4)
    near = np.array([archive.nearest(member, _NEIGHBOURS) for member in centres])
    rows = np.arange(_CHILDREN) % len(centres)
    a, b = (near[rows, engine.rng.integers(near.shape[1], size=_CHILDREN)] for _ in range(2))
    weights = np.array([weights_at(archive.y[member]) for member in centres])[rows]
    weights *= engine.rng.lognormal(0, 0.2, weights.shape)
    engine.breed(archive[a].genes, archive[b].genes, weights)


def blend(engine: Engine) -> None:
    """Mixtures of members that have the same integers, which are feasible too."""
    coding, archive = engine.linear("Local search"), engine.archive
    coding.evaluations += engine.afford(_CHILDREN)
    x = archive[archive.nearest(engine.members(1)[0], _CHILDREN)].x
    whole = x[:, coding.model.integer]
    a, b = np.nonzero(np.triu((whole[:, None] == whole).all(axis=2), 1))
    pairs = engine.rng.permutation(len(a))[: 2 * _CHILDREN]
    a, b, shares = a[pairs], b[pairs], engine.rng.random((len(pairs), 1))
    mixtures = np.clip(x[a] + shares * (x[b] - x[a]), coding.model.lower, coding.model.upper)
    archive.add(coding.individuals(mixtures))
