"""A cheap search around known solutions, so that HiGHS has only to prove.

A task sets a target: under the ceiling, and cheaper than the best so far. The known solutions that
miss it least are expanded, and neighbours that miss it less join the pool. So the search can cross
solutions that are dominated, and later tasks inherit them.
"""

from collections.abc import Iterator

import numpy as np

from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.integer.pool import Pool
from scalarize_solvers.integer.task import Task
from scalarize_solvers.model import LinearModel

_SEEDS = 24
_MOST_MOVES = 64
"""Columns tried in each direction. Their pairs are all tried."""
_KEPT_NEIGHBOURS = 4
_MOST_SUMS = 256
_MOST_DENSE_ENTRIES = 2_000_000


class LocalSearch:
    def __init__(self, model: LinearModel, pool: Pool) -> None:
        self._model, self._pool = model, pool
        rows, columns = model.rows.shape
        # Steps rarely keep several equalities, and cannot adjust a continuous column.
        equalities = (model.row_lower == model.row_upper).sum()
        steps_help = model.integer.all() and equalities <= 1
        self._rows: Floats | None = None
        if steps_help and rows * columns <= _MOST_DENSE_ENTRIES:
            self._rows = np.hstack([model.rows.toarray(), np.zeros((rows, 1))])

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
        terms = np.hstack([sides @ self._model.outcomes, np.zeros((len(sides), 1))])
        for _ in range(rounds):
            limits = np.append(task.ceiling[bounded], task.value - task.gap) / spread
            seeds, worst = self._pool.nearest(sides, limits, _SEEDS)
            fresh = [seed for seed in seeds if seed.tobytes() not in expanded]
            if not fresh:
                return
            expanded.update(seed.tobytes() for seed in fresh)
            found = list(self._sums(seeds, terms[:, :-1], limits, worst))
            if self._rows is not None:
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
        model = self._model
        a, b = np.triu_indices(len(seeds), 1)
        values = terms @ seeds.T - limits[:, None]
        misses = ((values[:, a] + values[:, b])[:, :, None] - values[:, None, :]).max(axis=0)
        pair, c = np.nonzero(misses < worst)
        order = np.argsort(misses[pair, c])
        order = order[(c[order] != a[pair[order]]) & (c[order] != b[pair[order]])]
        order = order[: min(4 * _MOST_SUMS, _MOST_DENSE_ENTRIES // seeds.shape[1])]
        sums = seeds[a[pair[order]]] + seeds[b[pair[order]]] - seeds[c[order]]
        sums = sums[((model.lower <= sums) & (sums <= model.upper)).all(axis=1)][:_MOST_SUMS]
        activity = (model.rows @ sums.T).T
        slack = model.row_tolerance[: activity.shape[1]] * (1 + abs(activity))
        fits = (model.row_lower - slack <= activity) & (activity <= model.row_upper + slack)
        return (x.copy() for x in sums[fits.all(axis=1)][: 4 * _KEPT_NEIGHBOURS])

    def _steps(
        self, seed: Floats, rank: Indices, terms: Floats, limits: Floats, worst: float
    ) -> Iterator[Floats]:
        """Solutions with at most one column raised and one lowered. The last column is no move."""
        model, rows = self._model, self._rows
        assert rows is not None
        ups = np.append(rank[(seed < model.upper)[rank]][:_MOST_MOVES], len(seed))
        downs = np.append(rank[(seed > model.lower)[rank]][:_MOST_MOVES], len(seed))
        raised = (terms[:, :-1] @ seed - limits)[:, None] + terms[:, ups]
        misses = (raised[:, :, None] - terms[:, None, downs]).max(axis=0)
        up, down = np.nonzero(misses < worst)
        misses, up, down = misses[up, down], ups[up], downs[down]
        activity = rows[:, :-1] @ seed
        for first in range(0, len(rows), 16):  # in blocks, since the first rule out most
            block = slice(first, first + 16)
            moved = activity[block, None] + rows[block][:, up] - rows[block][:, down]
            fits = (model.row_lower[block, None] <= moved) & (moved <= model.row_upper[block, None])
            kept = fits.all(axis=0) & (up != down)
            misses, up, down = misses[kept], up[kept], down[kept]
            if not len(up):
                return
        for move in np.argsort(misses)[:_KEPT_NEIGHBOURS]:
            x = np.append(seed, 0.0)
            x[up[move]] += 1
            x[down[move]] -= 1
            yield x[:-1]
