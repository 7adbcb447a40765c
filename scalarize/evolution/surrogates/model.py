"""A model of all that a black box returns, fitted to its history."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from scalarize.evolution.oracles import layers
from scalarize.evolution.surrogates.regression import Prediction, Regression
from scalarize.problem.designs import DesignSpace
from scalarize.problem.frontends.from_function import BlackBox
from scalarize.results.history import History
from scalarize_solvers.arrays import Flags, Floats, Indices

_MOST_DESIGNS, _MOST_FOR_TUNING = 400, 120
"""A process costs the cube of its designs."""
_MOST_CONSTRAINTS = 10
"""Those that are broken most often get a model each. Breaking another counts as a failure."""
_GROWTH = 1.2
"""The kernels are tuned again when the history has grown by this factor."""
_LEAST_REPEATS = 5
"""For their spread to be taken as the noise."""
_SURE = 0.8
"""Under noise, a design counts as feasible if the model gives that at least this chance."""
_FAILED = -1
"""The column that is 1 for a failure and −1 otherwise, and must be at most zero."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """For some designs: each minimised objective, and the chance of a feasible result."""

    objectives: list[Prediction]
    chance: Floats

    def scaled(self, share: float) -> "Forecast":
        """With this multiple of each objective's deviation."""
        surer = [replace(each, deviation=share * each.deviation) for each in self.objectives]
        return Forecast(surer, self.chance)

    def at(self, normal: float) -> Floats:
        return np.column_stack([each.at(normal) for each in self.objectives])


class Model:
    """Repeats of a design are averaged. Its columns are the objectives, outputs and failures."""

    def __init__(self, box: BlackBox, signs: Floats) -> None:
        self._box, self._signs = box, signs
        self._regressions: dict[int, Regression] = {}
        self._tuned: dict[int, int] = {}

    def fit(self, history: History) -> None:
        self._limits = self._modelled(history)
        decisions, table, counts, self._noise = _averaged(history.decisions, self._table(history))
        violation = self._box.limits.excess(table[:, len(self._signs) : -1]).sum(axis=1)
        violation += _outside(self._box.space, decisions)
        violation[np.isnan(table[:, 0])] = np.inf
        kept = self._most_telling(table[:, : len(self._signs)], violation, counts[:, 0])
        self.decisions, self._values, self._counts = decisions[kept], table[kept], counts[kept]
        self.violation = violation[kept]
        self._features = features(self._box.space, self.decisions)
        for column in self._columns():
            if len(history) >= _GROWTH * self._tuned.get(column, 0):
                self._tune(column)
                self._tuned[column] = len(history)
        self._condition()

    def forecast(self, decisions: Floats, may_fail: bool = True) -> Forecast:
        at, chance = features(self._box.space, decisions), np.ones(len(decisions))
        for column, (least, most) in self._limits.items():
            if may_fail or column != _FAILED:
                output = self._regressions[column].predict(at)
                chance *= output.below(most) - output.below(least)
        return Forecast([self._regressions[k].predict(at) for k in range(len(self._signs))], chance)

    def believe(self, decisions: Floats) -> None:
        """Take the medians of designs under way for their results, so that others go elsewhere."""
        at = features(self._box.space, decisions)
        values = np.full((len(at), self._values.shape[1]), np.nan)
        for column in self._columns():
            values[:, column] = self._regressions[column].predict(at).at(0.0)
        self._features, self._values = (
            np.vstack([self._features, at]),
            np.vstack([self._values, values]),
        )
        self._counts = np.vstack([self._counts, np.ones_like(values)])
        self._condition()

    def outcomes(self) -> tuple[Floats, Flags]:
        """The objectives of `decisions`, without their noise, and which of them are feasible."""
        if not self._box.noisy:
            return self._values[: len(self.decisions), : len(self._signs)], self.violation == 0
        forecast = self.forecast(self.decisions, may_fail=False)
        usable = (self.violation < np.inf) & (_outside(self._box.space, self.decisions) == 0)
        outputs = self._values[: len(usable), len(self._signs) : -1]
        usable &= ~np.delete(self._box.limits.excess(outputs), self._own, axis=1).any(axis=1)
        return forecast.at(0.0), usable & (forecast.chance > _SURE)

    def _columns(self) -> list[int]:
        return [*range(len(self._signs)), *self._limits]

    def _modelled(self, history: History) -> dict[int, tuple[float, float]]:
        """The limits of each column that has been broken."""
        limits, count = self._box.limits, history.outputs.shape[1]
        broken = (limits.excess(_finite(history.outputs)) > 0).sum(axis=0)
        self._own = [k for k in np.argsort(-broken)[:_MOST_CONSTRAINTS].tolist() if broken[k]]
        least, most = np.broadcast_to(limits.least, count), np.broadcast_to(limits.most, count)
        found = {len(self._signs) + k: (least[k], most[k]) for k in self._own}
        return found | ({_FAILED: (-np.inf, 0.0)} if self._failed(history).any() else {})

    def _failed(self, history: History) -> Flags:
        others = np.delete(self._box.limits.excess(history.outputs), self._own, axis=1)
        return np.asarray((history.violation == np.inf) | others.any(axis=1))

    def _table(self, history: History) -> Floats:
        failed = np.where(self._failed(history), 1.0, -1.0)
        return np.column_stack([history.values * self._signs, _finite(history.outputs), failed])

    def _most_telling(self, y: Floats, violation: Floats, counts: Floats) -> Indices:
        """The best designs first. Under noise those tried most, since the best are the luckiest."""
        rank = np.zeros(len(y))
        if not self._box.noisy and (feasible := violation == 0).any():
            rank[feasible] = layers(y[feasible])
        shuffled = np.random.default_rng(len(y)).random(len(y))
        order = np.lexsort([shuffled, -counts] if self._box.noisy else [shuffled, rank, violation])
        if len(order) <= _MOST_DESIGNS:
            return order
        best = 3 * _MOST_DESIGNS // 4
        rest = order[best:][np.argsort(shuffled[order[best:]])]
        return np.append(order[:best], rest[: _MOST_DESIGNS - best])

    def _data(self, column: int) -> tuple[Floats, Floats, Floats]:
        rows = np.flatnonzero(np.isfinite(self._values[:, column]))
        variances = self._noise[column] / self._counts[rows, column]
        return self._features[rows], self._values[rows, column], variances

    def _tune(self, column: int) -> None:
        if column not in self._regressions:
            noisy = self._box.noisy or column == _FAILED
            self._regressions[column] = Regression(
                self._features.shape[1], noisy, 0 <= column < len(self._signs)
            )
        data = self._data(column)
        rows = np.linspace(0, len(data[0]) - 1, min(len(data[0]), _MOST_FOR_TUNING)).astype(int)
        self._regressions[column].tune(*(part[rows] for part in data))

    def _condition(self) -> None:
        for column in self._columns():
            self._regressions[column].condition(*self._data(column))


