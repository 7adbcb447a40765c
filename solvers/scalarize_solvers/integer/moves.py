"""The cheap moves from known integer solutions, for the exact method and for evolution."""

import numpy as np

from scalarize_solvers.arrays import Floats, Indices
from scalarize_solvers.model.linear_model import LinearModel

MOST_DENSE_ENTRIES = 2_000_000
"""Of a temporary dense matrix: 16 MB."""


class Moves:
    """A step raises one column and lowers one. The column after the last stands for none."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        rows, columns = model.rows.shape
        # Steps rarely keep several equalities, and cannot adjust a continuous column.
        equalities = (model.row_lower == model.row_upper).sum()
        small = rows * columns <= MOST_DENSE_ENTRIES
        self.steps_help = bool(model.integer.all() and equalities <= 1 and small)
        self._rows = padded(model.rows.toarray()) if self.steps_help else np.zeros((0, 0))

    def movable(self, seed: Floats, rank: Indices, most: int) -> tuple[Indices, Indices]:
        """The first columns in this order that can rise, and the first that can fall."""
        ups = rank[(seed < self._model.upper)[rank]][:most]
        downs = rank[(seed > self._model.lower)[rank]][:most]
        return np.append(ups, len(seed)), np.append(downs, len(seed))

    def fitting(self, seed: Floats, up: Indices, down: Indices) -> Indices:
        """Which of these steps keep every row."""
        model, rows = self._model, self._rows
        activity, kept = rows[:, :-1] @ seed, np.flatnonzero(up != down)
        for first in range(0, len(rows), 16):  # in blocks, since the first rule out most
            block = slice(first, first + 16)
            moved = activity[block, None] + rows[block][:, up[kept]] - rows[block][:, down[kept]]
            fits = (model.row_lower[block, None] <= moved) & (moved <= model.row_upper[block, None])
            if not len(kept := kept[fits.all(axis=0)]):
                break
        return kept

    def sums(self, seeds: Floats, a: Indices, b: Indices, c: Indices, most: int) -> Floats:
        """The feasible ones of a + b − c, which keep every equality that the seeds keep."""
        model = self._model
        sums = seeds[a] + seeds[b] - seeds[c]
        sums = sums[((model.lower <= sums) & (sums <= model.upper)).all(axis=1)][:most]
        activity = (model.rows @ sums.T).T
        slack = model.row_tolerance[: activity.shape[1]] * (1 + abs(activity))
        fits = (model.row_lower - slack <= activity) & (activity <= model.row_upper + slack)
        return np.asarray(sums[fits.all(axis=1)])


def padded(matrix: Floats) -> Floats:
    """With a column of zeros, for no move."""
    return np.hstack([matrix, np.zeros((len(matrix), 1))])


def stepped(seeds: Floats, up: Indices, down: Indices) -> Floats:
    """Each row after its step. One seed stands for all."""
    x, rows = padded(np.broadcast_to(seeds, (len(up), seeds.shape[-1]))), np.arange(len(up))
    x[rows, up] += 1
    x[rows, down] -= 1
    return x[:, :-1]
