"""A thin, warm HiGHS model."""

import sys
import time
from typing import Any

import highspy
import numpy as np

from scalarize_solvers import tolerances, user_options
from scalarize_solvers.api import Options, WarmModel
from scalarize_solvers.arrays import Flags, Floats, Indices, Sparse
from scalarize_solvers.backend import Deadline
from scalarize_solvers.program import SolveStatus

ACCURATE: Options = {
    "primal_feasibility_tolerance": tolerances.SIMPLEX,
    "dual_feasibility_tolerance": tolerances.SIMPLEX,
}

_STATUS = highspy.HighsModelStatus
_STATUSES = {
    _STATUS.kOptimal: SolveStatus.OPTIMAL,
    _STATUS.kInfeasible: SolveStatus.INFEASIBLE,
    _STATUS.kUnbounded: SolveStatus.UNBOUNDED,
    _STATUS.kTimeLimit: SolveStatus.STOPPED,
    _STATUS.kInterrupt: SolveStatus.STOPPED,
    _STATUS.kUnboundedOrInfeasible: None,
}
_UNWATCHED_SECONDS = 0.75
"""A solve this short needs no callback for Ctrl-C to feel prompt."""
_QUICKLY_PRESOLVED = 20_000
"""Matrix entries. A pause would cost a larger LP the progress of its presolved form."""


class HighsError(RuntimeError):
    """HiGHS refused a call. It reports that by a status, which is easy to miss."""


