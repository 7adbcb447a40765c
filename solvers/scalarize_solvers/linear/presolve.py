"""Presolves an LP once, so that the small model serves every weight and every bound on outcomes.

A presolver may use the objective to fix columns, which is right for that objective only. So HiGHS
gets no objective. Each outcome becomes a free column, and those enter a few added rows, the guard,
from which nothing can be inferred: each row has free columns of both signs, and each column has
entries of both signs. No reduction can then rest on an outcome's value or on its price, and the
small model reaches exactly the outcomes of the large one. If the guard comes back changed, or a
mapped answer fails its check, the large model is used instead.
"""

import hashlib
import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices, Sparse, power_of_two
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.highs_presolve import HighsPresolve, Reduced
from scalarize_solvers.model.linear_model import LinearModel

LEAST_ROWS = 1000
"""A smaller LP's warm solves take about as long as mapping their answers back."""
MOST_LEFT = 0.85
"""Of the rows and columns. A model that stays larger is not worth keeping twice."""
_LEAST_LOOSE = 0.05
"""The share of the rows and columns that must be short, fixed or free for presolve to be tried."""
_HELPERS = 3
"""The guard's own columns. With fewer, a row could bound one of them."""


def suits(model: LinearModel) -> bool:
    plain = model.nonlinear is None and not model.integer.any()
    return plain and model.rows.shape[0] > LEAST_ROWS


@dataclass(frozen=True, eq=False)
class Presolved:
    """A small model with the same outcomes, and the way back.

    Its last columns are fixed, one for each outcome, and carry the constants.
    """

    model: LinearModel
    original: LinearModel
    _highs: HighsPresolve
    _reduced: Reduced
    _kept_rows: Indices
    _kept_columns: Indices
    _definitions: list[tuple[int, int, int]]
    """An outcome, with the column and the row of the reduced LP that only stated it."""

    @cached_property
    def form(self) -> str:
        """Tells this small model from any other."""
        model, rows = self.model, self.model.rows
        sides = model.row_lower, model.row_upper, model.lower, model.upper
        parts = model.outcomes, rows.data, rows.indices, rows.indptr, *sides
        return hashlib.blake2b(b"".join(map(np.ndarray.tobytes, parts)), digest_size=8).hexdigest()

    def shrunk(self, x: Floats) -> Floats:
        """A decision's values for the small model. Merged columns can make them infeasible."""
        values = np.append(x, self.original.outcomes @ x)[self._reduced.columns[self._kept_columns]]
        return np.append(values, self.model.lower[len(values) :])

    def restored(self, z: Floats) -> Floats | None:
        """The original's decision, or None if that is not feasible or has other outcomes."""
        return self._checked(z, self._highs.postsolve(self._values(z))[0])

    def restored_with_duals(
        self, z: Floats, weights: Floats, duals: Floats
    ) -> tuple[Floats, Floats] | tuple[None, None]:
        """The same for an optimum of a weighted sum, if the rows' duals then prove it optimal."""
        rows, guard = self._reduced.rows, self._reduced.rows.shape[0] - _guard_rows(len(weights))
        prices = np.zeros(rows.shape[0])
        prices[self._kept_rows], prices[guard : guard + len(weights)] = duals, -weights
        for k, column, row in self._definitions:
            prices[row] = weights[k] * rows[guard + k, column] / rows[row, column]
        raw, found = self._highs.postsolve(self._values(z), prices, -(prices @ rows))
        if (x := self._checked(z, raw)) is None or not len(found):
            return None, None
        found = found[: len(self.original.row_lower)]
        return (x, found) if _proves(self.original, x, weights, found) else (None, None)

    def _values(self, z: Floats) -> Floats:
        rows, values = self._reduced.rows, np.zeros(len(self._reduced.columns))
        values[self._kept_columns] = z[: len(self._kept_columns)]
        for _, column, row in self._definitions:
            rest = (rows[[row]] @ values)[0]
            values[column] = (self._reduced.row_upper[row] - rest) / rows[row, column]
        return values

    def _checked(self, z: Floats, raw: Floats) -> Floats | None:
        large, small = self.original, self.model
        if len(raw) < len(large.lower):
            return None
        x = np.clip(raw[: len(large.lower)], large.lower, large.upper)
        # A value that is the difference of large ones keeps their rounding.
        blur = tolerances.FLOAT_ROW * abs(x) + tolerances.SAME_VALUE * abs(x).max()
        allowed, activity = large.magnitudes @ blur, large.all_rows @ x
        y, count = small.outcomes @ z, len(small.outcomes)
        allowed[:-count] += tolerances.ROW
        allowed[-count:] += tolerances.FLOAT_ROW * abs(small.outcomes) @ abs(z)
        lower, upper = np.append(large.row_lower, y), np.append(large.row_upper, y)
        return x if (np.maximum(lower - activity, activity - upper) <= allowed).all() else None


