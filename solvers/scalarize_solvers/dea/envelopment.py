"""LPs over the hull of many points, on one warm HiGHS model that holds only the points it needs.

Lower is better in every coordinate. A point b is enveloped if b = λ P + π R + s, for shares λ ≥ 0
of the points whose sum is within limits, multiples π ≥ 0 of the rays, and slacks s ≥ 0.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.api import Options
from scalarize_solvers.arrays import Flags, Floats, Indices
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.choice import helper_model
from scalarize_solvers.program import SolveStatus

_STEP, _LINE, _SLACKS = range(3)
"""The first columns. After the slacks come the rays, and then the points."""
_TOLERANCES = "primal_feasibility_tolerance", "dual_feasibility_tolerance"
_STEPS = {SolveStatus.INFEASIBLE: np.inf, SolveStatus.UNBOUNDED: -np.inf}
_DUAL, _PRIMAL = 1, 4
"""HiGHS's numbers for its simplex strategies."""
_RETRIES = (tolerances.SIMPLEX, _DUAL), (tolerances.SIMPLEX, _PRIMAL), (tolerances.ROW, _PRIMAL)
_OPTIONS: Options = {
    "simplex_strategy": _DUAL,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    **dict.fromkeys(_TOLERANCES, tolerances.ENVELOPE),
}


@dataclass(frozen=True, eq=False)
class Technology:
    """The set that the points span: their mixtures, under a limit on the sum, plus rays."""

    points: Floats
    total: tuple[float, float]
    """The least and the most that the shares may add up to."""
    rays: Floats
    rigid: Flags
    """The coordinates that have no slack."""


@dataclass(frozen=True, eq=False)
class Question:
    """With a direction: the least t for which `point` + t `direction` is enveloped.

    Otherwise the slacks of `point` that are worth most.
    """

    point: Floats
    direction: Floats | None = None
    worth: Floats | None = None
    free: Flags | None = None
    """The slacks that may be negative."""
    line: Floats | None = None
    """A ray that may be used either way."""
    without: int = -1
    """A point that may not be used."""
    most: Floats | None = None
    """A limit on each slack."""


@dataclass(frozen=True, eq=False)
class Projection:
    """Where one question meets the frontier."""

    step: float
    """t, or 0 without a direction. It is inf if infeasible, −inf if unbounded, NaN if failed."""
    slacks: Floats
    weights: Floats
    intercept: float = np.nan
    """weights·p ≥ intercept for every point p, with equality for the peers."""
    peers: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    shares: Floats = field(default_factory=lambda: np.zeros(0))
    unique: bool = True
    """Whether it is sure to be the only optimum."""

    @classmethod
    def failed(cls, step: float, size: int) -> "Projection":
        return cls(step, np.full(size, np.nan), np.full(size, np.nan))


