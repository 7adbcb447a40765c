"""The one check that every returned decision passes: the user's own model must accept it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.cones.cone import orthant
from scalarize.enums import Kind, StopReason
from scalarize.problem.compiled import Compiled
from scalarize.problem.feasibility import Feasibility, slacks_of, source_judgements
from scalarize.problem.recompiling import is_current
from scalarize.results.front import Front
from scalarize.results.status import Status
from scalarize.results.views.text import counted
from scalarize.run.objective_map import ObjectiveMap
from scalarize.run.termination import Stopped
from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices, difference, reduce_rows
from scalarize_solvers.linear.algorithm_choice import is_large
from scalarize_solvers.linear.backend import solve_once
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import Program

FAILURE = "the solver's answer misses the model's own constraints"
_BLOCK = 2**18
"""Values checked at a time, so that a large front's decisions are never held several times."""
_MOST_REPAIRS = 50
"""Each is a solve. If more decisions fail, the fault is not one of rounding."""
_MOST_STEPS, _FEW = 4, 0.1
"""A local repair widens so many times, while it frees less than this share of the columns."""
_FARTHEST = 1e9
"""Sides further than this many violations away play no part in a repair."""


@dataclass(frozen=True, eq=False)
class Checked:
    """Decisions and their points in the user's units, one per row."""

    decisions: Floats
    points: Floats
    sound: Flags
    """Those that passed as they were, or whose repair left their points where they were."""
    usable: Flags
    """Those too, and those that a repair has moved. The rest must be dropped."""


def checked_decisions(
    objective_map: ObjectiveMap, x: list[Floats], points: Floats, scale: Floats
) -> Checked:
    """`x` is in the solver's units. A point has moved if it is off by a share of `scale`."""
    variables, judge = objective_map.problem.variables, _Judge(objective_map.problem, scale)
    flags = np.ones((2, len(x)), dtype=bool)
    checked = Checked(np.empty((len(x), variables.size)), points.copy(), flags[0], flags[1])
    step = _BLOCK // len(objective_map.scaled.shifts) + 1
    for first in range(0, len(x), step):
        part = slice(first, first + step)
        columns = objective_map.scaled.columns(np.array(x[part]))
        for row in np.flatnonzero(~judge.passes_at_once(columns, points[part])).tolist():
            found = judge.settle(columns[row], points[place := first + row])
            columns[row], checked.points[place], checked.sound[place], checked.usable[place] = found
        refused = ~judge.accepted_by_source(columns, checked.points[part])
        flags[:, part] &= ~refused
        checked.decisions[part] = variables.decisions(columns)
    return checked


class _Judge:
    """Tests decisions against the user's model, and repairs those that it can."""

    def __init__(self, problem: Compiled, scale: Floats) -> None:
        self._problem, self._model, self._scale = problem, problem.model, scale
        self._feasibility = Feasibility(problem)
        self._repairs = _MOST_REPAIRS
        self._polishes = 0 if is_large(problem.model) else _MOST_REPAIRS
        """Repairs of decisions that pass, but only just."""

    def passes_at_once(self, columns: Floats, points: Floats) -> Flags:
        """A table's rows are its decisions, and cones are left to the source."""
        problem, nonlinear = self._problem, self._model.nonlinear
        if problem.table is not None:
            return np.ones(len(columns), dtype=bool)
        if nonlinear is None:
            return self._feasibility.is_clean(columns, points)
        if (nonlinear.cones or nonlinear.bounded) and problem.source is not None:
            return np.ones(len(columns), dtype=bool)
        return self._feasibility.holds(nonlinear.all_settled(columns), points)

    def accepted_by_source(self, columns: Floats, points: Floats) -> Flags:
        """Whatever compiling has rewritten must hold as the user wrote it."""
        accepted, model = np.ones(len(columns), dtype=bool), self._model
        try:
            found = source_judgements(self._problem, columns, whole=False) or []
        except (ValueError, TypeError):  # a parameter has lost its value since
            return accepted
        blur = slacks_of(model, columns) @ abs(model.outcomes).T if found else points
        for row, (values, allowed, broken) in enumerate(found):
            count = len(values)
            off = abs(values - points[row, :count]) > allowed + blur[row, :count]
            accepted[row] = not broken and not off.any()
        return accepted if accepted.all() or self._is_current else accepted | True

    @cached_property
    def _is_current(self) -> bool:
        return is_current(self._problem)

    def settle(self, x: Floats, point: Floats) -> tuple[Floats, Floats, bool, bool]:
        """The decision and the point to return, and whether they are sound and usable."""
        model, linear = self._model, self._model.nonlinear is None
        passes = linear and self._holds(x, point)
        self._polishes, self._repairs = self._polishes - passes, self._repairs - (not passes)
        affordable = (self._polishes if passes else self._repairs) >= 0
        mended = _repaired(model, self._feasibility, x) if linear and affordable else None
        if mended is not None:
            values = model.outcomes @ mended + self._problem.constants
            near = bool((abs(values - point) <= tolerances.ROW * self._scale).all())
            if self._feasibility.is_clean(mended[None], point[None])[0]:
                return mended, point, True, True
            if (near or not passes) and self._holds(mended, values):
                return mended, values, near, True
        return x, point, passes, passes

    def _holds(self, x: Floats, point: Floats) -> bool:
        return bool(self._feasibility.holds(x[None], point[None])[0])


