"""All solvers. Their libraries are imported only once they are used."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from scalarize_solvers.record import SolverRecord, Terms


def _lazily(module: str, name: str, *arguments: Any) -> Any:
    return getattr(import_module(f"scalarize_solvers.{module}"), name)(*arguments)


HIGHS = SolverRecord(
    name="highs",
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
    make=partial(_lazily, "nonlinear.conic", "ConicSolver"),
    accepts={Terms.QUADRATIC, Terms.CONIC},
    threads=True,
    default=True,
    source="Goulart and Chen (2024), Clarabel: an interior-point solver for conic programs with "
    "quadratic objectives, arXiv:2405.12762",
)
SLSQP = SolverRecord(
    name="slsqp",
    make=lambda deadline: partial(_lazily, "nonlinear.slsqp", "slsqp", deadline),
    accepts={Terms.SMOOTH, Terms.EXTERNAL},
    starts=6,
    default=True,
    source="Kraft (1988), A software package for sequential quadratic programming, DFVLR-FB 88-28",
)
POUNCE = SolverRecord(
    name="pounce",
    make=partial(_lazily, "nonlinear.pounce", "pounce"),
    accepts={Terms.SMOOTH},
    integers=True,
    starts=6,
    default=True,
    source="Wächter and Biegler (2006), On the implementation of an interior-point filter "
    "line-search algorithm for large-scale nonlinear programming, Mathematical Programming 106",
)
IPOPT = replace(
    POUNCE,
    name="ipopt",
    make=partial(_lazily, "nonlinear.ipopt", "ipopt"),
    extra=("casadi", "ipopt"),
    stand_in=POUNCE,
    default=False,
)
SCIP = SolverRecord(
    name="scip",
    library=partial(_lazily, "libraries.scip", "scip_model"),
    accepts={Terms.LINEAR},
    integers=True,
    closes_gap=True,
    threads=True,
    source="Achterberg (2009), SCIP: solving constraint integer programs, Mathematical Programming "
    "Computation 1",
)
NONLINEAR_SCIP = replace(
    SCIP,
    make=partial(_lazily, "nonlinear.scip_solver", "ScipSolver"),
    library=None,
    lacks=partial(_lazily, "libraries.scip_nonlinear", "lacks"),
    accepts={Terms.QUADRATIC, Terms.CONIC, Terms.SMOOTH},
    starts=0,
    threads=False,  # its nonlinear solver is not safe on several
    default=True,
)
GUROBI = replace(
    SCIP,
    name="gurobi",
    library=partial(_lazily, "libraries.gurobi", "GurobiModel"),
    extra=("gurobipy", "gurobi"),
    source="Gurobi Optimization, Gurobi Optimizer Reference Manual",
)
CPSAT = replace(
    HIGHS,
    name="cpsat",
    accepts={Terms.LINEAR, Terms.LOGICAL},
    continuous=False,
    extra=("ortools", "cpsat"),
    source="Perron, Didier and Gay (2023), The CP-SAT-LP solver, Principles and Practice of "
    "Constraint Programming 29",
)

SOLVERS: list[SolverRecord] = [
    HIGHS,
    CLARABEL,
    POUNCE,
    IPOPT,
    SLSQP,
    SCIP,
    NONLINEAR_SCIP,
    GUROBI,
    CPSAT,
]
"""In order of preference."""


def records_named(name: str) -> Iterator[SolverRecord]:
    """Our own, and then whatever cvxpy and Pyomo have installed under that name."""
    yield from (record for record in SOLVERS if record.name == name)
    if name not in (
        HIGHS.name,
        CPSAT.name,
    ):  # through those it would prove less than the name promises
        from scalarize_solvers.nonlinear import cvxpy_solver, pyomo_solver

        yield from cvxpy_solver.installed(name)
        yield from pyomo_solver.installed(name)
