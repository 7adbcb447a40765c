"""A cheap search around known solutions, so that HiGHS has only to prove.

A task sets a target: under the ceiling, and cheaper than the best so far. The known solutions that
miss it least are expanded, and neighbours that miss it less join the pool. So the search can cross
solutions that are dominated, and later tasks inherit them.
"""

from collections.abc import Iterator

import numpy as np

from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.moves import MOST_DENSE_ENTRIES, Moves, padded, stepped
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.integer.task import Task
from scalarize_solvers.model.linear_model import LinearModel

_SEEDS = 24
"""The pool's nearest solutions. Their sums a + b − c grow with the cube."""
_MOST_MOVES = 64
"""Columns tried in each direction. Their pairs are all tried."""
_KEPT_NEIGHBOURS = 4
"""The best few join the pool. More would crowd it."""
_MOST_SUMS = 256
"""Checked against the rows in one round, so that it stays cheaper than a solve."""


class LocalSearch:
    """Improves a task's start by steps and sums of pooled solutions."""

    def __init__(self, model: LinearModel, pool: Pool) -> None:
        self._model, self._pool = model, pool
        self._moves = Moves(model)

    def improve(self, task: Task, rounds: int) -> None:
        """Offer the task what turns up. It must have a solution already."""
        assert task.best is not None
        self._pool.add(task.best)
        expanded: set[bytes] = set()
        # The target's sides: a ceiling on each bounded outcome, then one on the cost.
        bounded = np.isfinite(task.ceiling)
        sides = np.vstack([np.eye(len(bounded))[bounded], task.weights])
        spread = self._pool.spread(sides)
        sides /= spread[:, None]
        terms = padded(sides @ self._model.outcomes)
        for _ in range(rounds):
            limits = np.append(task.ceiling[bounded], task.value - task.gap) / spread
            seeds, worst = self._pool.nearest(sides, limits, _SEEDS)
            fresh = [seed for seed in seeds if seed.tobytes() not in expanded]
            if not fresh:
                return
            expanded.update(seed.tobytes() for seed in fresh)
            found = list(self._sums(seeds, terms[:, :-1], limits, worst))
            if self._moves.steps_help:
                # Columns on which the seeds disagree come first.
                rank = np.argsort(-seeds.std(axis=0), kind="stable")
                found += [
                    x for seed in fresh for x in self._steps(seed, rank, terms, limits, worst)
                ]
            for x in found:
                self._keep(task, x)

    def _keep(self, task: Task, x: Floats) -> None:
        model = self._model
        if self._pool.is_new(x) and model.admits(
            x, np.full(len(task.ceiling), np.inf), task.strict
        ):
            self._pool.add(x)
            if (model.outcomes @ x <= task.ceiling).all():
                task.offer(x)

    def _sums(self, seeds: Floats, terms: Floats, limits: Floats, worst: float) -> Iterator[Floats]:
        """Solutions a + b − c of seeds, which keep every equality that those keep."""
        a, b = np.triu_indices(len(seeds), 1)
        values = terms @ seeds.T - limits[:, None]
        misses = ((values[:, a] + values[:, b])[:, :, None] - values[:, None, :]).max(axis=0)
        pair, c = np.nonzero(misses < worst)
        order = np.argsort(misses[pair, c])
        order = order[(c[order] != a[pair[order]]) & (c[order] != b[pair[order]])]
        order = order[: min(4 * _MOST_SUMS, MOST_DENSE_ENTRIES // seeds.shape[1])]
        sums = self._moves.sums(seeds, a[pair[order]], b[pair[order]], c[order], _MOST_SUMS)
        return (x.copy() for x in sums[: 4 * _KEPT_NEIGHBOURS])

    def _steps(
        self, seed: Floats, rank: Indices, terms: Floats, limits: Floats, worst: float
    ) -> Iterator[Floats]:
        """Solutions with at most one column raised and one lowered. The last column is no move."""
        ups, downs = self._moves.movable(seed, rank, _MOST_MOVES)
        raised = (terms[:, :-1] @ seed - limits)[:, None] + terms[:, ups]
        misses = (raised[:, :, None] - terms[:, None, downs]).max(axis=0)
        up, down = np.nonzero(misses < worst)
        misses, up, down = misses[up, down], ups[up], downs[down]
        fitting = self._moves.fitting(seed, up, down)
        best = fitting[np.argsort(misses[fitting])[:_KEPT_NEIGHBOURS]]
        return (x.copy() for x in stepped(seed, up[best], down[best]))