class Presolver:
    """Presolves when first asked. The threads of a process share one."""

    def __init__(self, model: LinearModel, deadline: Deadline, wanted: bool = True) -> None:
        self._model, self._deadline, self._lock = model, deadline, threading.Lock()
        self.may_gain = wanted and suits(model)
        self._found: list[Presolved | None] = [] if self.may_gain else [None]

    def __call__(self) -> Presolved | None:
        """None if presolve fails or gains little."""
        with self._lock:
            if not self._found:
                self._found.append(_presolved(self._model, self._deadline))
        return self._found[0]


def _presolved(model: LinearModel, deadline: Deadline) -> Presolved | None:
    if _loose_share(model) < _LEAST_LOOSE:
        return None
    count, guard = len(model.outcomes), _guard(len(model.outcomes))
    highs = HighsPresolve(_guarded(model, guard))
    reduced = highs.presolve(deadline.remaining())
    if reduced is None or not _is_intact(reduced, guard[:, count:], len(model.lower) + count):
        return None
    size = sum(reduced.rows.shape) - sum(guard.shape) - count
    return _unguarded(model, highs, reduced) if size <= MOST_LEFT * sum(model.rows.shape) else None


def _loose_share(model: LinearModel) -> float:
    """Nearly all reductions start from such rows and columns."""
    short = np.bincount(model.rows.indices, minlength=len(model.lower)) < 2
    loose = short | (model.lower == model.upper) | (np.isinf(model.lower) & np.isinf(model.upper))
    return float(np.append(loose, np.diff(model.rows.indptr) <= 2).mean())


def _guard_rows(count: int) -> int:
    return 2 * (count + _HELPERS)


def _guard(count: int) -> Floats:
    """On the outcomes and the helpers. Row k holds outcome k alone, so it can be read back."""
    half = count + _HELPERS
    signs = np.resize([1.0, -1.0, 1.0, -1.0, -1.0], (half, _HELPERS))
    sizes = np.random.default_rng(0).uniform(1, 2, (2 * half, _HELPERS))
    own = np.vstack([np.eye(count), np.ones((_HELPERS, count))])
    return np.hstack([np.vstack([own, -own]), np.vstack([signs, -signs]) * sizes])


def _guarded(model: LinearModel, guard: Floats) -> LinearModel:
    count, (height, width) = len(model.outcomes), guard.shape
    blocks = [
        [model.rows, None],
        [sparse.csr_array(model.outcomes), -sparse.eye_array(count, width)],
        [None, sparse.csr_array(guard)],
    ]
    free, zeros = np.full(width, np.inf), np.zeros(count)
    return LinearModel(
        np.zeros((0, len(model.lower) + width)),
        sparse.block_array(blocks, format="csr"),
        np.concatenate([model.row_lower, zeros, np.full(height, -np.inf)]),
        np.concatenate([model.row_upper, zeros, np.zeros(height)]),
        np.append(model.lower, -free),
        np.append(model.upper, free),
        np.zeros(len(model.lower) + width, dtype=bool),
    )


