"""All solvers. Their libraries are imported only once they are used."""

from collections.abc import Iterator
from functools import partial

from scalarize_solvers.backend import ContinuousSolver, Deadline
from scalarize_solvers.record import SolverRecord, Terms


def _clarabel(deadline: Deadline) -> ContinuousSolver:
    from scalarize_solvers.nonlinear.conic import ConicSolver

    return ConicSolver(deadline)


def _slsqp(deadline: Deadline) -> ContinuousSolver:
    from scalarize_solvers.nonlinear.slsqp import slsqp

    return partial(slsqp, deadline)


HIGHS = SolverRecord(
    name="highs",
    make=None,
    accepts={Terms.LINEAR},
    integers=True,
    closes_gap=True,
    threads=True,
    default=True,
    source="Huangfu and Hall (2018), Parallelizing the dual revised simplex method, Mathematical "
    "Programming Computation 10",
)
CLARABEL = SolverRecord(
    name="clarabel",
    make=_clarabel,
    accepts={Terms.QUADRATIC, Terms.CONIC},
    threads=True,
    default=True,
    source="Goulart and Chen (2024), Clarabel: an interior-point solver for conic programs with "
    "quadratic objectives, arXiv:2405.12762",
)
SLSQP = SolverRecord(
    name="slsqp",
    make=_slsqp,
    accepts={Terms.SMOOTH},
    starts=6,
    default=True,
    source="Kraft (1988), A software package for sequential quadratic programming, DFVLR-FB 88-28",
)

SOLVERS: list[SolverRecord] = [
    HIGHS,
    CLARABEL,
    SLSQP,
]
"""In order of preference."""


def records_named(name: str) -> Iterator[SolverRecord]:
    """Our own, and then whatever cvxpy and Pyomo have installed under that name."""
    yield from (record for record in SOLVERS if record.name == name)
    if name != HIGHS.name:  # through those it would prove less than the name promises
        from scalarize_solvers.nonlinear import cvxpy_solver, pyomo_solver

        yield from cvxpy_solver.installed(name)
        yield from pyomo_solver.installed(name)
