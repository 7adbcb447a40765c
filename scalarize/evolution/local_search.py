"""Searches around the archive's members that need no solver. Each call does a little."""

from collections.abc import Callable

import numpy as np

from scalarize.evolution.evolution_run import EvolutionRun
from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.moves import MOST_DENSE_ENTRIES, padded, stepped

_VISITS = 24
"""Members a call searches around. Calls stay short, so that other operators get turns."""
_MOVABLE = 24
"""Columns to move each way. Their pairs grow quadratically."""
_NEIGHBOURS = 20
"""Nearest members that may mate, and the evaluations that a neighbourhood counts as."""
_MOST_SUMS = 600
"""Sums a + b − c that a call checks, to bound its time and memory."""
_CHILDREN = 32
"""Enough for NumPy's overhead to vanish, and few enough to use fresh parents."""


def step(evolution: EvolutionRun, rank: Callable[[Floats], Indices]) -> None:
    """Pareto local search: all steps from some members, on the columns that `rank` puts first."""
    encoding, archive = evolution.linear("Local search"), evolution.archive
    fresh = np.flatnonzero(archive.fresh)
    members = evolution.rng.permutation(fresh)[: evolution.afford(_VISITS)]
    if not len(members):
        return
    archive.fresh[members] = False
    encoding.evaluations += len(members)
    seeds, outcomes, found = archive[members], padded(encoding.model.outcomes), []
    for place, (x, y) in enumerate(zip(seeds.x, seeds.y, strict=True)):
        ups, downs = encoding.moves.movable(x, rank(y), _MOVABLE)
        up, down = np.nonzero((outcomes[:, ups, None] < outcomes[:, None, downs]).any(axis=0))
        fitting = encoding.moves.fitting(x, ups[up], downs[down])
        found.append([np.full(len(fitting), place), ups[up[fitting]], downs[down[fitting]]])
    seed, up, down = np.hstack(found)
    new = archive.unbeaten(seeds.y[seed] + (outcomes[:, up] - outcomes[:, down]).T)
    archive.add(encoding.individuals(stepped(seeds.x[seed[new]], up[new], down[new])))


def add_differences(evolution: EvolutionRun) -> None:
    """Members a + b − c from one stretch of the front, where that would be a new point."""
    encoding, archive = evolution.linear("Local search"), evolution.archive
    encoding.evaluations += evolution.afford(_NEIGHBOURS)
    near = archive.nearest(evolution.members(1)[0], _NEIGHBOURS * int(evolution.rng.integers(1, 4)))
    seeds = archive[evolution.rng.permutation(near)[:_NEIGHBOURS]]
    # A sum of 0-1 vectors leaves its bounds where a and b both differ from c.
    differ = (
        1.0
        * (seeds.x[:, None] != seeds.x)[:, :, np.ptp(seeds.x, axis=0) * encoding.model.integer > 0]
    )
    c, a, b = np.nonzero(np.triu(differ @ differ.transpose(0, 2, 1) == 0, 1))
    a, b, c = (part[(a != c) & (b != c)] for part in (a, b, c))
    new = archive.unbeaten(seeds.y[a] + seeds.y[b] - seeds.y[c])
    new = new[: min(_MOST_SUMS, MOST_DENSE_ENTRIES // seeds.x.shape[1])]
    archive.add(
        encoding.individuals(encoding.moves.sums(seeds.x, a[new], b[new], c[new], len(new)))
    )


def recombine(evolution: EvolutionRun, weights_at: Callable[[Floats], Floats]) -> None:
    """Children of members that lie near each other."""
    archive, centres = evolution.archive, evolution.members(4)
    near = np.array([archive.nearest(member, _NEIGHBOURS) for member in centres])
    rows = np.arange(_CHILDREN) % len(centres)
    a, b = (near[rows, evolution.rng.integers(near.shape[1], size=_CHILDREN)] for _ in range(2))
    weights = np.array([weights_at(archive.y[member]) for member in centres])[rows]
    weights *= evolution.rng.lognormal(0, 0.2, weights.shape)
    evolution.breed(archive[a].genes, archive[b].genes, weights)


def blend(evolution: EvolutionRun) -> None:
    """Mixtures of members that have the same integers, which are feasible too."""
    encoding, archive = evolution.linear("Local search"), evolution.archive
    encoding.evaluations += evolution.afford(_CHILDREN)
    x = archive[archive.nearest(evolution.members(1)[0], _CHILDREN)].x
    integral = x[:, encoding.model.integer]
    a, b = np.nonzero(np.triu((integral[:, None] == integral).all(axis=2), 1))
    pairs = evolution.rng.permutation(len(a))[: 2 * _CHILDREN]
    a, b, shares = a[pairs], b[pairs], evolution.rng.random((len(pairs), 1))
    mixtures = np.clip(x[a] + shares * (x[b] - x[a]), encoding.model.lower, encoding.model.upper)
    archive.add(encoding.individuals(mixtures))
