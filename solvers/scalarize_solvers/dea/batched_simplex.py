"""Many of `envelopment`'s questions with a direction, by a simplex method that runs on all at once.

HiGHS spends most of such a tiny solve on calls and set-up. Here a pivot is a few array operations
for a thousand LPs. Only an answer that passes the optimality conditions afresh is given.
"""

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices
from scalarize_solvers.dea.envelopment import Projection, Technology, largest_entries

_PENALTY = 1e4
"""The cost of an artificial column, beside a step's cost of 1."""
_PIVOTS_A_ROW = 15
"""Far more than usual. An LP that needs more is cycling, and goes to HiGHS."""
_MOST_ENTRIES = 2_000_000
"""Of one batch's reduced costs, to bound the memory."""


class BatchEnvelopment:
    """The columns are a slack for each row, an artificial one for each, and then the points.

    The last row limits the sum of the shares. Each LP's own column, its step, is always basic.
    """

    def __init__(self, technology: Technology, candidates: Indices) -> None:
        points, (low, high) = technology.points[candidates], technology.total
        self._candidates, self._norms = candidates, largest_entries(points)
        self._height = height = points.shape[1] + 1
        self._limited = technology.total != (0, np.inf)
        slacks = np.diag(np.append(np.ones(height - 1), 1 if not low else -1 if low < high else 0))
        artificial = np.diag(np.append(-np.ones(height - 1), 1))
        table = (
            np.column_stack([points, np.full(len(points), self._limited)]) / self._norms[:, None]
        )
        self._columns = np.vstack([slacks, artificial, table])
        self._costs = np.zeros(len(self._columns))
        self._costs[height : 2 * height] = _PENALTY
        self._real = np.flatnonzero((self._costs == 0) & self._columns.any(axis=1))
        self._held = self._real[self._real < height]
        """The columns that have been of use so far. Others are priced only when these run out."""
        self._needs_a_share = low > 0

    @staticmethod
    def suits(technology: Technology) -> bool:
        return not technology.rigid.any() and not len(technology.rays)

    def used(self) -> Indices:
        """The places of the candidates that have entered a basis."""
        return np.asarray(self._held[self._held >= 2 * self._height] - 2 * self._height)

    def solve(self, points: Floats, directions: Floats) -> list[Projection | None]:
        """None where it has no checked answer."""
        answers: list[Projection | None] = [None] * len(points)
        usable = np.flatnonzero(directions.any(axis=1) & (directions >= 0).all(axis=1))
        size = max(1, min(500, _MOST_ENTRIES // len(self._columns)))
        for first in range(0, len(usable), size):
            rows = usable[first : first + size]
            try:
                with np.errstate(all="ignore"):  # a basis that has gone bad fails its check
                    found = self._solve_some(points[rows], directions[rows])
            except np.linalg.LinAlgError:
                continue
            for row, answer in zip(rows.tolist(), found, strict=True):
                answers[row] = answer
        return answers

    def _solve_some(self, points: Floats, directions: Floats) -> list[Projection | None]:
        units, lengths = largest_entries(points), largest_entries(directions)
        sides = np.column_stack([points, np.ones(len(points))]) / units[:, None]
        own = np.column_stack([-directions / lengths[:, None], np.zeros(len(points))])
        basis = self._first_basis(sides, own)
        self._pivot(basis, self._inverses(basis, own), sides)
        inverses = self._inverses(basis, own)
        x, duals = np.einsum("kij,kj->ki", inverses, sides), inverses[:, 0]
        prices = duals @ self._columns[self._real].T
        sound = (x[:, 1:].min(axis=1) >= -tolerances.ENVELOPE) & ~self._costs[basis].any(axis=1)
        sound &= prices.max(axis=1) <= tolerances.ENVELOPE
        sound &= abs(inverses).max(axis=(1, 2)) < tolerances.WELL_CONDITIONED
        unique = np.count_nonzero(prices > -tolerances.TIED, axis=1) < self._height
        return self._projections(basis, x, duals / lengths[:, None], units, lengths, sound, unique)

    def _first_basis(self, sides: Floats, own: Floats) -> Indices:
        """The least step that meets the rows which it moves. The other rows get slack or help."""
        steps = np.where(own < 0, sides / own, -np.inf)
        rows, tightest = np.arange(self._height), steps.argmax(axis=1)
        helped = (own == 0) & (sides < 0)
        helped[:, -1] = self._needs_a_share
        columns = rows + self._height * helped
        return np.asarray(columns[rows != tightest[:, None]].reshape(len(sides), -1))

    def _inverses(self, basis: Indices, own: Floats) -> Floats:
        matrices = np.concatenate([own[:, None], self._columns[basis]], axis=1)
        return np.asarray(np.linalg.inv(matrices.transpose(0, 2, 1)), dtype=float)

    def _pivot(self, basis: Indices, inverses: Floats, sides: Floats) -> None:
        """In place. The sides ride along as one more column of each inverse."""
        active = np.arange(len(basis))
        work = np.concatenate([inverses, inverses @ sides[:, :, None]], axis=2)
        for _ in range(_PIVOTS_A_ROW * self._height):
            duals = work[:, 0, :-1] + (self._costs[basis[active]][:, None] @ work[:, 1:, :-1])[:, 0]
            entering, going = self._entering(duals)
            if not going.all():
                active, work, entering = active[going], work[going], entering[going]
            if not len(active):
                return
            rates = (work[:, :, :-1] @ self._columns[entering][:, :, None])[:, :, 0]
            # Of rows that tie, as at a unit on the frontier, the largest pivot leaves.
            room = work[:, 1:, -1].clip(min=0) + tolerances.SAME_VALUE
            usable = rates[:, 1:] > tolerances.WALK_PIVOT
            leaving = np.where(usable, room / rates[:, 1:], np.inf).argmin(axis=1)
            basis[active, leaving], at = entering, (np.arange(len(active)), leaving + 1)
            row = work[at] / rates[at][:, None]
            work -= rates[:, :, None] * row[:, None]
            work[at] = row

    def _entering(self, duals: Floats) -> tuple[Indices, Flags]:
        """Each LP's best column, and whether that would improve it."""
        entering, going = self._best(duals, self._held)
        if len(rest := np.flatnonzero(~going)):
            entering[rest], going[rest] = self._best(duals[rest], self._real)
            self._held = np.union1d(self._held, entering[rest][going[rest]])
        return entering, going

    def _best(self, duals: Floats, among: Indices) -> tuple[Indices, Flags]:
        prices = duals @ self._columns[among].T
        best = prices.argmax(axis=1)
        return among[best], prices[np.arange(len(best)), best] > tolerances.ENVELOPE / 2

    def _projections(
        self,
        basis: Indices,
        x: Floats,
        duals: Floats,
        units: Floats,
        lengths: Floats,
        sound: Flags,
        unique: Flags,
    ) -> list[Projection | None]:
        height, values = self._height, x[:, 1:]
        slacks = np.zeros((len(x), height))
        rows, places = np.nonzero((basis < height) & (values > tolerances.TIED))
        slacks[rows, basis[rows, places]] = values[rows, places] * units[rows]
        rows, places = np.nonzero((basis >= 2 * height) & (values > tolerances.ENVELOPE))
        used = basis[rows, places] - 2 * height
        peers = self._candidates[used]
        shares = values[rows, places] * units[rows] / self._norms[used]
        ends = np.searchsorted(rows, np.arange(len(x) + 1)).tolist()
        steps, weights = (x[:, 0] * units / lengths).tolist(), 0.0 - duals[:, :-1]
        intercepts = (duals[:, -1] * self._limited + 0.0).tolist()
        parts = zip(
            steps,
            slacks[:, :-1],
            weights,
            intercepts,
            ends,
            ends[1:],
            unique.tolist(),
            sound.tolist(),
            strict=False,
        )
        return [
            Projection(step, slack, weight, intercept, peers[a:b], shares[a:b], alone)
            if good
            else None
            for step, slack, weight, intercept, a, b, alone, good in parts
        ]
