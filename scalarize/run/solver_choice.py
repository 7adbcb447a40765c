"""Which solver a model gets, and what its answers are worth."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError, require
from scalarize.problem.compiled import Compiled
from scalarize.problem.recompiling import as_in_0_1
from scalarize_solvers.backend import ContinuousSolver, Deadline
from scalarize_solvers.integer.cpsat_solver import is_disjunctive
from scalarize_solvers.libraries import cpsat
from scalarize_solvers.model.implied_bounds import implied_box
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.multistart import Multistart
from scalarize_solvers.record import CONVEX_TERMS, Terms
from scalarize_solvers.registry import CPSAT, SOLVERS, records_named

_EXTRAS = ("gurobi",)
"""Solvers that take more kinds of model once the extra of the same name is installed."""


@dataclass(frozen=True)
class SolverChoice:
    """A solver's record, as it applies to one model."""

    make_solver: Callable[[Deadline], ContinuousSolver] | None = None
    """None for our own LP and MILP back ends."""
    highs_only: bool = False
    local: bool = False
    """Whether its optima, and its claims that nothing is feasible, hold only nearby."""
    proves: bool = True
    """Whether an optimum can be relied on to be global."""
    threads: bool = True
    library: Callable[..., Any] | None = None
    """Makes the warm models of an exact solver other than HiGHS."""
    name: str = "highs"
    plain: bool = False
    """Whether HiGHS is to solve afresh each time, on its default options."""

    @property
    def exact(self) -> bool:
        """Whether it lands on vertices. The others come within a tolerance of an optimum."""
        return self.make_solver is None


def choose_solver(problem: Compiled, name: str | None) -> SolverChoice:
    model = problem.model
    records = (r for r in SOLVERS if r.default) if name is None else records_named(name)
    if (record := next((each for each in records if each.takes(model)), None)) is None:
        raise ScalarizeError(_refusal(model, name))
    if record.extra and record.stand_in and not find_spec(record.extra[0]):
        warnings.warn(
            f"The solver {record.name!r} is not installed, so {record.stand_in.name!r}, a port of "
            f"it, runs instead. For the original: {_install(record.extra[1])}",
            stacklevel=2,
        )
        record = record.stand_in
    if record is CPSAT and not cpsat.is_installed():
        raise ScalarizeError(f"CP-SAT needs OR-Tools 9.15 or later. {_install('cpsat')}")
    if record.extra:
        require(*record.extra)
    if (make := record.make) is None:
        return SolverChoice(highs_only=name is not None, library=record.library, name=record.name)
    if Terms.of(model) in CONVEX_TERMS:
        return SolverChoice(
            make, proves=record.proves(model), threads=record.threads, name=record.name
        )

    def with_starts(deadline: Deadline) -> ContinuousSolver:
        return (
            Multistart(make(deadline), record.starts, deadline) if record.starts else make(deadline)
        )

    return SolverChoice(with_starts, local=True, proves=False, threads=False, name=record.name)


def leads_with_cpsat(model: LinearModel) -> bool:
    linear = bool(model.integer.any()) and model.nonlinear is None
    return linear and cpsat.is_installed() and is_disjunctive(model)


def check_stated(solver: SolverChoice, problem: Compiled, model: LinearModel) -> None:
    """Whether CP-SAT can take a model shows only in the scaled `model`."""
    if solver.name != CPSAT.name or problem.table is not None:
        return
    for column in np.flatnonzero(~model.integer)[:1]:
        raise ScalarizeError(
            f"CP-SAT takes only integers, and the {problem.column_name(column)} is continuous, "
            "with no proof that whole values lose nothing. Declare it integer, or use 'highs'."
        )
    for column in np.flatnonzero(np.isinf(implied_box(model)).any(axis=0))[:1]:
        raise ScalarizeError(
            f"CP-SAT needs bounds on the {problem.column_name(column)}, and none follow from the "
            "constraints. Give it both, or use 'highs'."
        )


def suited_to(problem: Compiled, name: str | None) -> Compiled:
    """A solver of smooth models gets `abs` as it stands, if rewriting left nothing smooth."""

    def takes(compiled: Compiled) -> bool:
        return name is None or any(record.takes(compiled.model) for record in records_named(name))

    stated = None if takes(problem) else as_in_0_1(problem)
    return stated if stated is not None and takes(stated) else problem


def _refusal(model: LinearModel, name: str | None) -> str:
    others = [record.name for record in SOLVERS if record.takes(model)]
    way_out = f"Use {others[0]!r}." if others else "Use `evolve`, or name another `solver`."
    kind, who = f"this {Terms.of(model).value} model", "No built-in solver takes"
    records = list(SOLVERS if name is None else records_named(name))
    by_extra = name in _EXTRAS and len(records) == 1 and Terms.of(model) is Terms.QUADRATIC
    if name is not None and (not records or by_extra):
        return _not_installed(name)
    who = who if name is None else f"The solver {name!r} does not take"
    near = [each for each in records if Terms.of(model) in each.accepts and each.continuous]
    if not near:
        return f"The solver {name!r} is not for {kind}. {way_out}"
    lacking = next(
        filter(None, (model.nonlinear and each.lacks(model.nonlinear) for each in near)), None
    )
    what = f"integers together with {lacking}" if lacking and model.integer.any() else lacking
    return f"{who} {what or 'integers'} in {kind}. {way_out}"


def _not_installed(name: str) -> str:
    import cvxpy as cp

    if name in _EXTRAS:
        return f"The solver {name!r} is not installed. {_install(name)}"
    known = {*(record.name for record in SOLVERS), *map(str.lower, cp.installed_solvers())}
    return (
        f"Unknown solver {name!r}: neither cvxpy nor Pyomo has it installed. Install it, or use "
        f"one of {', '.join(sorted(known))}."
    )


def _install(extra: str) -> str:
    return f'Run pip install "scalarize[{extra}]".'