def what_is_left(front: Front, checked: Checked) -> Front:
    """The front itself if all is sound. Else its usable points, with no claim but feasibility.

    A proof that leaned on a false point may have passed over true ones, so none survives.
    """
    if checked.sound.all():
        return front
    kept = np.flatnonzero(checked.usable)
    if len(kept):
        kept = kept[
            (front.cone or orthant(len(front.names))).nondominated(front.points[kept], front.senses)
        ]
    lost = Stopped(StopReason.SOLVER_FAILURE, FAILURE)
    still_sample = front.status is Status.SAMPLE and len(kept)
    no = np.zeros(len(kept), dtype=bool)
    unknown = "error_bound", "outer", "ideal", "ideal_bound", "nadir", "extremes"
    absent: dict[str, Any] = dict.fromkeys((*unknown, "joined_to_next", "included"))
    return replace(
        front,
        status=Status.SAMPLE if still_sample else Status.STOPPED,
        stop_reason=None if still_sample else lost.reason,
        message=f"{lost.cause()}, so nothing is proved: {counted(len(kept), 'samples')}.",
        kind=Kind.SAMPLES,
        points=front.points[kept],
        directions=front.directions[:0],
        details=replace(front.details.of_rows(kept), efficient=no, solved=no, gaps=None),
        **absent,
    )


def _repaired(model: LinearModel, feasibility: Feasibility, x: Floats) -> Floats | None:
    """The least change of the continuous values that meets all rows, if there is one."""
    if model.integer.all() or not np.isfinite(x).all():
        return None
    x = np.clip(np.where(model.integer, np.round(x), x), model.lower, model.upper)
    excess = feasibility.excess(x[None])[0]
    tries = (_changed(model, x, excess, free) for free in _columns_to_free(model, excess))
    return next((mended for mended in tries if mended is not None), None)


def _columns_to_free(model: LinearModel, excess: Floats) -> Iterator[Indices]:
    """On a large model, first those ever further from the broken rows. At last all."""
    if is_large(model):
        sizes, rows = abs(model.rows), excess > tolerances.ROW * excess.max()
        for _ in range(_MOST_STEPS):
            if (near := (rows @ sizes > 0) & ~model.integer).mean() > _FEW:
                break
            yield np.flatnonzero(near)
            rows = sizes @ (((sizes @ near > 0) @ sizes) > 0) > 0
    yield np.flatnonzero(~model.integer)


def _changed(model: LinearModel, x: Floats, excess: Floats, free: Indices) -> Floats | None:
    """The change is counted in units of the violation, which keeps the solver accurate."""
    rows = sparse.csr_array(
        model.rows[:, free] @ sparse.diags_array(sizes := slacks_of(model, x)[free])
    )
    largest = reduce_rows(np.maximum, abs(rows), np.inf)
    if (unit := (excess / largest).max(initial=0)) == 0:
        return x
    kept, activity, terms = largest < np.inf, model.rows @ x, abs(model.rows) @ abs(x)
    low, high = (
        (difference(side, activity, terms)[kept] / largest[kept] / unit)
        for side in (model.row_lower, model.row_upper)
    )
    rows = sparse.diags_array(1 / largest[kept]) @ rows[kept]
    room = np.append((model.upper - x)[free], (x - model.lower)[free]) / np.tile(sizes, 2) / unit
    change = LinearModel(
        np.ones((1, len(room))),
        sparse.hstack([rows, -rows], "csr"),
        np.where(low < -_FARTHEST, -np.inf, low),
        np.where(high > _FARTHEST, np.inf, high),
        np.zeros(len(room)),
        np.where(room > _FARTHEST, np.inf, room),
        np.zeros(len(room), dtype=bool),
    )
    if (step := solve_once(change, Program([np.ones(1)])).x) is None:
        return None
    x = x.copy()
    x[free] += (step[: len(free)] - step[len(free) :]) * sizes * unit
    return np.asarray(np.clip(x, model.lower, model.upper))