class Envelopment:
    """After each solve, one product prices the candidates, and the best violator joins the LP."""

    def __init__(self, technology: Technology, candidates: Indices, deadline: Deadline) -> None:
        self._technology, self._candidates, self._deadline = technology, candidates, deadline
        points, rays = technology.points[candidates], technology.rays
        self._size = size = points.shape[1]
        # Each point counts in its own size, so that tolerances suit small and large ones alike.
        self._norms = largest_entries(points)
        self._limited = technology.total != (0, np.inf)
        self._table = np.vstack([points.T, np.full(len(points), self._limited)]) / self._norms
        fixed = np.hstack([np.zeros((size, _SLACKS)), np.eye(size), rays.T / largest_entries(rays)])
        self._first = fixed.shape[1]
        self._highs = helper_model(sparse.csr_array(np.pad(fixed, ((0, 1), (0, 0)))), deadline)
        self._highs.configure(_OPTIONS)
        self._held = np.zeros(0, dtype=np.intp)
        self._slacks = slice(_SLACKS, _SLACKS + size)

    def solve(self, question: Question) -> Projection:
        banned = self._candidates == question.without if question.without >= 0 else None
        unit = float(abs(question.point).max()) or 1.0
        length = self._pose(question, unit)
        while (status := self._run(question, banned)) is SolveStatus.OPTIMAL:
            x, duals = self._highs.solution_and_duals()
            prices = duals @ self._table
            if banned is not None:
                prices[banned] = -np.inf
            ties = int(np.count_nonzero(prices > -tolerances.TIED))
            prices[self._held] = -np.inf
            if prices.max(initial=0) <= tolerances.ENVELOPE:
                return self._projection(question, x, duals, ties, unit, length)
            self._hold(prices.argmax(keepdims=True))
        if status in (SolveStatus.INFEASIBLE, SolveStatus.FAILED) and len(self._held) < len(
            self._candidates
        ):
            return self._solve_with_all(question)
        return Projection.failed(_STEPS.get(status, np.nan), self._size)

    def _pose(self, question: Question, unit: float) -> float:
        """Set the sides and the changing columns. Returns what the cost was divided by."""
        low, high = self._technology.total if self._limited else (-np.inf, np.inf)
        point = question.point / unit
        self._highs.set_row_bounds(np.append(point, low / unit), np.append(point, high / unit))
        if question.line is not None:
            self._highs.set_column(_LINE, question.line / largest_entries(question.line))
        if question.direction is None:
            assert question.worth is not None
            return float(largest_entries(question.worth))
        length = float(largest_entries(question.direction))
        self._highs.set_column(_STEP, -question.direction / length)
        return length

    def _run(self, question: Question, banned: Flags | None) -> SolveStatus:
        cost, lower = np.zeros((2, self._first + len(self._held)))
        upper = np.full(len(cost), np.inf)
        if question.most is not None:
            upper[self._slacks] = question.most / (abs(question.point).max() or 1)
        upper[self._slacks][self._technology.rigid] = 0
        for column, used in (_STEP, question.direction), (_LINE, question.line):
            lower[column], upper[column] = (0, 0) if used is None else (-np.inf, np.inf)
        if question.worth is None:
            cost[_STEP] = 1
        else:
            cost[self._slacks] = -question.worth / largest_entries(question.worth)
        if question.free is not None:
            lower[self._slacks][question.free] = -np.inf
        if banned is not None:
            upper[self._first :][banned[self._held]] = 0
        self._highs.set_cost(cost)
        self._highs.set_bounds(lower, upper)
        status = self._highs.run()
        return status if status is SolveStatus.OPTIMAL else self._run_afresh()

    def _run_afresh(self) -> SolveStatus:
        """The last basis may be singular with the new column, or the tolerances out of reach."""
        for allowed, strategy in _RETRIES:
            self._highs.forget()
            presolve = "on" if strategy == _PRIMAL else "off"
            sturdy: Options = {
                "simplex_scale_strategy": 2,
                "simplex_strategy": strategy,
                "presolve": presolve,
            }
            self._highs.configure({**dict.fromkeys(_TOLERANCES, allowed), **sturdy})
            if (status := self._highs.run()) is not SolveStatus.FAILED:
                break
        self._highs.configure(_OPTIONS)
        return status

    def expect(self, places: Indices) -> None:
        """Hold these candidates too, which are likely to be needed."""
        if len(new := np.setdiff1d(places, self._held)):
            self._hold(new)

    def _hold(self, places: Indices) -> None:
        self._highs.add_columns(self._table[:, places])
        self._held = np.append(self._held, places)

    def _solve_with_all(self, question: Question) -> Projection:
        """The points held may be too few to envelop anything here."""
        whole = Envelopment(self._technology, self._candidates, self._deadline)
        whole._hold(np.arange(len(self._candidates)))
        answer = whole.solve(question)
        self.expect(np.searchsorted(self._candidates, answer.peers))
        return answer

    def _projection(
        self, question: Question, x: Floats, duals: Floats, ties: int, unit: float, length: float
    ) -> Projection:
        used = np.flatnonzero(x[self._first :] > tolerances.ENVELOPE)
        places, slacks = self._held[used], x[self._slacks]
        factor = length if question.direction is None else 1 / length
        # One optimum is all there is if only a basis's worth of columns costs nothing extra.
        ties += int(np.count_nonzero(duals[:-1] > -tolerances.TIED))
        ties += (
            self._technology.total[0] < self._technology.total[1]
            and abs(duals[-1]) < tolerances.TIED
        )
        return Projection(
            x[_STEP] * unit / length,
            np.where(abs(slacks) > tolerances.TIED, slacks * unit, 0.0),
            -duals[:-1] * factor + 0.0,
            duals[-1] * factor + 0.0,
            self._candidates[places],
            x[self._first + used] * unit / self._norms[places],
            ties <= self._size and question.worth is None and not len(self._technology.rays),
        )


class FreeDisposal:
    """The same questions where a point is enveloped only by a single other. No LP is needed."""

    def __init__(self, technology: Technology, candidates: Indices) -> None:
        self._points, self._candidates = technology.points[candidates], candidates
        self._rigid = technology.rigid

    def solve(self, question: Question) -> Projection:
        slacks, steps = question.point - self._points, np.zeros(len(self._points))
        noise = tolerances.NOISE * (abs(question.point) + abs(self._points))
        if (direction := question.direction) is not None:
            moving = direction > 0
            if not moving.any():
                return Projection.failed(-np.inf, len(moving))
            steps = (-slacks[:, moving] / direction[moving]).max(axis=1)
            slacks = slacks + steps[:, None] * direction
        slacks[abs(slacks) <= noise] = 0
        met = (slacks >= 0) & ~(self._rigid & (slacks > 0))
        met = met if question.free is None else met | question.free
        if not (allowed := met.all(axis=1) & (self._candidates != question.without)).any():
            return Projection.failed(np.inf, slacks.shape[1])
        costs = steps if question.worth is None else -slacks @ question.worth
        best = np.array([np.where(allowed, costs, np.inf).argmin()])
        none = np.full(slacks.shape[1], np.nan)
        return Projection(
            float(steps[best[0]]),
            slacks[best[0]],
            none,
            np.nan,
            self._candidates[best],
            np.ones(1),
            False,
        )


def largest_entries(rows: Floats) -> Floats:
    """Of each row, or 1 for a row of zeros."""
    sizes = abs(rows).max(axis=-1)
    return np.asarray(sizes + (sizes == 0))
