"""Chooses the algorithm for each solve of a large LP, by what earlier solves took.

No algorithm wins everywhere. From a near basis the primal simplex method needs few pivots, but from
a far one it can be ten times slower than the dual, and either can lose to starting afresh. So each
gets a share of the time that a cold solve took, and is then given up. That loses at most a small
factor on any model.
"""

import hashlib
import threading
import time
from dataclasses import dataclass
from enum import Enum

import numpy as np

from scalarize_solvers.api import Options
from scalarize_solvers.arrays import Floats
from scalarize_solvers.libraries.highs import HighsModel
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus

_LARGE = 20_000
"""Matrix entries. Below this a cold solve takes a fraction of a second, and choosing gains
little."""
_KEPT_BASES = 64
"""Enough to cover a front. Each takes a byte for every row and column."""
_NEAR = 0.05
"""Weights whose ratios differ by less than this share need so few pivots that loading another
basis would not pay."""
_LEAST_WEIGHT = 1e-5
"""As a share of the largest. Smaller weights are all about as far from a given one as zero is."""
_TRIAL_SHARE = 0.15
"""The share of the time so far that trials of an algorithm that seems slower may lose."""
_HEAD_START, _INTERIOR = 1.5e-5, 5e-5
"""Seconds per matrix entry: what the dual simplex method gets in the first cold solve, and what the
interior-point method usually takes. Its time varies far less from model to model."""
_PRIMAL_SHARE, _LEAST_ALLOWANCE = 0.2, 0.25
"""What a warm primal solve gets: a share of a cold solve, and at least these seconds."""
_DEVEX = 1
"""HiGHS's cheaper pricing rule. Steepest edge can take seconds just to weigh a loaded basis."""


class Algorithm(Enum):
    """A way for HiGHS to solve an LP."""

    WARM_PRIMAL = "warm primal simplex"
    WARM_DUAL = "warm dual simplex"
    COLD_DUAL = "cold dual simplex"
    INTERIOR = "interior point with crossover"


OPTIONS: dict[Algorithm, Options] = {
    Algorithm.WARM_PRIMAL: {"solver": "simplex", "simplex_strategy": 4},
    Algorithm.WARM_DUAL: {"solver": "simplex", "simplex_strategy": 1},
    Algorithm.COLD_DUAL: {"solver": "simplex", "simplex_strategy": 1},
    Algorithm.INTERIOR: {"solver": "ipm", "simplex_strategy": 1},
}


def is_large(model: LinearModel) -> bool:
    return bool(model.rows.nnz >= _LARGE)


@dataclass
class _Record:
    """What one algorithm has taken so far."""

    seconds: float = np.inf
    """A moving average of its solves. One that ran out of time counts double."""
    lost: float = 0.0
    """Seconds spent on its solves that ran out of time."""
    reach: float = np.inf
    """For a warm algorithm: the least change of cost at which it ran out of time."""

    def observe(self, seconds: float) -> None:
        self.seconds = seconds if self.seconds == np.inf else (self.seconds + seconds) / 2


class Experience:
    """What the workers of a run have seen of one LP: optimal bases, and each algorithm's times."""

    def __init__(self, presolved: bool = False) -> None:
        self.presolved = presolved
        """Whether presolve has no more to gain. A cold solve then skips it, and so can pause."""
        self.paused: object | None = None
        """The basis at which the first cold solve ran out of time."""
        self.records = {algorithm: _Record() for algorithm in Algorithm}
        self.seconds = 0.0
        self._bases: list[tuple[Floats, object]] = []
        self._older = 0
        """How many of those belong to the LP before this one."""
        self._lock = threading.Lock()

    def next_model(self) -> None:
        """Only the bases of the last LP are kept. Earlier ones are further from the next."""
        self._bases = self._bases[self._older :] or self._bases
        self._older = len(self._bases)

    def keep(self, direction: Floats, basis: object) -> None:
        """When full, it drops the basis nearest the new one, so that the rest stay spread."""
        with self._lock:
            if len(self._bases) == _KEPT_BASES:
                del self._bases[place := self._nearest(direction)[0]]
                self._older -= place < self._older
            self._bases.append((direction, basis))

    def nearest(self, direction: Floats) -> tuple[float, object | None]:
        with self._lock:
            if not self._bases:
                return np.inf, None
            place, distance = self._nearest(direction)
            return distance, self._bases[place][1]

    def cold_seconds(self) -> float:
        return min(self.records[each].seconds for each in (Algorithm.COLD_DUAL, Algorithm.INTERIOR))

    def _nearest(self, direction: Floats) -> tuple[int, float]:
        distances = abs(np.array([kept for kept, _ in self._bases]) - direction).sum(axis=1)
        return int(distances.argmin()), float(distances.min())


Memory = dict[bytes, Experience]
"""By the pattern of an LP. A basis is a good start for any LP of that pattern."""


def pattern_of(model: LinearModel) -> bytes:
    rows = model.rows.sorted_indices()
    parts = np.concatenate([model.outcomes.shape, rows.indptr, rows.indices], dtype=np.int64)
    return hashlib.blake2b(parts.tobytes(), digest_size=16).digest()


