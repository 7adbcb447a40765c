"""The walk's dense tableau: set up from a feasible basis, and worked out afresh as it wears."""

from dataclasses import dataclass

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices
from scalarize_solvers.model.linear_model import LinearModel

_MOST_ENTRIES = 2_000_000
"""Beyond this a dense pivot costs more than a solve of Benson's method."""
_MOST_ROWS = 1000
"""Each refresh factors the basis densely."""
_DUST = 1e-14
"""Rounding that is set to zero, since a pivot skips zeros."""


class Lost(Exception):
    """The walk cannot vouch for its answer."""


def suits(model: LinearModel) -> bool:
    rows, columns = model.rows.shape
    return bool(rows <= _MOST_ROWS and rows * columns <= _MOST_ENTRIES)


@dataclass(frozen=True, eq=False)
class Start:
    """A vertex and its basis. The variables are the columns and then the rows' activities."""

    x: Floats
    basic: Flags


class Table:
    """The fields of `kernel.Table`. Variables that cannot move have no column."""

    def __init__(self, model: LinearModel, costs: Floats, start: Start) -> None:
        A = model.rows.toarray()
        height, width = A.shape
        self._system = np.hstack([A, -np.eye(height)])
        lower = np.concatenate([model.lower, model.row_lower])
        upper = np.concatenate([model.upper, model.row_upper])
        self._bounds = np.column_stack([lower, np.zeros(len(lower)), upper, np.zeros(len(lower))])
        self._values = np.zeros((len(lower), 2))
        self._values[:, 0] = np.concatenate([start.x, A @ start.x])
        basic = start.basic[: width + height]
        if basic.sum() != height:
            raise Lost
        self._basic = np.flatnonzero(basic)
        self._nonbasic = np.flatnonzero(~basic & (lower < upper))
        self._costs = np.zeros((len(costs) + 1, len(lower)))
        self._costs[:-1, :width] = costs
        self._settle(np.flatnonzero(~basic))
        self._entries = self._fresh_entries()
        self._remove_fixed_variables()
        self._remove_free_variables()
        self._side = np.where(self._values[self._nonbasic, 0] > lower[self._nonbasic], -1.0, 1.0)
        random = np.random.default_rng(0)
        self._perturb(random)
        self._entries = self._fresh_entries()
        self._refresh_values()
        self._place = np.zeros(len(lower), dtype=np.int64)
        self._place[self._basic] = np.arange(height)
        self._place[self._nonbasic] = np.arange(len(self._nonbasic))
        self._keys = random.integers(-(2**63), 2**63, (len(lower), 2))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._basic), len(self._nonbasic)

    def fields(self) -> tuple[Floats | Indices, ...]:
        places = self._basic, self._nonbasic, self._place
        states = self._side, self._values, self._bounds, self._keys
        return self._entries, *places, *states, np.zeros(len(self._side) + 1, dtype=np.int64)

    def admits(self, x: Floats) -> bool:
        """Whether each row of x meets the original rows."""
        A = self._system[:, : x.shape[1]]
        activity = x @ A.T
        lower, upper = self._bounds[x.shape[1] :, ::2].T
        slack = tolerances.SIMPLEX * (1 + abs(A) @ abs(x).max(axis=0, initial=0))
        return bool(((lower - slack <= activity) & (activity <= upper + slack)).all())

    def refresh(self) -> float:
        """Start again from the original data. Returns the drift, as a share of what is allowed."""
        worn, self._entries = self._entries, self._fresh_entries()
        costs = slice(len(self._basic), -1)
        sizes = 1 + abs(self._entries[costs]).sum(axis=0)
        drift = (abs(worn[costs] - self._entries[costs]) / sizes).max(initial=0)
        if not drift <= tolerances.WALK_TIE:
            raise Lost  # the last steps are in doubt
        self._refresh_values()
        return float(drift / tolerances.WALK_TIE)

    def _solve(self, sides: Floats) -> Floats:
        try:
            return np.asarray(np.linalg.solve(self._system[:, self._basic], -sides), dtype=float)
        except np.linalg.LinAlgError:
            raise Lost from None

    def _fresh_entries(self) -> Floats:
        rows = self._solve(self._system[:, self._nonbasic])
        rows[abs(rows) < _DUST] = 0  # a pivot skips zeros
        reduced = self._costs[:, self._nonbasic] + self._costs[:, self._basic] @ rows
        return np.ascontiguousarray(np.vstack([rows, reduced]))

    def _refresh_values(self) -> None:
        self._values[self._basic] = 0
        self._values[self._basic] = self._solve(self._system @ self._values)

    def _settle(self, variables: Indices) -> None:
        """Put variables exactly on their nearer bound, if they have one."""
        lower, upper = self._bounds[variables, ::2].T
        values = self._values[variables, 0]
        ends = np.where(values - lower <= upper - values, lower, upper)
        self._values[variables, 0] = np.where(np.isfinite(ends), ends, values)

    def _remove_fixed_variables(self) -> None:
        """One that stays in the basis has a row of zeros, and never stops a step."""
        fixed = self._bounds[:, 0] == self._bounds[:, 2]
        for row in np.flatnonzero(fixed[self._basic]):
            sizes = abs(self._entries[row]) * ~fixed[self._nonbasic]
            if sizes.max(initial=0) > tolerances.WALK_PIVOT:
                self._exchange(int(row), int(sizes.argmax()))
        self._keep_columns(~fixed[self._nonbasic])

    def _remove_free_variables(self) -> None:
        """Each goes into the basis, unless nothing stops it either way and it costs nothing."""
        free = np.isinf(self._bounds[:, 0]) & np.isinf(self._bounds[:, 2])
        for column in np.flatnonzero(free[self._nonbasic]):
            rates = self._entries[: len(self._basic), column]
            moving = np.flatnonzero((abs(rates) > tolerances.WALK_PIVOT) & ~free[self._basic])
            rooms = self._bounds[self._basic[moving], ::2] - self._values[self._basic[moving], :1]
            lengths = (rooms / rates[moving, None]).ravel()
            if len(lengths):
                nearest = abs(lengths).argmin()
                self._values[self._basic, 0] += lengths[nearest] * rates
                self._values[self._nonbasic[column], 0] += lengths[nearest]
                self._exchange(moving[nearest // 2], int(column))
            elif abs(self._entries[len(self._basic) :, column]).max() > tolerances.WALK_TIE:
                raise Lost  # the front has no vertex
        self._keep_columns(~free[self._nonbasic])

    def _exchange(self, row: int, column: int) -> None:
        entries = self._entries
        factors, lead = entries[:, column].copy(), entries[row] / -entries[row, column]
        lead[column], entries[:, column] = 1 / factors[row], 0
        touched = np.flatnonzero(factors)
        entries[touched] += np.outer(factors[touched], lead)
        entries[row] = lead
        self._basic[row], self._nonbasic[column] = self._nonbasic[column], self._basic[row]
        self._settle(self._nonbasic[[column]])

    def _keep_columns(self, kept: Flags) -> None:
        self._entries, self._nonbasic = self._entries[:, kept], self._nonbasic[kept]

    def _perturb(self, random: np.random.Generator) -> None:
        """Widen every bound that is not held, and make leaving a held one cost something."""
        self._bounds[:, 1::2] = random.uniform(1, 2, (len(self._bounds), 2)) * (-1, 1)
        self._bounds[self._nonbasic, 2 - self._side.astype(int)] = 0
        self._costs[-1, self._nonbasic] = self._side * random.uniform(1, 2, len(self._side))
