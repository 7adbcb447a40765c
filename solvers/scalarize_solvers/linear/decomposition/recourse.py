"""The Benders subproblem: one block's best answer to fixed values of the linking columns."""

import threading
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances
from scalarize_solvers.arrays import Flags, Floats, Indices, unit_of
from scalarize_solvers.backend import Deadline
from scalarize_solvers.libraries.choice import warm_model
from scalarize_solvers.libraries.highs import ACCURATE
from scalarize_solvers.linear.algorithm_choice import OPTIONS, Algorithm
from scalarize_solvers.linear.decomposition.structure import Block, Structure, find_structure
from scalarize_solvers.linear.presolve import Presolver
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.program import SolveResult, SolveStatus

_COST_SIZE, _LEAST_COST_SIZE = 2.0**4, 2.0**-6
"""The largest cost in HiGHS's units, where its tolerance on reduced costs is absolute."""
_PENALTY_SIZE = 2.0**15
"""The most that the penalty should be in those units. HiGHS's ratio test fails on large duals."""


@dataclass(frozen=True, eq=False)
class Recourse:
    """Minimise `weights` y + `penalty` × the rows' total violation, over one block at z.

    The result has the block's own y, and its x unless a row is violated. Its `bounds` are a
    constant and the violation, and its `duals` a gradient. They make a cut that every feasible
    decision of the model meets, whatever the penalty: weights · y ≥ constant + gradient · z.
    """

    block: int
    z: Floats
    weights: Floats
    penalty: float
    sequence: int
    """Requests with the same number start from each other's basis, and must come one by one."""


@dataclass(frozen=True, eq=False)
class PresolvedRecourse(Recourse):
    """The same for a block of the presolved model."""

    form: str
    """That model's. Another version of HiGHS may leave another one."""


class RecourseSolvers:
    """A warm solver for each block and sequence, shared by the threads of one process."""

    def __init__(self, model: LinearModel, deadline: Deadline, presolver: Presolver) -> None:
        self._model, self._deadline, self._presolver = model, deadline, presolver
        self._structures: dict[str, Structure | None] = {}
        self._solvers: dict[tuple[str, int, int], _BlockSolver] = {}
        self._lock = threading.Lock()

    def solve(self, request: Recourse) -> SolveResult:
        form = request.form if isinstance(request, PresolvedRecourse) else ""
        with self._lock:
            if form not in self._structures:
                self._structures[form] = self._structure_of(form)
        if (structure := self._structures[form]) is None:
            return SolveResult(SolveStatus.UNFINISHED)
        if (key := (form, request.block, request.sequence)) not in self._solvers:
            self._solvers[key] = _BlockSolver(structure.blocks[request.block], self._deadline)
        return self._solvers[key].solve(request)

    def _structure_of(self, form: str) -> Structure | None:
        if not form:
            return find_structure(self._model)
        presolved = self._presolver()
        return find_structure(presolved.model) if presolved and presolved.form == form else None


