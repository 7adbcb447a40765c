"""The solver for convex models: Clarabel, on matrices that were compiled once."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances, user_options
from scalarize_solvers.arrays import Floats, Sparse
from scalarize_solvers.backend import ContinuousResult, Deadline
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import Cones, NonlinearTerms, Quadratic, widened
from scalarize_solvers.program import SolveStatus

_STATUSES = {
    "PrimalInfeasible": SolveStatus.INFEASIBLE,
    "DualInfeasible": SolveStatus.UNBOUNDED,
    "MaxTime": SolveStatus.STOPPED,
    "CallbackTerminated": SolveStatus.STOPPED,
}
_ACCURACIES = {"Solved": 10 * tolerances.CONIC, "AlmostSolved": 10 * tolerances.CONIC_AT_WORST}
_STRAIGHT = 1e-6
"""The share of the largest curvature that an endless direction may have, by rounding."""
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"max_step_fraction": 0.9},
    {"equilibrate_enable": False, "max_step_fraction": 0.8},
    {"static_regularization_constant": 1e-6, "iterative_refinement_max_iter": 30, "max_iter": 500},
    dict.fromkeys(("reduced_tol_gap_abs", "reduced_tol_gap_rel"), 100 * tolerances.CONIC_AT_WORST),
)
"""In order. The last settles for a wider gap, and its answer's bound allows for that."""


