"""Genes that select from a convex model, as the assets of a portfolio do."""

from dataclasses import replace

import numpy as np

from scalarize.evolution.encodings.chosen import ChosenEncoding
from scalarize.evolution.encodings.convex import ConvexInner
from scalarize.evolution.encodings.repair import Repair
from scalarize.evolution.population import Population
from scalarize.solving.grids import even_weights
from scalarize_solvers.arrays import Floats

_RELAXATIONS = 24
_LEVELS = 1500
"""Of the linear objective, at which frontiers are compared. The archive has room for all."""
_TRIES = 8
_BLIND = 0.4
"""The share of the repairs that take no advice from the relaxation."""


class SelectionEncoding(ChosenEncoding):
    """All genes are integers. Rows on genes alone, such as a cardinality, are met by greedy repair.

    The relaxation is solved for some weights first. What it needs of each gene makes the first
    population, and guides the repair. With one quadratic and one linear objective, each selection
    gives its whole frontier.
    """

    _inner: ConvexInner

    def open(self) -> None:
        super().open()
        model, columns = self._extras.compiled.model, self._columns
        others = np.isin(np.arange(len(model.lower)), columns, invert=True)
        self._linking = (abs(model.rows) @ others) > 0
        own = replace(
            model,
            outcomes=np.zeros((1, len(columns))),
            rows=model.rows[~self._linking][:, columns],
            row_lower=model.row_lower[~self._linking],
            row_upper=model.row_upper[~self._linking],
            lower=self.genes.lower[: len(columns)],
            upper=self.genes.upper[: len(columns)],
            integer=self._whole,
            nonlinear=None,
        )
        self._repair, self._seeded = Repair(own, self.run.deadline), 0
        self._shares = even_weights(len(self._ranges), _RELAXATIONS) ** (1 / 3)
        self._needs = np.array([self._needed(shares) for shares in self._shares])
        self._traces = self._inner.has_frontiers and not self._extras.has_functions
        self._found: list[Population] = []
        self._traced: set[bytes] = set()
        if self._traces:
            self._bent = self._inner.quadratic_outcome
            flat = self._ends @ self._extras.outcomes[1 - self._bent]
            self._levels, self._best = (
                np.linspace(flat.min(), flat.max(), _LEVELS),
                np.full(_LEVELS, np.inf),
            )

    def random(self, count: int) -> Floats:
        """The relaxations, rounded up, come first."""
        genes = self.genes.random(count)
        seeds = np.hstack([np.ceil(self._needs - 1e-6), self._shares])[self._seeded :][:count]
        genes[: len(seeds)], self._seeded = seeds, self._seeded + len(seeds)
        return self.genes.clipped(genes)

    def decode(self, population: Population, weights: Floats) -> None:
        chosen, shares = np.hsplit(population.genes, [len(self._columns)])
        nearest = (
            shares**3 @ (self._shares**3 / np.linalg.norm(self._shares**3, axis=1)[:, None]).T
        ).argmax(axis=1)
        noise, needs = self._rng.random(chosen.shape), self._needs[nearest]
        advice = (
            needs * (1 + noise * bool(self.evaluations))
            + 1e-2 * self._needs.mean(axis=0)
            + 1e-4 * noise
        )
        blind = self._rng.random((len(chosen), 1)) < _BLIND * bool(self.evaluations)
        self._repair.mend(chosen, -np.where(blind, noise, advice))
        if self._traces:
            self._make_new(chosen)
        super().decode(population, weights)

    def _make_new(self, chosen: Floats) -> None:
        """A frontier that is known has nothing to add, so its selection changes by chance."""
        low, high = self.genes.lower[: chosen.shape[1]], self.genes.upper[: chosen.shape[1]]
        for genes in chosen[:, None]:
            for _ in range(_TRIES):
                if genes.tobytes() not in self._traced:
                    break
                j = self._rng.integers(len(low))
                genes[0, j] = self._rng.integers(low[j], high[j] + 1)
                self._repair.mend(genes, self._rng.random(genes.shape))
            self._traced.add(genes.tobytes())

    def byproducts(self) -> list[Population]:
        found, self._found = self._found, []
        return found

    def _needed(self, shares: Floats) -> Floats:
        """The least value of each gene that leaves the relaxation's other columns as they are."""
        model, columns = self._extras.compiled.model, self._columns
        self.run.check_limits()
        cost = self._weights(np.append(columns, shares)) @ self._extras.outcomes
        x = self._inner.solve(cost, self._inner.box, relaxed=True)
        x = self._last if x is None else x
        entries, activity = model.rows[:, columns].tocoo(), model.rows @ x
        rows, genes = entries.coords
        sides = np.where(entries.data > 0, model.row_lower[rows], model.row_upper[rows])
        least, kept = (
            self.genes.lower[: len(columns)].copy(),
            self._linking[rows] & (entries.data != 0),
        )
        bounds = x[columns][genes[kept]] + (sides - activity[rows])[kept] / entries.data[kept]
        np.maximum.at(least, genes[kept], bounds)
        return np.where(np.isin(np.arange(len(columns)), genes[kept]), least, x[columns])

    def _filled(self, genes: Floats) -> tuple[Floats | None, float]:
        chosen, weights = genes[: len(self._columns)], self._weights(genes)
        if self._traces and (turns := self._inner.frontier(chosen)) is not None:
            return self._along(turns, genes, weights), 0.0
        x = self._inner.solve(weights @ self._extras.outcomes, np.array([chosen, chosen]))
        return (None, self._inner.violation(chosen)) if x is None else (x, 0.0)

    def _along(self, turns: Floats, genes: Floats, weights: Floats) -> Floats:
        """The frontier's best point for these weights. Those that beat all before are kept too."""
        compiled, terms = self._extras.compiled, self._extras.compiled.model.nonlinear
        assert terms is not None
        outcomes = self._extras.outcomes
        flat, bent = outcomes[1 - self._bent], outcomes[self._bent]
        heights = np.maximum.accumulate(turns @ flat)
        inside = np.flatnonzero((heights[0] < self._levels) & (self._levels < heights[-1]))
        places = np.interp(self._levels[inside], heights, np.arange(len(turns)))
        first, share = places.astype(int).clip(max=len(turns) - 2), places % 1
        values, middles = turns @ bent, terms.all_settled((turns[1:] + turns[:-1]) / 2) @ bent
        bends = 2 * (values[1:] + values[:-1]) - 4 * middles
        curve = (
            np.interp(places, np.arange(len(turns)), values) - share * (1 - share) * bends[first]
        )
        better = curve < self._best[inside] - 1e-9 * self._ranges[self._bent]
        self._best[inside[better]] = curve[better]
        if len(inside):
            costs = weights[self._bent] * curve + weights[1 - self._bent] * self._levels[inside]
            better[costs.argmin()] = True
        steps = np.diff(turns, axis=0)[first[better]] * share[better, None]
        x = np.vstack([turns[[0, -1]], terms.all_settled(turns[first[better]] + steps)])
        points = x @ compiled.model.outcomes.T + compiled.constants
        columns = np.hstack([points, compiled.variables.decisions(x)])
        y = points * compiled.signs
        self._found.append(Population(np.tile(genes, (len(x), 1)), columns, y, np.zeros(len(x))))
        return np.asarray(x[(y @ weights).argmin()])
