"""The designs to evaluate next: spread out at first, and then by the model's expectations."""

import itertools
from typing import Any

import moocore
import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from scalarize.cones.cone import Cone
from scalarize.evolution.surrogates.improvement import Improvement, improvement
from scalarize.evolution.surrogates.model import Model, features, one_thread
from scalarize.evolution.variation import genes_in
from scalarize.problem.frontends.from_function import BlackBox
from scalarize.results.history import History
from scalarize_solvers.arrays import Floats

_RANDOM, _CHILDREN, _PARENTS = 150, 150, 12
"""A search begins with so many random designs and children of the best known ones. Each of its
rounds adds as many children of the most promising."""
_ROUNDS, _LATER_ROUNDS, _LATER = 4, 2, 80
"""From so many evaluations on, the last search's designs are nearly as good as new ones."""
_CARRIED = 60
_STEPS = 0.004, 0.4
"""The shortest and longest usual change of a gene, as shares of its range."""
_MOST_LISTED = 1000
"""A space of so few designs is searched whole."""
_LEAST_RESULTS = 4
"""For a model."""
_CAUTION = 2
"""The power of the chance of a feasible result. Above 1, since a design just inside a constraint
gains nearly as much as one on it."""


class Proposer:
    """`budget` sizes the first design, which `seed` fixes."""

    def __init__(
        self, box: BlackBox, budget: float, seed: int, strategy: Any, cone: Cone | None
    ) -> None:
        self._box, self._space, self._problem = box, box.space, box.compiled()
        self._strategy, self._cone, self._seed = strategy, cone, seed
        self.model = Model(box, self._problem.signs)
        size, choices = len(box.space.names), (box.space.upper[box.space.unordered] + 1).tolist()
        wanted = max([size + 4, *choices]) * (1 + box.noisy)
        self._first = int(max(_LEAST_RESULTS, min(wanted, budget / 4)))
        self._carried = np.zeros((0, size))

    def propose(self, history: History, pending: Floats, count: int) -> Floats:
        """Genes, one per row, given the decisions under way. Fewer if no new design is left."""
        taken = np.vstack([history.decisions, pending])
        self._rng = np.random.default_rng([self._seed, len(taken)])
        self._genes, chosen = genes_in(self._space, self._rng), list[Floats]()
        self._taken = {decision.tobytes() for decision in taken}
        results = len(np.unique(history.decisions[history.succeeded], axis=0))
        with one_thread():
            while len(chosen) < count and (results < _LEAST_RESULTS or len(taken) < self._first):
                if (genes := self._spread(taken)) is None:
                    return np.reshape(chosen, (-1, taken.shape[1]))
                taken = np.vstack([taken, self._take(genes, chosen)])
            if len(chosen) < count:
                self._by_model(history, taken[len(history) :], chosen, count)
        return np.reshape(chosen, (-1, taken.shape[1]))

    def _take(self, genes: Floats, chosen: list[Floats]) -> Floats:
        chosen.append(genes)
        self._taken.add((decision := self._space.decisions(genes)).tobytes())
        return decision

    def _spread(self, taken: Floats) -> Floats | None:
        """A Latin hypercube's next design, and after those the furthest from all taken."""
        if len(taken) < self._first:
            cube = qmc.LatinHypercube(taken.shape[1], rng=self._seed).random(self._first)
            if len(new := self._new(self._space.at(cube[[len(taken)]]))):
                return np.asarray(new[0])
        if not len(new := self._new(self._anywhere())):
            return None
        here, there = (features(self._space, each) for each in (self._space.decisions(new), taken))
        return np.asarray(new[cdist(here, there).min(axis=1, initial=np.inf).argmax()])

    def _by_model(
        self, history: History, pending: Floats, chosen: list[Floats], count: int
    ) -> None:
        self.model.fit(history)
        outcomes, feasible = self.model.outcomes()
        known, best = outcomes[feasible], np.argsort(self.model.violation, kind="stable")[:_PARENTS]
        if feasible.any():
            best = np.flatnonzero(feasible)[moocore.is_nondominated(known)]
        every = outcomes[np.isfinite(outcomes).all(axis=1)]
        parents = self._space.genes(self.model.decisions[best])
        while len(chosen) < count:
            if len(pending):
                expected = self.model.forecast(pending)
                known = np.vstack([known, expected.at(0.0)[expected.chance > 0.5]])
                self.model.believe(pending)
            gain = None
            if len(known):
                gain = improvement(
                    known, every, self._problem, self._strategy, self._cone, self._rng
                )
            rounds = _LATER_ROUNDS if len(history) > _LATER and len(self._carried) else _ROUNDS
            if (genes := self._search(gain, parents, rounds)) is None:
                return
            pending = self._take(genes, chosen)[None]

    def _search(self, gain: Improvement | None, parents: Floats, rounds: int) -> Floats | None:
        """A short evolution on the model."""
        tried = self._new(np.vstack([self._carried, self._anywhere(), self._children(parents)]))
        if not len(tried):
            return None
        worth = self._worth(gain, tried)
        for _ in range(rounds * (self._space.size > _MOST_LISTED)):
            children = self._new(self._children(tried[np.argsort(-worth)[:_PARENTS]]))
            if len(children):
                tried = np.vstack([tried, children])
                worth = np.append(worth, self._worth(gain, children))
        order = np.argsort(-worth)
        self._carried = tried[order[1 : 4 * _CARRIED : 4]]
        return np.asarray(tried[order[0]])

    def _worth(self, gain: Improvement | None, genes: Floats) -> Floats:
        forecast = self.model.forecast(self._space.decisions(genes))
        if gain is None:
            return forecast.chance
        # Where the model expects nothing at all, its least certain design teaches most.
        doubt = sum(each.deviation for each in forecast.objectives)
        return np.asarray((gain(forecast) + 1e-30 * doubt) * forecast.chance**_CAUTION)

    def _anywhere(self) -> Floats:
        space = self._space
        if space.size > _MOST_LISTED:
            return space.random(self._rng, _RANDOM)
        if space.permutation:
            return np.array([*itertools.permutations(range(len(space.names)))], dtype=float)
        axes = map(np.arange, space.lower, space.upper + 0.5)
        return np.array([*itertools.product(*axes)])

    def _children(self, parents: Floats) -> Floats:
        """Some genes move, by short or long steps, from a parent or from a point between two."""
        rng, space = self._rng, self._space
        a, b = parents[rng.integers(len(parents), size=(2, _CHILDREN))]
        if space.permutation:
            return self._genes.children(a, b)
        column = _CHILDREN, 1
        between = rng.uniform(-0.3, 1, column) * (rng.random(column) < 0.3) * ~space.unordered
        moving = rng.random(a.shape) < (1 / a.shape[1]) ** rng.random(column)
        steps = np.exp(rng.uniform(np.log(_STEPS[0]), np.log(_STEPS[1]), column)) * self._genes.span
        steps = np.where(space.integer, np.maximum(steps, 0.6), steps)
        moved = a + between * (b - a) + moving * steps * rng.normal(size=a.shape)
        anew = space.unordered & moving & (rng.random(a.shape) < 0.5)
        kept = np.where(space.unordered, a, moved)
        return self._genes.valid(np.where(anew, space.random(rng, _CHILDREN), kept))

    def _new(self, genes: Floats) -> Floats:
        """Those not yet taken. A noisy function may be called again."""
        genes = self._space.rounded(genes)
        if self._box.noisy:
            return genes
        return genes[[each.tobytes() not in self._taken for each in self._space.decisions(genes)]]