class AlgorithmChooser:
    """Solves the LP that one HiGHS model holds, with whichever algorithm has been quickest."""

    def __init__(self, highs: HighsModel, model: LinearModel, experience: Experience) -> None:
        self._highs, self._experience, self._records = highs, experience, experience.records
        self._sizes = abs(model.outcomes).sum(axis=1)
        self._entries = model.rows.nnz
        self._direction: Floats | None = None
        """Of the cost for which the model's own basis is optimal."""

    def solve(self, weights: Floats, feasible: bool, near: bool, end: float) -> SolveStatus:
        """`feasible`: the model's basis meets the bounds. `near`: it is the best start."""
        began = time.monotonic()
        distance = 0.0 if near else self._load_nearest(self._direction_of(weights), feasible)
        status = SolveStatus.STOPPED
        if distance < np.inf:
            status = self._warm(distance, feasible, end)
        if status is SolveStatus.STOPPED and not self._highs.is_over(end):
            status = self._cold(end)
        if status is SolveStatus.OPTIMAL and not near:
            self.note_basis(weights)
        else:  # a later stage fixes variables, and HiGHS then forgets at which bound they were
            self._direction = None
        self._experience.seconds += time.monotonic() - began
        return status

    def lies_between(self, weights: Floats, goal: Floats) -> bool:
        """Whether these weights are nearer the goal than any with a basis, if there are such."""
        aim = self._direction_of(goal)
        distance = abs(self._direction_of(weights) - aim).sum()
        return bool(distance + _NEAR < self._experience.nearest(aim)[0] < np.inf)

    def note_basis(self, weights: Floats) -> None:
        """The model holds an optimal basis for these weights."""
        self._direction = self._direction_of(weights)
        self._experience.keep(self._direction, self._highs.basis())

    def _direction_of(self, weights: Floats) -> Floats:
        """Logarithms, so that distances do not hang on the objectives' units."""
        sized = weights * self._sizes
        return np.asarray(np.arcsinh(sized / (abs(sized).max() or 1) / _LEAST_WEIGHT))

    def _load_nearest(self, direction: Floats, feasible: bool) -> float:
        """How far the cost is from that of the basis to start from. Infinite if there is none."""
        own = np.inf if self._direction is None else float(abs(direction - self._direction).sum())
        distance, basis = self._experience.nearest(direction)
        if basis is None or (own < np.inf and (own <= distance + _NEAR or not feasible)):
            return own
        self._highs.set_basis(basis)
        return distance

    def _warm(self, distance: float, feasible: bool, end: float) -> SolveStatus:
        """A change of costs suits the primal method and one of bounds the dual, until shown not."""
        cold, status = max(self._experience.cold_seconds(), _LEAST_ALLOWANCE), SolveStatus.STOPPED
        primal = Algorithm.WARM_PRIMAL, max(_PRIMAL_SHARE * cold, _LEAST_ALLOWANCE)
        order = primal, (Algorithm.WARM_DUAL, cold)
        for algorithm, allowance in order if feasible else order[::-1]:
            record = self._records[algorithm]
            affordable = record.lost + allowance <= _TRIAL_SHARE * self._experience.seconds
            if status is SolveStatus.STOPPED and (distance < record.reach or affordable):
                status = self._timed(algorithm, allowance, end)
                if status is SolveStatus.STOPPED:
                    record.reach = min(record.reach, max(distance, _NEAR) / 2)
        return status

    def _cold(self, end: float) -> SolveStatus:
        usual, other = sorted(
            (Algorithm.COLD_DUAL, Algorithm.INTERIOR), key=lambda each: self._records[each].seconds
        )
        self._highs.forget()
        if (seconds := self._records[usual].seconds) == np.inf:
            return self._first(end)
        if self._records[other].lost + seconds <= _TRIAL_SHARE * self._experience.seconds:
            if (status := self._timed(other, seconds, end)) is not SolveStatus.STOPPED:
                return status
            self._highs.forget()
        return self._timed(usual, np.inf, end)

    def _first(self, end: float) -> SolveStatus:
        """The dual method has a head start, or all the time if that is too short for the other."""
        highs, experience, record = (
            self._highs,
            self._experience,
            self._records[Algorithm.COLD_DUAL],
        )
        began, head_start = time.monotonic(), max(_HEAD_START * self._entries, _LEAST_ALLOWANCE)
        alone = end - began < head_start + _INTERIOR * self._entries
        if experience.paused is not None:
            highs.set_basis(experience.paused)
        highs.configure(self._options(Algorithm.COLD_DUAL))
        status = highs.run(end - began if alone else head_start - record.lost)
        record.lost += time.monotonic() - began
        if status is SolveStatus.OPTIMAL:
            record.seconds, record.lost = record.lost, 0.0
        if status is not SolveStatus.STOPPED:
            return status
        experience.paused = highs.basis() if experience.presolved else None
        if alone:
            return status
        highs.forget()
        return self._timed(Algorithm.INTERIOR, np.inf, end)

    def _options(self, algorithm: Algorithm) -> Options:
        lean = algorithm is Algorithm.COLD_DUAL and self._experience.presolved
        own = {"presolve": "off" if lean else "choose"}
        return {
            **OPTIONS[algorithm],
            **own,
            "simplex_dual_edge_weight_strategy": _DEVEX
            if lean or algorithm is Algorithm.WARM_DUAL
            else -1,
        }

    def _timed(self, algorithm: Algorithm, allowance: float, end: float) -> SolveStatus:
        began, record = time.monotonic(), self._records[algorithm]
        self._highs.configure(self._options(algorithm))
        status = self._highs.run(min(allowance, end - began))
        seconds = time.monotonic() - began
        if status is SolveStatus.OPTIMAL:
            record.observe(seconds)
        elif status is SolveStatus.STOPPED and seconds >= allowance:
            record.observe(2 * seconds)
            record.lost += seconds
        return status
