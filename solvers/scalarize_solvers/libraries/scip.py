"""Warm SCIP models: of an LP, and of anything else."""

import contextlib
import itertools
import time
from typing import Any, ClassVar

import numpy as np
import pyscipopt as scip

from scalarize_solvers.api import WarmModel
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.scip_exponential import ExponentialCone
from scalarize_solvers.libraries.scip_nonlinear import add_nonlinear_terms, products
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms
from scalarize_solvers.program import SolveStatus

_STATUSES = {
    **dict.fromkeys(("optimal", "gaplimit"), SolveStatus.OPTIMAL),
    **dict.fromkeys(("timelimit", "userinterrupt"), SolveStatus.STOPPED),
    **dict.fromkeys(("inforunbd", "unbounded"), None),
    "infeasible": SolveStatus.INFEASIBLE,
}
_INFINITY = 1e20
"""SCIP's own."""
_MOST_POOLED = 4
"""Callers look only at the last few incumbents."""
_STALL = "limits/stallnodes"
_NONLINEAR = {"propagating/obbt/freq": -1, "constraints/nonlinear/tightenlpfeastol": False}
"""With quick heuristics and cuts, a third of the time. Tighter LP tolerances only make warnings."""
_NONCONVEX = {"limits/gap": 1e-4, _STALL: 100}
"""A nonconvex optimum is only claimed to be local, and closing its gap can take for ever."""
_PATIENCE = 10
"""Times as many nodes for a search that was given no decision and has found none."""
_SOUND = {
    "numerics/epsilon": (0, 1e-9),
    **dict.fromkeys(("numerics/sumepsilon", "numerics/feastol"), (0, 1e-6)),
    "numerics/dualfeastol": (0, 1e-7),
    **dict.fromkeys(("numerics/lpfeastolfactor", "numerics/checkfeastolfac"), (0, 1)),
    "numerics/infinity": (_INFINITY, np.inf),
}
"""From SCIP's defaults to any stricter value. With a looser one, even its bound can be wrong."""
_MOST_CUT_ROUNDS = 50
"""Five are usual."""
_SLICE = 0.25
"""Seconds for which the LP solver may hold the interpreter's lock, which it never releases."""


def scip_model(rows: Sparse, deadline: Deadline, integer: Flags | None = None) -> WarmModel:
    return (
        ScipModel(rows, deadline, integer)
        if integer is not None and integer.any()
        else ScipLp(rows, deadline)
    )


