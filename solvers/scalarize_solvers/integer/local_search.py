"""Cheap searches around known solutions, so that the solver has only to prove."""

import numpy as np

from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.model import LinearModel

_MOST_MOVES = 96
"""Columns tried in each direction. Their pairs are all tried."""
_MOST_DENSE_ENTRIES = 2_000_000
_MOST_CHECKS = 4


class LocalSearch:
    """Finds solutions one or two unit steps from a seed, and sums of seeds."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        rows, columns = model.all_rows.shape
        # Steps rarely keep an equality, and cannot adjust a continuous column.
        steps_help = model.integer.all() and (model.row_lower < model.row_upper).any()
        small = rows * columns <= _MOST_DENSE_ENTRIES
        self._rows: Floats | None = None
        if small and (steps_help or len(model.row_lower) <= 2):
            self._rows = np.hstack([model.all_rows.toarray(), np.zeros((rows, 1))])

    def improve(self, seeds: Floats, cost: Floats, ceiling: Floats, value: float) -> list[Floats]:
        """Feasible solutions under the ceiling, each cheaper than `value` and than the last."""
        found = []
        if (x := self._recombine(seeds, cost, ceiling, value)) is not None:
            found.append(x)
            value = cost @ x
        if self._rows is None:
            return found
        # Columns on which the seeds disagree come first.
        rank = np.argsort(-seeds.std(axis=0), kind="stable")
        for seed in [*found, *seeds]:
            while (x := self._step(seed, rank, cost, ceiling, value)) is not None:
                found.append(x)
                seed, value = x, cost @ x
        return found

    def _recombine(
        self, seeds: Floats, cost: Floats, ceiling: Floats, value: float
    ) -> Floats | None:
        """The best a + b − c of seeds, which keeps every equality that they keep."""
        model = self._model
        a, b = np.triu_indices(len(seeds), 1)
        totals = seeds @ cost
        totals = (totals[a] + totals[b])[:, None] - totals
        wanted = totals < value
        for y, limit in zip(model.outcomes @ seeds.T, ceiling, strict=True):
            wanted &= (y[a] + y[b])[:, None] - y <= limit
        pair, c = np.nonzero(wanted)
        varying = np.flatnonzero(np.ptp(seeds, axis=0))
        part = seeds[:, varying]
        sums = part[a[pair]] + part[b[pair]] - part[c]
        inside = ((model.lower[varying] <= sums) & (sums <= model.upper[varying])).all(axis=1)
        pair, c = pair[inside], c[inside]
        order = np.argsort(totals[pair, c])[:256]
        return self._first_feasible(
            seeds[a[pair[order]]] + seeds[b[pair[order]]] - seeds[c[order]], ceiling
        )

    def _first_feasible(self, candidates: Floats, ceiling: Floats) -> Floats | None:
        model = self._model
        activity = (model.rows @ candidates.T).T
        slack = model.row_tolerance[: len(model.row_lower)] * (1 + abs(activity))
        likely = (
            (model.row_lower - slack <= activity) & (activity <= model.row_upper + slack)
        ).all(1)
        checked = (x for x in candidates[likely][:_MOST_CHECKS] if model.admits(x, ceiling))
        return next((x.copy() for x in checked), None)

    def _step(
        self, seed: Floats, rank: Indices, cost: Floats, ceiling: Floats, value: float
    ) -> Floats | None:
        """The best solution with at most one column raised and one lowered."""
        model, rows = self._model, self._rows
        assert rows is not None
        nothing = len(seed)  # the zero column
        ups = np.append(rank[(model.integer & (seed < model.upper))[rank]][:_MOST_MOVES], nothing)
        downs = np.append(rank[(model.integer & (seed > model.lower))[rank]][:_MOST_MOVES], nothing)
        padded = np.append(cost, 0.0)
        change = padded[ups][:, None] - padded[downs]
        up, down = np.nonzero(change < value - cost @ seed)
        up, down = ups[up], downs[down]
        low, high = model.row_bounds(ceiling)
        activity = rows[:, :-1] @ seed
        for row in reversed(range(len(rows))):  # the ceiling rules out most
            moved = activity[row] + rows[row, up] - rows[row, down]
            kept = (low[row] <= moved) & (moved <= high[row])
            up, down = up[kept], down[kept]
            if not len(up):
                return None
        best = (padded[up] - padded[down]).argmin()
        x = np.append(seed, 0.0)
        x[up[best]] += 1
        x[down[best]] -= 1
        return x[:-1] if cost @ x[:-1] < value and model.admits(x[:-1], ceiling) else None
