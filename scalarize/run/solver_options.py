"""Checks the user's `solver_options` against the solver that will get them, before any solve."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
from scipy import sparse

from scalarize.errors import ScalarizeError
from scalarize.run.solver_choice import SolverChoice
from scalarize.validation.numbers import flag
from scalarize_solvers import tolerances
from scalarize_solvers.backend import ContinuousResult, Deadline
from scalarize_solvers.libraries import cpsat, highs
from scalarize_solvers.libraries.choice import warm_model
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.model.nonlinear_terms import NonlinearTerms
from scalarize_solvers.program import SolveStatus
from scalarize_solvers.user_options import UserOptions, letters_of

_USE_GAP = "Use `tolerance` for a front, or `gap` for one point."
_NO_PROOF = "It would void what scalarize proves."
_RESERVED = {
    **dict.fromkeys(
        ("time_limit", "TimeLimit", "limits/time", "max_time_in_seconds"), "Use `time_limit`."
    ),
    **dict.fromkeys(
        ("Cutoff", "BestObjStop", "BestBdStop", "limits/primal", "limits/dual"), _NO_PROOF
    ),
    "output_flag": "Use `verbose`.",
    "log_to_console": "Use `verbose`.",
    **dict.fromkeys(("mip_rel_gap", "mip_abs_gap", "MIPGap", "MIPGapAbs"), _USE_GAP),
    **dict.fromkeys(
        ("limits/gap", "limits/absgap", "relative_gap_limit", "absolute_gap_limit"), _USE_GAP
    ),
    **dict.fromkeys(("objective_bound", "objective_target", "solve_relaxation"), _NO_PROOF),
    **dict.fromkeys(("infinite_bound", "infinite_cost", "small_matrix_value"), _NO_PROOF),
    **dict.fromkeys(("user_objective_scale", "user_bound_scale", "kkt_tolerance"), _NO_PROOF),
    "fix_variables_to_their_hinted_value": _NO_PROOF,
}
"""Options that scalarize must set itself, each with the way out."""
_LOOSEST = {
    "primal_feasibility_tolerance": tolerances.SIMPLEX,
    "dual_feasibility_tolerance": tolerances.SIMPLEX,
    **dict.fromkeys(
        ("mip_feasibility_tolerance", "numerics/feastol", "IntFeasTol"), tolerances.INTEGRALITY
    ),
    **dict.fromkeys(("FeasibilityTol", "OptimalityTol"), tolerances.SIMPLEX),
    **dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerances.CONIC),
}
_NO_VERTEX = {"run_crossover": ("off", "choose"), "solver": ("pdlp", "hipdlp")}


def checked_options(values: Any, verbose: Any) -> UserOptions:
    """What can be checked without knowing the solver."""
    values = {} if values is None else values
    if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
        raise ScalarizeError(
            f"`solver_options` must map names to values, as in {{'threads': 4}}, not {values!r}."
        )
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
    for name, value in plain.items():
        if why := _entry(_RESERVED, name):
            raise ScalarizeError(f"The solver option {name!r} cannot be set. {why}")
        if (most := _entry(_LOOSEST, name)) and not (isinstance(value, float) and value <= most):
            raise ScalarizeError(
                f"The solver option {name!r} must be a number of at most {most:g}, "
                "which is what scalarize's proofs rest on."
            )
        if isinstance(value, str) and value.lower() in _NO_VERTEX.get(name, ()):
            raise ScalarizeError(
                f"The solver option {name!r} cannot be {value!r}: scalarize needs exact vertices."
            )
    return UserOptions(plain, flag(verbose, "`verbose`"))


def _entry(table: Mapping[str, Any], name: str) -> Any:
    return next((table[own] for own in table if letters_of(own) == letters_of(name)), None)


def check_with_solver(options: UserOptions, solver: SolverChoice) -> None:
    """A licence can be among the options, so a library is tried with all of them first."""
    if solver.library and not _trial_fault(replace(options, verbose=False), solver):
        return
    if solver.library and (fault := _trial_fault(UserOptions(library=solver.library), solver)):
        raise ScalarizeError(f"The solver {solver.name!r} cannot start. It says: {fault}")
    for name, value in options.values.items():
        if solver.name == "highs":
            _check_with_highs(name, value)
        elif fault := _option_fault(name, value, solver):
            raise ScalarizeError(
                f"The solver refuses the option {name!r} with the value {value!r} ({fault}). "
                "Check both in the solver's manual."
            )


def _option_fault(name: str, value: Any, solver: SolverChoice) -> str | None:
    if solver.name == "cpsat":
        return cpsat.option_fault(name, value)
    return _trial_fault(UserOptions({name: value}, library=solver.library), solver)


def _check_with_highs(name: str, value: Any) -> None:
    fault = highs.option_fault(name, value)
    if fault == "name":
        close = get_close_matches(name, highs.option_names(), n=1)
        hint = f"Did you mean {close[0]!r}?" if close else "Its manual lists them."
        raise ScalarizeError(f"HiGHS has no option {name!r}. {hint}")
    if fault:
        raise ScalarizeError(
            f"HiGHS refuses {value!r} for its option {name!r}, whose default is "
            f"{highs.default_values({name: 0})[name]!r}."
        )


def _trial_fault(options: UserOptions, solver: SolverChoice) -> str | None:
    """Solvers differ in how they list their options, but all can be given a tiny problem."""
    one, row = np.ones(1), sparse.csr_array(np.ones((1, 1)))
    smooth = NonlinearTerms(start=one)
    model = LinearModel(one[None], row, one, 2 * one, 0 * one, 3 * one, one == 0, smooth)

    def solved() -> ContinuousResult:
        if solver.make_solver is not None:
            return solver.make_solver(Deadline())(model, one, one)
        warm = warm_model(row, Deadline(), one == 1)
        return ContinuousResult(warm.run(), message=warm.status_text())

    def attempt() -> str | None:
        try:
            with options.applied():
                answer = solved()
        except Exception as error:  # each solver has its own kinds
            return " ".join(str(error).split()) or type(error).__name__
        return None if answer.status is SolveStatus.OPTIMAL else answer.message or "it then fails"

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(attempt).result()