def features(space: DesignSpace, decisions: Floats) -> Floats:
    """Numbers as shares of their ranges, and a column for each choice that is no number."""
    if space.permutation:  # two orders are alike if their entries have like places
        return np.asarray(decisions.argsort(axis=1) / decisions.shape[1])
    low, high = space.decisions(space.lower), space.decisions(space.upper)
    shares = (decisions - low) / np.where(high > low, high - low, 1)
    chosen = (decisions[:, [j]] == np.arange(high[j] + 1) for j in np.flatnonzero(space.unordered))
    return np.hstack([shares[:, ~space.unordered], *chosen])


def _outside(space: DesignSpace, decisions: Floats) -> Floats:
    return np.asarray(abs(space.decisions(space.genes(decisions)) - decisions).sum(axis=1))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _averaged(decisions: Floats, table: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Distinct designs, their means and counts, and each column's variance among repeats."""
    distinct, places = np.unique(decisions, axis=0, return_inverse=True)
    known, places = ~np.isnan(table), places.ravel()
    counts, sums = np.zeros((2, len(distinct), table.shape[1]))
    np.add.at(counts, places, known)
    np.add.at(sums, places, np.nan_to_num(table))
    means = np.where(counts > 0, sums / counts.clip(min=1), np.nan)
    repeats = (counts - 1).clip(min=0).sum(axis=0)
    noise = np.nansum((table - means[places]) ** 2, axis=0) / repeats.clip(min=1)
    return distinct, means, counts, noise * (repeats >= _LEAST_REPEATS)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """The matrices are small, and the other cores belong to the user's function."""
    with _libraries().limit(limits=1):
        yield


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
