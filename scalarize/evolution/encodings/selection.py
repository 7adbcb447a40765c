"""Genes that select from a convex model, as the assets of a portfolio do."""

from dataclasses import replace

import numpy as np

from scalarize.evolution.encodings.chosen import ChosenEncoding
from scalarize.evolution.encodings.convex import ConvexInner
from scalarize.evolution.encodings.frontiers import Frontiers
from scalarize.evolution.encodings.repair import Repair
from scalarize.evolution.population import Population
from scalarize.results.spread import forward_filter
from scalarize.solving.grids import even_weights
from scalarize_solvers.arrays import Floats
from scalarize_solvers.model.linear_model import LinearModel

_RELAXATIONS = 24
_BLIND = 0.4
"""The share of the repairs that take no advice from the relaxation."""
_TRIES = 8
"""To change a selection into one that is new."""


class SelectionEncoding(ChosenEncoding):
    """All genes are integers. Rows on genes alone, such as a cardinality, are met by greedy repair.

    The relaxation is solved for some weights first. What it needs of each gene makes the first
    population, and guides the repair. With one quadratic and one linear objective, each selection
    gives its whole frontier.
    """

    _inner: ConvexInner

    def open(self) -> None:
        super().open()
        model, extras = self._extras.compiled.model, self._extras
        others = np.isin(np.arange(len(model.lower)), self._columns, invert=True)
        self._linking = (abs(model.rows) @ others) > 0
        self._own = self._on_genes_alone(model)
        self._repair, self._seeded = Repair(self._own, self.run.deadline), 0
        self._shares, self._needs = self._relaxations()
        self._found: list[Population] = []
        self._traced: set[bytes] = set()
        self._frontiers: Frontiers | None = None
        if model.nonlinear and self._inner.has_frontiers and not extras.has_functions:
            quadratic = self._inner.quadratic_outcome
            self._frontiers = Frontiers(model.nonlinear, extras.outcomes, quadratic, self._ends)

    def random(self, count: int) -> Floats:
        """The relaxations, rounded up, come first."""
        genes = self.genes.random(count)
        seeds = np.hstack([np.ceil(self._needs - 1e-6), self._shares])[self._seeded :][:count]
        genes[: len(seeds)], self._seeded = seeds, self._seeded + len(seeds)
        return self.genes.clipped(genes)

    def decode(self, population: Population, weights: Floats) -> None:
        chosen, shares = np.hsplit(population.genes, [len(self._columns)])
        self._repair.mend(chosen, -self._worth(shares))
        if self._frontiers:
            self._make_new(chosen)
        super().decode(population, weights)

    def byproducts(self) -> list[Population]:
        found, self._found = self._found, []
        return found

    def _on_genes_alone(self, model: LinearModel) -> LinearModel:
        size, rows = len(self._columns), ~self._linking
        return replace(
            model,
            outcomes=np.zeros((1, size)),
            rows=model.rows[rows][:, self._columns],
            row_lower=model.row_lower[rows],
            row_upper=model.row_upper[rows],
            lower=self.genes.lower[:size],
            upper=self.genes.upper[:size],
            integer=self._whole,
            nonlinear=None,
        )

    def _relaxations(self) -> tuple[Floats, Floats]:
        """Weight genes and their needs. These solves give no point, so a time limit cuts them."""
        weights = even_weights(len(self._ranges), _RELAXATIONS)
        shares, needs = weights ** (1 / 3), {}
        for k in forward_filter(weights, len(weights)):
            needs[k] = self._needed(shares[k])
            if len(needs) > len(self._ranges) and self.run.may_not_finish():
                break
        solved = sorted(needs)
        return shares[solved], np.array([needs[k] for k in solved])

    def _needed(self, shares: Floats) -> Floats:
        """The least value of each gene that leaves the relaxation's other columns as they are."""
        model, columns = self._extras.compiled.model, self._columns
        self.run.check_limits()
        cost = self._weights(np.append(columns, shares)) @ self._extras.outcomes
        x = self._inner.solve(cost, self._inner.box, relaxed=True)
        x = self._last if x is None else x
        entries = model.rows[:, columns].tocoo()
        kept = self._linking[entries.row] & (entries.data != 0)
        rows, genes, rates = entries.row[kept], entries.col[kept], entries.data[kept]
        sides = np.where(rates > 0, model.row_lower[rows], model.row_upper[rows])
        least = np.where(np.isin(np.arange(len(columns)), genes), self._own.lower, x[columns])
        np.maximum.at(least, genes, x[columns][genes] + (sides - (model.rows @ x)[rows]) / rates)
        return np.asarray(least)

    def _worth(self, shares: Floats) -> Floats:
        """Of each gene to each individual: its need at the nearest weights, or else at any. After
        the first population, chance has a say."""
        directions = self._shares**3 / np.linalg.norm(self._shares**3, axis=1, keepdims=True)
        needs = self._needs[(shares**3 @ directions.T).argmax(axis=1)]
        noise, later = self._rng.random(needs.shape), bool(self.evaluations)
        advice = needs * (1 + later * noise) + 1e-2 * self._needs.mean(axis=0) + 1e-4 * noise
        blind = self._rng.random((len(needs), 1)) < later * _BLIND
        return np.asarray(np.where(blind, noise, advice))

    def _make_new(self, chosen: Floats) -> None:
        """A frontier that is known has nothing to add, so its selection changes by chance."""
        for genes in chosen[:, None]:
            for _ in range(_TRIES):
                if genes.tobytes() not in self._traced:
                    break
                j = self._rng.integers(genes.size)
                genes[0, j] = self._rng.integers(self._own.lower[j], self._own.upper[j] + 1)
                self._repair.mend(genes, self._rng.random(genes.shape))
            self._traced.add(genes.tobytes())

    def _filled(self, genes: Floats) -> tuple[Floats | None, float]:
        chosen, weights = genes[: len(self._columns)], self._weights(genes)
        cost, compiled = weights @ self._extras.outcomes, self._extras.compiled
        if self._frontiers and (turns := self._inner.frontier(chosen)) is not None:
            x = self._frontiers.worth_keeping(turns, weights)
            points = x @ compiled.model.outcomes.T + compiled.constants
            columns, y = (
                np.hstack([points, compiled.variables.decisions(x)]),
                points * compiled.signs,
            )
            self._found.append(
                Population(np.tile(genes, (len(x), 1)), columns, y, np.zeros(len(x)))
            )
            return x[(x @ cost).argmin()], 0.0
        best = self._inner.solve(cost, np.array([chosen, chosen]))
        return (None, self._inner.violation(chosen)) if best is None else (best, 0.0)
