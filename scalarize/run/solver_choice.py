"""Which solver a model gets, and what its answers are worth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from scalarize.errors import ScalarizeError
from scalarize.problem.compiled import Compiled
from scalarize_solvers.backend import Deadline
from scalarize_solvers.model.linear_model import LinearModel
from scalarize_solvers.nonlinear.backend import ContinuousSolver
from scalarize_solvers.nonlinear.multistart import Multistart

_STARTS, _OTHER_STARTS = 6, 2
_EXTRAS = "scip", "pounce"
_CLOSE_THE_GAP = {"scip", "gurobi", "scipy", "glpk_mi"}
"""Through cvxpy, these are known to solve integer programs to a relative gap of zero."""


@dataclass(frozen=True)
class SolverChoice:
    make_solver: Callable[[Deadline], ContinuousSolver] | None = None
    """None for HiGHS."""
    highs_only: bool = False
    local: bool = False
    """Whether its optima, and its claims that nothing is feasible, hold only nearby."""
    proves: bool = True
    """Whether an optimum can be relied on to be global."""
    threads: bool = True
    plain: bool = False
    """Whether HiGHS is to solve afresh each time, on its default options."""

    @property
    def exact(self) -> bool:
        """Whether it lands on vertices. The others come within a tolerance of an optimum."""
        return self.make_solver is None


def choose_solver(problem: Compiled, name: str | None) -> SolverChoice:
    model, nonlinear = problem.model, problem.model.nonlinear
    smooth = nonlinear is not None and bool(nonlinear.smooth)
    own = "highs" if nonlinear is None else "slsqp" if smooth else "clarabel"
    if name in ("highs", "slsqp") and name != own:
        kind = "linear" if nonlinear is None else "nonlinear" if smooth else "convex"
        raise ScalarizeError(f"The solver {name!r} is not for this {kind} model. Use {own!r}.")
    name = None if name == own and nonlinear else name
    if name is None and nonlinear and model.integer.any():
        raise ScalarizeError(
            "This model is nonlinear and has integer variables, which no built-in solver takes. "
            'Install SCIP with pip install "scalarize[scip]", and pass solver="scip".'
        )
    if name in (None, "highs") and nonlinear is None:
        return SolverChoice(highs_only=name is not None)
    if name is not None:
        return _installed(model, name, smooth)
    if smooth:
        from scalarize_solvers.nonlinear.slsqp import slsqp

        return _local(lambda deadline: partial(slsqp, deadline), _STARTS)
    from scalarize_solvers.nonlinear.conic import ConicSolver

    return SolverChoice(ConicSolver)


def _local(make: Callable[[Deadline], ContinuousSolver], starts: int) -> SolverChoice:
    def make_solver(deadline: Deadline) -> ContinuousSolver:
        return Multistart(make(deadline), starts, deadline)

    return SolverChoice(make_solver, local=True, proves=False, threads=False)


def _installed(model: LinearModel, name: str, smooth: bool) -> SolverChoice:
    import cvxpy as cp

    from scalarize_solvers.nonlinear.cvxpy_solver import through_cvxpy
    from scalarize_solvers.nonlinear.pyomo_solver import INTERIOR, find_solver, through_pyomo

    integer, in_cvxpy = model.integer.any(), name.upper() in cp.installed_solvers()
    if in_cvxpy and not smooth:
        if integer and name.upper() not in cp.reductions.solvers.defines.MI_SOLVERS:
            raise ScalarizeError(f'The solver {name!r} takes no integers. Try solver="scip".')
        proves = not integer or name in _CLOSE_THE_GAP
        return SolverChoice(
            lambda deadline: partial(through_cvxpy, name.upper(), deadline),
            False,
            False,
            proves,
            False,
        )
    if (solver := find_solver(name)) is None:
        raise ScalarizeError(_missing(name, in_cvxpy, cp.installed_solvers()))
    if model.nonlinear and model.nonlinear.cones:
        raise ScalarizeError(f"This model has cones, which need a cvxpy solver, not {name!r}.")
    if integer and name in INTERIOR:
        raise ScalarizeError(f'The solver {name!r} takes no integers. Try solver="scip".')

    def make(deadline: Deadline) -> ContinuousSolver:
        return partial(through_pyomo, name, solver, deadline)

    if smooth:
        return _local(make, 0 if name == "scip" else _OTHER_STARTS)
    return SolverChoice(make, proves=not integer, threads=False)


def _missing(name: str, in_cvxpy: bool, others: list[str]) -> str:
    if in_cvxpy:
        return f"The solver {name!r} cannot take a nonlinear Pyomo model. Use 'slsqp' or 'pounce'."
    if name in _EXTRAS:
        return f'The solver {name!r} is not installed. Run pip install "scalarize[{name}]".'
    return (
        f"Unknown solver {name!r}: neither cvxpy nor Pyomo has it installed. Install it, or use "
        f"one of {', '.join(sorted({'highs', 'slsqp', *map(str.lower, others)}))}."
    )
