"""The solver for smooth models: Ipopt, with CasADi's sparse exact second derivatives."""

import functools
from functools import partial
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from scalarize_solvers import tolerances, user_options
from scalarize_solvers.arrays import Flags, Floats, Sparse
from scalarize_solvers.backend import ContinuousResult, ContinuousSolver, Deadline
from scalarize_solvers.model.autodiff import ARITHMETIC, SLOPES
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms
from scalarize_solvers.nonlinear.branch_and_bound import with_integers
from scalarize_solvers.program import SolveStatus

_FUNCTIONS = ARITHMETIC | {name: getattr(ca, name) for name in SLOPES} | {"abs": ca.fabs}
_STATUSES = {
    "Infeasible_Problem_Detected": SolveStatus.INFEASIBLE,
    "User_Requested_Stop": SolveStatus.STOPPED,
}
_ACCURACIES = {
    "Solve_Succeeded": tolerances.CONIC_AT_WORST,
    "Solved_To_Acceptable_Level": tolerances.OTHER_SOLVER,
}
_OPTIONS = {
    "tol": tolerances.CONIC,
    "acceptable_tol": tolerances.ROW,
    "acceptable_iter": 5,
    "bound_relax_factor": 0,  # a function may not exist just outside a bound
    "max_iter": 500,
    "sb": "yes",
}
_WARM = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-5,
    "max_iter": 60,
    **dict.fromkeys(
        (f"warm_start_{name}_push" for name in ("bound", "slack_bound", "mult_bound")), 1e-6
    ),
}
"""From an optimum nearby the barrier starts low. If that is slow, a cold solve follows."""
_DERIVATIVES = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}
_SIZES = 1e-4, 1.0
"""Of a cost's terms. A start near zero says nothing of them, and Ipopt scales large ones down."""
_KEPT_PROGRAMS = 6
"""A front's solves use only a few sets of rows, and each takes long to differentiate."""


class _Watch(ca.Callback):  # type: ignore[misc]
    """Ends a solve once the deadline has passed. It asks Ipopt for no values."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self._deadline = deadline
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, _: int) -> Any:
        return ca.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, _: Any, results: Any) -> int:
        np.frombuffer(results[0])[0] = self._deadline.passed()
        return 0


class _Program:
    """One set of rows, differentiated once. The cost and all bounds are given at each solve."""

    def __init__(self, x: Any, columns: Any, rows: Sparse, watch: _Watch) -> None:
        cost = ca.SX.sym("cost", columns.numel())
        body = ca.densify(ca.mtimes(ca.DM(sparse.csc_matrix(rows)), columns))
        self._problem, self._watch = (
            {"x": x, "p": cost, "f": ca.dot(cost, columns), "g": body},
            watch,
        )
        self._cold = self._solver({}, {})
        self._last: dict[str, Any] = {}

    def solve(self, start: Floats, **arguments: Floats) -> tuple[str, Floats, Floats]:
        """Ipopt's status, x, and the rows' multipliers."""
        last = self._last
        warm = bool(last) and np.allclose(start, np.array(last["x"]).ravel(), atol=0)
        for solver in [self._warm, self._cold] if warm else [self._cold]:
            multipliers = {"lam_x0": last["lam_x"], "lam_g0": last["lam_g"]} if warm else {}
            found = solver(x0=start, **multipliers, **arguments)
            if (status := solver.stats()["return_status"]) in _ACCURACIES:
                self._last = found
                break
        return status, found["x"].full().ravel(), found["lam_g"].full().ravel()

    @functools.cached_property
    def _warm(self) -> Any:
        return self._solver(_WARM, {k: self._cold.get_function(v) for k, v in _DERIVATIVES.items()})

    def _solver(self, options: dict[str, Any], derivatives: dict[str, Any]) -> Any:
        user = user_options.current("ipopt")
        ipopt = {**_OPTIONS, **options, "print_level": 5 * user.verbose, **user.values}
        quiet = dict.fromkeys(
            ("print_time", "show_eval_warnings", "calc_lam_p", "warn_initial_bounds"), False
        )
        own = {
            "ipopt": ipopt,
            "iteration_callback": self._watch,
            "no_nlp_grad": True,
            **quiet,
            **derivatives,
        }
        return ca.nlpsol("scalarize", "ipopt", self._problem, own)


class IpoptSolver:
    """Each nonlinear term goes where its column stood. A subproblem's own columns come last."""

    def __init__(self, deadline: Deadline) -> None:
        self._watch = _Watch(deadline)
        self._terms: tuple[NonlinearTerms, list[Any], list[Any]] | None = None
        self._programs: dict[bytes, _Program] = {}

    def __call__(self, model: LinearModel, cost: Floats, start: Floats | None) -> ContinuousResult:
        nonlinear = model.nonlinear
        assert nonlinear is not None and start is not None
        own = np.ones(len(cost), dtype=bool)
        own[[column for column, _ in nonlinear.smooth]] = False
        start = np.clip(start, model.lower, model.upper)
        with np.errstate(
            all="ignore"
        ):  # Ipopt's tolerance is absolute, so the cost gets a size near 1
            terms = abs(cost) @ abs(np.nan_to_num(nonlinear.settled(start), posinf=0, neginf=0))
        size = float(np.clip(terms, *_SIZES)) if terms > 0 else 1.0
        bounds = {
            "lbx": model.lower[own],
            "ubx": model.upper[own],
            "lbg": model.row_lower,
            "ubg": model.row_upper,
        }
        status, x, multipliers = self._program(model, own).solve(
            start[own], p=cost / size, **bounds
        )
        if status == "Diverging_Iterates":
            return ContinuousResult(
                SolveStatus.FAILED, message="Ipopt ran off, so a bound may be missing"
            )
        if status not in _ACCURACIES:
            return ContinuousResult(
                _STATUSES.get(status, SolveStatus.FAILED), message=f"Ipopt ended with '{status}'"
            )
        start[own] = x
        return ContinuousResult(
            SolveStatus.OPTIMAL, start, -multipliers * size, _ACCURACIES[status]
        )

    def _program(self, model: LinearModel, own: Flags) -> _Program:
        rows = model.rows
        key = b"".join(part.tobytes() for part in (own, rows.indptr, rows.indices, rows.data))
        if (program := self._programs.pop(key, None)) is None:
            x, columns = self._columns(model)
            program = _Program(x[np.flatnonzero(own).tolist()], columns, rows, self._watch)
        self._programs = dict([*self._programs.items(), (key, program)][-_KEPT_PROGRAMS:])
        return program

    def _columns(self, model: LinearModel) -> tuple[Any, Any]:
        """A symbol for each column, and the same with the nonlinear terms put in."""
        nonlinear = model.nonlinear
        assert nonlinear is not None and nonlinear.start is not None
        if self._terms is None or self._terms[0] is not nonlinear:
            symbols = ca.vertsplit(ca.SX.sym("x", len(nonlinear.start)))
            columns = list(symbols)
            for column, tape in nonlinear.smooth:
                columns[column] = tape.play([columns[j] for j in tape.columns], _FUNCTIONS)[-1]
            self._terms = nonlinear, symbols, columns
        added = ca.SX.sym("added", len(model.lower) - len(nonlinear.start))
        return ca.vertcat(*self._terms[1], added), ca.vertcat(*self._terms[2], added)


def ipopt(deadline: Deadline) -> ContinuousSolver:
    return partial(with_integers, IpoptSolver(deadline))