def _is_intact(reduced: Reduced, helpers: Floats, first: int) -> bool:
    height, last = len(helpers), slice(-_HELPERS, None)
    if reduced.rows.shape[0] < height or reduced.columns[last].tolist() != [
        *range(first, first + _HELPERS)
    ]:
        return False
    free = np.isinf([reduced.lower[last], reduced.upper[last]]).all()
    sides = reduced.row_lower[-height:], reduced.row_upper[-height:]
    one_sided = np.isinf(sides[0]).all() and np.isfinite(sides[1]).all()
    own = reduced.rows[:, last]
    same = own.nnz == helpers.size and np.array_equal(own[-height:].toarray(), helpers)
    return bool(free and one_sided and same)


def _unguarded(model: LinearModel, highs: HighsPresolve, reduced: Reduced) -> Presolved:
    """An outcome that is still one column, defined by one row, becomes that row."""
    count = len(model.outcomes)
    height = reduced.rows.shape[0] - _guard_rows(count)
    rows, sides = reduced.rows[:height, :-_HELPERS], reduced.row_upper
    outcomes = reduced.rows[height : height + count, :-_HELPERS].toarray()
    constants, definitions = -sides[height : height + count], []
    for k, column, row in _definitions(reduced, rows, outcomes):
        factor = outcomes[k, column] / rows[row, column]
        outcomes[k] -= factor * rows[[row]].toarray()[0]
        constants[k] += factor * sides[row]
        definitions.append((k, column, row))
    columns = np.delete(np.arange(rows.shape[1]), [each[1] for each in definitions])
    kept = np.delete(np.arange(height), [each[2] for each in definitions])
    units = power_of_two(abs(outcomes[:, columns]).max(axis=1, initial=0))
    small = LinearModel(
        np.hstack([outcomes[:, columns], np.diag(units)]),
        sparse.hstack([rows[kept][:, columns], sparse.csr_array((len(kept), count))], "csr"),
        reduced.row_lower[kept],
        reduced.row_upper[kept],
        np.append(reduced.lower[columns], constants / units),
        np.append(reduced.upper[columns], constants / units),
        np.zeros(len(columns) + count, dtype=bool),
    )
    return Presolved(small, model, highs, reduced, kept, columns, definitions)


def _definitions(reduced: Reduced, rows: Sparse, outcomes: Floats) -> list[tuple[int, int, int]]:
    by_column, found = rows.tocsc(), dict[int, tuple[int, int, int]]()
    for k, outcome in enumerate(outcomes):
        if len(columns := np.flatnonzero(outcome)) != 1:
            continue
        column = int(columns[0])
        places = by_column.indices[by_column.indptr[column] : by_column.indptr[column + 1]]
        free = np.isinf([reduced.lower[column], reduced.upper[column]]).all()
        if free and len(places) == 1 == np.count_nonzero(outcomes[:, column]):
            row = int(places[0])
            others = np.count_nonzero(np.delete(outcomes, k, 0) @ abs(rows[[row]]).toarray()[0])
            if reduced.row_lower[row] == reduced.row_upper[row] and not others:
                found[row] = k, column, row
    return [*found.values()]


def _proves(model: LinearModel, x: Floats, weights: Floats, duals: Floats) -> bool:
    """Whether each dual and reduced cost is zero, or belongs to a side that x meets."""
    cost, sizes = weights @ model.outcomes, abs(model.rows)
    prices = np.append(cost - duals @ model.rows, duals)
    largest = max(abs(cost).max(), abs(duals).max(initial=0))
    noise = tolerances.ROW * np.append(abs(cost) + abs(duals) @ sizes, 0 * duals)
    sides = np.where(
        prices > 0,
        np.append(model.lower, model.row_lower),
        np.append(model.upper, model.row_upper),
    )
    values, terms = np.append(x, model.rows @ x), np.append(abs(x), sizes @ abs(x))
    met = abs(values - sides) <= tolerances.ROW * (1 + terms)
    return bool((met | (abs(prices) <= noise + tolerances.SIMPLEX * largest)).all())