class ScipModel(WarmModel):
    """SCIP takes a change only once it has dropped its presolved problem."""

    OPTIONS: ClassVar = {
        "mip_abs_gap": "limits/absgap",
        "mip_rel_gap": "limits/gap",
        "mip_feasibility_tolerance": "numerics/feastol",
        "presolve": "presolving/maxrounds",
        "random_seed": "randomization/randomseedshift",
        "mip_allow_restart": "presolving/maxrestarts",
    }

    def __init__(
        self,
        rows: Sparse,
        deadline: Deadline,
        integer: Flags,
        nonlinear: NonlinearTerms | None = None,
    ) -> None:
        super().__init__(rows, deadline)
        self._model = model = scip.Model()
        model.hideOutput(not self._user.verbose)
        self._started, self._curved = False, nonlinear is not None
        # SCIP would make an integer from 0 to 0 binary.
        self._bounds = self._bounds[0] - np.inf, self._bounds[1] + np.inf
        self._x = [model.addVar(lb=None, vtype="I" if flag else "C") for flag in integer.tolist()]
        self._rows = [model.addCons(body == 0) for body in products(rows, self._x)]
        self._relaxed = add_nonlinear_terms(model, self._x, nonlinear) if nonlinear else []
        if nonlinear is not None:
            model.setParams(_NONLINEAR)
        if nonlinear is not None and not nonlinear.smooth:
            model.setHeuristics(scip.SCIP_PARAMSETTING.FAST)
            model.setSeparating(scip.SCIP_PARAMSETTING.FAST)
        limits = _NONCONVEX if nonlinear and nonlinear.smooth else {}
        model.setParams(
            {"misc/catchctrlc": False, "limits/maxorigsol": 1, **limits, **self._user.values}
        )
        for name, (low, high) in _SOUND.items():
            if not low <= model.getParam(name) <= high:
                raise ValueError(
                    f"its parameter {name} must be from {low:g} to {high:g} for a proof"
                )

    def set_start(self, x: Floats) -> None:
        self.forget()
        start = self._model.createSol()
        for variable, value in zip(self._x, x.tolist(), strict=True):
            start[variable] = value
        self._model.addSol(start)
        self._started = True

    def forget(self) -> None:
        self._model.freeTransform()

    def has_solution(self) -> bool:
        return bool(self._has_run() and self._model.getNSols() and not self._missing_planes())

    def solution(self) -> Floats:
        return self._values(self._model.getBestSol())

    def improving_solutions(self) -> list[Floats]:
        """With the best last."""
        return [*map(self._values, reversed(self._model.getSols()[:_MOST_POOLED]))]

    def dual_bound(self) -> float:
        bound = self._model.getDualbound() if self._has_run() else -np.inf
        return float(bound if abs(bound) < _INFINITY else np.copysign(np.inf, bound))

    def _has_run(self) -> bool:
        return bool(self._model.getStage() > scip.SCIP_STAGE.PROBLEM)

    def _values(self, solution: Any) -> Floats:
        return np.array([self._model.getSolVal(solution, variable) for variable in self._x])

    def _solve(self, seconds: float) -> SolveStatus | None:
        """Until the answer lies in all exponential cones."""
        end = time.monotonic() + seconds
        for _ in range(_MOST_CUT_ROUNDS):
            status = self._optimize(max(end - time.monotonic(), 0))
            if status is not SolveStatus.OPTIMAL or not (missing := self._missing_planes()):
                return status
            self.forget()
            for cone, slope in missing:
                cone.add_planes_around(slope)
        self._text = "SCIP's answers keep lying outside an exponential cone"
        return SolveStatus.FAILED

    def _missing_planes(self) -> list[tuple[ExponentialCone, float]]:
        slopes = ((cone, cone.missing_plane(self._model.getBestSol())) for cone in self._relaxed)
        return [(cone, slope) for cone, slope in slopes if slope is not None]

    def _optimize(self, seconds: float) -> SolveStatus | None:
        model = self._model
        self.forget()
        model.setParam("limits/time", min(seconds, _INFINITY))
        try:
            with self._deadline.watched(self._interrupt):
                model.optimizeNogil()
                if model.getStatus() == "stallnodelimit" and not (
                    model.getNSols() or self._started
                ):
                    model.setParam(_STALL, _PATIENCE * model.getParam(_STALL))
                    model.optimizeNogil()
        except Exception as error:  # PySCIPOpt has no class of its own
            self._text = f"SCIP says: {error}"
            return SolveStatus.FAILED
        self._text = f"SCIP ended with '{(status := model.getStatus())}'"
        stalled = status == "stallnodelimit" and _STALL not in self._user.values
        if stalled and self.has_solution():
            return SolveStatus.OPTIMAL
        return _STATUSES.get(status, SolveStatus.FAILED)

    def _interrupt(self) -> None:
        with contextlib.suppress(Exception):  # between two stages, and the next look will do
            self._model.interruptSolve()

    def _set_option(self, name: str, value: Any) -> None:
        if self._curved and value == "off":  # SCIP 10 then divides by zero, and ends the process
            return
        self.forget()
        self._model.setParam(name, -int(value not in ("off", False)) if "/max" in name else value)

    def _change_cost(self) -> None:
        self.forget()
        terms = (value * self._x[j] for j, value in enumerate(self.cost.tolist()) if value)
        self._model.setObjective(scip.quicksum(terms) + self._offset)

    def _change_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self.forget()
        for j, low, high in zip(columns.tolist(), *_finite(lower, upper), strict=True):
            self._model.chgVarUb(self._x[j], None)  # so that the bounds never cross
            self._model.chgVarLb(self._x[j], low)
            self._model.chgVarUb(self._x[j], high)

    def _change_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        self.forget()
        for i, low, high in zip(rows.tolist(), *_finite(lower, upper), strict=True):
            self._model.chgRhs(self._rows[i], None)
            self._model.chgLhs(self._rows[i], low)
            self._model.chgRhs(self._rows[i], high)


