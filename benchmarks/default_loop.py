"""The loop that users write by hand: epsilon-constraint on one HiGHS object, default options."""

import highspy
import numpy as np

from scalarize.problem.compiled import Compiled


def default_loop(compiled: Compiled) -> np.ndarray:
    """The front of two objectives with whole values, one solve a point."""
    model = compiled.model
    first, second = compiled.signs[:, None] * model.outcomes
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)  # the default loses points
    columns = np.arange(len(first), dtype=np.int32)
    highs.addVars(len(columns), model.lower, model.upper)
    highs.changeColsIntegrality(len(columns), columns, model.integer.astype(np.uint8))
    highs.changeColsCost(len(columns), columns, first)
    rows, height = model.rows, len(model.row_lower)
    highs.addRows(
        height, model.row_lower, model.row_upper, rows.nnz, rows.indptr, rows.indices, rows.data
    )
    highs.addRow(-np.inf, np.inf, len(columns), columns, second)
    best_second: dict[float, float] = {}
    while _solved(highs):
        x = np.round(highs.getSolution().col_value)
        best_second[first @ x] = second @ x  # a later point replaces one that it dominates
        highs.changeRowBounds(height, -np.inf, second @ x - 1)
    return np.array(list(best_second.items())) * compiled.signs + compiled.constants


def _solved(highs: highspy.Highs) -> bool:
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
