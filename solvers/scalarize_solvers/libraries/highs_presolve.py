"""HiGHS's presolver on its own, for an LP without a cost."""

import threading
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Floats, Indices, Sparse
from scalarize_solvers.model.linear_model import LinearModel

_DEPENDENT_EQUATIONS = 1 << 10
"""That rule has a time limit of its own, so its result could differ from run to run."""
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve_rule_off": _DEPENDENT_EQUATIONS,
    "primal_feasibility_tolerance": tolerances.SIMPLEX,
    "dual_feasibility_tolerance": tolerances.SIMPLEX,
    "small_matrix_value": tolerances.SMALLEST_ENTRY,
}


@dataclass(frozen=True, eq=False)
class Reduced:
    """What is left of an LP, in its old order."""

    rows: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    columns: Indices
    """Where each was."""


class HighsPresolve:
    """It holds the record of the reductions, so one thread at a time can undo them."""

    def __init__(self, model: LinearModel) -> None:
        self._highs, self._lock = highspy.Highs(), threading.Lock()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        lp, matrix = highspy.HighsLp(), model.rows.tocsc()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), model.lower, model.upper
        lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        lp.col_names_ = list(map(str, range(lp.num_col_)))  # the only record of which are kept
        self._highs.passModel(lp)

    def presolve(self, seconds: float) -> Reduced | None:
        """None if nothing is reduced, or if the LP seems infeasible."""
        self._highs.setOptionValue("time_limit", seconds)
        self._highs.presolve()
        self._highs.setOptionValue("time_limit", np.inf)
        if self._highs.getModelPresolveStatus() != highspy.HighsPresolveStatus.kReduced:
            return None
        lp = self._highs.getPresolvedLp()
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        rows = sparse.csc_array(entries, (lp.num_row_, lp.num_col_)).tocsr()
        sides = map(np.array, (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
        return Reduced(rows, *sides, columns=np.array(lp.col_names_, dtype=np.intp))  # type: ignore[misc]

    def postsolve(
        self, x: Floats, duals: Floats | None = None, reduced_costs: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The original's values and rows' duals. Either is empty if HiGHS has none."""
        given = highspy.HighsSolution()
        given.col_value, given.value_valid = x, True
        if duals is not None:
            given.row_dual, given.col_dual, given.dual_valid = duals, reduced_costs, True
        with self._lock:
            if self._highs.postsolve(given) == highspy.HighsStatus.kError:
                return np.zeros(0), np.zeros(0)
            found = self._highs.getSolution()
        return np.array(found.col_value), np.array([] if duals is None else found.row_dual)
