"""The Benders master: what the cuts so far say of the outcomes, for every weight at once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, power_of_two, unit_of
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.choice import helper_model
from scalarize_solvers.libraries.highs import ACCURATE, HighsModel
from scalarize_solvers.linear.decomposition.structure import Structure
from scalarize_solvers.program import SolveStatus

_DRIFT = 32
"""The LP is scaled afresh once a variable's size is off by this factor."""
_COST_SIZE = 2.0**8
"""The largest cost in HiGHS's units. Its tolerances are absolute, so this makes them finer."""
_NO_POINT = 1e-7
"""A smaller residual of the least-distance problem means that its rows have no common point."""


class Master:
    """A relaxation of the model in u: the linking columns z, and then each block's outcomes.

    Its rows are a u ≥ b. A cut found under weights w bounds w · (a block's outcomes) from below.
    That is a fact about the outcomes, so it stays true, and useful, under all other weights.
    """

    def __init__(self, structure: Structure) -> None:
        own, blocks = structure.master, structure.blocks
        self.count, self.width = own.outcomes.shape
        """Of the outcomes, and of the linking columns."""
        self.outcomes = np.hstack([own.outcomes, *[np.eye(self.count)] * len(blocks)])
        self._lower = np.concatenate([own.lower, *(block.least_outcomes() for block in blocks)])
        self._upper = np.append(own.upper, np.full(self.count * len(blocks), np.inf))
        self._rows, self._sides = np.zeros((0, len(self._lower))), np.zeros(0)
        rows = own.rows.toarray()
        self.add_rows(np.vstack([rows, -rows]), np.append(own.row_lower, -own.row_upper))
        self._highs: HighsModel | None = None
        self._units, self._loaded = np.ones(len(self._lower)), 0
        # HiGHS ties its settings to the calling thread, which here is the user's.
        self._thread = ThreadPoolExecutor(1)

    def close(self) -> None:
        self._thread.shutdown()

    def add_rows(self, rows: Floats, sides: Floats) -> None:
        """On the first columns of u. One that says nothing is left out."""
        kept = (sides > -np.inf) & (rows.any(axis=1) | (sides > 0))
        padded = np.pad(rows[kept], ((0, 0), (0, len(self._lower) - rows.shape[1])))
        self._rows = np.vstack([self._rows, padded])
        self._sides = np.append(self._sides, sides[kept])

    def add_cut(self, block: int, weights: Floats, constant: float, gradient: Floats) -> None:
        row = np.concatenate([-gradient, np.zeros(block * self.count), weights])
        self.add_rows(row[None], np.array([constant]))

    def minimize(self, weights: Floats, sizes: Floats) -> tuple[float, Floats | None]:
        """A proved lower bound on a weighted sum, and the u that has it. `sizes` are u's."""
        return self._thread.submit(self._minimize, weights @ self.outcomes, sizes).result()

    def project(self, u: Floats, weights: Floats, level: float, units: Floats) -> Floats | None:
        """The nearest point, in these units, whose weighted sum is at most the level.

        No proof rests on it. A second step mends the rounding of the first, which could break a
        row of the model.
        """
        axes = np.eye(len(u))
        rows = np.vstack([self._rows, axes, -axes, -(weights @ self.outcomes)])
        sides = np.concatenate([self._sides, self._lower, -self._upper, [-level]])
        norms = np.linalg.norm(rows * units, axis=1)
        kept = np.isfinite(sides) & (norms > 0)
        rows, sides = rows[kept] / norms[kept, None], sides[kept] / norms[kept]
        if (step := _shortest_step(rows * units, sides - rows @ u)) is None:
            return None
        u = u + units * step
        rounding = tolerances.SAME_VALUE * (abs(rows) @ abs(u))
        step = _shortest_step(rows * units, sides - rows @ u - rounding)
        return u if step is None else np.asarray(u + units * step)

    def _minimize(self, cost: Floats, sizes: Floats) -> tuple[float, Floats | None]:
        for afresh in False, True:
            drifted = (abs(np.log(sizes / self._units)) > np.log(_DRIFT)).any()
            highs = self._loaded_lp(sizes if afresh or drifted else None)
            scaled = cost * self._units
            highs.set_cost(scaled / unit_of(scaled) * _COST_SIZE)
            status = highs.run()
            if status is SolveStatus.OPTIMAL:
                u = highs.solution() * self._units
                return float(cost @ u - tolerances.SIMPLEX * (abs(cost) @ abs(u))), u
            if status is SolveStatus.UNBOUNDED:
                break
        return -np.inf, None

    def _loaded_lp(self, sizes: Floats | None) -> HighsModel:
        """With all rows so far. A new one if given sizes, which become its variables' units."""
        if self._highs is None or sizes is not None:
            self._units = self._units if sizes is None else power_of_two(sizes)
            self._highs = helper_model(sparse.csr_array((0, len(self._units))), Deadline())
            self._highs.configure({**ACCURATE, "presolve": "off"})
            self._highs.set_bounds(self._lower / self._units, self._upper / self._units)
            self._loaded = 0
        if self._loaded < len(self._sides):
            rows = self._rows[self._loaded :] * self._units
            largest = power_of_two(abs(rows).max(axis=1))
            sides = np.minimum(self._sides[self._loaded :] / largest, tolerances.LARGEST_INTEGER)
            self._highs.add_rows(sparse.csr_array(rows / largest[:, None]), sides)
            self._loaded = len(self._sides)
        return self._highs


def _shortest_step(rows: Floats, distances: Floats) -> Floats | None:
    """The shortest s with `rows` s ≥ `distances`, or None if there is none.

    Its dual is a problem of nonnegative least squares (Lawson and Hanson, 1974).
    """
    from scipy.optimize import nnls

    if (furthest := distances.max(initial=0)) == 0:
        return np.zeros(rows.shape[1])
    near = distances > -furthest / _NO_POINT
    matrix = np.vstack([rows[near].T, distances[near] / furthest])
    target = np.append(np.zeros(rows.shape[1]), 1.0)
    try:
        shares, norm = nnls(matrix, target)
    except RuntimeError:
        return None
    residual = matrix @ shares - target
    if norm < _NO_POINT or residual[-1] >= 0:
        return None
    return np.asarray(-furthest * residual[:-1] / residual[-1])
