"""Genes that are some of a model's variables. A linear or convex solve fills in the rest."""

from collections.abc import Sequence

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.evolution.encodings.base import Encoding
from scalarize.evolution.encodings.convex import ConvexInner
from scalarize.evolution.encodings.extras import Extras
from scalarize.evolution.encodings.inner import InnerModel
from scalarize.evolution.population import Population
from scalarize.evolution.variation import Genes
from scalarize.problem.changes import Changes
from scalarize.problem.compiled import Compiled
from scalarize.problem.variables import columns_for
from scalarize.results.spread import ranges_of
from scalarize.run.run import Run
from scalarize_solvers.arrays import Floats, Indices

_MARGIN = 0.5
"""A gene without a bound may go this share beyond its values at the ends of the front."""
_TIE = 1e-5
"""The least weight, in shares of the ranges, so that the inner model wastes no objective."""
_STEERED = 0.5
"""The share of the individuals whose genes the LP may move. The others stay where chance put them,
which is how points that no weighted sum finds are reached."""
_SHORTEST_MOVE = 0.01
"""Of a gene's span. The longest is the whole span."""
_REPAIRS = 0.05, 0.3, np.inf
"""How far infeasible genes may move, as shares of their spans, in the order tried."""


def gene_columns(compiled: Compiled, names: Sequence[str]) -> Indices:
    if compiled.model.nonlinear is not None and compiled.model.nonlinear.smooth:
        raise ScalarizeError(
            "Variables as genes need a linear model, or a quadratic or conic one that is convex. "
            "Move its other parts to "
            "`extra_objectives` and `extra_constraints`."
        )
    if not isinstance(names, Sequence) or not names or not all(isinstance(n, str) for n in names):
        raise ScalarizeError(
            f'`genes` must list names of variables, such as ["capacity"], not {names!r}.'
        )
    changes = Changes(compiled)
    return np.unique(np.hstack([changes.columns(name) for name in names]))


