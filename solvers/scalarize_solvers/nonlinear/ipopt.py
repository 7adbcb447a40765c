"""Ipopt, with CasADi's sparse exact second derivatives. It comes with the extra `ipopt`."""

from functools import cached_property, lru_cache, partial
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from scalarize_solvers import user_options
from scalarize_solvers.arrays import Flags, Floats, Sparse
from scalarize_solvers.backend import ContinuousSolver, Deadline
from scalarize_solvers.model.autodiff import SLOPES
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms
from scalarize_solvers.nonlinear.branch_and_bound import with_integers
from scalarize_solvers.nonlinear.interior_point import (
    OPTIONS,
    WARM,
    InteriorPointSolver,
    Iterate,
    with_finite_slopes,
)

_FUNCTIONS = {name: getattr(ca, name) for name in SLOPES} | {"abs": ca.fabs}
_DERIVATIVES = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}


def ipopt(deadline: Deadline) -> ContinuousSolver:
    symbols, watch = lru_cache(2)(_symbols), _Watch(deadline)

    def differentiate(terms: NonlinearTerms, rows: Sparse, own: Flags, rounding: float) -> _Program:
        added = ca.SX.sym("added", len(own) - len(symbols(terms, rounding)[0]))
        x, columns = (ca.vertcat(*part, added) for part in symbols(terms, rounding))
        return _Program(x[np.flatnonzero(own).tolist()], columns, rows, watch)

    return partial(with_integers, InteriorPointSolver("Ipopt", differentiate))


def _symbols(terms: NonlinearTerms, rounding: float) -> tuple[list[Any], list[Any]]:
    """A symbol for each column, and the same with the nonlinear terms put in."""
    assert terms.start is not None
    functions = with_finite_slopes(_FUNCTIONS, rounding)
    columns = list(symbols := ca.vertsplit(ca.SX.sym("x", len(terms.start))))
    for column, tape in terms.smooth:
        columns[column] = tape.play([columns[j] for j in tape.columns], functions)[-1]
    return symbols, columns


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
        self._problem = {"x": x, "p": cost, "f": ca.dot(cost, columns), "g": body}
        self._watch = watch
        self._cold = self._solver({}, {})

    def solve(
        self, cost: Floats, unit: float, start: Floats, bounds: list[Floats], warm: Iterate | None
    ) -> Iterate:
        arguments = dict(zip(("lbx", "ubx", "lbg", "ubg"), bounds, strict=True))
        if warm is not None:
            arguments |= {"lam_x0": warm.bound_multipliers, "lam_g0": warm.multipliers}
        solver = self._cold if warm is None else self._warm
        found = solver(x0=start, p=cost / unit, **arguments)
        x, multipliers = (found[key].full().ravel() for key in ("x", "lam_g"))
        return Iterate(solver.stats()["return_status"], x, multipliers, found["lam_x"])

    @cached_property
    def _warm(self) -> Any:
        return self._solver(WARM, {k: self._cold.get_function(v) for k, v in _DERIVATIVES.items()})

    def _solver(self, options: dict[str, Any], derivatives: dict[str, Any]) -> Any:
        user = user_options.current("ipopt")
        ipopt = {**OPTIONS, **options, "print_level": 5 * user.verbose, **user.values}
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
