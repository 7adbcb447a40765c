"""The epsilon-constraint loop that a competent modeller writes by hand, as a peer.

One warm HiGHS model finds both ends, and then minimises the first objective under a bound on the
second, from the tightest bound to the loosest. It proves nothing about the points in between.
A mixed-integer solve starts from the one before, and stops at a gap of 0.1%.
"""

import highspy
import numpy as np

from scalarize_solvers.model.linear_model import LinearModel

TIE = 1e-3
"""At the second end, the weight of the first objective, relative to both objectives' sizes."""
GAP = 1e-3


def loaded(model: LinearModel) -> highspy.Highs:
    lp, matrix = highspy.HighsLp(), model.rows.tocsc()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if model.integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in model.integer]
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", GAP)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(lp)
    return highs


def hand_loop(model: LinearModel, points: int = 10) -> np.ndarray:
    """The values of the first two objectives, which must be minimised, without their constants."""
    highs, costs, found = loaded(model), model.outcomes[:2], []
    columns = np.arange(costs.shape[1], dtype=np.int32)

    def minimise(cost: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        highs.changeColsCost(len(columns), columns, cost)
        if start is not None:
            highs.setSolution(len(columns), columns, start)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError("A solve of the loop failed.")
        found.append(costs @ highs.getSolution().col_value)
        return found[-1]

    def last() -> np.ndarray | None:
        """An LP starts from its basis instead."""
        return np.array(highs.getSolution().col_value) if model.integer.any() else None

    first = minimise(costs[0])
    sizes = np.maximum(abs(first), 1e-9)
    second = minimise(costs[1] + TIE * sizes[1] / sizes[0] * costs[0], last())
    used = np.flatnonzero(costs[1]).astype(np.int32)
    start = last()
    highs.addRow(-np.inf, np.inf, len(used), used, costs[1, used])
    for bound in np.linspace(second[1], first[1], points)[1:-1]:
        highs.changeRowBounds(highs.getNumRow() - 1, -np.inf, bound)
        minimise(costs[0], start)
        start = last()
    return np.array(found)