class ConicSolver:
    """Scales each quadratic by its size so far, and tries other options after a failure."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._levels: dict[int, float] = {}
        """The size of each quadratic term so far. Its cone is well scaled near that."""

    def __call__(self, model: LinearModel, cost: Floats, near: Floats | None) -> ContinuousResult:
        for options in _ATTEMPTS:
            form = _Form(model, cost, self._levels)
            solution = self._run(form, options)
            status, x = str(solution.status), np.array(solution.x[: len(cost)])
            if status == "DualInfeasible" and form.curves_along(np.array(solution.x)):
                continue  # the optimum is only far away
            if status in _STATUSES:
                return ContinuousResult(
                    _STATUSES[status], message=f"Clarabel ended with '{status}'"
                )
            rescaled = self._note_levels(model, x, form.bounded)
            if status in _ACCURACIES and not (rescaled and options is _ATTEMPTS[0]):
                duals = form.row_duals(np.array(solution.z))
                gap = 10 * options.get("reduced_tol_gap_rel", 0) * (status != "Solved")
                return ContinuousResult(SolveStatus.OPTIMAL, x, duals, _ACCURACIES[status], gap=gap)
        return ContinuousResult(SolveStatus.FAILED, message=f"Clarabel ended with '{status}'")

    def _note_levels(self, model: LinearModel, x: Floats, bounded: set[int]) -> bool:
        """Whether a term that needed a cone was far from its assumed size."""
        far = False
        for quadratic in model.nonlinear.quadratics if model.nonlinear else ():
            value, old = quadratic.value(x), self._levels.get(quadratic.column, 1.0)
            if np.isfinite(value) and value > 100 * old:
                self._levels[quadratic.column] = value
                far |= quadratic.column in bounded
        return far

    def _run(self, form: "_Form", options: dict[str, Any]) -> Any:
        settings, deadline = clarabel.DefaultSettings(), self._deadline
        user = user_options.current("clarabel")
        settings.verbose, settings.max_threads = user.verbose, 1
        settings.time_limit = deadline.remaining()
        for name in "tol_gap_abs", "tol_gap_rel", "tol_feas":
            setattr(settings, name, tolerances.CONIC / (1 if name == "tol_feas" else 100))
            setattr(settings, f"reduced_{name}", tolerances.CONIC_AT_WORST)
        for name, value in {**options, **user.values}.items():
            setattr(settings, name, value)
        solver = clarabel.DefaultSolver(*form.data(), settings)
        solver.set_termination_callback(lambda _: deadline.cancelled)
        return solver.solve()


class _Form:
    """Minimise ½ xᵀP x + qᵀx with b − A x in cones. A quadratic's r gets columns after the rest.

    A quadratic that only the cost uses goes into P, which is more accurate than a cone.
    """

    def __init__(self, model: LinearModel, cost: Floats, levels: dict[int, float]) -> None:
        nonlinear, own = model.nonlinear or NonlinearTerms(), len(cost)
        self._width = width = own + sum(len(q.shift) for q in nonlinear.quadratics)
        self._q = np.append(cost, np.zeros(width - own))
        self._P = [sparse.csr_array((own, own))]
        self._blocks: list[tuple[Sparse, Floats, list[Any]]] = []
        self.bounded = {q.column for q in nonlinear.quadratics} & set(model.rows.indices.tolist())
        folded = [q.column for q in nonlinear.quadratics if q.column not in self.bounded]
        lower = np.concatenate([model.row_lower, model.lower])
        upper = np.concatenate([model.row_upper, model.upper])
        self._height = len(model.row_lower)
        lower[self._height :][folded] = upper[self._height :][folded] = self._q[folded] = 0
        self._add_linear(sparse.vstack([model.rows, sparse.eye_array(own)], "csr"), lower, upper)
        for quadratic in nonlinear.quadratics:
            self._add_quadratic(
                quadratic, cost[quadratic.column], levels.get(quadratic.column, 1.0)
            )
        if nonlinear.cones:
            self._blocks.append(
                (nonlinear.cones.rows, nonlinear.cones.sides, _cones(nonlinear.cones))
            )

    def data(self) -> tuple[Any, ...]:
        rows, sides, cones = zip(*self._blocks, strict=True)
        A = sparse.vstack([widened(part, self._width) for part in rows], format="csc")
        P = sparse.triu(sparse.block_diag(self._P), format="csc")
        return P, self._q, A, np.concatenate(sides), [cone for part in cones for cone in part]

    def curves_along(self, direction: Floats) -> bool:
        """Whether the cost does, however slightly beside its linear part."""
        P = sparse.block_diag(self._P, format="csr")
        return bool(direction @ P @ direction > _STRAIGHT * abs(P).max() * (direction @ direction))

    def row_duals(self, z: Floats) -> Floats:
        pulls = np.bincount(self._places, -self._signs * z[: len(self._places)], self._height)
        return np.asarray(pulls[: self._height], dtype=float)

    def _add_linear(self, rows: Sparse, lower: Floats, upper: Floats) -> None:
        equal = lower == upper
        kinds = [
            np.flatnonzero(k)
            for k in (equal, ~equal & (upper < np.inf), ~equal & (lower > -np.inf))
        ]
        self._places = np.concatenate(kinds)
        self._signs = np.repeat([1.0, 1.0, -1.0], [len(kind) for kind in kinds])
        sides = np.where(self._signs > 0, upper[self._places], -lower[self._places])
        zeros = len(kinds[0])
        cones = [clarabel.ZeroConeT(zeros), clarabel.NonnegativeConeT(len(sides) - zeros)]
        self._blocks.append((sparse.diags_array(self._signs) @ rows[self._places], sides, cones))

    def _add_quadratic(self, quadratic: Quadratic, weight: float, level: float) -> None:
        first, size = sum(block.shape[0] for block in self._P), len(quadratic.shift)
        r = sparse.eye_array(size, self._width, k=first, format="csr")
        ties = r - widened(quadratic.inner, self._width)
        self._blocks.append((ties, quadratic.shift, [clarabel.ZeroConeT(size)]))
        if quadratic.column not in self.bounded:
            self._P.append(2 * weight * quadratic.P)
            return
        self._P.append(sparse.csr_array((size, size)))
        # ‖F r‖² ≤ t is ‖(t/s − s, 2 F r)‖ ≤ t/s + s, for any s > 0.
        s = np.sqrt(level)
        t = sparse.eye_array(1, self._width, k=quadratic.column) / s
        rows = -sparse.vstack([t, t, 2 * quadratic.root @ r])
        sides = np.append([s, -s], np.zeros(rows.shape[0] - 2))
        self._blocks.append((rows, sides, [clarabel.SecondOrderConeT(len(sides))]))


def _cones(cones: Cones) -> list[Any]:
    return [
        *map(clarabel.SecondOrderConeT, cones.second_order),
        *map(clarabel.PSDTriangleConeT, cones.semidefinite),
        *(clarabel.ExponentialConeT() for _ in range(cones.exponential)),
        *map(clarabel.PowerConeT, cones.powers),
    ]