class HighsModel(WarmModel):
    """One HiGHS object, which is told only what has changed."""

    def __init__(self, rows: Sparse, deadline: Deadline, integer: Flags | None = None) -> None:
        super().__init__(rows, deadline)
        self._highs = highspy.Highs()
        self._is_mip = integer is not None and bool(integer.any())
        self._user = user_options.current("highs")
        self._watching = self._warm = False
        height, width = rows.shape
        self._rows = np.arange(height, dtype=np.int32)
        self._columns = np.arange(width, dtype=np.int32)
        self.configure(
            {
                "output_flag": False,
                "threads": 1,
                "mip_rel_gap": 0.0,
                "small_matrix_value": tolerances.SMALLEST_ENTRY,
            }
        )
        self.configure(self._user.values)
        if self._user.verbose:  # through Python, so that a notebook shows it too
            self._highs.cbLogging.subscribe(lambda event: sys.stderr.write(event.message))
            self.configure({"log_to_console": False, "output_flag": True})
        self._pass(rows, integer)

    def configure(self, options: Options) -> None:
        """Set options, but for those that the user has set."""
        for name, ours in options.items():
            value = self._user.values.get(name, ours)
            if self._options.get(name) != value:
                self._set_option(name, value)
                self._options[name] = value

    def _set_option(self, name: str, value: Any) -> None:
        _check(self._highs.setOptionValue(name, value), f"the option {name}")

    def _change_cost(self) -> None:
        _check(self._highs.changeColsCost(len(self.cost), self._columns, self.cost), "a cost")

    def _change_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        changed = self._columns[columns]
        _check(self._highs.changeColsBounds(len(changed), changed, lower, upper), "a bound")

    def _change_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        changed = self._rows[rows]
        _check(self._highs.changeRowsBounds(len(changed), changed, lower, upper), "a row bound")

    def set_column(self, column: int, entries: Floats) -> None:
        for row, value in enumerate(entries.tolist()):
            self._highs.changeCoeff(row, column, value)

    def add_columns(self, entries: Floats) -> None:
        """With no cost, and from 0 upwards."""
        (height, count), zeros = entries.shape, np.zeros(entries.shape[1])
        starts, rows = np.arange(count, dtype=np.int32) * height, np.tile(self._rows, count)
        matrix = entries.size, starts, rows, entries.T.ravel()
        _check(self._highs.addCols(count, zeros, zeros, zeros + np.inf, *matrix), "a column")
        self._columns = np.arange(len(self._columns) + count, dtype=np.int32)
        self.cost = np.append(self.cost, zeros)
        self._bounds = np.append(self._bounds[0], zeros), np.append(self._bounds[1], zeros + np.inf)

    def add_rows(self, rows: Sparse, lower: Floats) -> None:
        """With no upper bounds."""
        upper, matrix = np.full(len(lower), np.inf), (rows.indptr[:-1], rows.indices, rows.data)
        _check(self._highs.addRows(len(lower), lower, upper, rows.nnz, *matrix), "a row")
        self._rows = np.arange(len(self._rows) + len(lower), dtype=np.int32)
        low, high = self._row_bounds
        self._row_bounds = np.append(low, lower), np.append(high, upper)

    def set_offset(self, offset: float) -> None:
        """A constant of the cost. It counts in a relative gap."""
        self._highs.changeObjectiveOffset(offset)

    def set_start(self, x: Floats) -> None:
        self._highs.setSolution(len(x), self._columns, x)

    def basic(self) -> Flags:
        basic = np.zeros(len(self._columns) + len(self._rows), dtype=bool)
        if not self._highs.getNumNz():  # HiGHS solves that without a factor, and would crash here
            basic[len(self._columns) :] = True
            return basic
        status, variables = self._highs.getBasicVariables()
        if status == highspy.HighsStatus.kOk:
            basic[np.where(variables < 0, len(self._columns) - 1 - variables, variables)] = True
        return basic

    def adopt_basis(self, other: Any) -> bool:
        same = (len(self._rows), len(self._columns)) == (len(other._rows), len(other._columns))
        if same and (basis := other._highs.getBasis()).valid:
            basis.alien = True  # it may be singular here
            self.set_basis(basis)
        return self._warm

    def basis(self) -> object:
        """A copy of the basis, for `set_basis` on any model of the same matrix."""
        return self._highs.getBasis()

    def set_basis(self, basis: object) -> None:
        self._warm = self._highs.setBasis(basis) == highspy.HighsStatus.kOk

    def is_over(self, end: float) -> bool:
        """Whether the deadline has passed, or this moment of `time.monotonic`."""
        return self._deadline.passed() or time.monotonic() >= end

    def forget(self) -> None:
        self._highs.clearSolver()
        self._warm = False

    def share_after_presolve(self) -> float:
        """The share of the columns that presolve leaves."""
        self.configure({"time_limit": self._deadline.remaining()})
        self._highs.presolve()
        return int(self._highs.getPresolvedLp().num_col_) / len(self._columns)

    def status_text(self) -> str:
        return f"HiGHS ended with '{self._highs.modelStatusToString(self._highs.getModelStatus())}'"

    def has_solution(self) -> bool:
        return bool(self._highs.getInfoValue("primal_solution_status")[1] == 2)

    def solution(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def solution_and_duals(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals, from one copy."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def row_duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def pivots(self) -> int:
        return int(self._highs.getInfoValue("simplex_iteration_count")[1])

    def dual_infeasibility(self) -> float:
        """The largest dual of the wrong sign, also if it is within the tolerance."""
        return float(self._highs.getInfoValue("max_dual_infeasibility")[1])

    def dual_bound(self) -> float:
        return float(self._highs.getInfoValue("mip_dual_bound")[1])

    def improving_solutions(self) -> list[Floats]:
        """The incumbents of the last run, if `mip_improving_solution_save` is on."""
        return [np.array(saved.col_value) for saved in self._highs.getSavedMipSolutions()]

    def _pass(self, rows: Sparse, integer: Flags | None) -> None:
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = rows.shape
        lp.col_cost_ = self.cost
        lp.col_lower_, lp.col_upper_ = self._bounds
        lp.row_lower_, lp.row_upper_ = self._row_bounds
        by_column = rows.tocsc()
        lp.a_matrix_.start_ = by_column.indptr
        lp.a_matrix_.index_ = by_column.indices
        lp.a_matrix_.value_ = by_column.data
        if integer is not None:
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            lp.integrality_ = [kinds[flag] for flag in integer.tolist()]
        _check(self._highs.passModel(lp), "the model")

    def _timed(self, seconds: float) -> SolveStatus | None:
        """HiGHS sees crossed bounds itself, and keeps its basis for later."""
        seconds = min(seconds, self._deadline.remaining())
        return self._solve(seconds) if seconds > 0 else SolveStatus.STOPPED

    def _solve(self, seconds: float) -> SolveStatus | None:
        if self._is_mip:
            self._watch(seconds > _UNWATCHED_SECONDS)
            return _STATUSES.get(self._run_for(seconds), SolveStatus.FAILED)
        # A callback an iteration slows the simplex method, which can pause and resume instead.
        return _STATUSES.get(self._run_in_slices(seconds), SolveStatus.FAILED)

    def _run_in_slices(self, seconds: float) -> Any:
        end = self._deadline.elapsed() + seconds
        pausable = self._warm or self._matrix.nnz < _QUICKLY_PRESOLVED
        length, self._warm = _UNWATCHED_SECONDS if pausable else np.inf, True
        while True:
            self._watch(length == np.inf)
            left = end - self._deadline.elapsed()
            # The limit of an LP counts all earlier runs of this object.
            status = self._run_for(self._highs.getRunTime() + max(0.0, min(left, length)))
            if status != _STATUS.kTimeLimit or left <= length or self._deadline.passed():
                return status
            length = np.inf

    def _run_for(self, limit: float) -> Any:
        self.configure({"time_limit": float(limit)})
        if self._highs.run() == highspy.HighsStatus.kError:
            return _STATUS.kSolveError
        return self._highs.getModelStatus()

    def _watch(self, wanted: bool) -> None:
        """Let a long solve see a cancellation. Short ones are spared the callbacks."""
        if wanted == self._watching:
            return
        highs, deadline = self._highs, self._deadline
        lp_events = highs.cbSimplexInterrupt, highs.cbIpmInterrupt

        def look(call: Any) -> None:
            # The flag sticks between runs, so it is set either way.
            call.interrupt(deadline.cancelled)

        for event in [highs.cbMipInterrupt] if self._is_mip else lp_events:
            if wanted:
                event.subscribe(look)
            else:
                event.clear()
        self._watching = wanted


def default_values(options: Options) -> Options:
    """HiGHS's own values of these options."""
    fresh = highspy.Highs()
    return {name: fresh.getOptionValue(name)[1] for name in options}


def known_options(options: Options) -> Options:
    """Without those that the installed HiGHS is too old for."""
    return {name: value for name, value in options.items() if not option_fault(name, value)}


def option_names() -> list[str]:
    return [name for name in dir(highspy.HighsOptions) if not name.startswith("_")]


def option_fault(name: str, value: Any) -> str | None:
    """Why HiGHS refuses an option: "name" or "value". None if it accepts it."""
    fresh = highspy.Highs()
    fresh.setOptionValue("log_to_console", False)
    if fresh.getOptionType(name)[0] == highspy.HighsStatus.kError:
        return "name"
    plain = isinstance(value, bool | int | float | str)
    try:
        refused = not plain or fresh.setOptionValue(name, value) == highspy.HighsStatus.kError
    except TypeError:
        refused = True
    return "value" if refused else None


def _check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise HighsError(f"HiGHS refused {what}")