class ScipLp(WarmModel):
    """SCIP's LP solver on its own, since SCIP keeps no basis between solves and hides the duals."""

    OPTIONS: ClassVar = {
        "primal_feasibility_tolerance": "FEASTOL",
        "dual_feasibility_tolerance": "DUALFEASTOL",
    }

    def __init__(self, rows: Sparse, deadline: Deadline) -> None:
        super().__init__(rows, deadline)
        self._lp, (height, width) = scip.LP(), rows.shape
        self._lp.addCols([[]] * width, ubs=[0.0] * width)
        entries = list(zip(rows.indices.tolist(), rows.data.tolist(), strict=True))
        lines = [entries[a:b] for a, b in itertools.pairwise(rows.indptr)]
        self._lp.addRows(lines, [0.0] * height, [0.0] * height)
        self._lp.setIntParam(scip.SCIP_LPPARAM.LPINFO, self._user.verbose)
        self._lp.setIntParam(scip.SCIP_LPPARAM.TIMING, 2)  # by the wall clock
        self._afresh = False

    def forget(self) -> None:
        self._afresh = True

    def solution(self) -> Floats:
        return np.array(self._lp.getPrimal())

    def row_duals(self) -> Floats:
        return np.array(self._lp.getDual())

    def reduced_costs(self) -> Floats:
        return np.array(self._lp.getRedcost())

    def basic(self) -> Flags:
        places, width = np.array(self._lp.getBasisInds(), dtype=int), len(self.cost)
        return np.isin(
            np.arange(sum(self._matrix.shape)), np.where(places < 0, width - 1 - places, places)
        )

    def pivots(self) -> int:
        return int(self._lp.getNIterations())

    def _solve(self, seconds: float) -> SolveStatus | None:
        """In slices, between which other threads run. Each goes on from the last one's basis."""
        end, length = time.monotonic() + seconds, _SLICE
        self._text = "SCIP's LP solver found no optimum"
        while (
            status := self._run_for(min(length, max(end - time.monotonic(), 0)))
        ) is SolveStatus.STOPPED:
            time.sleep(0.001)
            if time.monotonic() >= end or self._deadline.passed():
                break
            length *= 1 if self.pivots() > 1 else 2  # one factorisation may outlast a slice
        return status

    def _run_for(self, seconds: float) -> SolveStatus | None:
        lp, began = self._lp, time.monotonic()
        lp.setIntParam(scip.SCIP_LPPARAM.FROMSCRATCH, self._afresh)
        lp.setRealParam(scip.SCIP_LPPARAM.LPTILIM, seconds)
        self._afresh = False
        with contextlib.suppress(Exception):  # PySCIPOpt has no class of its own
            lp.solve()
            if lp.isOptimal():
                return SolveStatus.OPTIMAL
            if lp.getDualRay() is not None:
                return SolveStatus.INFEASIBLE
            if lp.getPrimalRay() is not None:
                return None
        # PySCIPOpt does not say whether the limit was the cause.
        return (
            SolveStatus.STOPPED if time.monotonic() - began >= 0.9 * seconds else SolveStatus.FAILED
        )

    def _set_option(self, name: str, value: Any) -> None:
        self._lp.setRealParam(getattr(scip.SCIP_LPPARAM, name), value)

    def _change_cost(self) -> None:
        for column, value in enumerate(self.cost.tolist()):
            self._lp.chgObj(column, value)

    def _change_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        for change in zip(
            columns.tolist(), *_finite(lower, upper, self._lp.infinity()), strict=True
        ):
            self._lp.chgBound(*change)

    def _change_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        for change in zip(rows.tolist(), *_finite(lower, upper, self._lp.infinity()), strict=True):
            self._lp.chgSide(*change)


def _finite(lower: Floats, upper: Floats, infinity: float = _INFINITY) -> list[list[float]]:
    return [side.clip(-infinity, infinity).tolist() for side in (lower, upper)]
