"""The solver for any integer model: HiGHS, with every answer checked after rounding."""

import itertools
import time
from dataclasses import dataclass

import numpy as np

from scalarize_solvers import tolerances
from scalarize_solvers.api import Options
from scalarize_solvers.arrays import Floats
from scalarize_solvers.backend import Deadline
from scalarize_solvers.integer.local_search import LocalSearch
from scalarize_solvers.integer.relaxation import Relaxation
from scalarize_solvers.integer.task import Task
from scalarize_solvers.libraries.choice import warm_model
from scalarize_solvers.libraries.highs import default_values
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveStatus

Box = tuple[Floats, Floats]

LEAN: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_effort": 0.0,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
}
"""Only prove. Several times faster than the defaults from a good start, and slower without."""

_QUICK = 0.04
"""Seconds. Restarts cost quicker solves up to a third, and can save slower ones four fifths."""
_MOST_REPAIRS = 500
"""Boxes to branch into by hand. Past that the solve fails, in place of running for ever."""
_OF_THE_GAP = 0.99
"""Leaves room for the change that rounding makes to the value."""
_SEARCH_ROUNDS = 6
"""Local search has mostly stalled by then."""
_SEARCH_SHARE = 0.2
"""Local search may take this share of HiGHS's time."""


class HighsMip:
    """One warm HiGHS model of the integer program, and one of its relaxation."""

    def __init__(self, model: LinearModel, box: Box, deadline: Deadline) -> None:
        self._model, self._box = model, box
        self._highs = warm_model(model.all_rows, deadline, model.integer)
        self._highs.configure({"mip_improving_solution_save": True})
        self._relaxation = Relaxation(model, deadline)
        self._leverage = model.magnitudes.max(axis=0).toarray().ravel()
        self._defaults = default_values(LEAN)

    def solve(self, task: Task, seconds: float, lean: bool, restarts: bool) -> SolveStatus:
        """On a ill-conditioned model, runs with and without presolve alternate until two agree."""
        end = time.monotonic() + seconds
        self._highs.configure(LEAN if lean else self._defaults)
        self._highs.configure({"mip_allow_restart": restarts})
        status = self._opinion(task, end, "choose")
        for presolve in itertools.cycle(["off", "choose"]):
            if not self._model.ill_conditioned or status not in (
                SolveStatus.OPTIMAL,
                SolveStatus.INFEASIBLE,
            ):
                break
            if task.bound < np.inf:  # a wrong optimum is off by a few steps, far less than the gap
                break
            claimed = task.value
            status = self._opinion(task, end, presolve)
            if task.value > claimed - task.gap / 2 or task.best is None:
                break
        return status

    def polish(self, x: Floats) -> Floats:
        """x with its continuous values improved, as far as that harms no outcome."""
        model = self._model
        weights = np.ones(len(model.outcomes))
        task = Task(weights, weights @ model.outcomes, model.outcomes @ x, 0.0)
        better = self._relaxation.complete(task, x)[1]
        return better if better is not None and model.admits(better, task.ceiling) else x

    def _opinion(self, task: Task, end: float, presolve: str) -> SolveStatus:
        """Branch by hand wherever HiGHS's tolerances let it get away with a wrong answer."""
        box = self._relaxation.tighten(task, self._box)
        boxes = [] if box is None else [box]
        for _ in range(_MOST_REPAIRS):
            if not boxes:
                return task.exhausted()
            status, parts = self._solve_box(task, boxes.pop(), end, presolve)
            if status is not SolveStatus.OPTIMAL:
                return status
            boxes += parts
        task.message = "HiGHS's solutions keep failing after rounding"
        return SolveStatus.FAILED

    def _solve_box(
        self, task: Task, box: Box, end: float, first: str
    ) -> tuple[SolveStatus, list[Box]]:
        """`OPTIMAL` with the parts of the box that are still to search, or what went wrong."""
        if (box[0] == box[1])[self._model.integer].all():
            return self._solve_fixed(task, box), []
        other = "off" if first == "choose" else "choose"
        attempts = [(first, tolerances.INTEGRALITY), (other, tolerances.INTEGRALITY)]
        if not self._model.integer.all():
            attempts.append(("choose", tolerances.TIGHT_INTEGRALITY))
        for presolve, integrality in attempts:
            self._highs.configure({"presolve": presolve, "mip_feasibility_tolerance": integrality})
            status = self._run(task, box, end - time.monotonic())
            if status in (SolveStatus.STOPPED, SolveStatus.UNBOUNDED):
                return status, []
            if self._is_proof(status, task, box):
                return SolveStatus.OPTIMAL, []
            if status is SolveStatus.OPTIMAL:
                raw = self._highs.solution()
                # If the integers are whole, branching is slow to help, so it is the last resort.
                last = (presolve, integrality) == attempts[-1] or self._model.integer.all()
                if last or (raw != np.round(raw))[self._model.integer].any():
                    return SolveStatus.OPTIMAL, self._split(box, raw)
        task.message = f"{self._highs.status_text()}, which did not pass the checks"
        return SolveStatus.FAILED, []

    def _solve_fixed(self, task: Task, box: Box) -> SolveStatus:
        if self._model.integer.all():
            self._offer(task, box[0])
            return SolveStatus.OPTIMAL
        status, x = self._relaxation.complete(task, box[0])
        if x is not None and not self._offer(task, x):
            task.message = "HiGHS's continuous values miss a row"
            return SolveStatus.FAILED
        return SolveStatus.OPTIMAL if status is SolveStatus.INFEASIBLE else status

    def _run(self, task: Task, box: Box, seconds: float) -> SolveStatus:
        highs = self._highs
        # HiGHS measures the gap from its own value, which rounding and repair change a little.
        gaps = task.gap * tolerances.INTEGRAL_GAP, task.relative_gap * _OF_THE_GAP
        highs.configure({"mip_abs_gap": gaps[0], "mip_rel_gap": gaps[1]})
        highs.set_offset(task.offset)
        highs.forget()
        highs.set_cost(task.cost)
        highs.set_bounds(*box)
        highs.set_row_bounds(*self._model.row_bounds(task.ceiling))
        if task.best is not None and _holds(box, task.best):
            highs.set_start(task.best)
        status = highs.run(seconds)
        if status in (SolveStatus.OPTIMAL, SolveStatus.STOPPED) and highs.has_solution():
            earlier = highs.improving_solutions()[-4:-1] if self._model.integer.all() else []
            for x in [*earlier, highs.solution()]:
                self._offer_rounded(task, x)
        return status

    def _offer_rounded(self, task: Task, raw: Floats) -> None:
        model = self._model
        x = np.clip(np.where(model.integer, np.round(raw), raw), model.lower, model.upper)
        if not model.integer.all():
            # HiGHS's continuous values lean on its tolerances and on the unrounded integers.
            _, completed = self._relaxation.complete(task, x)
            x = x if completed is None else completed
        self._offer(task, x)

    def _offer(self, task: Task, x: Floats) -> bool:
        feasible = self._model.admits(x, task.ceiling, task.strict)
        if feasible:
            task.offer(x)
        return feasible

    def _is_proof(self, status: SolveStatus, task: Task, box: Box) -> bool:
        """Whether HiGHS's claim closes the box, and agrees with the solutions that we know."""
        known = task.best is not None and _holds(box, task.best)
        if status is SolveStatus.INFEASIBLE:
            return not known
        if status is not SolveStatus.OPTIMAL:
            return False
        bound = self._highs.dual_bound() - task.offset
        excess = (task.value - bound) / task.gap
        if excess >= 0.9 and task.relative_gap and task.share_above(bound) <= task.relative_gap:
            task.bound = min(task.bound, bound)
            return True
        return excess < 0.9 and not (known and excess < -0.9)

    def _split(self, box: Box, raw: Floats) -> list[Box]:
        """Below, at and above the rounded value of the column whose rounding matters most."""
        lower, upper = box
        free = self._model.integer & (lower < upper)
        harm = abs(raw - np.round(raw)) * self._leverage * free
        column = (harm if harm.any() else self._leverage * free + free).argmax()
        at = np.clip(np.round(raw[column]), lower[column], upper[column])
        parts = []
        for low, high in (lower[column], at - 1), (at + 1, upper[column]), (at, at):
            if low <= high:
                parts.append((lower.copy(), upper.copy()))
                parts[-1][0][column], parts[-1][1][column] = low, high
        return parts


@dataclass
class HighsSolver:
    """Local search for a start, then the solver with one of its two sets of options."""

    solver: HighsMip
    search: LocalSearch
    lean: bool
    _credit: float = 0.0
    """Seconds that local search may still spend."""
    _average: float = 2 * _QUICK

    def ready(self) -> bool:
        return True

    def solve(self, task: Task, seconds: float) -> SolveStatus:
        began = time.perf_counter()
        if task.best is not None and self._credit > 0:
            self.search.improve(task, _SEARCH_ROUNDS)
        searched = time.perf_counter()
        restarts = not self.lean or self._average > _QUICK
        status = self.solver.solve(task, seconds, self.lean, restarts)
        spent = time.perf_counter() - searched
        self._average += (spent - self._average) / 8
        self._credit += _SEARCH_SHARE * spent - (searched - began)
        return status


def _holds(box: Box, x: Floats) -> bool:
    return bool((box[0] <= x).all() and (x <= box[1]).all())
