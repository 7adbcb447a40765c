"""How long a solve may take, and whether HiGHS's own heuristics are worth their time."""

import numpy as np

from scalarize.fronts.context import Context
from scalarize_solvers.integer.box_solve import BoxSolve
from scalarize_solvers.program import SolveResult, SolveStatus

_LEAST_SECONDS = 1.0
"""A shorter solve would spend all its time at the root."""
_SHARE_OF_LIMIT = 0.2
"""For one solve, so that a stopped run has had several."""
_LAST_MOMENT = 0.1
"""Seconds before the time limit by which a solve should be back, for its bound to count."""
_WORST_SHORTFALL = 4.0
"""One solve that was cut short should not rule its options out for good."""
_MOST_WASTED = 0.08
"""The share of the run that crossovers which find nothing may take."""
_FIRST_COSTS = {True: 0.0, False: 2.0}
"""Lean solves go first, and heuristics are tried once those take this many seconds."""


class Effort:
    """Learns from the solves' times what to allow the next one."""

    def __init__(self, context: Context) -> None:
        self._context, self._costs = context, dict(_FIRST_COSTS)
        self.wasted = 0.0
        """Seconds of crossovers that found nothing."""

    def seconds(self, most: float, tries: int) -> float:
        """As long as the run has lasted, but only a share of its limit until that has failed."""
        limit = self._context.time_limit
        elapsed, share = self._context.elapsed(), _SHARE_OF_LIMIT * 2.0 ** min(tries, 3)
        left = max(limit - elapsed - _LAST_MOMENT, _LAST_MOMENT)
        allowed = min(most, max(_LEAST_SECONDS, elapsed), share * limit, left)
        return self._context.choose("seconds", round(allowed, 3))

    def lean(self) -> bool:
        return bool(self._context.choose("lean", self._costs[True] <= self._costs[False]))

    def may_cross(self) -> bool:
        affordable = self.wasted <= _MOST_WASTED * self._context.elapsed()
        return bool(self._context.choose("cross", affordable))

    def note(self, request: BoxSolve, result: SolveResult, seconds: float) -> None:
        """A solve that was cut short counts for more, by the factor that it missed its gap."""
        if result.status is not SolveStatus.OPTIMAL:
            left = np.inf if result.y is None else request.weights @ result.y - result.bounds[0]
            seconds *= float(np.clip(left / request.gap, 1, _WORST_SHORTFALL))
        self._costs[request.lean] = (self._costs[request.lean] + seconds) / 2
        if not request.lean and len(result.met) < 2 and result.status is SolveStatus.OPTIMAL:
            self._costs[True] /= 2  # the heuristics found nothing, so a lean solve would have done
