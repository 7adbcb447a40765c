"""Greedy repair of integer genes, derived from the model's rows. It runs on all genes at once."""

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.model.implied_bounds import activity_range
from scalarize_solvers.model.linear_model import LinearModel

_MOST_DENSE = 20_000
"""Matrix entries up to which dense products are the quicker."""
_MOST_MOVES = 2_000
"""Ends a repair that cycles."""
_UNSAFE = 1e6
"""The price of a move that breaks as much as it mends. Other moves cost at most about 1."""


class Repair:
    """Rows are held as G x ≤ h. Continuous columns count with their most helpful values."""

    def __init__(self, model: LinearModel, deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        both = sparse.vstack([model.rows, -model.rows], format="csr")
        integral, rest = (
            both @ sparse.diags_array(1.0 * k) for k in (model.integer, ~model.integer)
        )
        sides = np.concatenate([model.row_upper, -model.row_lower])
        sides = sides - activity_range(rest, model.lower, model.upper)[0]
        sizes = abs(integral).max(axis=1).toarray().ravel() if len(sides) else sides
        kept = np.isfinite(sides) & (sizes > 0)
        G = sparse.csr_array(sparse.diags_array(1 / sizes[kept]) @ integral[kept])
        self._h = sides[kept] / sizes[kept]
        self._h += tolerances.NOISE * (1 + abs(self._h))
        self._dense = G.shape[0] * G.shape[1] <= _MOST_DENSE
        # A move is a column upwards, or after all those, a column downwards.
        effects = sparse.hstack([G, -G], format="csr")
        self._G, self._effects, self._rises = (
            part.toarray() if self._dense else part for part in (G, effects, effects.maximum(0))
        )
        harmless = np.hstack([model.outcomes, -model.outcomes])
        self._free_gains = (harmless <= 0).all(axis=0) & harmless.any(axis=0)

    def violation(self, x: Floats) -> Floats:
        return np.asarray(self._excess(x).clip(min=0).sum(axis=1))

    def mend(self, x: Floats, costs: Floats) -> None:
        """In place. Each takes the moves that cost it least for the violation that they remove."""
        prices = np.hstack([costs, -costs]) / (abs(costs).max(axis=1, keepdims=True) + 1e-300)
        self._shrink_violation(x, prices)
        if self._dense and self._model.integer.all():
            self._fill(x, prices)

    def _excess(self, x: Floats) -> Floats:
        return np.asarray((self._G @ x.T).T - self._h)

    def _room(self, x: Floats) -> Floats:
        return np.hstack([self._model.upper - x, x - self._model.lower])

    def _shrink_violation(self, x: Floats, prices: Floats) -> None:
        rows, banned = np.arange(len(x)), np.zeros(prices.shape, dtype=bool)
        for _ in range(_MOST_MOVES):
            excess = self._excess(x[rows])
            rows, excess = rows[(excess > 0).any(axis=1)], excess[(excess > 0).any(axis=1)]
            if not len(rows) or self._deadline.passed():
                return
            broken, room = excess > 0, self._room(x[rows])
            mended = -(1.0 * broken) @ self._effects
            harm = (~broken * (excess + 1).clip(min=0)) @ self._rises
            useful = (mended > tolerances.FLOAT_ROW) & (room >= 1) & ~banned[rows]
            net = mended - harm
            rates = np.where(
                net > 0.01, prices[rows] / net.clip(min=0.01), _UNSAFE - net + prices[rows]
            )
            move = np.where(useful, rates, np.inf).argmin(axis=1)
            at = np.flatnonzero(useful.any(axis=1))
            rows, move = rows[at], move[at]
            needed = excess[at].clip(min=0).sum(axis=1) / mended[at, move]
            self._move(x, rows, move, np.clip(needed // 2, 1, room[at, move]))
            banned[rows, (move + x.shape[1]) % prices.shape[1]] = True

    def _fill(self, x: Floats, prices: Floats) -> None:
        """Take moves that fit and harm no objective, such as one more item in a knapsack."""
        moves = np.flatnonzero(self._free_gains)
        effects = self._effects[:, moves]
        rates = prices[:, moves] / (effects.clip(min=0).sum(axis=0) + tolerances.FLOAT_ROW)
        rows = np.flatnonzero(self.violation(x) == 0) if len(moves) else moves
        for _ in range(min(_MOST_MOVES, 2 * x.shape[1])):
            if not len(rows) or self._deadline.passed():
                return
            fits = (self._excess(x[rows])[:, :, None] + effects <= 0).all(axis=1)
            fits &= self._room(x[rows])[:, moves] >= 1
            best, able = np.where(fits, rates[rows], np.inf).argmin(axis=1), fits.any(axis=1)
            rows = rows[able]
            self._move(x, rows, moves[best[able]], np.ones(len(rows)))

    @staticmethod
    def _move(x: Floats, rows: np.ndarray, moves: np.ndarray, sizes: Floats) -> None:
        x[rows, moves % x.shape[1]] += np.where(moves < x.shape[1], sizes, -sizes)