class ChosenEncoding(Encoding):
    """After the chosen variables comes a gene for each objective: its weight in the inner model.

    The inner model may also move the chosen variables within a trust region, along its own duals
    and the slopes of the user's functions. That is a step of successive linear programming
    (Griffith and Stewart, 1961), and also the repair. Where they land is written back into the
    genes.
    """

    def __init__(
        self, run: Run, extras: Extras, columns: Indices, rng: np.random.Generator
    ) -> None:
        self._extras, self._columns, self._rng = extras, columns, rng
        model = extras.compiled.model
        self._inner = (ConvexInner if model.nonlinear else InnerModel)(
            extras.compiled, columns, run
        )
        self._whole = model.integer[columns]
        self._ends = np.zeros((0, len(model.lower)))
        super().__init__(run, Genes(self._inner.box[0], self._inner.box[1], self._whole, rng))

    def open(self) -> None:
        self._ends, count = self._inner.ends(), len(self._extras.names)
        low, high = self._spans(*self._inner.box)
        integer = np.pad(self._whole, (0, count))
        self.genes = Genes(
            np.pad(low, (0, count)), np.append(high, np.ones(count)), integer, self._rng
        )
        results = map(self._extras.evaluate, self._ends)
        values = [each[0] for each in results if not isinstance(each, str)]
        self._ranges, self._last = ranges_of(np.reshape(values, (-1, count))), self._ends[-1]

    def random(self, count: int) -> Floats:
        """The first population starts with the ends, each with the weights that found it."""
        genes, size = self.genes.random(count), len(self._columns)
        if not self.evaluations and count > len(self._ends):
            ends = self._ends[:, self._columns]
            genes[: len(ends), :size] = np.where(self._whole, np.ceil(ends - 1e-9), ends)
            genes[: len(self._ends) - 1, size:] = np.eye(len(self._ends) - 1, len(self._ranges))
        return self.genes.clipped(genes)

    def genes_of(self, decisions: Floats) -> Floats:
        genes = self.genes.random(len(decisions))
        genes[:, : len(self._columns)] = columns_for(self._extras.compiled.variables, decisions)[
            :, self._columns
        ]
        return self.genes.valid(genes)

    def restored(self, decisions: Floats) -> Population:
        """Those whole decisions that the rows accept, with the user's functions called again."""
        population = Population.blank(self.genes_of(decisions), self.run.model.outcomes)
        for row, x in enumerate(columns_for(self._extras.compiled.variables, decisions)):
            self.run.check_limits()
            if (whole := self._inner.restored(x)) is not None:
                self._place(population, row, whole)
        return population

    def decode(self, population: Population, weights: Floats) -> None:
        for row, genes in enumerate(population.genes):
            self.run.check_limits()
            self.evaluations += 1
            x, violation = self._filled(genes)
            if x is None:
                population.violation[row] = violation
            else:
                self._place(population, row, x)

    def _place(self, population: Population, row: int, x: Floats) -> None:
        population.genes[row, : len(self._columns)], self._last = x[self._columns], x
        with self.run.interruptible():
            result = self._extras.evaluate(x)
        if isinstance(result, str):
            self.fail(result)
        else:
            population.x[row] = np.append(result[0], self._extras.compiled.variables.decisions(x))
            population.y[row], population.violation[row] = result[0] * self._extras.signs, result[1]

    def _filled(self, genes: Floats) -> tuple[Floats | None, float]:
        """A whole decision, or else by how much these genes miss the rows."""
        chosen, weights = genes[: len(self._columns)], self._weights(genes)
        reach = _SHORTEST_MOVE ** self._rng.random() if self._rng.random() < _STEERED else 0.0
        cost = weights @ self._extras.outcomes
        for share in reach, *(each for each in _REPAIRS if each > reach):
            if share and share in (reach, _REPAIRS[0]):
                cost[self._columns] = weights @ self._slopes(chosen)
            if (x := self._within(cost, chosen, share)) is not None:
                return x, 0.0
        return None, self._inner.violation(chosen)

    def _weights(self, genes: Floats) -> Floats:
        shares = genes[len(self._columns) :] ** 3  # so that the front's ends get their share
        return np.asarray((shares / (shares.sum() or 1) + _TIE) / self._ranges)

    def _within(self, cost: Floats, chosen: Floats, share: float) -> Floats | None:
        """Integer genes are relaxed first, and then rounded by chance."""
        size, inner = len(chosen), self._inner
        step = min(share, 1) * self.genes.span[:size]
        step = np.where(self._whole, np.floor(step + self._rng.random(size) * bool(share)), step)
        box = np.clip(
            [chosen - step, chosen + step], self.genes.lower[:size], self.genes.upper[:size]
        )
        box = inner.box if share == np.inf else box
        relaxed = bool((box[0] < box[1])[self._whole].any())
        x = inner.solve(cost, box, relaxed)
        if x is None or not relaxed:
            return x
        values = x[self._columns]
        # A fraction often stands for a fixed charge, which any use at all must pay in full.
        for rounded in np.floor(values + self._rng.random(size)), np.ceil(values - 1e-9):
            if (x := inner.solve(cost, np.where(self._whole, rounded.clip(*box), box))) is not None:
                break
        return x

    def _slopes(self, chosen: Floats) -> Floats:
        x = self._last.copy()
        x[self._columns] = chosen
        with self.run.interruptible():
            return self._extras.slopes(x, self._columns, self.genes.span[: len(chosen)])

    def _spans(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        values = self._ends[:, self._columns]
        sizes = abs(values).max(axis=0)
        room = _MARGIN * np.where(sizes > 0, sizes, sizes.max() or 1)
        low, high = values.min(axis=0) - room, values.max(axis=0) + room
        low, high = np.where(np.isfinite([lower, upper]), [lower, upper], [low, high])
        return np.where(self._whole, np.ceil(low), low), np.where(self._whole, np.floor(high), high)