class _BlockSolver:
    """A side of a row that z can put out of reach gets a column that violates it at the penalty."""

    def __init__(self, block: Block, deadline: Deadline) -> None:
        self._block, self._transposed = block, block.rows.T.tocsr()
        self._highs, self._elastic = None, 0
        if height := block.rows.shape[0]:
            unit, (short, over) = sparse.eye_array(height, format="csc"), _sides_at_risk(block)
            self._elastic = int(short.sum() + over.sum())
            matrix = sparse.hstack([block.rows, unit[:, short], -unit[:, over]], "csr")
            self._highs = warm_model(matrix, deadline)
            self._highs.configure(ACCURATE)

    def solve(self, request: Recourse) -> SolveResult:
        block, cost = self._block, request.weights @ self._block.outcomes
        lower, below = block.lower.tightest(request.z)
        negated, above = block.negated_upper.tightest(request.z)
        upper = np.maximum(lower, -negated)
        unit = request.penalty / _PENALTY_SIZE
        if cost.any():
            unit = min(max(unit, unit_of(cost) / _COST_SIZE), unit_of(cost) / _LEAST_COST_SIZE)
        if self._highs is None:
            x = np.where(cost > 0, lower, np.where(cost < 0, upper, np.clip(0, lower, upper)))
            duals, violation, pivots = np.zeros(0), 0.0, 0
        elif (status := self._run(request, cost, unit, lower, upper)) is SolveStatus.OPTIMAL:
            values, duals = self._highs.solution_and_duals()
            x, elastic = np.clip(values[: len(cost)], lower, upper), values[len(cost) :]
            violation = float(elastic[elastic > tolerances.SIMPLEX].sum())
            duals, pivots = duals * unit, self._highs.pivots()
        else:
            return SolveResult(status if status is SolveStatus.STOPPED else SolveStatus.UNFINISHED)
        constant, gradient = self._cut(cost, duals, x, unit, (below, above))
        if not np.isfinite(constant):
            return SolveResult(SolveStatus.UNFINISHED)
        kept, y = None if violation else x, block.outcomes @ x
        return SolveResult(
            SolveStatus.OPTIMAL, kept, y, (constant, violation), duals=gradient, pivots=pivots
        )

    def _run(
        self, request: Recourse, cost: Floats, unit: float, lower: Floats, upper: Floats
    ) -> SolveStatus:
        block, highs, zeros = self._block, self._highs, np.zeros(self._elastic)
        assert highs is not None
        shift = block.links @ request.z
        highs.set_cost(np.append(cost, zeros + request.penalty) / unit)
        highs.set_bounds(np.append(lower, zeros), np.append(upper, zeros + np.inf))
        highs.set_row_bounds(block.row_lower - shift, block.row_upper - shift)
        status = highs.run()
        if status not in (SolveStatus.OPTIMAL, SolveStatus.STOPPED):  # the basis may be why
            highs.forget()
            highs.configure(OPTIONS[Algorithm.WARM_PRIMAL])
            status = highs.run()
            highs.configure(OPTIONS[Algorithm.WARM_DUAL])
        return status

    def _cut(
        self, cost: Floats, duals: Floats, x: Floats, unit: float, active: tuple[Indices, Indices]
    ) -> tuple[float, Floats]:
        """By weak duality on the block's own data, so that poor duals only make a weak cut.

        The exception is a reduced cost within the solver's tolerance, which counts as zero.
        """
        block = self._block
        sides = np.where(duals > 0, block.row_lower, block.row_upper)
        duals = np.where(np.isfinite(sides), duals, 0.0)
        reduced = cost - self._transposed @ duals
        rounding = tolerances.SAME_VALUE * abs(duals).max(initial=0)
        noise = abs(reduced) <= 2 * tolerances.SIMPLEX * unit + rounding
        constant = duals[duals != 0] @ sides[duals != 0] + reduced[noise] @ x[noise]
        gradient = -(duals @ block.links)
        for sign, bounds, chosen in (
            (1, block.lower, active[0]),
            (-1, block.negated_upper, active[1]),
        ):
            held = np.flatnonzero((sign * reduced > 0) & ~noise)
            multipliers = np.zeros(len(bounds.columns))
            multipliers[chosen[held]] = abs(reduced[held])
            constant += abs(reduced[held]) @ bounds.constants[chosen[held]]
            gradient = gradient + multipliers @ bounds.slopes
        return float(constant), gradient


def _sides_at_risk(block: Block) -> tuple[Flags, Flags]:
    """The rows' lower and upper sides that one plain decision does not meet at every z.

    That decision has each column at its lower bound, or else at its upper bound, or else at zero.
    """
    rest, moves = np.zeros(len(block.columns)), np.zeros(len(block.columns), dtype=bool)
    for sign, bounds in (-1, block.negated_upper), (1, block.lower):
        fixed, moving = bounds.fixed(), bounds.moving()
        rest = np.where(np.isfinite(fixed), sign * fixed, rest)
        moves = np.where(np.isfinite(fixed) | moving, moving, moves)
    unknown = (abs(block.rows) @ moves > 0) | (np.diff(block.links.indptr) > 0)
    activity = block.rows @ rest
    short = np.isfinite(block.row_lower) & (unknown | (activity < block.row_lower))
    return short, np.isfinite(block.row_upper) & (unknown | (activity > block.row_upper))
